"""The speed-up of two workers on a minute-long study, start-up and report included."""

import argparse
import csv
import subprocess
import sys
import tempfile
import time
from pathlib import Path

STUDY = """
instances = [3]
algorithms = ["ga", "ga-woa"]
seeds = {seeds}
evaluations = {evaluations}
"""


def timed(folder: Path, name: str, workers: int, **settings: int) -> tuple[float, list[str]]:
    """The wall time of the command, and the costs that it found."""
    file, out = folder / f"{name}.toml", folder / name
    file.write_text(STUDY.format(**settings))
    command = [sys.executable, "-c", "from evoclsc.cli import main; main()", "study", str(file)]
    started = time.perf_counter()
    subprocess.run(
        [*command, "--out", str(out), "--workers", str(workers)],
        check=True,
        stdout=subprocess.DEVNULL,
    )
    seconds = time.perf_counter() - started
    with (out / "runs.csv").open(newline="") as table:
        return seconds, [row["cost"] for row in csv.DictReader(table)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=20)
    parser.add_argument("--evaluations", type=int, default=110_000)
    settings = vars(parser.parse_args())
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        timed(folder, "compile", 1, seeds=1, evaluations=1000)
        one, first = timed(folder, "one", 1, **settings)
        two, second = timed(folder, "two", 2, **settings)
    print("| runs | 1 worker (s) | 2 workers (s) | speed-up | same results |")
    print("|---|---|---|---|---|")
    print(f"| {len(first)} | {one:.1f} | {two:.1f} | {one / two:.2f} | {first == second} |")


if __name__ == "__main__":
    main()
