import pytest

from evoclsc.core import limits
from evoclsc.core.errors import InputError
from evoclsc.files.text import read_json, read_text, read_toml

WESTERN = ["Zürich", "Größe", "Conceição", "São Paulo", "Århus", "l’été – 5 €", "« Été »"]
CHINESE = ["上海", "深圳", "客户1", "A区", "A厂", "北京,广州,成都,南京", "仓库（东）", "Zürich"]


@pytest.fixture
def saved(tmp_path):
    def save(content):
        path = tmp_path / "input.txt"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save


@pytest.mark.parametrize(
    ("word", "encoding"),
    [
        *((word, "cp1252") for word in WESTERN),
        *((word, "gb18030") for word in CHINESE),
        *(
            ("Zürich 上海", encoding)
            for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
        ),
    ],
)
@pytest.mark.filterwarnings("ignore:.*encoding was guessed")
def test_encodings_are_told_from_the_content(saved, word, encoding):
    text = f"name,capacity\n{word},12\n"
    assert read_text(saved(text.encode(encoding))) == text


@pytest.mark.parametrize(
    "content",
    [
        "AÇÃO".encode("cp1252"),  # also good GB18030
        "Москва".encode("cp1251"),
        "서울 공장".encode("cp949"),
        "東京タワー".encode("cp932"),
        "Zürich Köln ".encode() + b"caf\xe9",
    ],
)
def test_a_doubtful_code_page_is_refused_with_the_fix(saved, content):
    with pytest.raises(InputError, match=r"line 2: .*cannot be told.*save it as UTF-8"):
        read_text(saved(b"name\n" + content + b"\n"))


def test_every_line_end_becomes_a_newline(saved):
    assert read_text(saved("a\r\nb\rc\nd\r\r\n\x1a")) == "a\nb\nc\nd\n"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not a text file"),
        ("abc".encode("utf-16")[:-1], "not valid UTF-16"),
        ("", "is empty"),
        ('{"a": 1,\n "b": {"a": 1},\n "\\u0061": 2}', "line 3: the key 'a' appears twice"),
        ('{"a":\n NaN}', "line 2: NaN is not a JSON value"),
        ('{"a": [1,\n 2', "line 2.*cut short"),
        ('{"a": 1,\n}', "remove the comma"),
        ("// note\n{}", "no comments"),
        ("```json\n{}\n```", "code fence"),
        ("{“a”: 1}", "straight double quotes"),
        pytest.param("[" * 100_000, "deeper than the limit of 64", id="deep"),
        pytest.param("1" * 5000, "5,000 digits", id="long"),
    ],
)
def test_json_faults_name_the_cause(saved, content, message):
    with pytest.raises(InputError, match=f"input.txt.*{message}"):
        read_json(saved(content))


def test_brackets_in_strings_are_not_nesting(saved):
    assert read_json(saved('["\\"' + "[" * 100 + '"]')) == ['"' + "[" * 100]


def test_toml_is_read_as_notepad_saves_it(saved):
    assert read_toml(saved('name = "上海"\r\n'.encode("utf-16"))) == {"name": "上海"}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("a = 1\na = 2\n", "line 2"),
        ('a = "C:\\Users\\me"\n', "Windows path"),
        ("a = 0,5\n", "decimal point"),
        ("a = “b”\n", "straight quotes"),
        ("a =\xa01\n", "no-break"),
        pytest.param("a = " + "[" * 70 + "]" * 70, "deeper than", id="deep"),
        pytest.param("a = " + "[" * 9000, "deeper than", id="deeper"),
        pytest.param("a." * 50_000 + "a = 1", "deeper than", id="dotted"),
    ],
)
def test_toml_faults_name_the_cause(saved, content, message):
    with pytest.raises(InputError, match=f"input.txt.*{message}"):
        read_toml(saved(content))


def test_missing_and_oversized_files_are_refused(saved, tmp_path, monkeypatch):
    for path in (tmp_path / "absent", tmp_path):
        with pytest.raises(InputError, match="cannot read"):
            read_text(path)
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", 10)
    with pytest.raises(InputError, match="11 bytes, over the limit of 10"):
        read_text(saved("x" * 11))
