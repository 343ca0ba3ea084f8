"""Where each whale move takes the keys when nothing selects, under each bounds repair."""

from dataclasses import astuple

import numpy as np
from common import header, row

import evoclsc

REPAIRS = ("redraw", "clip", "reflect")
SEEDS = 8

header("move", *(f"{repair}: toward 0, toward the centre" for repair in REPAIRS))
for move in ("encircle", "search", "spiral", "uniform-crossover"):
    cells = []
    for repair in REPAIRS:
        drifts = [evoclsc.check_operator(move, repair=repair, seed=seed) for seed in range(SEEDS)]
        to_zero, to_centre = np.mean([astuple(each) for each in drifts], axis=0)
        cells.append(f"{to_zero:+.2f}, {to_centre:+.2f}")
    row([move, *cells])
