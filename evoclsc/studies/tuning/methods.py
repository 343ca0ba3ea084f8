"""The three ways to choose trials. Each is a generator of batches of settings.

A batch depends only on the scores of the trials before it, so a tuning that is run again retraces
its steps, and finds their runs in the folder.
"""

from collections.abc import Iterator, Sequence
from importlib.util import find_spec
from itertools import product
from math import prod
from typing import Any

import numpy as np

from evoclsc.core.errors import InputError
from evoclsc.studies.tuning.arrays import orthogonal_array
from evoclsc.studies.tuning.effects import Effect, effects
from evoclsc.studies.tuning.scores import Trial
from evoclsc.studies.tuning.space import Factor, Settings

_RANDOM_TRIALS = 10
_USUAL_TRIALS = 40
_MOST_TRIALS = 10_000


class Method:
    """`size` is the number of trials that it proposes; `name` is for the report."""

    name: str
    size: int
    sampled = False
    measure = "mean_gap"

    def __init__(self, factors: Sequence[Factor]) -> None:
        self.factors = factors

    def batches(self, trials: Sequence[Trial]) -> Iterator[list[Settings]]:
        """`trials` grows between batches. It begins with the start."""
        raise NotImplementedError

    def responses(self, trials: Sequence[Trial]) -> list[tuple[Settings, float]]:
        """What the effects are estimated from."""
        return [(trial.settings, trial.gap) for trial in trials[1:] if trial.runs]

    def effects(self, trials: Sequence[Trial]) -> list[Effect]:
        found = self.responses(trials)
        return effects(self.factors, [s for s, _ in found], [y for _, y in found], self.sampled)

    def at_levels(self, numbers: Any) -> Settings:
        return {f.path: f.levels[n] for f, n in zip(self.factors, numbers, strict=True)}


class Grid(Method):
    name = "a full grid"

    def __init__(self, factors: Sequence[Factor]) -> None:
        super().__init__(factors)
        self.size = prod(len(factor.levels) for factor in factors)

    def batches(self, trials: Sequence[Trial]) -> Iterator[list[Settings]]:
        numbers = product(*(range(len(factor.levels)) for factor in self.factors))
        yield [self.at_levels(each) for each in numbers]


class Orthogonal(Method):
    """Taguchi's method: the array, then one trial that confirms the best level of each setting."""

    measure = "signal_to_noise"

    def __init__(self, factors: Sequence[Factor]) -> None:
        super().__init__(factors)
        self._array = orthogonal_array([len(factor.levels) for factor in factors])
        self.name, self.size = f"the orthogonal array L{len(self._array)}", len(self._array)

    def batches(self, trials: Sequence[Trial]) -> Iterator[list[Settings]]:
        yield [self.at_levels(row) for row in self._array]
        if means := [each.means for each in self.effects(trials) if each.means is not None]:
            yield [self.at_levels(int(np.nanargmax(each)) for each in means)]

    def responses(self, trials: Sequence[Trial]) -> list[tuple[Settings, float]]:
        rows = [trial for trial in trials[1 : self.size + 1] if trial.runs]
        return [(trial.settings, trial.signal_to_noise) for trial in rows]


class Tpe(Method):
    """Optuna's tree-structured Parzen estimator, after some random trials."""

    name = "Optuna's TPE sampler"
    sampled = True

    def __init__(self, factors: Sequence[Factor], size: int, batch: int, seed: int) -> None:
        if find_spec("optuna") is None:
            raise InputError(
                'tuning needs Optuna: pip install "evoclsc[tune]", or say method = "grid" '
                'or "orthogonal"'
            )
        super().__init__(factors)
        self.size, self._batch, self._seed = size, batch, seed

    def batches(self, trials: Sequence[Trial]) -> Iterator[list[Settings]]:
        while (done := len(trials) - 1) < self.size:
            count = self._batch if done else max(self._batch, _RANDOM_TRIALS)
            yield self._asked(trials[1:], min(count, self.size - done))

    def _asked(self, trials: Sequence[Trial], count: int) -> list[Settings]:
        """From a new Optuna study, as the gaps of old trials grow when a better value is found."""
        import optuna

        space = {factor.path: _distribution(factor) for factor in self.factors}
        seed = int(np.random.SeedSequence([self._seed, len(trials)]).generate_state(1)[0])
        verbosity = optuna.logging.get_verbosity()
        optuna.logging.set_verbosity(optuna.logging.ERROR)
        try:
            sampler = optuna.samplers.TPESampler(seed=seed, n_startup_trials=_RANDOM_TRIALS)
            study = optuna.create_study(sampler=sampler)
            for trial in trials:
                params = {f.path: _to_optuna(f, trial.settings[f.path]) for f in self.factors}
                study.add_trial(
                    optuna.trial.create_trial(params=params, distributions=space, value=trial.gap)
                )
            asked = [study.ask(space).params for _ in range(count)]
        finally:
            optuna.logging.set_verbosity(verbosity)
        return [{f.path: _from_optuna(f, each[f.path]) for f in self.factors} for each in asked]


def _distribution(factor: Factor) -> Any:
    from optuna import distributions

    if (span := factor.range) is None:
        return distributions.CategoricalDistribution(range(len(factor.levels)))
    if span.whole:
        return distributions.IntDistribution(int(span.low), int(span.high), log=span.log)
    return distributions.FloatDistribution(span.low, span.high, log=span.log)


def _to_optuna(factor: Factor, value: Any) -> Any:
    return value if factor.range else factor.levels.index(value)


def _from_optuna(factor: Factor, value: Any) -> Any:
    return factor.range.rounded(value) if factor.range else factor.levels[value]


def method_for(
    name: str, factors: Sequence[Factor], trials: int | None, batch: int, seed: int
) -> Method:
    grid, wanted = Grid(factors), trials or _USUAL_TRIALS
    if name != "optuna":
        method: Method = grid if name == "grid" else Orthogonal(factors)
    elif grid.size <= wanted and not any(factor.range for factor in factors):
        method = grid  # sampling would only repeat itself
    else:
        method = Tpe(factors, wanted, batch, seed)
    if method.size > _MOST_TRIALS:
        raise InputError(f"{method.size:,} trials are over the limit of {_MOST_TRIALS:,}")
    if trials is not None and method.size > trials:
        raise InputError(
            f"{method.name} has {method.size} trials, but trials = {trials}: "
            "leave that key out, or vary fewer settings or levels"
        )
    return method
