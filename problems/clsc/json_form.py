"""An instance as JSON."""

import json
from collections.abc import Collection
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from evoclsc.core.arrays import Bools, Floats
from evoclsc.core.errors import InputError
from evoclsc.core.faults import Faults, require_format, shown, suggestion
from evoclsc.core.notes import note
from evoclsc.files.about import meta_text
from evoclsc.files.atomic import atomic_file
from evoclsc.files.text import json_bytes, read_json
from evoclsc.network.fuzzy import Fuzzy
from evoclsc.network.tables.spreads import common_share
from evoclsc.problems.clsc import schema, validation
from evoclsc.problems.clsc.data import LANE_AXES, InstanceData
from evoclsc.problems.clsc.schema import FIELDS, GROUPS, Field, Names

_HEADING = ("format", "version", "name", "meta")


def read(path: Path) -> InstanceData:
    data = read_json(path)
    if not isinstance(data, dict):
        raise InputError(f"{path}: an instance is a JSON object, not {shown(data)}")
    if data.get("format") == "evoclsc/result":
        raise InputError(f"{path} is a result, not an instance")
    require_format(
        path, data.get("format"), data.get("version"), schema.FORMAT_NAME, schema.VERSION
    )
    faults = Faults(path)
    name = path.stem if data.get("name") is None else data["name"]
    if fault := validation.name_fault(name, may_be_blank=True):
        faults.add("name", fault)
    owners = _owners(data, faults)
    names = _names(owners, faults)
    if len(names) == len(GROUPS):
        validation.require_size(names, faults)
    values = {}
    for field in FIELDS:
        if field.name in owners.get(field.owner, ()) and set(field.axes) <= set(names):
            number = _number(owners[field.owner][field.name], field, names, faults)
            if number is not None:
                values[field] = number
    validation.check_values(values, faults, validation.locate_by_path(names))
    if len(values) == len(FIELDS):
        validation.check_reach(names, values, faults, lambda index: f"customers.names[{index}]")
    faults.raise_any()
    for field, number in values.items():
        for array in (number.left, number.right) if field.fuzzy else (number.nominal,):
            array[~np.isfinite(array)] = 0  # only on lanes that do not exist, by now
    meta = data.get("meta")
    return schema.assemble(name, {} if meta is None else meta, names, values)


def write(instance: InstanceData, path: Path) -> None:
    values = schema.values_of(instance)

    def arrays(owner: str) -> dict[str, Any]:
        return {
            field.name: _written(field, values[field], schema.in_use(field, values))
            for field in schema.fields_of(owner)
        }

    data: dict[str, Any] = {"format": schema.FORMAT_NAME, "version": schema.VERSION}
    data["name"] = instance.name
    if instance.meta != {}:
        data["meta"] = json.loads(meta_text(instance.meta, f"instance {instance.name!r}"))
    for group, members in schema.names_of(instance).items():
        data[group] = {"names": members, **arrays(group)}
    data["lanes"] = {lane: arrays(lane) for lane in LANE_AXES}
    with atomic_file(path) as file:
        file.write(json_bytes(_laid_out(data) + "\n"))


def _owners(data: dict[str, Any], faults: Faults) -> dict[str, dict[str, Any]]:
    """The objects of the groups and lanes that are there."""
    stated = {key: each for key, each in data.items() if key not in _HEADING}
    _has_keys(stated, "", [*GROUPS, "lanes"], faults)
    found = {group: data[group] for group in GROUPS if group in data}
    if "lanes" in data and _has_keys(data["lanes"], "lanes", LANE_AXES, faults, only=True):
        found |= {lane: data["lanes"][lane] for lane in LANE_AXES if lane in data["lanes"]}
    owners = {}
    for owner, value in found.items():
        keys = [field.name for field in schema.fields_of(owner)]
        place, keys = (owner, ["names", *keys]) if owner in GROUPS else (f"lanes.{owner}", keys)
        if _has_keys(value, place, keys, faults):
            owners[owner] = value
    return owners


def _has_keys(
    value: Any, place: str, keys: Collection[str], faults: Faults, *, only: bool = False
) -> bool:
    """Whether `value` is an object. Keys that it adds get a note or, if `only`, a fault."""
    if not isinstance(value, dict):
        faults.add(place, f"must be an object with {', '.join(keys)}, not {shown(value)}")
        return False
    others = [key for key in value if key not in keys]
    for key in keys:
        if key not in value:
            near = suggestion(key, others).replace("did you mean", "misspelt as")
            faults.add(f"{place}.{key}".lstrip("."), f"is missing{near}")
    for key in others if only else ():
        faults.add(place, f"unknown key {shown(key)}{suggestion(key, keys)}")
    if others and not only:
        paths = ", ".join(shown(f"{place}.{key}".lstrip(".")) for key in others)
        verb = "field {} is" if len(others) == 1 else "fields {} are"
        note(f"{faults.source}: the {verb.format(paths)} not used")
    return True


