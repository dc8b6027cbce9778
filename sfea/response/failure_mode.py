"""One rule for the failure mode, on the state of the wall alone.

Apart from elastic strain, the top moves because bed joints open, because they slip, and because
head joints and cracks in units slip, which lets the strips between them lean:

    displacement = sum over beds of (rotation x lever arm up to the load + mean slip)
                   + sum over vertical joints of (slip x height) / length of the wall

1. If rotation gives more of it than the two kinds of slip, the mode is flexural. It is flexural
   compression if, at peak load, the toe that has reached its strength carries as much as a tenth
   of the wall's length can; otherwise flexural tension.
2. If vertical slip gives more than the beds' slip, the wall has split: diagonal tension.
3. A sliding plane slips along its whole length, while a stepped crack moves a short piece of each
   bed. So the mode is shear sliding if the beds that slip do so over two thirds of their length,
   diagonal tension below one third, and hybrid between.

The state is the ultimate one, or the furthest. But a wall that passes 0.5 % drift with its strength
intact, most of it by rotation, is flexural: it breaks up in the end, and its ruin would mislead.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from sfea.distributions import Floats, Ints
from sfea.mesh.arrays import Kind, WallMesh
from sfea.mesh.edges import components
from sfea.response.realisation import CrackState

SHEAR_DRIFT = 0.005  # by which NTC 2018 expects a wall that fails in shear to have done so
CRUSHED_TOE = 0.1
PLANE, STEPS = 2 / 3, 1 / 3


@dataclass(frozen=True)
class Mechanism:
    rocking_mm: float
    sliding_mm: float
    splitting_mm: float
    sliding_length: float  # share of a bed's length that slips, weighted by its slip
    crushed_toe: float  # share of a bed's length, at peak load

    @property
    def mode(self) -> str:
        if self.rocking_mm >= self.sliding_mm + self.splitting_mm:
            return "flexural_compression" if self.crushed_toe >= CRUSHED_TOE else "flexural_tension"
        if self.splitting_mm > self.sliding_mm:
            return "diagonal_tension"
        if self.sliding_length >= PLANE:
            return "shear_sliding"
        return "diagonal_tension" if self.sliding_length <= STEPS else "hybrid"


def failure_mode(
    mesh: WallMesh, states: Mapping[str, CrackState], load_height: float, strength: float
) -> str:
    """`states` has "peak" and "furthest"; and "ultimate" and "intact", if the wall got there."""
    if intact := states.get("intact"):
        found = mechanism(mesh, states["peak"], intact, load_height, strength)
        if found.rocking_mm > abs(intact.displacement_mm) / 2 and found.mode.startswith("flexural"):
            return found.mode
    final = states.get("ultimate", states["furthest"])
    return mechanism(mesh, states["peak"], final, load_height, strength).mode


def mechanism(
    mesh: WallMesh, peak: CrackState, final: CrackState, load_height: float, strength: float
) -> Mechanism:
    """What has moved the top in the state `final`; `strength` is f_c in MPa."""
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
    upright = mesh.point_kind >= Kind.HEAD
    splitting = max(-sign * mesh.lengths[upright] @ final.slip[upright], 0.0) / _mean_length(mesh)
    return Mechanism(rocking, sliding, splitting, spread / forward if forward else 0.0, toe)


def _mean_length(mesh: WallMesh) -> float:
    """Of the beds, so that openings do not count."""
    level = mesh.joint_level[mesh.point_joint]
    return float(mesh.lengths[level >= 0].sum() / (level.max() + 1))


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
