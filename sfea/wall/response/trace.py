"""What a wall has lost, and what its piers do, each time that it sways further than before."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from sfea.base.arrays import Floats
from sfea.curves.spikes import BOND_IS_GONE, level_under_spike

DRIFT, SHEAR, AXIAL, MOMENT = range(4)  # of a pier: in %, kN, kN in compression, and kNm


class Trace(NamedTuple):
    """A row for each such step, in either direction.

    What is lost is strength times area, added up over the wall. It is a measure of damage in kN,
    and no resultant: only a part of it ever resisted the lateral load.
    """

    displacement_mm: Floats
    bond_lost_kN: Floats  # the cohesion of mortar joints
    units_lost_kN: Floats  # by splitting and by crushing
    piers: Floats  # (steps, piers, 4). A plain pier has none.

    def towards(self, sign: float) -> "Trace":
        """The rows of one direction, from the unloaded wall. Displacement and shear count
        positive."""
        own = sign * self.displacement_mm > 0
        reach, bond, units, piers = (np.insert(each[own], 0, 0.0, axis=0) for each in self)
        piers[..., SHEAR] *= sign
        return Trace(np.abs(reach), bond, units, piers)

    def level_under_spike(self, reach: Floats, force: Floats, height: float, sound: int) -> float:
        """Of a curve in this trace's direction. A spike ends within its first `sound` points."""
        early = reach[:sound][reach[:sound] <= BOND_IS_GONE * height]
        bond, units = (np.interp(early, self.displacement_mm, lost) for lost in self[1:3])
        return level_under_spike(force, force[: len(early)] + units, bond)


def trace_of(rows: Sequence[tuple[Any, ...]]) -> Trace:
    """A wall that never swayed has one with no rows."""
    if not rows:
        return Trace(np.empty(0), np.empty(0), np.empty(0), np.empty((0, 0, 4)))
    return Trace(*map(np.array, zip(*rows, strict=True)))
