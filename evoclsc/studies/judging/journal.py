"""The table that journals print: an algorithm a column, the best in bold, signs for the control."""

from collections.abc import Callable, Sequence
from math import floor, isclose, log10

from evoclsc.reports.document import Bold, Table
from evoclsc.studies.judging.analysis import Analysis, Contest
from evoclsc.studies.judging.findings import name_of_tests, no_median
from evoclsc.studies.judging.rows import Row, control_rows, summary_row
from evoclsc.studies.judging.statistics import ALPHA, SAME

_MOST_COLUMNS = 5  # of algorithms; more would not fit a page
_LEAST_DIGITS, _MOST_DIGITS = 4, 10


def journal_tables(analysis: Analysis) -> list[Table]:
    """One table, or several where the algorithms are many. The control comes first."""
    control = analysis.manifest.control
    labels = sorted((a.label for a in analysis.manifest.algorithms), key=lambda n: n != control)
    rows = [row for each in analysis.contests for row in _rows(each, labels, analysis)]
    if control is not None:
        counts = {
            row["algorithm"]: f"{row['wins']}/{row['ties']}/{row['losses']}"
            for row in control_rows(analysis)
        }
        rows.append(["all", "count of +/=/-", *(counts.get(name, "control") for name in labels)])
    header, caption, tables = ["instance", "statistic", *labels], _caption(analysis), []
    parts = -(-len(labels) // _MOST_COLUMNS)
    width = -(-len(labels) // parts)
    for part in range(parts):
        own = slice(2 + part * width, 2 + (part + 1) * width)
        head, *body = ([*row[:2], *row[own]] for row in (header, *rows))
        name, about = (f"journal-{part + 1}", "Continued.") if part else ("journal", caption)
        tables.append(Table(name, about, head, body, 2))
    return tables


def _rows(contest: Contest, labels: Sequence[str], analysis: Analysis) -> list[list[str]]:
    samples = {sample.label: sample for sample in contest.samples}
    figures = {n: summary_row(contest, s, analysis.manifest.target) for n, s in samples.items()}
    shown = _writer(list(figures.values()), contest.sign)
    pairs = contest.pairs if analysis.manifest.control else ()
    signs = {pair.second: f" ({pair.sign}){'*' * pair.too_few}" for pair in pairs}

    def cell(name: str, statistic: str) -> str:
        if name not in samples:
            return "not run"
        sample, value = samples[name], figures[name][statistic]
        if statistic == "mean":
            deviation = figures[name]["sd"]
            text = sample.lack_text if value is None else shown(value)
            text += "" if deviation is None else f" ± {shown(deviation)}"
            text += signs.get(name, "")
        else:
            text = no_median(sample) if value is None else shown(value)
        best = _ordered(list(figures.values()), statistic, contest.sign)[:1]
        return Bold(text) if value is not None and isclose(value, best[0], rel_tol=SAME) else text

    return [
        [contest.label, "mean ± SD", *(cell(name, "mean") for name in labels)],
        ["", "median", *(cell(name, "median") for name in labels)],
    ]


def _ordered(figures: Sequence[Row], statistic: str, sign: float) -> list[float]:
    """The values that there are, best first."""
    values = (row[statistic] for row in figures if row[statistic] is not None)
    return sorted(values, key=lambda value: sign * value)


def _writer(figures: Sequence[Row], sign: float) -> Callable[[float], str]:
    """One precision for an instance, enough to show each deviation and to tell the best apart."""
    columns = [_ordered(figures, statistic, sign) for statistic in ("mean", "median")]
    top = max((abs(value) for column in columns for value in column), default=0) or 1.0
    steps = [row["sd"] / 10 for row in figures if row["sd"]]
    steps += [abs(value - column[0]) for column in columns for value in column]
    finest = min((step for step in steps if step > SAME * top), default=top)
    size = floor(log10(top))
    digits = min(max(size - floor(log10(finest)) + 1, _LEAST_DIGITS), _MOST_DIGITS)
    if not -4 <= size < 12:
        return lambda value: f"{value:.{digits - 1}e}"
    return lambda value: f"{value:,.{max(0, digits - 1 - size)}f}"


def _caption(analysis: Analysis) -> str:
    goals = {
        f"{c.measure} ({'less' if c.sign > 0 else 'more'} is better)": 0 for c in analysis.contests
    }
    caption = (
        f"Mean ± sample standard deviation (SD), and median, of {' or '.join(goals)}. "
        "The best of each row is in bold."
    )
    if any(sample.lacks for contest in analysis.contests for sample in contest.samples):
        caption += " Where some runs have no design, their count stands in place of the mean."
    if (control := analysis.manifest.control) is not None:
        caption += (
            f" A sign says that {control} is significantly better than the column's algorithm (+), "
            f"is not shown to differ (=), or is significantly worse (-): two-sided "
            f"{name_of_tests(analysis)} at the {ALPHA:.0%} level, with Holm's correction over the "
            "comparisons on that instance."
        )
        if any(pair.too_few for contest in analysis.contests for pair in contest.pairs):
            caption += " A star marks a comparison with too few runs to show a difference."
    return caption
