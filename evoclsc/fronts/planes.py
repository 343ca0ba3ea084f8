"""Planes for the front of a method that proves none itself, from the tightened relaxation."""

from math import inf

from evoclsc.core.budget import Budget, Meter
from evoclsc.core.directions import spread_directions
from evoclsc.fronts.archive import unit_box
from evoclsc.fronts.bound import Plane
from evoclsc.fronts.stages import Stages
from evoclsc.linear.program import Program
from evoclsc.linear.relaxation import Relaxation

_PLANES = 45
# In the relaxation's units of work, very roughly microseconds: for one plane, and for all.
_WORK, _ALL_WORK = 3e5, 3e6


def planes_around(stages: Stages, seconds: float) -> list[Plane]:
    """Each objective alone first, then weights spread ever more finely, while the work lasts."""
    model, run = stages.run.problem.linear_model(), stages.run
    if model is None or model.outgrows_floats():
        return []
    span, planes = unit_box(stages.archive.points)[1], list[Plane]()
    meter, relaxation, spent = Meter(Budget(None if seconds == inf else seconds)), None, 0.0
    directions = spread_directions(_PLANES, len(span))
    for number, direction in enumerate(directions):
        late = meter.out_of_time or run.meter.interrupted or spent > _ALL_WORK
        if late and number >= len(span):
            break
        weights = direction / span
        program = Program.of(model, stages.goal(dict(enumerate(weights)), {}))
        if relaxation is None:
            relaxation = Relaxation(model, program)
        else:
            relaxation.aim(program)
        before = relaxation.work
        if not late:  # even without any work it has a bound
            relaxation.advance(meter, _WORK)
        spent += relaxation.work - before
        planes.append(Plane(weights, relaxation.bound / program.factor))
    return planes
