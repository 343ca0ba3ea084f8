"""A paragraph of method for a paper. It says only what this study did, and cites its sources."""

from collections.abc import Iterable, Iterator
from importlib.metadata import version
from typing import NamedTuple

from evoclsc.core.views import counted
from evoclsc.studies.judging.analysis import FAILED, Analysis, Sample
from evoclsc.studies.judging.findings import budget_text, number
from evoclsc.studies.judging.statistics import ALPHA


class Source(NamedTuple):
    """A journal article. `authors` is as BibTeX has them."""

    authors: str
    year: int
    title: str
    journal: str
    volume: int
    pages: str

    @property
    def cited(self) -> str:
        names = [each.partition(",")[0] for each in self.authors.split(" and ")]
        return f"{' and '.join(names) if len(names) < 3 else f'{names[0]} et al.'}, {self.year}"

    @property
    def listed(self) -> str:
        authors = self.authors.replace(" and others", " et al.").replace(" and ", "; ")
        return (
            f"{authors} ({self.year}). {self.title}. {self.journal}, {self.volume}, {self.pages}."
        )

    def bibtex(self, key: str) -> str:
        fields = {
            "author": self.authors.replace("š", r"{\v{s}}").replace("é", r"{\'e}"),
            "title": f"{{{self.title}}}",
            "journal": self.journal,
            "year": self.year,
            "volume": self.volume,
            "pages": self.pages.replace("-", "--"),
        }
        lines = "".join(f"  {name} = {{{value}}},\n" for name, value in fields.items())
        return f"@article{{{key}{self.year},\n{lines}}}\n"


_TEVC, _JMLR = (
    "IEEE Transactions on Evolutionary Computation",
    "Journal of Machine Learning Research",
)
SOURCES = {
    "blank": Source(
        "Blank, J. and Deb, K.", 2020,
        "pymoo: Multi-objective optimization in Python", "IEEE Access", 8, "89497-89509",
    ),
    "deb": Source(
        "Deb, K. and Pratap, A. and Agarwal, S. and Meyarivan, T.", 2002,
        "A fast and elitist multiobjective genetic algorithm: NSGA-II", _TEVC, 6, "182-197",
    ),
    "demsar": Source(
        "Demšar, J.", 2006,
        "Statistical comparisons of classifiers over multiple data sets", _JMLR, 7, "1-30",
    ),
    "fortin": Source(
        "Fortin, F.-A. and De Rainville, F.-M. and Gardner, M.-A. and Parizeau, M. and Gagné, C.",
        2012, "DEAP: Evolutionary algorithms made easy", _JMLR, 13, "2171-2175",
    ),
    "holm": Source(
        "Holm, S.", 1979, "A simple sequentially rejective multiple test procedure",
        "Scandinavian Journal of Statistics", 6, "65-70",
    ),
    "huangfu": Source(
        "Huangfu, Q. and Hall, J. A. J.", 2018, "Parallelizing the dual revised simplex method",
        "Mathematical Programming Computation", 10, "119-142",
    ),
    "mann": Source(
        "Mann, H. B. and Whitney, D. R.", 1947,
        "On a test of whether one of two random variables is stochastically larger than the other",
        "The Annals of Mathematical Statistics", 18, "50-60",
    ),
    "vargha": Source(
        "Vargha, A. and Delaney, H. D.", 2000,
        "A critique and improvement of the CL common language effect size statistics of McGraw "
        "and Wong", "Journal of Educational and Behavioral Statistics", 25, "101-132",
    ),
    "virtanen": Source(
        "Virtanen, P. and Gommers, R. and Oliphant, T. E. and others", 2020,
        "SciPy 1.0: Fundamental algorithms for scientific computing in Python",
        "Nature Methods", 17, "261-272",
    ),
    "zitzler": Source(
        "Zitzler, E. and Thiele, L.", 1999,
        "Multiobjective evolutionary algorithms: A comparative case study and the strength Pareto "
        "approach", _TEVC, 3, "257-271",
    ),
}  # fmt: skip
_LIBRARIES = {
    "deap": ("DEAP", "fortin"),
    "pymoo": ("pymoo", "blank"),
    "highspy": ("HiGHS", "huangfu"),
}


