"""Problem formats, and loading a problem from a file."""

import hashlib
import inspect
import os
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from evoclsc.core import codepage, registry
from evoclsc.core.errors import InputError, PluginError
from evoclsc.core.notes import gathering, note
from evoclsc.core.problem import Problem


@dataclass(frozen=True)
class Format:
    """A reader, ``read(path, **options) -> Problem``, and a test for files that are its own."""

    read: Callable[..., Problem]
    recognises: Callable[[Path], bool] | None = None


def load(path: str | os.PathLike[str], /, *, format: str | None = None, **options: Any) -> Problem:
    """Read a problem from a file or folder.

    Parameters
    ----------
    format
        A registered name or ``file.py:reader``. Needed only where the file does not tell.
    **options
        The format's own, such as ``model="uam"`` or ``capacity=8000``. Every format also takes
        `codepage`, the text encoding of files that are not UTF-8, such as ``"cp1250"``.
    """
    source = Path(path)
    if not source.exists():
        raise InputError(f"{source}: no such file or folder")
    with gathering() as notes, codepage.named(options.get("codepage")):
        name = format or detect(source)
        problem = _read(name, source, options)
        for text in problem.input_notes:
            note(text)
    if notes:
        problem.input_notes = tuple(notes.values())
    problem.name = problem.name or source.stem
    origin = {"format": name, "options": options, **problem.origin}
    if options.get("codepage") is not None:
        origin["options"] = {**origin["options"], "codepage": options["codepage"]}
    problem.origin = origin if "hash" in origin else {**origin, "hash": _content_hash(source)}
    return problem


def _read(name: str, source: Path, options: dict[str, Any]) -> Problem:
    read = _format(name).read
    if "codepage" in options and "codepage" not in inspect.signature(read).parameters:
        options = {key: value for key, value in options.items() if key != "codepage"}
    registry.require_options(read, options, f"format {name}", skip=1)
    problem = read(source, **options)
    if not isinstance(problem, Problem):
        raise PluginError(f"format {name} returned {type(problem).__name__}, not a Problem")
    return problem


def detect(path: Path) -> str:
    """The one registered format that recognises the file."""
    names = list(registry.registered("problems"))
    matches, untold = [], []
    for name in names:
        try:
            recognises = _format(name).recognises
        except PluginError:
            continue  # one broken plug-in must not keep every other format from loading
        untold += [name] * (recognises is None)
        with gathering(pass_on=False):
            if recognises is not None and recognises(path):
                matches.append(name)
    if not matches and path.is_file() and not path.stat().st_size:
        raise InputError(f"{path} is empty")
    if len(matches) != 1:
        cause = "fits no known format, so it may be truncated or of another kind"
        cause = f"fits {' and '.join(matches)}" if matches else cause
        advice = f"name one with --format ({', '.join(matches or names)})"
        if untold and not matches and path.is_file():
            advice += f"; files of {' and '.join(untold)} always need it"
        raise InputError(f"{path} {cause}: {advice}")
    return matches[0]


def _format(name: str) -> Format:
    found = registry.find("problems", name)
    if not (isinstance(found, Format) or callable(found)):
        raise PluginError(f"format {name} is neither a Format nor a function")
    return found if isinstance(found, Format) else Format(found)


def _content_hash(path: Path) -> str:
    digest = hashlib.sha256()
    for file in sorted(path.iterdir()) if path.is_dir() else [path]:
        if file.is_file():
            digest.update(file.read_bytes())
    return digest.hexdigest()
