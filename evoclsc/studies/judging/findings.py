"""What a study shows, and what a reader must know before believing it, in plain words."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from math import inf, isclose, isfinite

from evoclsc.core import views
from evoclsc.core.search import OPTIMAL_GAP
from evoclsc.studies.judging.analysis import (
    FAILED,
    INFEASIBLE,
    NO_DESIGN,
    Analysis,
    Contest,
    Sample,
)
from evoclsc.studies.judging.rows import control_rows
from evoclsc.studies.judging.statistics import ALPHA

_MOST_NAMED = 6
_FEW_RUNS = 10
_LACKS = {
    FAILED: (
        "failed with an error",
        "They count as worst, and an algorithm with no other runs on an instance is neither tested "
        "nor ranked. Mend the cause and run the study again before quoting it.",
    ),
    NO_DESIGN: (
        "found no feasible design",
        "Their budget ended first, which does not show that there is none. They count as worst, "
        "and none is dropped.",
    ),
    INFEASIBLE: ("proved that no feasible design exists", "They count as worst."),
}


def number(value: float | None) -> str:
    return views.figure(None if value is None else float(value))


def no_median(sample: Sample) -> str:
    """What stands for a median that a run without a design would enter."""
    return " or ".join(sample.lacks)


def name_of_tests(analysis: Analysis) -> str:
    signed = {p.test.method == "sign test" for c in analysis.contests for p in c.pairs}
    used = ["Mann-Whitney U test"] * (signed != {True}) + ["sign test"] * (True in signed)
    return " or ".join(used)


def nothing_found(samples: Iterable[Sample]) -> str:
    """Why none of these has a design."""
    lacks = sum((sample.lacks for sample in samples), Counter[str]())
    if set(lacks) == {FAILED}:
        return "Every run failed with an error"
    failed = f", and {lacks[FAILED]} of {lacks.total()} failed with an error"
    return "No run found a feasible design" + failed * (FAILED in lacks)


def gap_text(contest: Contest, gap: float | None) -> str:
    if gap is None or not isfinite(gap):
        return "-"
    if contest.best == 0:
        return f"{gap:.3g}"
    return f"{100 * gap:.2f}%" if gap >= 1e-4 or not gap else "<0.01%"


def p_text(p: float) -> str:
    return f"{p:.3g}"


def budget_text(budget: Mapping[str, float]) -> str:
    return " or ".join(f"{amount:,.10g} {name}" for name, amount in budget.items()) or "no limit"


def names(labels: Iterable[str]) -> str:
    unique = list(dict.fromkeys(labels))
    if len(unique) > _MOST_NAMED:
        unique[_MOST_NAMED - 1 :] = [f"{len(unique) - _MOST_NAMED + 1} more"]
    return " and ".join(filter(None, [", ".join(unique[:-1]), unique[-1]]))


def findings(analysis: Analysis) -> list[str]:
    found = [_headline(analysis)]
    if counts := [
        f"{row['wins']}/{row['ties']}/{row['losses']} against {row['algorithm']}"
        for row in control_rows(analysis)
        if row["untested"] < len(analysis.contests)
    ]:
        found.append(
            f"The instances on which {analysis.manifest.control} is better, not shown to differ, "
            f"and worse (+/=/-) are {names(counts)}."
        )
    if len(analysis.contests) <= _MOST_NAMED:
        found += [_standing(contest) for contest in analysis.contests]
    if (ranking := analysis.ranking) is not None:
        top = min(ranking.ranks)
        leaders = [n for n, rank in zip(analysis.ranked, ranking.ranks, strict=True) if rank == top]
        verdict = "the ranks differ" if ranking.p <= ALPHA else "no difference in ranks is shown"
        test = f"{verdict} ({ranking.test}, p = {p_text(ranking.p)})"
        found.append(
            f"Over the {ranking.instances} instances the best mean rank, {top:.2f}, is that of "
            f"{names(leaders)}; "
            + ("there are too few instances to generalise." if ranking.too_few else f"{test}.")
        )
    return found


def _headline(analysis: Analysis) -> str:
    contests = analysis.contests
    pairs = [pair for contest in contests for pair in contest.pairs]
    samples = [sample for contest in contests for sample in contest.samples]
    if not any(isfinite(sample.scores.min()) for sample in samples):
        return f"{nothing_found(samples)}."
    if not pairs:
        if broken := [sample.label for sample in samples if not sample.finished]:
            return f"Nothing is tested, and every run of {names(broken)} failed with an error."
        return "Nothing is tested, as that takes two algorithms with seeds."
    if all(pair.too_few for pair in pairs):
        return "There are too few runs to conclude anything: add seeds."
    test = f"two-sided {name_of_tests(analysis)} with Holm's correction, at the {ALPHA:.0%} level"
    if shaky := [sample.label for sample in samples if sample.finished and sample.lacks[FAILED]]:
        test += f"; the failed runs of {names(shaky)} count as worst"
    wins: dict[tuple[str, str], int] = Counter(
        (pair.winner, pair.second if pair.winner == pair.first else pair.first)
        for pair in pairs
        if pair.winner
    )
    if not wins:
        return f"No algorithm is shown to be better than another ({test})."
    met = Counter(frozenset((pair.first, pair.second)) for pair in pairs)
    clauses = []
    totals = Counter(winner for (winner, _), count in wins.items() for _ in range(count))
    for winner, _ in totals.most_common():
        beaten = [
            loser
            + f" on {count} of {met[frozenset((winner, loser))]} instances" * (len(contests) > 1)
            for (name, loser), count in wins.items()
            if name == winner
        ]
        clauses.append(f"{winner} is better than {names(beaten)}")
    return f"{'; '.join(clauses)} ({test})."


def _standing(contest: Contest) -> str:
    top = min(sample.median for sample in contest.samples)
    if top == inf:
        lacks = "; ".join(f"{s.label}: {s.lack_text}" for s in contest.samples)
        return f"On {contest.label}, no algorithm has a design in over half of its runs ({lacks})."
    gaps = ", ".join(
        f"{s.label} {gap_text(contest, float(contest.gaps(s.median)))}"
        if isfinite(s.median)
        else f"{s.label} none ({s.lack_text})"
        for s in sorted(contest.samples, key=lambda sample: sample.median)
    )
    return (
        f"On {contest.label}, the median gaps to the best known {contest.measure}, "
        f"{number(contest.sign * contest.best)} ({contest.basis}), are: {gaps}."
    )


def cautions(analysis: Analysis) -> list[str]:
    return [*_about_runs(analysis), *_about_fairness(analysis), *_about_references(analysis)]


def _about_runs(analysis: Analysis) -> Iterator[str]:
    contests = analysis.contests
    runs = [run for contest in contests for sample in contest.samples for run in sample.runs]
    for lack, (what, so) in _LACKS.items():
        if lost := [run.entry.algorithm for run in runs if run.lack == lack]:
            yield f"{len(lost)} of {len(runs)} runs {what} ({names(lost)}). {so}"
    if absent := [
        f"{each.label} on {contest.label}"
        for each in analysis.manifest.algorithms
        for contest in contests
        if each.label not in {sample.label for sample in contest.samples}
    ]:
        yield f"There are no runs of {names(absent)}, so these are neither tested nor ranked."
    if few := [c.label for c in contests if any(pair.too_few for pair in c.pairs)]:
        yield f"On {names(few)} there are too few runs for some tests to show any difference."
    elif any(
        c.pairs and s.algorithm.random and len(s.runs) < _FEW_RUNS
        for c in contests
        for s in c.samples
    ):
        yield f"With fewer than {_FEW_RUNS} runs each, only a large difference can show."


def _about_fairness(analysis: Analysis) -> Iterator[str]:
    algorithms = analysis.manifest.algorithms
    mixed, unequal, flattered = [], [], []
    for contest in analysis.contests:
        own = [s for s in contest.samples if s.algorithm.random and not s.algorithm.external]
        entries = [sample.runs[0].entry for sample in own]
        if len({entry.encoding for entry in entries}) > 1:
            mixed.append(contest.label)
        # Generations are the same effort only at the same population.
        efforts = {
            (budget_text(e.budget), "generations" in e.budget and e.population) for e in entries
        }
        if len(efforts) > 1:
            unequal.append(contest.label)
        flattered += [
            sample.label
            for sample, entry in zip(own, entries, strict=True)
            if sample.algorithm.local_search and set(entry.budget) != {"seconds"}
        ]
    if mixed:
        yield (
            f"The encodings are mixed on {names(mixed)}, so a difference may come from the "
            "encoding and not from the search."
        )
    if unequal:
        yield f"The budgets are not equal on {names(unequal)}: see the settings."
    if flattered:
        yield (
            f"A budget of evaluations or generations flatters {names(flattered)}: local search "
            "counts a whole LP as one evaluation. Compare on seconds too."
        )
    if once := [each.label for each in algorithms if not (each.random or each.external)]:
        yield (
            f"Not random, so run once an instance and left out of the Mann-Whitney tests: "
            f"{names(once)}. Only a budget of seconds limits such a run."
        )
    if outside := [each.label for each in algorithms if each.external]:
        yield (
            f"The results of {names(outside)} come from other software. Their designs, limits, "
            "budgets and times are not checked."
        )


def _about_references(analysis: Analysis) -> Iterator[str]:
    for contest in analysis.contests:
        stated, label = contest.instance.best, contest.label
        if any(s.lacks[INFEASIBLE] for s in contest.samples) and isfinite(contest.best):
            yield f"{label} is called infeasible by a run, yet has a known value: one is wrong."
        if contest.best < contest.bound and not isclose(
            contest.best, contest.bound, rel_tol=OPTIMAL_GAP
        ):
            yield (
                f"On {label} the best known value beats the proved bound of "
                f"{number(contest.sign * contest.bound)}, so a stated or external value is wrong."
            )
        if stated is not None and contest.best < contest.sign * stated:
            yield f"On {label} a run beats the stated best, {number(stated)}; gaps are to that run."
        if contest.best == 0:
            yield f"On {label} the best known value is 0, so gaps are differences, not shares."
    shared = Counter(contest.instance.data for contest in analysis.contests)
    if analysis.ranking and any(data and count > 1 for data, count in shared.items()):
        yield "Some instances share their data, but the test of ranks takes them as independent."
