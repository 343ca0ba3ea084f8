"""Rerun the experiments of Zhang, Zhao and Li (2020), and write summary.md.

Stop it at any time: the same command goes on from the runs that are saved.
"""

import argparse
import sys
from pathlib import Path

import paper_figures
import paper_tables

import evoclsc
from evoclsc.problems.clsc import ClosedLoop, generate

FULL_SWEEPS = {
    "confidence": [0.5, 0.6, 0.7, 0.8, 0.9, 1.0],
    "attitude": [0.0, 0.2, 0.4, 0.6, 0.8, 1.0],
    "spread": [0.0, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3],
}
CURVE_SIZE = 3


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    setting = parser.add_mutually_exclusive_group(required=True)
    setting.add_argument("--quick", action="store_true", help="small budgets; under a minute")
    setting.add_argument("--full", action="store_true", help="the paper's; 15 minutes on 2 cores")
    parser.add_argument("--out", type=Path, help="default: out/paper-quick or out/paper-full")
    parser.add_argument("--workers", type=int, help="default: one a core")
    parser.add_argument("--sizes", type=int, nargs="+", help="only these sizes of Table 8")
    arguments = parser.parse_args()
    name = "full" if arguments.full else "quick"
    out = arguments.out or Path("out") / f"paper-{name}"
    files = {int(file.stem[4:]): file for file in (Path(__file__).parent / name).glob("size*.toml")}
    sizes = sorted(set(arguments.sizes or files))
    if not set(sizes) <= set(files):
        parser.error(f"--{name} has the sizes {sorted(files)}")

    studies = {}
    for size in sizes:
        print(f"Table 8, size {size}", flush=True)
        studies[size] = evoclsc.study(files[size], out / f"size{size}", workers=arguments.workers)
    curve_size = CURVE_SIZE if CURVE_SIZE in studies else sizes[0]
    curves = paper_figures.convergence(studies[curve_size], out / "figures")

    print("Table 9 and Figs. 7-16", flush=True)
    instance = generate(1, seed=1)
    instance.save(out / "size1.json")
    sweeps = []
    for parameter, values in FULL_SWEEPS.items():
        found = evoclsc.sweep(
            out / "size1.json",
            parameter,
            values if arguments.full else [values[0], values[-1]],
            options={"accounting": "published"},
            threads=1,
        )
        found.save(out / "figures")
        sweeps.append(found)

    parts = [
        f"# The paper's experiments, {name} setting",
        paper_tables.SETTING,
        paper_tables.table_8(studies),
        paper_tables.near_the_optimum(studies),
        paper_tables.against_ga(studies),
        paper_tables.against_exact(studies),
        paper_tables.lam_against_uam(studies),
        f"## Figs. 3-6: convergence at size {curve_size}",
        *(f"![{file.stem}](figures/{file.name})" for file in curves),
        paper_tables.table_9(ClosedLoop(instance, model="nominal", accounting="published")),
        *map(paper_tables.trends, sweeps),
    ]
    (out / "summary.md").write_text("\n\n".join(parts) + "\n", encoding="utf-8")
    print(f"Wrote {out / 'summary.md'}")
    return int(any(run["error"] for each in studies.values() for run in each.runs))


if __name__ == "__main__":
    try:
        sys.exit(main())
    except evoclsc.EvoclscError as error:
        print(error, file=sys.stderr)
        sys.exit(2)
    except KeyboardInterrupt:
        sys.exit(130)
