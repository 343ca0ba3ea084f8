"""The plain, uncompiled part of checking that all networks share: names, lanes and totals."""

from collections import defaultdict
from math import isfinite

from evoclsc.core.design import Design
from evoclsc.network.structure import Lane, Network


class Ledger:
    """A design's flows, summed by node. What cannot be entered is listed in `faults`.

    Attributes
    ----------
    flows
        For each lane, the quantity at each (source, target, part), as positions.
    sent, received
        The totals at each (lane, node, part).
    open
        For each group of sites, the positions of the open ones.
    """

    def __init__(self, network: Network, design: Design, whole: bool = True) -> None:
        self.faults: list[str] = []
        self.flows: dict[str, dict[tuple[int, int, int], float]] = {
            lane.name: defaultdict(float) for lane in network.lanes
        }
        self.sent: dict[tuple[str, int, int], float] = defaultdict(float)
        self.received: dict[tuple[str, int, int], float] = defaultdict(float)
        self.open: dict[str, set[int]] = {name: set() for name in network.sites}
        self._network = network
        self._enter_sites(design)
        self._enter_flows(design, {lane.name: lane for lane in network.lanes}, whole)

    def at_most(self, rule: str, node: str, amount: float, most: float) -> None:
        if amount > most + _slack(most):
            self.faults.append(f"{rule}: {node} has {amount:.10g}, over {most:.10g}")

    def at_least(self, rule: str, node: str, amount: float, least: float) -> None:
        if amount < least - _slack(least):
            self.faults.append(f"{rule}: {node} has {amount:.10g}, under {least:.10g}")

    def exactly(self, rule: str, node: str, amount: float, due: float) -> None:
        if abs(amount - due) > _slack(due):
            self.faults.append(f"{rule}: {node} has {amount:.10g}, not {due:.10g}")

    def within_capacity(
        self, rule: str, group: str, site: int, name: str, load: float, capacity: float
    ) -> None:
        """A closed site carries nothing, and an open one at most its capacity."""
        if group in self.open and site not in self.open[group] and load > 0:
            self.faults.append(f"{rule}: {name} is closed but carries {load:.10g}")
        else:
            self.at_most(rule, name, load, capacity)

    def _enter_sites(self, design: Design) -> None:
        for group, names in design.open.items():
            for name in names:
                site = self._network.positions[group].get(name) if group in self.open else None
                if site is None:
                    self.faults.append(f"open sites: there is no site {name!r} among {group}")
                elif site in self.open[group]:
                    self.faults.append(f"open sites: {name!r} stands twice among {group}")
                else:
                    self.open[group].add(site)

    def _enter_flows(self, design: Design, lanes: dict[str, Lane], whole: bool) -> None:
        positions = self._network.positions
        for name, source_name, target_name, quantity, part_name in design.flows:
            lane, fault = lanes.get(name), None
            if lane is None:
                fault = "no such kind of lane"
            elif (source := positions[lane.source.name].get(source_name)) is None:
                fault = f"{source_name!r} is not among {lane.source.name}"
            elif (target := positions[lane.target.name].get(target_name)) is None:
                fault = f"{target_name!r} is not among {lane.target.name}"
            elif part_name not in (lane.parts or (None,)):
                fault = f"this lane does not carry part {part_name!r}"
            elif not isfinite(quantity) or quantity < 0 or (whole and quantity % 1):
                fault = f"{quantity} is not a {'whole, ' if whole else ''}non-negative quantity"
            elif quantity:
                part = lane.parts.index(part_name) if lane.parts else 0
                if not isfinite(lane.unit[source, target, part, 0]):
                    fault = "the lane does not exist"
                else:
                    self.flows[name][source, target, part] += quantity
                    self.sent[name, source, part] += quantity
                    self.received[name, target, part] += quantity
            if fault:
                self.faults.append(f"{name} {source_name} -> {target_name}: {fault}")


def _slack(amount: float) -> float:
    """Room for rounding in fractional flows, far below one whole unit."""
    return min(1e-3, 1e-6 + 1e-9 * abs(amount))


def shortfall(what: str, capacity: float, need: float) -> list[str]:
    """A proof that no design exists, if an echelon cannot carry what it must."""
    if capacity >= need - _slack(need):
        return []
    return [
        f"{what}: capacity is {capacity:,.10g} but {need:,.10g} is needed, "
        f"{need - capacity:,.10g} short"
    ]
