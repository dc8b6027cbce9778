"""How near a shaken wall has come to each limit state. They are those of the static verdict.

A realisation's own static runs give each pier's limit on drift and its share of the storey's shear.
They also give the sway at which the wall yields, and at which it has lost a fifth of its strength.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from sfea.base.arrays import Floats
from sfea.seismic.capacity import CapacityCurves
from sfea.seismic.oscillator import limit_displacements
from sfea.wall.response.drift_limits import WAYS, DriftLimits
from sfea.wall.time_history import Peaks


class Capacity(NamedTuple):
    """Of one realisation, in one direction and under one pattern."""

    way: int  # 0 for pull, and 1 for push
    limits_pct: list[float]
    shears_kN: list[float]
    yield_mm: float
    drop_mm: float  # infinite if it never lost a fifth of its strength


def capacities_of(
    patterns: Sequence[CapacityCurves], limits: DriftLimits, number: int
) -> list[Capacity]:
    return [each for curves in patterns for each in _of_pattern(curves, limits, number)]


def _of_pattern(curves: CapacityCurves, limits: DriftLimits, number: int) -> Iterator[Capacity]:
    assert curves.results is not None
    wall, place = curves.results.realisation(number), curves.numbers.tolist().index(number)
    for k, way in enumerate(curves.ways):
        # The first cut is at the curve's peak, and the last lies under any spike of bond.
        yield_mm = float(curves.limited.by_ntc.yield_mm[place, k, 0])
        if (cut := curves.unlimited.cuts[place][k][-1]) and yield_mm > 0:
            drop = curves.unlimited.by_ntc.ultimate_mm[place, k, -1]
            limits_pct, shears = (each.round(6).tolist() for each in limits.at_peak(wall, way))
            drop_mm = float(drop) if cut[1] == "strength_drop" else math.inf
            yield Capacity([*WAYS].index(way), limits_pct, shears, yield_mm, drop_mm)


def usage(capacities: Sequence[Capacity], limits: DriftLimits, peaks: Peaks) -> Floats:
    """The demand over the capacity, for each limit state. A state is reached at 1.

    A wall that was pushed only one way is taken as the same in the other. One that took no lateral
    load has no capacity at all.
    """
    is_one_way, found = len({each.way for each in capacities}) == 1, np.zeros(3)
    for capacity, way in ((c, way) for c in capacities for way in (0, 1)):
        if way == capacity.way or is_one_way:
            sway, ratios = peaks.sway_mm[way], peaks.drifts_pct[way] / capacity.limits_pct
            used = max(limits.usage(ratios, np.array(capacity.shears_kN)), sway / capacity.drop_mm)
            if used > 0:
                at = limit_displacements(capacity.yield_mm, sway / used)
                found = np.maximum(found, [sway / each for each in at.values()])
    return found if capacities else np.full(3, math.inf)
