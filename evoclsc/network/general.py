"""Any network as a problem, and the ``network`` format."""

from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path

from evoclsc.core.errors import InputError
from evoclsc.core.formats import Format
from evoclsc.network import diagnosis, files
from evoclsc.network.builder import Network
from evoclsc.network.fuzzy import DEFAULT_CONFIDENCE, Crispness
from evoclsc.network.numbering import Numbering
from evoclsc.network.problem import DeclaredProblem

# Where `meta` records the options under which some values of a converted network were made crisp.
MADE_CRISP = "made_crisp_with"


class NetworkProblem(DeclaredProblem):
    """A `Network` under one crisp model. Later changes to the network do not reach it.

    Parameters
    ----------
    model
        How fuzzy values are read: ``lam``, ``uam``, ``me`` or ``nominal``.
    confidence, attitude
        The paper's confidence level and lambda, from 0 to 1.
    """

    def __init__(
        self,
        network: Network,
        *,
        model: str = "lam",
        confidence: float = DEFAULT_CONFIDENCE,
        attitude: float = 0.5,
        encoding: str | None = None,
    ) -> None:
        if not isinstance(network, Network):
            raise InputError(f"NetworkProblem needs a Network, not a {type(network).__name__}")
        crispness, self._declared = Crispness(model, confidence, attitude), network.copy()
        crisp = network.crisp(crispness)
        loose_ends, fatal = diagnosis.loose_ends(crisp)
        if fatal:
            raise InputError(f"{network.source}: a need cannot be met: {'; '.join(loose_ends)}")
        self.name = crisp.name
        self.origin = {"format": "network", "hash": crisp.digest, "options": asdict(crispness)}
        self.input_notes = [*loose_ends, *crisp.notes, *_other_options(network, crispness)]
        super().__init__(Numbering(crisp), encoding)
        try:
            self._model.require_bounds()
        except InputError as error:
            raise InputError(f"{network.source}: {error}") from None

    def to_network(self) -> Network:
        """A copy of the declaration, to change or to save."""
        return self._declared.copy()


def _other_options(network: Network, crispness: Crispness) -> list[str]:
    made_with = network.meta.get(MADE_CRISP)
    if not isinstance(made_with, Mapping):
        return []
    now = asdict(crispness)
    others = [
        f"{name} {made_with[name]}" for name in now if made_with.get(name, now[name]) != now[name]
    ]
    if not others:
        return []
    return [
        f"this network was converted with {' and '.join(others)}, and the values that were made "
        "crisp then do not follow the options of this run; to change them too, convert it again"
    ]


def read(
    path: Path, *, model: str = "lam", confidence: float = DEFAULT_CONFIDENCE, attitude: float = 0.5
) -> NetworkProblem:
    """Any network, declared as groups, lanes and activities."""
    network = Network.from_dict(files.read_any(path), source=str(path))
    return NetworkProblem(network, model=model, confidence=confidence, attitude=attitude)


FORMAT = Format(read, files.recognises)
