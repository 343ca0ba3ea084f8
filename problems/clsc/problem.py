"""The closed loop as a problem: an instance under one crisp model."""

from collections.abc import Mapping
from copy import deepcopy
from typing import Any

from evoclsc.core.errors import unknown
from evoclsc.files.labels import by_name
from evoclsc.network.builder import Network
from evoclsc.network.fuzzy import DEFAULT_CONFIDENCE, Crispness, Fuzzy
from evoclsc.network.general import MADE_CRISP
from evoclsc.network.numbering import Numbering
from evoclsc.network.problem import DeclaredProblem
from evoclsc.problems.clsc import files, validation
from evoclsc.problems.clsc.crisp import FAMILIES, make_crisp
from evoclsc.problems.clsc.declaration import PUSHED, Declaration
from evoclsc.problems.clsc.decoder import LoopEncoding
from evoclsc.problems.clsc.instance import Instance
from evoclsc.problems.clsc.model import LoopModel

ACCOUNTINGS = ("per-site", "published")


class ClosedLoop(DeclaredProblem):
    """Design a closed-loop supply chain for cost, CO2 and social benefit.

    Parameters
    ----------
    model
        ``lam``, ``uam``, ``me`` or ``nominal``.
    confidence
        One level, or a mapping from a family of constraints (``suppliers``, ``plants``, ``hubs``,
        ``hubs_reverse``, ``recyclers``, ``landfills``, ``demand``, ``returns``; ``default`` for
        the rest) to a level, a list with one for each node, or a mapping from node names.
    attitude
        The paper's lambda, from 0 to 1.
    accounting
        ``per-site``, or ``published`` for the paper's fourfold sums over sites.
    """

    def __init__(
        self,
        instance: Instance,
        *,
        model: str = "lam",
        confidence: float | Mapping[str, Any] = DEFAULT_CONFIDENCE,
        attitude: float = 0.5,
        accounting: str = "per-site",
        encoding: str | None = None,
    ) -> None:
        prices = Crispness(model, attitude=attitude)
        if accounting not in ACCOUNTINGS:
            raise unknown("accounting", accounting, ACCOUNTINGS)
        validation.validate(instance)
        confidence = _own_copy(confidence, instance)
        self.instance, self.name = instance, instance.name
        self.input_notes = validation.rounding_notes(instance)
        self._crisp = make_crisp(instance, model, confidence, prices.attitude)
        self._options: dict[str, Any] = {
            "model": model,
            "confidence": confidence,
            "attitude": prices.attitude,
            "accounting": accounting,
        }
        self.origin = {
            "format": "clsc",
            "hash": files.instance_hash(instance),
            "options": deepcopy(self._options),
        }
        declared = Declaration(
            instance, self._crisp, accounting, lambda cost: Fuzzy(prices.price(cost)), {}
        )
        numbering = Numbering(declared.network.crisp(Crispness("nominal")), PUSHED)
        super().__init__(
            numbering,
            encoding,
            parts=declared.parts,
            lists_activities=False,
            rule_names=declared.rule_names,
            model=LoopModel(numbering, self._crisp),
        )

    def to_network(self) -> Network:
        """The same as a general network, to extend or to save.

        Values stay fuzzy, but for the returns and for families with a confidence of their own.
        Those are made crisp under this problem's options, which the network's `meta` records.
        """
        given = self._options["confidence"]
        own = given if isinstance(given, Mapping) else {"default": given}
        fuzzy = {family: family not in own for family in FAMILIES}
        network = Declaration(
            self.instance, self._crisp, self._options["accounting"], lambda cost: cost, fuzzy
        ).network
        usual = {"confidence": own.get("default", DEFAULT_CONFIDENCE)}
        network.meta.update({**deepcopy(self.instance.meta), MADE_CRISP: self._options | usual})
        return network

    def _encoder_for(self, encoding: str) -> LoopEncoding:
        return LoopEncoding(self.numbering, encoding, self._crisp)


def _own_copy(confidence: Any, instance: Instance) -> Any:
    """Plain data, which the caller can no longer change and a result can record."""
    if not isinstance(confidence, Mapping):
        return deepcopy(confidence)
    copied = deepcopy(dict(confidence))
    for family in copied.keys() & FAMILIES.keys():
        nodes = FAMILIES[family], getattr(instance, FAMILIES[family]).names
        copied[family] = by_name(copied[family], nodes, f"confidence of {family}")
    return copied
