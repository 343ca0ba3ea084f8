"""Why a network has no design, in the user's words."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from evoclsc.core.arrays import Floats
from evoclsc.core.budget import Budget, Meter
from evoclsc.core.errors import InputError
from evoclsc.core.goal import Goal
from evoclsc.core.problem import Objective
from evoclsc.linear.milp import solve_milp
from evoclsc.linear.program import Program
from evoclsc.network.checker import Checker
from evoclsc.network.crisp import Activity, CrispNetwork, Group
from evoclsc.network.model.model import NetworkModel
from evoclsc.network.model.outline import Clause
from evoclsc.network.numbering import Numbering

_MOST_LISTED = 6
_ELASTIC_SECONDS = 10
_UNMET = Objective("unmet")


def loose_ends(network: CrispNetwork) -> tuple[list[str], bool]:
    """What the structure leaves unconnected, and whether that keeps a need from being met."""
    groups, items, found = network.groups, network.items, []
    given = {item for each in network.activities for item in _made(each)}
    joined = {end for block in network.lanes for end in (block.source, block.target)}
    fatal, reached = False, _reached(network, network.activities)
    for activity in network.activities:
        for item in activity.takes:
            taken = f"{activity.name!r} takes {items[item]!r}"
            if item not in given:
                found.append(f"{taken}, but no activity gives it")
            elif (activity.group, item) not in reached:
                where = groups[activity.group].name
                found.append(f"{taken} at {where}, which is unreachable: no lanes bring it there")
    for number, group in enumerate(groups):
        if number not in joined and len(groups) > 1:
            found.append(f"the group {group.name!r} is unreachable: no lanes lead to or from it")
    able = list(network.activities)
    while blocked := [each for each in able if not _has_inputs(each, reached)]:
        fatal |= any(_is_required(network, each) for each in blocked)
        able = [each for each in able if each not in blocked]
        reached = _reached(network, able)
    return found, fatal


def shortfalls(network: CrispNetwork, model: NetworkModel) -> list[str]:
    """Proofs, found without a search, that no design exists: for a group, or for one node."""
    if (conflict := model.outline.conflict()) is not None and conflict.needs:
        same_period = len({each.period for each in conflict.needs + conflict.limits}) == 1
        needs = _listed([_said(network, each, True) for each in conflict.needs])
        limits = _listed([_said(network, each, not same_period) for each in conflict.limits])
        short = "" if conflict.short is None else f": {conflict.short:,.10g} short"
        return [f"{needs}, and {limits or 'no lanes or activities can meet that in time'}{short}"]
    found = []
    for activity, most in zip(network.activities, model.bounds.quantities, strict=True):
        group = network.groups[activity.group]
        lacking = (activity.least > most * (1 + 1e-9)) & _is_required(network, activity)
        for period, node in np.argwhere(lacking).tolist():
            need, when = activity.least[period, node], network.when(period)
            cause = (
                "its max is" if need > activity.most[period, node] else "its lanes allow at most"
            )
            found.append(
                f"{group.nodes[node]} among {group.name} needs {_amount(network, activity, need)}"
                f"{when}, and {cause} {most[period, node]:,.10g}"
            )
    return found[:_MOST_LISTED] + [f"{len(found) - _MOST_LISTED} more"] * (
        len(found) > _MOST_LISTED
    )


def nearest_miss(numbering: Numbering, rule_names: Mapping[str, str]) -> list[str]:
    """The rules broken by the design that leaves least unmet, from an elastic model."""
    network = numbering.network
    model = NetworkModel(Numbering(_elastic(network), numbering.pushed_names), elastic=True)
    try:
        program = Program.of(model.linear, Goal.of([_UNMET]))
    except InputError:
        return []  # without its needs, the network may have nothing that bounds it
    found = solve_milp(program, Meter(Budget(_ELASTIC_SECONDS)), gap=1e-4).columns
    if found is None:
        return []
    columns = program.to_model(found)
    columns = np.where(model.linear.integer, np.round(columns), columns)
    plan = model.columns.plan(columns, model.linear.dust)
    faults = Checker(numbering, plan, rule_names).faults
    # Flows may be fractional here, so other faults are only those of rounding.
    unmet = [fault for fault in faults if ", under " in fault]
    return [f"the nearest design breaks: {fault}" for fault in unmet[:_MOST_LISTED]]


def _elastic(network: CrispNetwork) -> CrispNetwork:
    """The network with no prices, but one on each share of a need that is not met."""

    def free(price: Floats) -> Floats:
        return np.zeros((*price.shape[:-1], 1))

    def unmet(activity: Activity) -> Floats:
        share = (activity.unmet is None) / (activity.least.sum() or 1.0)
        return free(activity.unit) + share

    return replace(
        network,
        objectives=(_UNMET,),
        groups=tuple(
            replace(
                each,
                fixed=free(each.fixed),
                running=free(each.running),
            )
            for each in network.groups
        ),
        lanes=tuple(
            replace(
                each, unit=free(each.unit), fixed=None if each.fixed is None else free(each.fixed)
            )
            for each in network.lanes
        ),
        activities=tuple(
            replace(each, unit=free(each.unit), unmet=unmet(each)) for each in network.activities
        ),
    )


def _reached(network: CrispNetwork, activities: Sequence[Activity]) -> set[tuple[int, int]]:
    """The pairs of a group and an item that these activities and the lanes can provide."""
    reached = {(each.group, item) for each in activities for item in _made(each)}
    for _ in network.groups:
        reached |= {
            (block.target, item)
            for block in network.lanes
            for item in block.items
            if (block.source, item) in reached
        }
    return reached


def _made(activity: Activity) -> set[int]:
    """What it gives, but for stock, which only keeps what came from elsewhere."""
    kept = {item for item, ratio in activity.takes.items() if activity.delay and (ratio > 0).all()}
    return activity.gives.keys() - kept


def _has_inputs(activity: Activity, reached: set[tuple[int, int]]) -> bool:
    needed = [item for item, ratio in activity.takes.items() if (ratio > 0).all()]
    return all((activity.group, item) in reached for item in needed)


def _is_required(network: CrispNetwork, activity: Activity) -> bool:
    at_sites = network.groups[activity.group].is_site
    return bool(activity.least.any()) and activity.unmet is None and not at_sites


def _amount(network: CrispNetwork, activity: Activity, amount: float) -> str:
    """In units of its item where the activity takes or gives that one for one."""
    ratios = activity.takes or activity.gives
    if activity.kind != "process" and len(ratios) == 1:
        ((item, ratio),) = ratios.items()
        if (ratio == 1).all():
            return f"{amount:,.10g}" + f" {network.items[item]}" * (len(network.items) > 1)
    return f"{amount:,.10g} of {activity.name!r}"


def _said(network: CrispNetwork, clause: Clause, dated: bool) -> tuple[str, str]:
    """Who needs or can do something, and how much."""
    subject, amount = clause.subject, f"{clause.amount:,.10g}"
    when = network.when(clause.period) * dated
    if isinstance(subject, str):
        return f"{subject} can carry", amount + when
    if isinstance(subject, Group):
        verb = "send" if subject.load == "out" else "receive"
        what = "" if clause.item is None else f" {network.items[clause.item]}"
        what = what or " by size" * bool((network.sizes != 1).any())
        count = f"{subject.most_open} of the " * (subject.most_open < len(subject.nodes))
        return f"{count}{subject.name} can {verb}", amount + what + when
    verbs = {
        "demand": ("need", "take"),
        "supply": ("must send", "can supply"),
        "returns": ("return", "can return"),
        "stock": ("must keep", "can keep"),
        "disposal": ("must take", "can take"),
        "process": ("must do", "can do"),
    }
    group, verb = network.groups[subject.group].name, verbs[subject.kind][not clause.is_need]
    return f"{group} {verb}", _amount(network, subject, clause.amount) + when


def _listed(said: list[tuple[str, str]]) -> str:
    """The sayings as one phrase, which does not repeat who."""
    before = ["", *(who for who, _ in said)]
    parts = [
        f"{who} " * (who != last) + what for last, (who, what) in zip(before, said, strict=False)
    ]
    if len(parts) > _MOST_LISTED:
        parts = [*parts[: _MOST_LISTED - 1], f"{len(parts) - _MOST_LISTED + 1} more such"]
    return " and ".join([", ".join(parts[:-1]), parts[-1]]) if len(parts) > 1 else "".join(parts)
