"""What the terminal shows of one design, in the user's own names."""

import numpy as np

from evoclsc.cli.terminal import figure, say, table
from evoclsc.core.arrays import Floats
from evoclsc.core.design import Design, site_table
from evoclsc.core.problem import Problem
from evoclsc.reports.designs.usage import Usage, usage_of

MOST_NAMES = 16
_MOST_PERIODS = 6  # with more, only the total is shown
_MOST_ACTIVITIES = 20
_MOST_UNMET = 3


def show_design(design: Design) -> None:
    """Its objectives, and its open sites with their levels and periods of opening."""
    for name, value in design.objectives.items():
        say(f"  {name}: {figure(value)}")
    sites: dict[str, list[str]] = {group: [] for group in design.open}
    for group, site, level, opened in site_table(design)[1]:
        remark = ", ".join(map(str, filter(None, [level, opened and f"from {opened}"])))
        sites[group].append(f"{site} ({remark})" if remark else site)
    for group, names in sites.items():
        more = ", ..." * (len(names) > MOST_NAMES)
        say(f"  open {group} ({len(names)}): {', '.join(names[:MOST_NAMES])}{more}")


def show_usage(problem: Problem, design: Design) -> None:
    """Its activities by period, if it lists them, and what it leaves unmet."""
    if (usage := usage_of(problem, design)) is None:
        return
    if "activities" in design.data:
        _show_activities(usage)
    for number, work in enumerate(work for work in usage.works if work.unmet.any()):
        network, short = usage.network, work.unmet
        nodes = network.groups[work.activity.group].nodes
        worst = np.argsort(-short, axis=None, kind="stable")[: np.count_nonzero(short)]
        places = [
            f"{_amount(short[period, node])} at {nodes[node]}{network.when(period)}"
            for period, node in zip(
                *np.unravel_index(worst[:_MOST_UNMET], short.shape), strict=True
            )
        ]
        more = f", and {len(worst) - _MOST_UNMET:,} more" * (len(worst) > _MOST_UNMET)
        total, due = _amount(short.sum()), _amount(short.sum() + work.quantity.sum())
        say(
            "\n" * (not number) + f"  unmet {work.activity.name}: {total} of {due} "
            f"({', '.join(places)}{more})"
        )


def _show_activities(usage: Usage) -> None:
    network = usage.network
    periods = network.periods if 1 < len(network.periods) <= _MOST_PERIODS else ()

    def sums(quantity: Floats) -> list[str]:
        return [*map(_amount, quantity.sum(axis=1)[: len(periods)]), _amount(quantity.sum())]

    rows = [
        [activity.name, activity.kind, network.groups[activity.group].name, *sums(quantity)]
        for activity, quantity, _ in usage.works
        if quantity.any()
    ]
    if rows:
        say()
        table(
            ["activity", "kind", "at", *periods, "total"], rows[:_MOST_ACTIVITIES], text_columns=3
        )
    if len(rows) > _MOST_ACTIVITIES:
        say(f"and {len(rows) - _MOST_ACTIVITIES:,} more; --out writes them all")


def _amount(value: float) -> str:
    """Without the noise of a sum, which would print 113 as 113.00."""
    return figure(float(f"{value:.12g}"))