def _names(owners: dict[str, dict[str, Any]], faults: Faults) -> Names:
    names = {}
    for group in GROUPS:
        if "names" not in owners.get(group, ()):
            continue
        members = owners[group]["names"]
        if not isinstance(members, list):
            faults.add(f"{group}.names", f"must be a list of names, not {shown(members)}")
            continue
        members = [str(each) if type(each) is int else each for each in members]
        validation.check_names(group, members, faults)
        if members:
            names[group] = tuple(each if isinstance(each, str) else shown(each) for each in members)
    return names


def _number(value: Any, field: Field, names: Names, faults: Faults) -> Fuzzy | None:
    if not (field.fuzzy and isinstance(value, dict)):
        nominal = _array(value, field.path, field.axes, names, faults)
        return None if nominal is None else Fuzzy(nominal)
    keys = ["nominal", "left", "right"] if {"left", "right"} & set(value) else ["nominal", "spread"]
    if set(value) == {"nominal"}:
        keys = ["nominal"]
    if set(value) != set(keys):
        _has_keys(value, field.path, keys, faults, only=True)
        return None
    share = value.get("spread", 0)
    if type(share) not in (int, float) or not 0 <= share <= 1:
        faults.add(f"{field.path}.spread", f"must be a share from 0 to 1, not {shown(share)}")
        share = 0
    arrays = {}
    for key in keys:
        if key != "spread":
            arrays[key] = _array(value[key], f"{field.path}.{key}", field.axes, names, faults)
    nominal, left, right = (arrays.get(key) for key in ("nominal", "left", "right"))
    if nominal is None:
        return None
    with np.errstate(invalid="ignore"):
        number = Fuzzy.with_spread(nominal, share)
    if left is not None and right is not None:
        number.left, number.right = left, right  # unchecked, so that validation names the entry
    return number


def _array(
    value: Any, place: str, axes: tuple[str, ...], names: Names, faults: Faults
) -> Floats | None:
    """Nested lists as an array, with NaN for null."""
    shape = schema.shape_of(axes, names)
    level = [value]
    for length in shape:
        if set(map(type, level)) != {list} or set(map(len, level)) != {length}:
            break
        level = list(chain.from_iterable(level))
    else:
        # NumPy alone would take true and "12" as numbers.
        if set(map(type, level)) <= {int, float, type(None)}:
            try:
                return np.array(level, float).reshape(shape)
            except OverflowError:
                faults.add(place, "has a number that is too large")
                return None
    _explain(value, place, axes, names, faults)
    return None


def _explain(value: Any, place: str, axes: tuple[str, ...], names: Names, faults: Faults) -> None:
    if not axes:
        if type(value) not in (int, float, type(None)):
            faults.add(place, f"must be a number, not {shown(value)}")
        return
    count = len(names[axes[0]])
    if not isinstance(value, list):
        faults.add(place, f"must be a list, an entry for each of the {axes[0]}, not {shown(value)}")
    elif len(value) != count:
        faults.add(place, f"has length {len(value)}, but there are {count} {axes[0]}")
    else:
        for index, each in enumerate(value):
            _explain(each, f"{place}[{index}]", axes[1:], names, faults)


def _written(field: Field, number: Fuzzy, used: Bools) -> Any:
    def finite(array: Floats) -> Any:
        return np.where(np.isfinite(array), array, 0.0).tolist()

    if field.name == "per_product":
        return number.nominal.astype(int).tolist()
    if not field.fuzzy:
        return finite(number.nominal)
    nominal = number.nominal.astype(object)
    nominal[~used] = None
    share = common_share(number)
    if share is None:
        sides = {"left": finite(number.left), "right": finite(number.right)}
        return {"nominal": nominal.tolist(), **sides}
    return {"nominal": nominal.tolist(), "spread": share} if share else nominal.tolist()


def _laid_out(value: Any, indent: str = "") -> str:
    """A line a field and a line a matrix row: easy to edit, and far shorter than ``indent=``."""
    inner = indent + "  "
    if isinstance(value, dict) and value:
        lines = [f"{_laid_out(key)}: {_laid_out(each, inner)}" for key, each in value.items()]
        return f"{{\n{inner}" + f",\n{inner}".join(lines) + f"\n{indent}}}"
    if isinstance(value, list) and value and isinstance(value[0], list):
        lines = [json.dumps(row, ensure_ascii=False) for row in value]
        return f"[\n{inner}" + f",\n{inner}".join(lines) + f"\n{indent}]"
    return json.dumps(value, ensure_ascii=False)
