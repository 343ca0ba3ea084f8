"""How long the command takes to answer, and to start searching, once the kernels are cached."""

import subprocess
import sys
import tempfile
import time
from statistics import median

from common import header, row


def seconds(*arguments: str) -> float:
    times = []
    for _ in range(6):
        began = time.perf_counter()
        subprocess.run(
            [sys.executable, "-m", "evoclsc", *arguments], check=True, capture_output=True
        )
        times.append(time.perf_counter() - began)
    return median(times[1:])


header("command", "seconds")
row(["`evoclsc --help`", f"{seconds('--help'):.2f}"])
with tempfile.TemporaryDirectory() as folder:
    net = f"{folder}/net.json"
    row(["`evoclsc generate --size 1`", f"{seconds('generate', '--out', net):.2f}"])
    row(
        [
            "`evoclsc solve` of it, one generation, to the end",
            f"{seconds('solve', net, '--generations', '1'):.2f}",
        ]
    )
