"""Whatever a document says comes back from its tables, however its names and values look."""

import numpy as np
import pytest

from evoclsc import InputError, Network
from evoclsc.network.fuzzy import Crispness

NAMES = [
    *("=A1", "007", "7", "2027", "1.0", " padded ", "a, b", 'say "x"', "-", "x", "上海", "TRUE"),
    *("cost", "Cost", "max", "name", "from", "to", "item", "period", "low", "fixed cost", "→"),
    *("supply", "nodes", "road", "Road", "road cost", "1", "[1]", "two\nlines", "a/b:c", "n" * 40),
]


class Drawing:
    """A random document with every feature. It is valid, but need not make sense."""

    def __init__(self, seed):
        self.rng = np.random.default_rng(seed)
        self.objectives, self.items, self.periods = self.names(), self.names(), self.names()
        self.nodes = {group: self.names() for group in self.names()}
        self.levels = {group: self.names() if self.chance() else [] for group in self.nodes}

    def chance(self, share=0.4):
        return self.rng.random() < share

    def names(self, among=NAMES):
        count = self.rng.integers(1, min(3, len(among)) + 1)
        return [among[at] for at in self.rng.choice(len(among), count, replace=False)]

    def some(self, **fields):
        return {key: value for key, value in fields.items() if self.chance()}

    def numbers(self, shape, nulls=False, least=0):
        numbers = self.rng.uniform(least, 100, shape if self.chance(0.7) else ())
        numbers = np.round(numbers, self.rng.choice([0, 2, 20]))
        return np.where(self.rng.random(numbers.shape) < 0.3 * nulls, None, numbers).tolist()

    def value(self, shape, nulls=False, least=0, items=(), by_period=True):
        if items and self.chance(0.25):
            return {"item": {i: self.value(shape, nulls, least, (), by_period) for i in items}}
        if by_period and self.chance(0.25):
            return {"period": [self.value(shape, nulls, least, items, False) for _ in self.periods]}
        nominal = self.numbers(shape, nulls, least)
        if self.chance(0.15):
            return {"nominal": nominal, "spread": float(self.rng.choice([0.2, 1 / 3]))}
        if self.chance(0.15):
            return {"nominal": nominal, "left": self.numbers(shape), "right": self.numbers(shape)}
        return nominal

    def price(self, shape, **options):
        return {name: self.value(shape, **options) for name in self.objectives if self.chance(0.6)}

    def group(self, name):
        shape = (len(self.nodes[name]),)
        fields = self.some(
            capacity=self.value(shape, nulls=True),
            minimum=self.value(shape, nulls=True),
            item_capacity=self.value(shape, nulls=True, items=self.items),
            fixed=self.price(shape, least=-50),
            running=self.price(shape),
            load="in",
            single_source=True,
        )
        if self.levels[name]:
            fields["levels"] = [
                {"name": level, "capacity": self.value(shape, nulls=True)}
                | self.some(fixed=self.price(shape))
                for level in self.levels[name]
            ]
        elif "fixed" in fields:
            first, *others = self.nodes[name]
            fields |= self.some(opens="any", must_open=[first], must_close=others, open={"max": 1})
        places = {key: self.numbers(shape, least=-100) for key in "xy"}
        return {"name": name, "nodes": self.nodes[name], **fields, **places}

    def lanes(self, name, source, target):
        shape, items = (len(self.nodes[source]), len(self.nodes[target])), self.names(self.items)
        unit = self.price(shape, nulls=True, least=-20, items=items)
        return {"name": name, "from": source, "to": target, "items": items, "unit": unit} | (
            self.some(per_distance=self.price(shape, items=items), max_distance=self.value(shape))
            | self.some(fixed=self.price(shape), capacity=self.value(shape, nulls=True), delay=1)
            if self.chance(0.6)
            else {}
        )

    def activity(self, name):
        at = self.names(list(self.nodes))[0]
        shape = (len(self.nodes[at]),)
        ratios = {
            side: {self.names(self.items)[0]: 1}
            if self.chance(0.6)
            else {item: self.value(shape) for item in self.names(self.items)}
            for side in self.names(["takes", "gives"])
        }
        limits = self.some(min=self.value(shape, nulls=True), max=self.value(shape, nulls=True))
        limits = {"amount": self.value(shape)} if self.chance() else limits
        if limits.get("min") is not None or "amount" in limits:
            limits |= self.some(unmet=self.price(shape))
        if self.levels[at]:
            limits |= self.some(levels=self.names(self.levels[at]))
        burdens = list(ratios.get("gives", ()))
        others = self.some(
            unit=self.price(shape, least=-50), delay=1, leftover=True, burdens=burdens
        )
        return {"name": name, "at": at, **ratios, **limits, **others}

    def document(self):
        groups = list(self.nodes)
        blocks = self.rng.permutation(NAMES).tolist()
        return {
            "format": "evoclsc/network",
            "version": 1,
            "name": self.names()[0],
            "meta": {"by": self.names(), "nested": {"none": None, "number": 0.1}},
            "whole": self.chance(),
            "objectives": [{"name": name, "sense": "min"} for name in self.objectives],
            "items": [
                {"name": item, "size": 2.5} if self.chance() else item for item in self.items
            ],
            "periods": self.periods,
            "groups": [self.group(name) for name in groups],
            "lanes": [
                self.lanes(*each) for each in zip(blocks, groups, groups[::-1], strict=False)
            ],
            "activities": [
                self.activity(name) for name in dict.fromkeys(self.names() + self.names())
            ],
        }


def comes_back(seed, path):
    document = Drawing(seed).document()
    network = Network.from_dict(document)
    network.save(path)
    back = Network.load(path)
    assert back.crisp(Crispness()).digest == network.crisp(Crispness()).digest
    assert (back.to_dict()["name"], back.meta) == (document["name"], document["meta"])


@pytest.mark.filterwarnings("error::evoclsc.core.notes.InputNote", "ignore:.*as another name")
@pytest.mark.parametrize(
    ("seed", "form"), [(seed, "net" if seed % 4 else "net.xlsx") for seed in range(12)]
)
def test_every_bit_comes_back(tmp_path, seed, form):
    comes_back(seed, tmp_path / form)


def test_a_name_that_no_table_can_hold_is_refused(tmp_path):
    network = Network().group("a\rb", 1).supply("a\rb")
    with pytest.raises(InputError, match=r"control character.*write JSON"):
        network.save(tmp_path / "net")
