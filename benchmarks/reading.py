"""Time the reading of size 6, and of ten times its lanes, in each file form.

python benchmarks/reading.py
"""

from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter

from evoclsc.problems.clsc.files import read_instance, write_instance, write_template
from evoclsc.problems.clsc.generator import generate

TEN_TIMES = (190, 253, 253, 316, 190, 126, 2)
FORMS = {"JSON": "net.json", "CSV folder": "net", "workbook": "net.xlsx"}


def main() -> None:
    instances = [generate(6), generate(TEN_TIMES)]
    lanes = [sum(lane.co2.size for lane in each.lanes.values()) for each in instances]
    print(f"| form | {lanes[0]:,} lanes | {lanes[1]:,} lanes | ratio |\n|---|---|---|---|")
    with TemporaryDirectory() as scratch:
        for form, name in FORMS.items():
            path, seconds = Path(scratch, name), []
            write_template(path)
            read_instance(path)  # so that imports are not timed
            for instance in instances:
                write_instance(instance, path)
                start = perf_counter()
                read_instance(path)
                seconds.append(perf_counter() - start)
            small, large = seconds
            print(f"| {form} | {small:.2f} s | {large:.2f} s | {large / small:.1f} |", flush=True)


if __name__ == "__main__":
    main()
