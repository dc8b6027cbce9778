"""One rule for the failure mode, on the state of the wall alone.

Apart from elastic strain, the top moves because bed joints slip and because they open:

    displacement = sum over beds of (mean slip + rotation x lever arm up to the load)

1. If opening gives more of it than slip does, the mode is flexural. It is flexural compression
   if, at peak load, the toe that has reached its strength carries as much as a tenth of the
   wall's length can; otherwise flexural tension.
2. Otherwise it is shear. A sliding plane slips along its whole length, while a stepped crack
   moves a short piece of each bed. So the mode is shear sliding if the beds that slip do so over
   two thirds of their length, diagonal tension below one third, and hybrid between.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from sfea.distributions import Floats, Ints
from sfea.mesh.arrays import WallMesh
from sfea.mesh.edges import components
from sfea.response.realisation import CrackState

CRUSHED_TOE = 0.1
PLANE, STEPS = 2 / 3, 1 / 3


@dataclass(frozen=True)
class Mechanism:
    rocking_mm: float
    sliding_mm: float
    sliding_length: float  # share of a bed's length that slips, weighted by its slip
    crushed_toe: float  # share of a bed's length, at peak load

    @property
    def mode(self) -> str:
        if self.rocking_mm >= self.sliding_mm:
            return "flexural_compression" if self.crushed_toe >= CRUSHED_TOE else "flexural_tension"
        if self.sliding_length >= PLANE:
            return "shear_sliding"
        return "diagonal_tension" if self.sliding_length <= STEPS else "hybrid"


def mechanism(
    mesh: WallMesh, peak: CrackState, final: CrackState, load_height: float, strength: float
) -> Mechanism:
    """`final` is the ultimate state, or the furthest; `strength` is f_c in MPa."""
    sign = np.sign(final.displacement_mm)
    positions = mesh.positions
    rocking = sliding = forward = spread = toe = 0.0
    for points, share in _beds(mesh):
        weights = mesh.lengths[points] / mesh.lengths[points].sum()
        x = positions[points, 0] - weights @ positions[points, 0]
        rotation = -(weights * x) @ final.opening[points] / (weights @ x**2)
        rocking += share * sign * rotation * (load_height - positions[points[0], 1])
        sliding += share * sign * weights @ final.slip[points]
        # Slip against the present direction is left over from the other one, and draws no crack.
        slip = (sign * final.slip[points]).clip(0)
        if mean := share * weights @ slip:
            forward += mean
            spread += mean * _participation(slip, weights)
        crushed = peak.crushing[points] >= 1
        toe = max(toe, -(weights * crushed) @ peak.normal_stress[points] / strength)
    return Mechanism(rocking, sliding, spread / forward if forward else 0.0, toe)


def _participation(slip: Floats, weights: Floats) -> float:
    """Equal to the share of the length that slips, where that part slips uniformly."""
    return float((weights @ slip) ** 2 / (weights @ slip**2))


def _beds(mesh: WallMesh) -> Iterator[tuple[Ints, float]]:
    """The points of each unbroken bed, and its share of its level: openings part a level."""
    level = mesh.joint_level[mesh.point_joint]
    x = mesh.positions[:, 0]
    order = np.lexsort((x, level))
    touching = (np.diff(x[order]) < 1e-6) & (np.diff(level[order]) == 0)
    links = np.vstack([mesh.segments, np.column_stack([order[:-1], order[1:]])[touching]])
    bed = components(len(x), links[:, 0], links[:, 1])
    totals = np.bincount(level + 1, mesh.lengths)
    for number in np.unique(bed[level >= 0]):
        points = np.flatnonzero(bed == number)
        if np.ptp(x[points]) > 0:
            yield points, min(1.0, mesh.lengths[points].sum() / totals[level[points[0]] + 1])