class Method:
    """The `paragraph`, and the `sources` that it cites, by key."""

    def __init__(self, analysis: Analysis) -> None:
        self._analysis = analysis
        self._samples = [sample for each in analysis.contests for sample in each.samples]
        self.sources: dict[str, Source] = {}
        sentences = (*self._runs(), *self._software(), *self._measures(), *self._tests())
        self.paragraph = " ".join(sentences)
        self.sources = dict(sorted(self.sources.items()))

    @property
    def references(self) -> list[str]:
        return [source.listed for source in self.sources.values()]

    @property
    def bibtex(self) -> str:
        return "\n".join(source.bibtex(key) for key, source in self.sources.items())

    def _cite(self, key: str) -> str:
        self.sources[key] = SOURCES[key]
        return f"({SOURCES[key].cited})"

    def _runs(self) -> Iterator[str]:
        manifest = self._analysis.manifest
        yield (
            f"We ran {_all(a.label for a in manifest.algorithms if not a.external)} on "
            f"{counted(len(manifest.instances), 'instance')}."
        )
        alike: dict[str, list[str]] = {}
        for algorithm in manifest.algorithms:
            if not algorithm.external:
                own = [sample for sample in self._samples if sample.label == algorithm.label]
                alike.setdefault(_effort(own), []).append(algorithm.label)
        for effort, labels in alike.items():
            yield f"{'Each' if len(alike) == 1 < len(labels) else _all(labels)} had {effort}."
        if outside := [each.label for each in manifest.algorithms if each.external]:
            yield f"The results of {_all(outside)} come from other software."

    def _software(self) -> Iterator[str]:
        results = [run.result for sample in self._samples for run in sample.finished]

        def versions(library: str) -> str:
            return _all(sorted({r.versions[library] for r in results if library in r.versions}))

        if versions("evoclsc"):
            used = [f"{n} {versions(key)} {self._cite(by)}" for key, (n, by) in _LIBRARIES.items()]
            yield (
                f"The runs used evoclsc {versions('evoclsc')} on Python {versions('python')}, "
                f"which builds on {_all(used)}."
            )
        if any(result.settings.get("method") == "nsga2" for result in results):
            yield f"NSGA-II {self._cite('deb')} is pymoo's implementation."

    def _measures(self) -> Iterator[str]:
        contests = self._analysis.contests
        if scales := [contest.scale for contest in contests if "best" in contest.scale]:
            origins = {"exact": "the exact front", "pooled": "the pooled front of all runs"}
            basis = " or ".join(dict.fromkeys(origins[scale["source"]] for scale in scales))
            yield (
                f"Fronts were scored by hypervolume {self._cite('zitzler')}, computed by moocore "
                f"{version('moocore')}, with each objective scaled from 0 (best) to 1 (worst) over "
                f"{basis} on that instance, and a reference point of "
                f"{scales[0]['reference_point']} in each."
            )
        elif not self._analysis.manifest.fronts:
            measure = " or ".join(dict.fromkeys(contest.measure for contest in contests))
            limited = any(c.instance.maximum or c.instance.minimum for c in contests)
            within = ", within limits on the objectives" * limited
            yield f"Runs were scored by the {measure} of their best feasible design{within}."
        if lost := sum(sample.lacks.total() for sample in self._samples):
            failed = sum(sample.lacks[FAILED] for sample in self._samples)
            errors = f", {'all' if failed == lost else failed} through an error," * bool(failed)
            yield f"The {counted(lost, 'run')} without a feasible design{errors} counted as worst."
        if broken := [sample.label for sample in self._samples if not sample.finished]:
            yield f"Where all its runs failed, an algorithm was not tested ({_all(broken)})."

    def _tests(self) -> Iterator[str]:
        control, ranking = self._analysis.manifest.control, self._analysis.ranking
        signed = {p.test.method == "sign test" for c in self._analysis.contests for p in c.pairs}
        if signed:
            tests = []
            if False in signed:
                tests.append(f"the two-sided Mann-Whitney U test {self._cite('mann')}")
            if True in signed:
                tests.append("the two-sided sign test where one of the two is not random")
            who = f"{control} was compared with each other algorithm"
            who = who if control else "every two random algorithms were compared"
            yield (
                f"On each instance, {who}"
                f" by {', or '.join(tests)}, at the {ALPHA:.0%} level, with Holm's correction "
                f"{self._cite('holm')} over that instance's comparisons; the effect size is A12 "
                f"{self._cite('vargha')}."
            )
        if ranking is not None and not ranking.too_few:
            test = "the sign test" if len(ranking.ranks) == 2 else "Friedman's and Nemenyi's tests"
            yield (
                f"Over all instances, the ranks of the medians were compared by {test} "
                f"{self._cite('demsar')}."
            )
        if signed:
            yield f"The tests used SciPy {version('scipy')} {self._cite('virtanen')}."


def _effort(samples: list[Sample]) -> str:
    """What one algorithm was given on an instance."""
    entries = [sample.runs[0].entry for sample in samples]
    budgets = list(dict.fromkeys(budget_text(entry.budget) for entry in entries))
    budget = "; ".join(budgets) + " (by instance)" * (len(budgets) > 1)
    parts = ["no limit" if budget == "no limit" else f"a budget of {budget} a run"]
    if sizes := sorted({entry.population for entry in entries if entry.population}):
        parts.append(f"a population of {' or '.join(map(number, sizes))}")
    if encodings := sorted({entry.encoding for entry in entries if entry.encoding}):
        parts.append(f"the {' or '.join(encodings)} encoding")
    count = len(samples[0].runs)
    runs = "one run" if count == 1 else f"{count} runs with different seeds"
    return f"{runs} on each instance, with {_all(parts)}"


def _all(names: Iterable[str]) -> str:
    unique = list(dict.fromkeys(names))
    return " and ".join(filter(None, [", ".join(unique[:-1]), *unique[-1:]]))
