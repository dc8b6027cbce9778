"""The load steps that a protocol asks for."""

import math
from itertools import pairwise

import numpy as np

from sfea.base import limits
from sfea.base.arrays import Floats
from sfea.study.model import Study

# Beyond the largest displacement so far, a step is a tenth of that, between these drifts.
SMALLEST_DRIFT, LARGEST_DRIFT = 2e-5, 4e-4

# Over covered ground, a few steps become one where the last half-cycle that way was this straight.
STRAIGHT, MOST_MERGED = 0.01, 4  # of its largest force

HalfCycles = list[list[float]]


def plan_runs(study: Study) -> list[HalfCycles]:
    """Each run starts from the undamaged wall. Only a push both ways has two."""
    waypoints = study.protocol.waypoints(study.drift_height)
    paths = [[end] for end in waypoints] if study.protocol.both_ways else [waypoints]
    return [_half_cycles(study, path) for path in paths]


def _half_cycles(study: Study, waypoints: list[float]) -> HalfCycles:
    """The displacements of each half-cycle of the protocol, from one waypoint to the next."""
    factor, height = study.solver.step_factor, study.drift_height

    def step_at(reach: float) -> float:
        # A protocol in drift goes on to failure, and a wall that lasts so long is only rocking.
        largest = max(LARGEST_DRIFT * height, reach / 40 if study.protocol.drifts_pct else 0)
        return factor * min(max(reach / 10, SMALLEST_DRIFT * height), largest)

    half_cycles, total = [], 0
    reach = {1: 0.0, -1: 0.0}
    for start, end in pairwise([0.0, *waypoints]):
        if start == end:
            continue
        sign = 1 if end > start else -1
        # Ground that the wall has covered before holds no peak, so it takes longer steps.
        known = sign * min(sign * end, reach[sign])
        step = 2 * step_at(max(reach.values()))
        half_cycle = np.linspace(start, known, math.ceil(abs(known - start) / step - 1e-9) + 1)[
            1:
        ].tolist()
        while (left := sign * end - reach[sign]) > 0:
            pieces = math.ceil(left / step_at(reach[sign]) - 1e-9)
            reach[sign] = reach[sign] + left / pieces if pieces > 1 else sign * end
            half_cycle.append(sign * reach[sign])
        total += len(half_cycle)
        limits.refuse_above(
            limits.STEPS,
            total,
            "protocol, steps",
            "Shorten the protocol, or increase solver.step_factor.",
        )
        half_cycles.append(half_cycle)
    return half_cycles


def merge_straight(half_cycle: list[float], earlier: Floats) -> list[float]:
    """The targets of a half-cycle that its curve needs, which include the first and the last.

    `earlier` has the displacement and force of each step of the last half-cycle this way.
    """
    if len(half_cycle) < 3 or len(earlier) < 2:
        return half_cycle
    way = math.copysign(1, half_cycle[-1] - half_cycle[0])
    targets, passed = way * np.array(half_cycle), np.maximum.accumulate(way * earlier[:, 0])
    force = np.interp(targets, passed, earlier[:, 1], np.nan, np.nan).tolist()
    allowed, kept = STRAIGHT * np.abs(earlier[:, 1]).max(), [0]
    for next_ in range(2, len(half_cycle)):
        last = kept[-1]
        slope = (force[next_] - force[last]) / (half_cycle[next_] - half_cycle[last])
        if next_ - last > MOST_MERGED or not all(
            abs(force[last] + slope * (half_cycle[k] - half_cycle[last]) - force[k]) <= allowed
            for k in range(last + 1, next_)
        ):
            kept.append(next_ - 1)
    return [*(half_cycle[k] for k in kept), half_cycle[-1]]
