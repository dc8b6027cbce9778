"""The load steps that a protocol asks for."""

import math
from itertools import pairwise

import numpy as np

from sfea import limits
from sfea.study.model import Study

# Beyond the largest displacement so far, a step is a tenth of that, between these drifts.
SMALLEST_DRIFT, LARGEST_DRIFT = 2e-5, 4e-4

Legs = list[list[float]]


def plan_runs(study: Study) -> list[Legs]:
    """Each run starts from the undamaged wall. Only a push both ways has two."""
    waypoints = study.protocol.waypoints(study.wall.height)
    paths = [[end] for end in waypoints] if study.protocol.both_ways else [waypoints]
    return [_legs(study, path) for path in paths]


def _legs(study: Study, waypoints: list[float]) -> Legs:
    """The displacements of each leg of the protocol, from one waypoint to the next."""
    factor, height = study.solver.step_factor, study.wall.height

    def step_at(reach: float) -> float:
        # A protocol in drift goes on to failure, and a wall that lasts so long is only rocking.
        largest = max(LARGEST_DRIFT * height, reach / 40 if study.protocol.drifts_pct else 0)
        return factor * min(max(reach / 10, SMALLEST_DRIFT * height), largest)

    legs, total = [], 0
    reach = {1: 0.0, -1: 0.0}
    for start, end in pairwise([0.0, *waypoints]):
        if start == end:
            continue
        sign = 1 if end > start else -1
        # Ground that the wall has covered before holds no peak, so it takes longer steps.
        known = sign * min(sign * end, reach[sign])
        step = 2 * step_at(max(reach.values()))
        leg = np.linspace(start, known, math.ceil(abs(known - start) / step - 1e-9) + 1)[
            1:
        ].tolist()
        while (left := sign * end - reach[sign]) > 0:
            pieces = math.ceil(left / step_at(reach[sign]) - 1e-9)
            reach[sign] = reach[sign] + left / pieces if pieces > 1 else sign * end
            leg.append(sign * reach[sign])
        total += len(leg)
        limits.refuse_above(
            limits.STEPS, total, "protocol, steps", "Shorten it, or raise solver.step_factor."
        )
        legs.append(leg)
    return legs
