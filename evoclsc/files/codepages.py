"""From bytes to text: Unicode in any form, or Windows-1252 or GB18030 where the content tells."""

import codecs
import re
from contextlib import suppress

from evoclsc.core.errors import InputError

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


def decode(data: bytes, source: object) -> str:
    """The text of `data`, without a byte-order mark. Never a silent guess between code pages."""
    marked = next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None)
    encoding = marked or _unmarked_utf16(data)
    if encoding is None and b"\0" in data:
        raise InputError(f"{source} is not a text file")
    try:
        return data.decode(encoding or "utf-8").lstrip("\ufeff")
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding or "utf-8", "replace").count("\n") + 1
        if encoding is not None:
            raise InputError(
                f"{source}, line {line}: not valid {encoding.upper()}, as the file's start "
                f"promises; it is cut short or mixes encodings: {_FIX}"
            ) from None
        return _legacy(data, source, line)


def _unmarked_utf16(data: bytes) -> str | None:
    """Our files are mostly ASCII, which in UTF-16 leaves every other byte zero."""
    head = data[:4096]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 20:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _legacy(data: bytes, source: object, line: int) -> str:
    """Most bytes decode in both code pages, so take the one whose words look like words."""
    fitting = []
    for encoding, plausible in (("cp1252", _western), ("gb18030", _chinese)):
        with suppress(UnicodeDecodeError):
            text = data.decode(encoding)
            lines = (each for each in text.split("\n") if not each.isascii())
            if plausible("\n".join(lines)[:_MOST_EVIDENCE]):
                fitting.append(text)
    if len(fitting) == 1 and not _mostly_utf8(data):
        return fitting[0]
    row = data.split(b"\n", line)[line - 1]
    start = next(place for place, byte in enumerate(row) if byte > 127)
    sample = row[max(0, start - 10) : start + 20].strip()
    raise InputError(
        f"{source}, line {line}: the file is not UTF-8 and its encoding cannot be told; it reads "
        f"{sample.decode('cp1252', 'replace')!r} in Windows-1252 and "
        f"{sample.decode('gb18030', 'replace')!r} in GB18030: {_FIX}"
    )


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
