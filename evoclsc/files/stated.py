"""The format that a JSON file says it has, found even where the file is damaged."""

import re
from contextlib import suppress
from pathlib import Path

from evoclsc.core import limits
from evoclsc.core.errors import InputError
from evoclsc.files.text import read_json

_STATEMENT = re.compile(rb"format\W{1,200}evoclsc\\?/(\w+)")


def stated_format(path: Path) -> str | None:
    """Such as ``evoclsc/network``; None for any file that is not ours, or does not say."""
    try:
        if not path.is_file():
            return None  # a pipe can be read only once
        with path.open("rb") as file:
            # Without its zero bytes, UTF-16 reads as ASCII does.
            data = file.read(min(path.stat().st_size, limits.MAX_FILE_BYTES)).replace(b"\0", b"")
    except OSError:
        return None
    found = [f"evoclsc/{name.decode()}" for name in _STATEMENT.findall(data)]
    if len(set(found)) > 1:  # free notes may speak of another format
        with suppress(InputError, KeyError, TypeError):
            return str(read_json(path)["format"])
    return found[0] if found else None
