"""Which activities need a row of their own to stop at a closed site.

A closed site's load is held at 0 by its capacity rows. The balances then stop most activities:
what makes an item that can go nowhere, or needs one that cannot come.
"""

import numpy as np

from evoclsc.network.crisp import CrispNetwork


def needing_gates(network: CrispNetwork) -> set[int]:
    """Those that the balances do not stop, and those whose own limit makes a tighter row."""
    gated = set()
    for number, group in enumerate(network.groups):
        own = [n for n, each in enumerate(network.activities) if each.group == number]
        for n in own if group.is_site else ():
            activity = network.activities[n]
            limited = np.isfinite(activity.most) & (activity.most > 0)
            if limited.any() or not activity.levels.all():
                gated.add(n)
        running = [n for n in own if n not in gated] if group.is_site else []
        while running:
            stopped = [n for n in running if _stopped(network, n, running)]
            if not stopped:
                gated.add(running[0])
            running = [n for n in running if n not in stopped and n not in gated]
    return gated


def _stopped(network: CrispNetwork, number: int, running: list[int]) -> bool:
    activity = network.activities[number]
    others = [network.activities[n] for n in running]
    # The side that is not the load may still carry an item.
    if network.groups[activity.group].load == "out":
        comes = {i for each in network.lanes if each.target == activity.group for i in each.items}
        goes = set()
    else:
        goes = {i for each in network.lanes if each.source == activity.group for i in each.items}
        comes = set()
    comes |= {item for other in others for item in other.gives}
    goes |= {item for other in others for item in other.takes}
    if any(item not in comes and (ratio > 0).all() for item, ratio in activity.takes.items()):
        return True
    return not activity.delay and any(
        item not in goes
        and (ratio >= 1 if network.whole and item not in activity.burdens else ratio > 0).all()
        for item, ratio in activity.gives.items()
    )
