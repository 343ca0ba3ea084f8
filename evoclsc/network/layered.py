"""Layered networks declared as data: echelons in a row, with demand at the last."""

from collections.abc import Sequence

from evoclsc.core.problem import Objective
from evoclsc.network.builder import Network
from evoclsc.network.declaration import Echelon, Lanes, declared_network
from evoclsc.network.fuzzy import Crispness
from evoclsc.network.numbering import Numbering
from evoclsc.network.problem import DeclaredProblem

__all__ = ["Echelon", "Lanes", "LayeredNetwork"]


class LayeredNetwork(DeclaredProblem):
    """Goods flow from the first echelon through the others to meet the demand of the last.

    Flows are whole if every demand and capacity is, and fractional otherwise.

    Parameters
    ----------
    echelons
        Two or more, from upstream to downstream.
    lanes
        One `Lanes` between each two neighbouring echelons.
    objectives
        Linear in the flows and the fixed charges. The default is ``cost``, minimised.
    """

    def __init__(
        self,
        echelons: Sequence[Echelon],
        lanes: Sequence[Lanes],
        objectives: Sequence[Objective] = (Objective("cost"),),
        *,
        name: str = "",
        encoding: str | None = None,
    ) -> None:
        self.name, self._declared = name, declared_network(echelons, lanes, objectives, name)
        numbering = Numbering(self._declared.crisp(Crispness("nominal")))
        super().__init__(numbering, encoding, lists_activities=False)

    def to_network(self) -> Network:
        """The same as a general network, to extend or to save."""
        return self._declared.copy()
