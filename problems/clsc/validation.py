"""The rules that an instance's data must obey, whichever form it came from."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from evoclsc.core.arrays import Bools, Floats
from evoclsc.core.errors import InputError
from evoclsc.core.faults import MOST_LISTED, Faults, shown
from evoclsc.core.limits import require_lanes
from evoclsc.files.cells import UNWRITABLE
from evoclsc.files.numerals import rounding_note
from evoclsc.network.fuzzy import Fuzzy
from evoclsc.problems.clsc import schema
from evoclsc.problems.clsc.data import LANE_AXES, InstanceData
from evoclsc.problems.clsc.schema import FIELD, FIELDS, Field, Names, Values

# Whole numbers stay exact in a float up to here, and HiGHS refuses larger coefficients.
MAX_VALUE = 1e15
MAX_NAME_LENGTH = 1000

# Says where an entry of a field is in the input; the side is nominal, left or right.
Locate = Callable[[Field, tuple[int, ...], str], str]


def validate(instance: InstanceData) -> None:
    """Raise an `InputError` that lists whatever is wrong with the instance."""
    faults = Faults(f"instance {instance.name!r}")
    if fault := name_fault(instance.name, may_be_blank=True):
        faults.add("name", fault)
    if set(instance.lanes) != set(LANE_AXES):
        faults.add("lanes", f"must have exactly the keys {', '.join(LANE_AXES)}")
        faults.raise_any()
    names = schema.names_of(instance)
    for group, members in names.items():
        check_names(group, members, faults)
    require_size(names, faults)
    for field in FIELDS:
        if fault := _array_fault(instance, field, schema.shape_of(field.axes, names)):
            faults.add(field.path, fault)
    faults.raise_any()
    values = schema.values_of(instance)
    check_values(values, faults, locate_by_path(names))
    check_reach(names, values, faults, lambda index: f"customers.names[{index}]")
    faults.raise_any()


def rounding_notes(instance: InstanceData) -> list[str]:
    """A note for each kind of amount that the data states in fractions of a unit."""
    names, notes = schema.names_of(instance), []
    for field, number in schema.values_of(instance).items():
        if field.name in ("demand", "capacity"):
            axes = [names[axis] for axis in field.axes]
            what = f"the {field.name} of the {field.owner}"
            notes += rounding_note(what, number.nominal, axes, up=field.name == "demand")
    return notes


def name_fault(name: object, *, may_be_blank: bool = False) -> str | None:
    """Why `name` cannot be a name, if it cannot."""
    if not isinstance(name, str):
        return f"must be text, not {shown(name)}"
    if not (may_be_blank or name.strip()):
        return "the name is empty"
    if len(name) > MAX_NAME_LENGTH:
        return f"the name has {len(name):,} characters, over the limit of {MAX_NAME_LENGTH:,}"
    if UNWRITABLE.search(name):
        return f"the name {shown(name)} has a control character"
    return None


def check_names(group: str, members: Sequence[object], faults: Faults) -> None:
    if not members:
        faults.add(f"{group}.names", "needs at least one name")
    first: dict[object, int] = {}
    for index, name in enumerate(members):
        fault = name_fault(name)
        if fault is None and first.setdefault(name, index) != index:
            fault = f"duplicate name {shown(name)}, also at [{first[name]}]"
        if fault:
            faults.add(f"{group}.names[{index}]", fault)


def require_size(names: Names, faults: Faults) -> None:
    """Refuse too large a network, before any array of its size is made."""
    try:
        require_lanes(schema.lane_count(names))
    except InputError as error:
        raise InputError(f"{faults.source}: {error}") from None


def locate_by_path(names: Names) -> Locate:
    """Places such as ``plants.capacity[2] (P3)``."""

    def locate(field: Field, index: tuple[int, ...], side: str) -> str:
        members = ", ".join(names[axis][at] for axis, at in zip(field.axes, index, strict=True))
        suffix = "" if side == "nominal" else f".{side}"
        return f"{field.path}{suffix}{''.join(f'[{at}]' for at in index)} ({members})"

    return locate


def check_values(values: Values, faults: Faults, locate: Locate) -> None:
    """Record each number that is out of range, in whichever fields `values` has."""
    for field, number in values.items():
        if field.on_lane and FIELD[field.owner, "cost"] not in values:
            continue
        pending = schema.in_use(field, values)
        for side, broken, numbers, wording in _rules(field, number):
            found = broken & pending
            if not found.any():
                continue
            pending &= ~found  # one fault an entry
            places = np.argwhere(found)
            for index in map(tuple, places[:MOST_LISTED].tolist()):
                faults.add(locate(field, index, side), wording.format(f"{numbers[index]:.15g}"))
            faults.count += len(places[MOST_LISTED:])


def check_reach(names: Names, values: Values, faults: Faults, locate: Callable[[int], str]) -> None:
    """Name each customer that cannot be served, or cannot send its returns back."""
    buys = values[FIELD["customers", "demand"]].nominal > 0
    returns = buys & (values[FIELD["customers", "return_rate"]].nominal > 0)
    reached = schema.in_use(FIELD["hub_customer", "cost"], values).any(axis=0)
    left = schema.in_use(FIELD["customer_hub", "cost"], values).any(axis=1)
    for cut_off, wording in (
        (buys & ~reached, "no lane reaches customer {!r}: add a hub_customer lane"),
        (returns & ~left, "no lane takes the returns of customer {!r}: add a customer_hub lane"),
    ):
        for index in np.flatnonzero(cut_off).tolist():
            faults.add(locate(index), wording.format(names["customers"][index]))


def _rules(field: Field, number: Fuzzy) -> Iterator[tuple[str, Bools, Floats, str]]:
    nominal = number.nominal
    too_large = f"{{}} is over the limit of {MAX_VALUE:g}: use larger units"
    yield "nominal", np.isnan(nominal), nominal, "the value is missing"
    yield "nominal", nominal < 0, nominal, "{} is negative"
    if field.is_share:
        yield "nominal", nominal > 1, nominal, "{} is above 1: a rate of 20% is 0.2"
    yield "nominal", nominal > MAX_VALUE, nominal, too_large
    if field.name == "per_product":
        fractional = (nominal < 1) | (nominal != np.floor(nominal))
        yield "nominal", fractional, nominal, "{} is not a whole number of at least 1"
    if field.fuzzy:
        for side, spread in (("left", number.left), ("right", number.right)):
            yield side, np.isnan(spread), spread, "the spread is missing"
            yield side, spread < 0, spread, "the spread {} is negative"
            yield side, spread > MAX_VALUE, spread, "the spread " + too_large
        yield "left", number.left > nominal, number.left, "the spread {} reaches below zero"


def _array_fault(instance: InstanceData, field: Field, shape: tuple[int, ...]) -> str | None:
    try:
        value = schema.stored(instance, field)
    except AttributeError:
        return "is missing"
    if field.fuzzy and not isinstance(value, Fuzzy):
        return f"must be a Fuzzy, not {type(value).__name__}"
    for array in (value.nominal, value.left, value.right) if field.fuzzy else (value,):
        if not isinstance(array, np.ndarray) or array.dtype.kind not in "fiu":
            return "must be a NumPy array of numbers"
        if array.shape != shape:
            return f"has shape {array.shape}, but {' x '.join(field.axes)} is {shape}"
    return None
