"""Where each whale move takes the keys when nothing selects, under each bounds repair."""

from common import header, row

import evoclsc

REPAIRS = ("redraw", "clip", "reflect")

header("move", *(f"{repair}: toward 0, toward the centre" for repair in REPAIRS))
for move in ("encircle", "search", "spiral", "uniform-crossover"):
    drifts = [evoclsc.check_operator(move, repair=repair) for repair in REPAIRS]
    row([move, *(f"{each.toward_zero:+.2f}, {each.toward_centre:+.2f}" for each in drifts)])
