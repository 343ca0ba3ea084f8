"""The files of a network. All forms hold the same document."""

import json
import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from evoclsc.core.errors import InputError
from evoclsc.files.atomic import atomic_file
from evoclsc.files.text import json_bytes, read_json, read_text

_OURS = re.compile(r'"format"\s*:\s*"evoclsc\\?/network"')


def read_any(path: str | os.PathLike[str]) -> Any:
    """The document in a file, not yet checked."""
    return read_json(path)


def write_any(document: Mapping[str, Any], path: str | os.PathLike[str]) -> None:
    """Write a document of pure JSON values: a line for each group, block of lanes and activity."""
    if Path(path).suffix.lower() != ".json":
        raise InputError(f"cannot write {path}: use .json")
    dump, fields = json.JSONEncoder(ensure_ascii=False, allow_nan=False).encode, []
    for key, value in document.items():
        text = dump(value)
        if key in ("groups", "lanes", "activities"):
            text = "[" + ",".join(f"\n    {dump(each)}" for each in value) + "\n  ]"
        fields.append(f"  {dump(key)}: {text}")
    with atomic_file(path) as file:
        file.write(json_bytes("{\n" + ",\n".join(fields) + "\n}\n"))


def recognises(path: Path) -> bool:
    """Whether this is meant as a network. A damaged one is, so that its fault is shown."""
    try:
        return path.is_file() and _OURS.search(read_text(path)) is not None
    except InputError:
        return False
