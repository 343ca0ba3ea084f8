"""A result as JSON (``evoclsc/result``, version 1)."""

import json
import os
from collections.abc import Mapping
from math import isfinite
from typing import Any

import numpy as np

from evoclsc.core.design import Design, Flow
from evoclsc.core.errors import InputError
from evoclsc.core.faults import Faults, require_format, shown
from evoclsc.core.problem import Objective
from evoclsc.files.atomic import atomic_file
from evoclsc.files.text import json_bytes

FORMAT_NAME = "evoclsc/result"
VERSION = 1
STATUSES = ("optimal", "feasible", "infeasible", "no-solution")
_RECORDS = ("settings", "instance", "versions", "history", "operators", "sweep")
_KINDS = {dict: "an object", list: "a list", str: "text", bool: "true or false"}

# The recorded values that commands read back.
_READ_BACK: dict[str, dict[str, type]] = {
    "settings": {
        "objective": str,
        "objectives": list,
        "encoding": str,
        "maximum": dict,
        "minimum": dict,
    },
    "instance": {"format": str, "hash": str, "options": dict},
}


def write(data: dict[str, Any], path: str | os.PathLike[str]) -> None:
    """Write the result atomically, a line a field and a line a design."""
    dump = json.JSONEncoder(ensure_ascii=False, allow_nan=False).encode
    designs = ",".join(f"\n    {dump(design)}" for design in data.pop("designs"))
    fields = "".join(f"  {dump(key)}: {dump(value)},\n" for key, value in data.items())
    with atomic_file(path) as file:
        file.write(json_bytes(f'{{\n{fields}  "designs": [{designs}\n  ]\n}}\n'))


def json_of(result: Mapping[str, Any]) -> dict[str, Any]:
    """The fields of a result as pure JSON values. NaN and infinities become None."""
    head = {
        "format": FORMAT_NAME,
        "version": VERSION,
        "status": result["status"],
        "bound": result["bound"],
        "gap": result["gap"],
        "evaluations": result["evaluations"],
        "seconds": result["seconds"],
        "interrupted": result["interrupted"],
        "notes": result["notes"],
        "objectives": [{"name": each.name, "sense": each.sense} for each in result["objectives"]],
        **{name: result[name] for name in _RECORDS},
    }
    # The first release had no bound on a front, and its results are written back as they were.
    is_front = "method" in result["settings"] and result["versions"].get("evoclsc") != "0.1.0"
    if is_front or result["front_bound"] is not None:
        head["front_bound"] = result["front_bound"]
    if result["trace"]:
        head["trace"] = result["trace"]
    return {**_pure(head), "designs": [_design_to_json(design) for design in result["designs"]]}


def fields_of(data: Any, source: object) -> dict[str, Any]:
    """The fields of the result that `data` holds. Errors name `source` and the field."""
    if not isinstance(data, dict):
        raise InputError(f"{source}: a result is a JSON object, not {shown(data)}")
    require_format(source, data.get("format"), data.get("version"), FORMAT_NAME, VERSION)
    fields = _Fields(source)
    status = data.get("status")
    if status not in STATUSES:
        fields.add("status", f"must be one of {', '.join(STATUSES)}, not {shown(status)}")
    if data.get("designs") is None:
        fields.add("designs", "is missing")
    designs = fields.items(data.get("designs"), "designs", dict)
    objectives = fields.items(data.get("objectives"), "objectives", dict)
    bound = data.get("bound")
    evaluations = fields.number(data.get("evaluations") or 0, "evaluations")
    if evaluations < 0 or evaluations % 1:
        fields.add("evaluations", f"must be a whole number of at least 0, not {evaluations}")
    result: dict[str, Any] = dict(
        status=str(status),
        designs=tuple(fields.design(each, place) for place, each in designs),
        objectives=tuple(fields.objective(each, place) for place, each in objectives),
        bound=None if bound is None else float(fields.number(bound, "bound")),
        evaluations=int(evaluations),
        seconds=float(fields.number(data.get("seconds") or 0, "seconds")),
        interrupted=fields.optional(data.get("interrupted"), "interrupted", bool),
        notes=tuple(note for _, note in fields.items(data.get("notes"), "notes", str)),
        **{name: fields.optional(data.get(name), name, dict) for name in _RECORDS},
        front_bound=fields.front_bound(data.get("front_bound")),
        trace=fields.trace(data.get("trace")),
    )
    for name, kind in (("history", list), ("operators", dict)):
        for key, value in result[name].items():
            fields.optional(value, f"{name}.{key}", kind)
    for record, kinds in _READ_BACK.items():
        for key, due in kinds.items():
            fields.optional(result[record].get(key), f"{record}.{key}", due)
    declared = [each.name for each in result["objectives"]]
    if not fields.count:
        named = [*(result["settings"].get("objectives") or ()), result["settings"].get("objective")]
        for each in named if declared else ():
            if each is not None and each not in declared:
                fields.add("settings", f"{shown(each)} is not among the objectives")
    fields.raise_any()
    return result


