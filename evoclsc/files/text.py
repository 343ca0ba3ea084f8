"""The one place where input files become text, JSON or TOML."""

import json
import os
import re
import tomllib
from pathlib import Path
from typing import Any, NoReturn

import numpy as np

from evoclsc.core import limits
from evoclsc.core.errors import InputError
from evoclsc.core.faults import shown
from evoclsc.files.codepages import decode

_STRING = r'"[^"\\]*+(?:\\.[^"\\]*+)*+"?'
_JSON_TOKEN = re.compile(rf"({_STRING})(\s*:)?|[\[\]{{}}]|NaN|Infinity|\d{{4000,}}+|\d++")
_NOT_BRACKETS = bytes(set(range(256)) - set(b"[]{}"))
_CURLY_QUOTES = re.compile("[\u2018-\u201e]")


def require_size(path: Path) -> None:
    """Refuse a file that is missing or over the size limit."""
    try:
        size = path.stat().st_size
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from error
    if size > limits.MAX_FILE_BYTES:
        raise InputError(
            f"{path} has {size:,} bytes, over the limit of {limits.MAX_FILE_BYTES:,}: "
            "check that it is the right file, or use a smaller network"
        )


def read_text(path: str | os.PathLike[str]) -> str:
    """The text of a file in any encoding that `codepages` tells, with ``\\n`` ending lines."""
    source = Path(path)
    require_size(source)
    try:
        with source.open("rb") as file:
            # A pipe has no size to check beforehand.
            data = file.read() if source.is_file() else file.read(limits.MAX_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot read {source}: {error.strerror}") from error
    if len(data) > limits.MAX_FILE_BYTES:
        raise InputError(f"{source} is over the limit of {limits.MAX_FILE_BYTES:,} bytes")
    text = decode(data, source).rstrip("\x1a")  # DOS tools end a file with Ctrl-Z
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text


def read_json(path: str | os.PathLike[str]) -> Any:
    """The value in a JSON file. Repeated keys, NaN and Infinity are refused."""
    return parse_json(read_text(path), path)


def parse_json(text: str, source: object) -> Any:
    """As `read_json`, for text that came from `source`."""
    if not text.strip():
        raise InputError(f"{source} is empty")
    if _json_depth(text) > limits.MAX_NESTING:
        _refuse_json(text, source)
    try:
        return json.loads(text, object_pairs_hook=_unique_keys, parse_constant=int)
    except json.JSONDecodeError as error:
        cause = error.msg.removesuffix(" at").removesuffix(" starting")
        raise InputError(
            f"{source}, line {error.lineno}, column {error.colno}: not valid JSON: "
            f"{cause}{_json_hint(text, error)}"
        ) from None
    except ValueError:  # from the hooks (int refuses NaN), which do not know the line
        _refuse_json(text, source)


def read_toml(path: str | os.PathLike[str]) -> dict[str, Any]:
    """The tables of a TOML file."""
    text = read_text(path)
    too_deep = InputError(f"{path} is nested deeper than the limit of {limits.MAX_NESTING} levels")
    # tomllib needs quadratic memory for a long dotted key, so that is caught beforehand.
    if re.search(rf"(?m)^[ \t\[]*+(?:[\w \t\"'-]++\.){{{limits.MAX_NESTING}}}", text):
        raise too_deep
    try:
        data = tomllib.loads(text)
    except RecursionError:
        raise too_deep from None
    except ValueError as error:
        raise InputError(f"{path}: not valid TOML: {error}{_toml_hint(text, error)}") from None
    level: list[Any] = [data]
    for _ in range(limits.MAX_NESTING):
        inner = (each.values() if isinstance(each, dict) else each for each in level)
        level = [each for values in inner for each in values if isinstance(each, dict | list)]
    if level:
        raise too_deep
    return data


def plain(value: object) -> Any:
    """The ``default`` of `json.dumps` that turns NumPy values into Python's."""
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    raise TypeError(f"{type(value).__name__} is not a JSON value")


def json_bytes(text: str) -> bytes:
    """JSON text as UTF-8. Half a surrogate pair, which UTF-8 cannot hold, becomes its escape."""
    return text.encode("utf-8", "backslashreplace")


def _unique_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found = dict(pairs)
    if len(found) < len(pairs):
        raise ValueError("a key is repeated")
    return found


def _json_depth(text: str) -> int:
    brackets = json_bytes(re.sub(_STRING, "", text)).translate(None, _NOT_BRACKETS)
    steps = (np.frombuffer(brackets, np.int8) & 2) - 1  # that bit is set in [ and { only
    return int(steps.cumsum(dtype=np.int32).max(initial=0))


def _refuse_json(text: str, source: object) -> NoReturn:
    """Find, slowly, the line of a fault that the parser reports without one."""
    keys: list[set[str]] = []
    for match in _JSON_TOKEN.finditer(text):
        token, cause = match[0], ""
        if token in ("[", "{"):
            keys.append(set())
            if len(keys) > limits.MAX_NESTING:
                cause = f"nested deeper than the limit of {limits.MAX_NESTING} levels"
        elif token in ("]", "}"):
            keys = keys[:-1]
        elif token in ("NaN", "Infinity"):
            cause = f"{token} is not a JSON value: write a number, or null where there is none"
        elif match[2] and keys:
            key = _unescaped(match[1])
            if key in keys[-1]:
                cause = f"the key {shown(key)} appears twice in one object"
            keys[-1].add(key)
        elif token.isdigit() and len(token) >= 4000:
            cause = f"a number has {len(token):,} digits"
        if cause:
            line = text.count("\n", 0, match.start()) + 1
            raise InputError(f"{source}, line {line}: {cause}") from None
    raise InputError(f"{source}: not valid JSON") from None


def _unescaped(string: str) -> str:
    try:
        return str(json.loads(string))
    except ValueError:
        return string


def _json_hint(text: str, error: json.JSONDecodeError) -> str:
    rest = text[error.pos :].lstrip()
    if not rest or (error.msg.startswith("Unterminated") and "\n" not in rest.rstrip()):
        return " (the file ends early: is it cut short?)"
    if rest.startswith("```"):
        return " (remove the code fence, ```)"
    if rest[0] in "/#":
        return " (JSON has no comments)"
    if rest[0] in "]}" and text[: error.pos].rstrip().endswith(","):
        return " (remove the comma before the closing bracket)"
    if rest[0] == "'" or _CURLY_QUOTES.match(rest):
        return ' (use straight double quotes, ")'
    return ""


def _toml_hint(text: str, error: ValueError) -> str:
    number = re.search(r"at line (\d+)", str(error))
    line = text.split("\n")[int(number[1]) - 1] if number else text.rstrip().rpartition("\n")[2]
    if _CURLY_QUOTES.search(line):
        return '. Use straight quotes, "'
    if line.startswith("```"):
        return ". Remove the code fence, ```"
    if re.search("[\xa0\u3000]", line):
        return ". The line has a no-break or full-width space: type a plain one"
    if "\\" in line:
        return ". Write a Windows path with / or in single quotes"
    if re.search(r"=\s*\d+,\d", line):
        return ". Write numbers with a decimal point and no thousands separator"
    return "" if number else f". The last line is {shown(line)}"
