"""Declaring a network in Python, in the words of supply, demand, process, stock and returns."""

import os
from collections.abc import Iterable, Mapping, Sequence
from copy import deepcopy
from typing import Any, Self

from evoclsc.core import codepage as codepages
from evoclsc.core.errors import InputError, unknown
from evoclsc.core.faults import shown
from evoclsc.core.notes import gathering
from evoclsc.core.problem import Objective
from evoclsc.network import files
from evoclsc.network.crisp import CrispNetwork
from evoclsc.network.fuzzy import Crispness
from evoclsc.network.reading.document import FORMAT_NAME, ONLY_ITEM, VERSION, read_document
from evoclsc.network.writing import FieldWriter, over_periods, pure

_KINDS = ("groups", "lanes", "activities")


class Network:
    """Groups of nodes, lanes between them, and what the nodes do with items.

    The keyword options of its methods are the fields of the network file. A *value* may be a
    number, an array, a `Fuzzy`, or a dict, Series or DataFrame labelled by nodes, periods or
    items. A *price* is ``{objective: value}``, or a bare value for the first objective. Methods
    return the network, and `NetworkProblem` makes it a problem to solve.

    Parameters
    ----------
    objectives
        `Objective` objects, or ``{name: "min" or "max"}``.
    items
        Names, or ``{name: size}``. By default there is one, ``product``.
    periods
        Names. By default there is one.
    whole
        Whether flows and activities are in whole units.
    """

    def __init__(
        self,
        name: str = "",
        *,
        objectives: Sequence[Objective] | Mapping[str, str] = (Objective("cost"),),
        items: Iterable[str] | Mapping[str, float] | None = None,
        periods: Iterable[object] | None = None,
        whole: bool = False,
    ) -> None:
        if isinstance(objectives, Mapping):
            objectives = [Objective(*each) for each in objectives.items()]
        if not objectives or not all(isinstance(each, Objective) for each in objectives):
            raise InputError("objectives must be Objective(name, sense) or {name: sense}")
        self.source = f"network {name!r}" if name else "the network"
        self._document: dict[str, Any] = {
            "format": FORMAT_NAME,
            "version": VERSION,
            "name": name,
            "objectives": [{"name": each.name, "sense": each.sense} for each in objectives],
            "whole": whole,
            **{kind: [] for kind in _KINDS},
        }
        if items is not None:
            self._document["items"] = []
            sizes = (
                items if isinstance(items, Mapping) else dict.fromkeys(_names(items, "items"), 1)
            )
            for item, size in sizes.items():
                self.item(item, size=size)
        if periods is not None:
            self.set_periods(periods)

    @classmethod
    def from_dict(cls, document: Mapping[str, Any], *, source: str = "the network") -> Self:
        """The network that a dict in the form of the file declares. `source` names it in errors."""
        if not isinstance(document, Mapping):
            raise InputError(f"{source}: a network is a JSON object, not {shown(document)}")
        network = cls()
        network.source, network._document = source, deepcopy(dict(document))
        return network

    @classmethod
    def load(cls, path: str | os.PathLike[str], *, codepage: str | None = None) -> Self:
        """Read a .json file, a workbook or a folder of CSV files."""
        with gathering(), codepages.named(codepage):
            network = cls.from_dict(files.read_any(path), source=str(path))
        network.crisp(Crispness())
        return network

    def to_dict(self) -> dict[str, Any]:
        """The network in the form of the file, as plain JSON values."""
        self.crisp(Crispness())
        return dict(pure(self._document))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a .json file, an .xlsx workbook or, for a path with no suffix, a CSV folder."""
        files.write_any(self.to_dict(), path)

    def copy(self) -> Self:
        return deepcopy(self)

    def crisp(self, crispness: Crispness) -> CrispNetwork:
        return read_document(self._document, self.source, crispness)

    @property
    def meta(self) -> dict[str, Any]:
        """Free notes, which files keep as they are."""
        if self._document.get("meta") is None:
            self._document["meta"] = {}
        notes: dict[str, Any] = self._document["meta"]
        return notes

    def __repr__(self) -> str:
        counts = (f"{len(self._document.get(kind) or ())} {kind}" for kind in _KINDS)
        return f"<Network {self._document.get('name') or ''!r}: {', '.join(counts)}>"

    def item(self, name: str, *, size: float = 1) -> Self:
        """Add an item. `size` is the room that a unit takes in a capacity."""
        if self._document.get("items") is None:
            self._document["items"] = [ONLY_ITEM]
        self._document["items"].append(name if size == 1 else {"name": name, "size": size})
        return self

    def set_periods(self, periods: Iterable[object]) -> Self:
        """Name the periods. A value given by period keeps its last entry in added ones."""
        self._document["periods"] = names = _names(periods, "periods")
        for kind in _KINDS:
            self._document[kind] = over_periods(self._document.get(kind) or [], len(names))
        return self

    def group(self, name: str, nodes: Iterable[object] | int, **fields: Any) -> Self:
        """Add a group: its nodes' names, or their number.

        With `fixed`, `running` or `levels` the nodes are sites, which open or close. `levels` is
        ``{name: {"capacity": value, "fixed": price}}``.
        """
        names = _names(range(1, nodes + 1) if isinstance(nodes, int) else nodes, f"nodes of {name}")
        return self._add("groups", {"name": name, "nodes": names}, fields)

    def lanes(self, source: str, target: str, *, name: str | None = None, **fields: Any) -> Self:
        """Add the lanes from one group to another. A second mode between them needs a `name`."""
        entry = {"name": name or f"{source} to {target}", "from": source, "to": target}
        return self._add("lanes", entry, fields)

    def activity(self, name: str, at: str, **fields: Any) -> Self:
        """Add any activity, by its `takes` and `gives`. The methods below are the usual ones."""
        return self._add("activities", {"name": name, "at": at}, fields)

    def supply(self, at: str, item: str | None = None, **fields: Any) -> Self:
        """Each node can provide the item, up to `max`, at the price `unit`."""
        return self._usual("supply", at, item, fields, gives=True)

    def demand(self, at: str, item: str | None = None, **fields: Any) -> Self:
        """Each node needs an `amount` of the item. With the price `unmet`, it may get less."""
        if not {"amount", "min", "max"} & fields.keys():
            raise InputError(f"the demand at {at} needs an amount, or a min or a max")
        return self._usual("demand", at, item, fields, takes=True)

    def returns(
        self, at: str, item: str, *, rate: Any, of: str | None = None, delay: int = 0
    ) -> Self:
        """For each unit of demand that is met, `rate` units of `item` come back and must be taken.

        `of` is the item sold, where the group has demand for several; `delay` is in periods.
        """
        demands = [
            each
            for each in self._document["activities"]
            if each["at"] == at and {"amount", "min", "max"} & each.keys()
            if each.get("takes") and (of is None or of in each["takes"])
            if set(each.get("gives", ())) <= set(each.get("burdens", ()))
        ]
        if len(demands) != 1:
            advice = "name the item sold with of=" if demands else "declare that demand first"
            raise InputError(f"the returns of {item} at {at} belong to one demand: {advice}")
        (sale,) = demands
        if sale.get("gives") and sale.get("delay", 0) != delay:
            raise InputError(f"all returns of {sale['name']!r} must have the same delay")
        gives = self._written("activities", sale, {"gives": {item: rate}})["gives"]
        sale["gives"] = {**sale.get("gives", {}), **gives}
        sale |= {"burdens": list(sale["gives"]), "delay": delay}
        return self

    def process(self, name: str, at: str, *, takes: Any, gives: Any, **fields: Any) -> Self:
        """Make, repair or take apart: each unit `takes` and `gives` ``{item: amount}``."""
        return self.activity(name, at, takes=takes, gives=gives, **fields)

    def stock(
        self, at: str, item: str | None = None, *, opening: Any = None, **fields: Any
    ) -> Self:
        """Each node can keep the item for the next period. `opening` is there at the start."""
        self._usual("stock", at, item, {"delay": 1, **fields}, takes=True, gives=True)
        if opening is None:
            return self
        amounts = [opening, *[0] * (len(self._document.get("periods") or "1") - 1)]
        return self._usual("opening stock", at, item, {"amount": {"period": amounts}}, gives=True)

    def disposal(self, at: str, item: str | None = None, **fields: Any) -> Self:
        """Each node can get rid of the item, up to `max`, at the price `unit`."""
        return self._usual("disposal", at, item, fields, takes=True)

    def change(self, name: str, /, **fields: Any) -> Self:
        """Set fields of the group, block of lanes or activity with this name. None removes one."""
        entries = [(kind, each) for kind in _KINDS for each in self._document.get(kind) or ()]
        found = [(kind, each) for kind, each in entries if each["name"] == name]
        if not found:
            raise unknown("name", name, (each["name"] for _, each in entries))
        if len(found) > 1:
            raise InputError(f"{name!r} stands among both {found[0][0]} and {found[1][0]}")
        kind, entry = found[0]
        entry |= self._written(kind, entry, fields)
        for key in [key for key, value in fields.items() if value is None]:
            entry.pop(key, None)
        return self

    def _usual(
        self, word: str, at: str, item: str | None, fields: dict[str, Any], **sides: bool
    ) -> Self:
        items = FieldWriter(self._document).items
        if item is None and len(items) > 1:
            raise InputError(f"the {word} at {at} needs its item: one of {', '.join(items)}")
        name = f"{word} of {item}" if len(items) > 1 else word
        if any(each["name"] == name for each in self._document["activities"]):
            name += f" at {at}"
        ratios = {side: {item or items[0]: 1} for side in sides}
        own = {key: value for key, value in fields.items() if key != "name"}
        return self.activity(fields.get("name") or name, at, **ratios, **own)

    def _written(self, kind: str, entry: Mapping[str, Any], fields: Mapping[str, Any]) -> Any:
        return FieldWriter(self._document).fields(kind, entry, fields)

    def _add(self, kind: str, entry: dict[str, Any], fields: Mapping[str, Any]) -> Self:
        entries = self._document.setdefault(kind, [])
        if any(each["name"] == entry["name"] for each in entries):
            raise InputError(f"the name {entry['name']!r} is taken among the {kind}: give another")
        entries.append(entry | self._written(kind, entry, fields))
        return self


def _names(names: Iterable[object], what: str) -> list[str]:
    if isinstance(names, str) or not isinstance(names, Iterable):
        raise InputError(f"the {what} must be a list of names, not {names!r}")
    return [str(each) for each in names]