def _pure(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, float):
        return value if isfinite(value) else None
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, Mapping):
        return {str(key): _pure(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_pure(each) for each in value]
    return str(value)  # a path, or an operator among the settings


def _design_to_json(design: Design) -> dict[str, Any]:
    flows = []
    for each in design.flows:
        lane, source, target, quantity, part = each
        flow: dict[str, Any] = {"lane": str(lane), "from": str(source), "to": str(target)}
        if part is not None:
            flow["part"] = str(part)
        if (period := getattr(each, "period", None)) is not None:
            flow["period"] = str(period)
        amount = float(quantity)
        flow["quantity"] = int(amount) if amount.is_integer() else _pure(amount)
        flows.append(flow)
    data = {"objectives": _pure(design.objectives), "open": _pure(design.open), "flows": flows}
    return {**data, "data": _pure(design.data)} if design.data else data


class _Fields(Faults):
    """Typed access to JSON values. A wrong one is recorded, and a harmless one stands in."""

    def optional(self, value: Any, place: str, kind: type) -> Any:
        if isinstance(value, kind):
            return value
        if value is not None:
            self.add(place, f"must be {_KINDS[kind]}, not {shown(value)}")
        return kind()

    def items(self, value: Any, place: str, kind: type) -> list[tuple[str, Any]]:
        found = []
        for index, each in enumerate(self.optional(value, place, list)):
            if isinstance(each, kind):
                found.append((f"{place}[{index}]", each))
            else:
                self.add(f"{place}[{index}]", f"must be {_KINDS[kind]}, not {shown(each)}")
        return found

    def number(self, value: Any, place: str) -> float:
        if type(value) in (int, float) and abs(value) < 1e308:
            return value  # type: ignore[no-any-return]
        self.add(place, "is missing" if value is None else f"must be a number, not {shown(value)}")
        return 0

    def name(self, value: Any, place: str) -> str:
        if type(value) not in (str, int):  # the public formats' nodes are "1", "2", ...
            self.add(place, "is missing" if value is None else f"must be text, not {shown(value)}")
            return ""
        return str(value)

    def objective(self, data: dict[str, Any], place: str) -> Objective:
        sense = data.get("sense", "min")
        if sense not in ("min", "max"):
            self.add(f"{place}.sense", f"must be min or max, not {shown(sense)}")
            sense = "min"
        return Objective(self.name(data.get("name"), f"{place}.name"), sense)

    def front_bound(self, value: Any) -> dict[str, Any] | None:
        if value is None:
            return None
        bound: dict[str, Any] = self.optional(value, "front_bound", dict)
        for place, plane in self.items(bound.get("planes"), "front_bound.planes", dict):
            self.number(plane.get("least"), f"{place}.least")
            if plane.get("weights") is None:
                self.add(f"{place}.weights", "is missing")
            weights = self.optional(plane.get("weights"), f"{place}.weights", dict)
            for name, weight in weights.items():
                self.number(weight, f"{place}.weights.{name}")
        if bound.get("share") is not None:
            self.number(bound["share"], "front_bound.share")
        return bound

    def trace(self, value: Any) -> dict[str, Any]:
        trace: dict[str, Any] = self.optional(value, "trace", dict)
        names = ("evaluations", "seconds", "points")
        if len({len(self.optional(trace.get(name), f"trace.{name}", list)) for name in names}) > 1:
            self.add("trace", "its columns must be of equal length")
        return trace

    def design(self, data: dict[str, Any], place: str) -> Design:
        if data.get("objectives") is None:
            self.add(f"{place}.objectives", "is missing")
        stated = self.optional(data.get("objectives"), f"{place}.objectives", dict)
        values = {key: self.number(stated[key], f"{place}.objectives.{key}") for key in stated}
        opened = {}
        for group, names in self.optional(data.get("open"), f"{place}.open", dict).items():
            where = f"{place}.open.{group}"
            listed = enumerate(self.optional(names, where, list))
            opened[group] = [self.name(name, f"{where}[{index}]") for index, name in listed]
        flows = self.items(data.get("flows"), f"{place}.flows", dict)
        return Design(
            values,
            opened,
            [self.flow(each, where) for where, each in flows],
            self.optional(data.get("data"), f"{place}.data", dict),
        )

    def flow(self, data: dict[str, Any], place: str) -> Flow:
        lane, source, target = data.get("lane"), data.get("from"), data.get("to")
        quantity, part = data.get("quantity"), data.get("part")
        # The usual flow skips the wording of places: a front has hundreds of thousands.
        if not (type(lane) is type(source) is type(target) is str):
            lane, source, target = (
                self.name(data.get(key), f"{place}.{key}") for key in ("lane", "from", "to")
            )
        if part is not None and type(part) is not str:
            part = self.name(part, f"{place}.part")
        if type(quantity) is not int or abs(quantity) > 1e300:
            quantity = self.number(quantity, f"{place}.quantity")
        if (period := data.get("period")) is not None:
            period = self.name(period, f"{place}.period")
        return Flow(lane, source, target, quantity, part, period)
