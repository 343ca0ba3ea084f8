"""From bytes to text: Unicode in any form, or a code page that the user names.

Unnamed, Windows-1252 and GB18030 are tried where the content looks like them, with a note.
"""

import codecs
import re
from contextlib import suppress
from pathlib import Path

from evoclsc.core import codepage
from evoclsc.core.errors import InputError
from evoclsc.core.notes import note

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),  # before UTF-16, whose mark starts it
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
    (codecs.BOM_UTF8, "utf-8"),
    ("\ufeff".encode("gb18030"), "gb18030"),
)
_FIX = 'save it as UTF-8 (in Excel, "CSV UTF-8")'
_FOREIGN = re.compile(r"[^\x00-\x7f]+")
# What stands beside an accented letter in Western text: quotes, dashes, a hard space, the euro.
_TYPOGRAPHY = re.compile("[\xa0\xab\xbb\xbf\u2013\u2014\u2018-\u201e\u2026\u20ac\u2122]")
_LETTERS = re.compile("[A-Za-z\xc0-\xd6\xd8-\xf6\xf8-\u017e]+")
_HAN_IN_A_WORD = re.compile("[A-Za-z][\u4e00-\u9fff][a-z]|[a-z]{2}[\u4e00-\u9fff](?![^\x00-\x7f])")
_SPACED_HAN = re.compile("[\u4e00-\u9fff] [\u4e00-\u9fff]")
_MOST_EVIDENCE = 1 << 20
# Western, Central European, Cyrillic, Greek, Turkish; Chinese twice, Japanese and Korean.
_USUAL = ("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "gb18030", "big5", "cp932", "cp949")


def decode(data: bytes, source: object) -> str:
    """The text of `data`, without a byte-order mark. Never a silent guess between code pages."""
    marked = next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None)
    encoding, named = marked or _unmarked_utf16(data), codepage.current()
    if encoding is None and b"\0" not in (unpadded := data.rstrip(b"\0")):
        data = unpadded  # old tools fill a file's last block with zero bytes
    if encoding is None and named is not None and (data.isascii() or not _is_utf8(data)):
        return _decoded(data, named, source, "as it was named: name another code page, or")
    if encoding is not None:
        cause = "as the file's start promises; it is cut short or mixes encodings:"
        return _decoded(data, encoding, source, cause)
    if b"\0" in data:
        raise InputError(f"{source} is not a text file")
    try:
        return data.decode()
    except UnicodeDecodeError as error:
        return _guessed(data, source, data.count(b"\n", 0, error.start) + 1)


def _is_utf8(data: bytes) -> bool:
    """Hardly any other text is valid UTF-8, so a folder may mix it with a named code page."""
    with suppress(UnicodeDecodeError):
        data.decode()
        return b"\0" not in data
    return False


def _decoded(data: bytes, encoding: str, source: object, cause: str) -> str:
    try:
        return data.decode(encoding).lstrip("\ufeff")
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, "replace").count("\n") + 1
        raise InputError(
            f"{source}, line {line}: not valid {encoding.upper()}, {cause} {_FIX}"
        ) from None


def _unmarked_utf16(data: bytes) -> str | None:
    """Our files are mostly ASCII, which in UTF-16 leaves every other byte zero."""
    head = data[:4096]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 20:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _guessed(data: bytes, source: object, line: int) -> str:
    """Most bytes decode in both code pages, so take the one whose words look like words."""
    fitting = {}
    for encoding, plausible in (("cp1252", _western), ("gb18030", _chinese)):
        with suppress(UnicodeDecodeError):
            text = data.decode(encoding)
            lines = (each for each in text.split("\n") if not each.isascii())
            if plausible("\n".join(lines)[:_MOST_EVIDENCE]):
                fitting[encoding] = text
    row = data.split(b"\n", line)[line - 1]
    cell = next(each for each in re.split(rb'[,;\t"\r]', row) if not each.isascii())
    sample = cell.strip()[:60]
    if _mostly_utf8(data):
        raise InputError(
            f"{source}, line {line}: the file mixes UTF-8 with something else, so its encoding "
            f"cannot be told: type {sample.decode('utf-8', 'replace')!r} again, and {_FIX}"
        )
    if len(fitting) != 1:
        raise InputError(
            f"{source}, line {line}: the file is not UTF-8 and its encoding cannot be told. "
            f"It reads {_readings(sample)}. Either {codepage.advice()}, or {_FIX}"
        )
    [(encoding, text)] = fitting.items()
    note(
        f"{source} is not UTF-8, so its encoding was guessed as {encoding}: line {line} has "
        f"{sample.decode(encoding, 'replace')!r}. If that is garbled, {codepage.advice()}",
        topic=(encoding, Path(str(source)).parent),
    )
    return text


def _readings(sample: bytes) -> str:
    """What the sample says in the usual code pages, so that the user can pick theirs."""
    found: dict[str, list[str]] = {}
    for encoding in _USUAL:
        with suppress(UnicodeDecodeError):
            found.setdefault(sample.decode(encoding), []).append(encoding)
    listed = [f"{text!r} in {' or '.join(names)}" for text, names in found.items()]
    return ", ".join(listed) or repr(sample.decode("cp1252", "replace"))


def _mostly_utf8(data: bytes) -> bool:
    text = data.decode("utf-8", "replace")
    broken = text.count("\ufffd")
    return len(text) - len(text.encode("ascii", "ignore")) - broken > 3 * broken


def _western(text: str) -> bool:
    """Accents come singly, or two or three in a word with plain letters and ordinary case."""
    if any(len(run) > 3 for run in _FOREIGN.findall(text)):
        return False
    text = _TYPOGRAPHY.sub(" ", text)
    if any(len(run) > 1 and not _LETTERS.fullmatch(run) for run in set(_FOREIGN.findall(text))):
        return False
    for word in set(_LETTERS.findall(text)):
        if any(len(run) > 1 for run in _FOREIGN.findall(word)):
            cased = word.replace("\xdf", "")  # sharp s has no capital here
            if _FOREIGN.fullmatch(word) or not (cased[1:].islower() or cased.isupper()):
                return False
    return True


def _chinese(text: str) -> bool:
    """At least half of the characters are everyday ones, and none interrupts a Latin word."""
    codes = [each.encode("gb18030") for each in set("".join(_FOREIGN.findall(text)))]
    # Korean's code page shares these bytes with half of the everyday characters, but has spaces.
    if all(0xB0 <= code[0] <= 0xC8 for code in codes) and _SPACED_HAN.search(text):
        return False
    everyday = sum(len(code) == 4 or (0xA1 <= code[0] <= 0xD7 and code[1] > 0xA0) for code in codes)
    return 2 * everyday >= len(codes) and not (_HAN_IN_A_WORD.search(text) and _also_western(text))


def _also_western(text: str) -> bool:
    """Whether the same bytes are good Western text too."""
    return _western(text.encode("gb18030").decode("cp1252", "replace"))
