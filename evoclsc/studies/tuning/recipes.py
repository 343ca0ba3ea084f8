"""A recipe file as a table that settings are written into, and that is saved as best.toml."""

import json
import os
import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from evoclsc.files.text import read_toml
from evoclsc.studies.tuning.space import Settings

Recipe = dict[str, Any]
_SLOT_TABLES = ("operators", "add")


def table_of(use: Any, folder: Path) -> Recipe:
    """The table that gives the algorithm `use`. Its paths are absolute."""
    name = os.fspath(use).strip() if isinstance(use, str | os.PathLike) else None
    if name is None or not name.lower().endswith(".toml"):
        return _anchored({"base": use if name is None else name}, folder)
    path = folder / name
    return _anchored({"base": "ga-woa", "name": path.stem, **read_toml(path)}, path.parent)


def with_settings(recipe: Recipe, settings: Settings, folder: Path) -> Recipe:
    """A copy with these values at their paths. The files that they name start from `folder`."""
    # An operator is chosen before its options are set.
    for path in sorted(settings, key=lambda path: path.removesuffix(".use").count(".")):
        recipe = _with(recipe, path.split("."), settings[path], folder)
    return recipe


def _with(recipe: Recipe, path: list[str], value: Any, folder: Path) -> Recipe:
    key, *rest = path
    if not rest:
        return {**recipe, key: _anchored({key: value}, folder)[key]}
    inner = dict(recipe.get(key, {}))
    slot, *option = rest
    if key not in _SLOT_TABLES:
        return {**recipe, key: {**inner, ".".join(rest): value}}
    entry = _as_entry(inner.get(slot, {}))
    change = {".".join(option): value} if option else _as_entry(value)
    change = _as_entry(_anchored({key: {slot: change}}, folder)[key][slot])
    if change.get("use", entry.get("use")) != entry.get("use"):  # the old one's options go with it
        entry = {n: entry[n] for n in ("kind", "rate", "before") if key == "add" and n in entry}
    return {**recipe, key: {**inner, slot: entry | change}}


def _as_entry(entry: Any) -> dict[str, Any]:
    return dict(entry) if isinstance(entry, Mapping) else {"use": entry}


def _anchored(recipe: Recipe, folder: Path) -> Recipe:
    """The recipe with the files that it names, which start from `folder`, as absolute paths."""

    def absolute(source: str) -> str:
        module = folder / f"{source.replace('.', '/')}.py"
        if source.lower().endswith((".py", ".toml")):
            return str((folder / source).resolve())
        return str(module.resolve()) if module.is_file() else source

    return _with_sources(recipe, absolute)


def seen_from(recipe: Recipe, folder: Path) -> Recipe:
    """The reverse of `_anchored`, so that the project can be moved as a whole."""

    def relative(source: str) -> str:
        if not os.path.isabs(source) or Path(source).drive != folder.resolve().drive:
            return source
        return Path(os.path.relpath(source, folder.resolve())).as_posix()

    return _with_sources(recipe, relative)


def _with_sources(recipe: Recipe, changed: Callable[[str], str]) -> Recipe:
    def reference(name: Any) -> Any:
        if isinstance(name, str) and name.lower().endswith(".toml"):
            return changed(name)
        if not isinstance(name, str) or ":" not in name:
            return name
        source, _, attribute = name.rpartition(":")
        return f"{changed(source)}:{attribute}"

    def entry(given: Any) -> Any:
        table = _as_entry(given)
        table |= {"use": reference(table["use"])} if "use" in table else {}
        return table["use"] if list(table) == ["use"] and isinstance(table["use"], str) else table

    slots = {
        key: {slot: entry(each) for slot, each in recipe[key].items()}
        for key in _SLOT_TABLES
        if isinstance(recipe.get(key), Mapping)
    }
    return recipe | slots | ({"base": reference(recipe["base"])} if "base" in recipe else {})


def toml_text(recipe: Recipe) -> str:
    """Raises `TypeError` if it holds something that a file cannot say."""
    tables = {key: each for key, each in recipe.items() if isinstance(each, Mapping)}
    lines = [_pair(key, each) for key, each in recipe.items() if key not in tables]
    for name, table in tables.items():
        lines += ["", f"[{name}]", *(_pair(*each) for each in table.items())] if table else []
    return "\n".join(lines) + "\n"


def _pair(key: str, value: Any) -> str:
    return f"{key if re.fullmatch('[A-Za-z0-9_-]+', key) else _value(key)} = {_value(value)}"


def _value(value: Any) -> str:
    if isinstance(value, Mapping):
        return "{ " + ", ".join(_pair(*each) for each in value.items()) + " }"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(_value, value)) + "]"
    if isinstance(value, str | int):
        return json.dumps(value, ensure_ascii=False).replace("\x7f", r"\u007f")
    if isinstance(value, float):
        return repr(float(value))
    raise TypeError(value)


def shown(value: Any) -> str:
    """A setting's value in a table or a picture."""
    try:
        return value if isinstance(value, str) else _value(value)
    except TypeError:
        return str(getattr(value, "__name__", value))
