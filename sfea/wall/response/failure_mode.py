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
A wall that has kept its strength, and has neither crushed nor cracked, has no mode.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from sfea.base.arrays import Floats, Ints
from sfea.wall.mesh.arrays import Kind, WallMesh
from sfea.wall.mesh.edges import components
from sfea.wall.response.realisation import HAIRLINE, CrackState

FAILED_IN_SHEAR = 0.005  # by which NTC 2018 expects a wall that fails in shear to have done so
CRUSHED_TOE = 0.1
PLANE, STEPS = 2 / 3, 1 / 3


@dataclass(frozen=True)
class Mechanism:
    rocking_mm: float
    sliding_mm: float
    splitting_mm: float
    sliding_length: float  # share of a bed's length that slips, weighted by its slip
    crushed_toe: float  # share of a bed's length, at peak load
    uplift_mm: float  # the beds' mean openings, added up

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
    beds: "Beds", states: Mapping[str, CrackState], load_height: float, strength: float
) -> str | None:
    """`states` has "peak" and "furthest"; and "ultimate" and "intact", if the wall got there."""
    if "ultimate" not in states and all(map(_is_sound, states.values())):
        return None

    def of(state: CrackState) -> Mechanism:
        sign = np.sign(state.displacement_mm)
        return beds.mechanism(states["peak"], state, sign, load_height, strength)

    if intact := states.get("intact"):
        early = of(intact)
        if early.rocking_mm > abs(intact.displacement_mm) / 2 and early.mode.startswith("flexural"):
            return early.mode
    return of(states.get("ultimate", states["furthest"])).mode


def _is_sound(state: CrackState) -> bool:
    return bool(state.crack_width.max() <= HAIRLINE and state.crushing.max() < 1)


class Beds:
    """The unbroken beds of a wall, or of the points `within` one pier of that `length`."""

    def __init__(
        self, mesh: WallMesh, within: np.ndarray | bool = True, length: float | None = None
    ) -> None:
        level, (x, y) = mesh.joint_level[mesh.point_joint], mesh.positions.T
        self._upright = np.flatnonzero((mesh.point_kind >= Kind.HEAD) & within)
        self._upright_lengths = mesh.lengths[self._upright]
        self._points = points = np.flatnonzero((level >= 0) & within)
        _, first, self._bed = np.unique(
            _unbroken(mesh, level)[points], return_index=True, return_inverse=True
        )
        lengths = np.bincount(self._bed, mesh.lengths[points])
        self._weights = mesh.lengths[points] / lengths[self._bed]
        self._x, self._y = x[points] - self._mean(x[points])[self._bed], y[points][first]
        # Openings part a level into beds, which share it. They do not count in the length.
        totals = np.bincount(level[points], mesh.lengths[points])
        self._length = length or float(totals.mean())
        self._share = np.minimum(1.0, lengths / (length or totals[level[points][first]]))
        self._inertia = self._mean(self._x**2)
        self._share[self._inertia < 1e-12] = 0

    def _mean(self, values: Floats) -> Floats:
        return np.bincount(self._bed, self._weights * values).astype(float)

    def mechanism(
        self, peak: CrackState, final: CrackState, sign: float, level: float, strength: float
    ) -> Mechanism:
        """What has moved `level` the way of `sign`, in the state `final`; `strength` is f_c."""
        points, share = self._points, self._share
        rotation = -self._mean(self._x * final.opening[points]) / self._inertia.clip(1e-12)
        slip = sign * final.slip[points]
        # Slip against the present direction is left over from the other one, and draws no crack.
        forward, square = self._mean(slip.clip(0)), self._mean(slip.clip(0) ** 2)
        participation = forward**2 / square.clip(1e-300)  # the share that slips, if uniformly
        toe = -self._mean((peak.crushing[points] >= 1) * peak.normal_stress[points]) / strength
        splitting = -sign * self._upright_lengths @ final.slip[self._upright] / self._length
        return Mechanism(
            rocking_mm=sign * share @ (rotation * (level - self._y)),
            sliding_mm=float(share @ self._mean(slip)),
            splitting_mm=max(float(splitting), 0.0),
            sliding_length=(share * forward) @ participation / max(share @ forward, 1e-300),
            crushed_toe=toe[share > 0].max(initial=0),
            uplift_mm=float(share @ self._mean(final.opening[points])),
        )


def _unbroken(mesh: WallMesh, level: Ints) -> Ints:
    """A label for each point, shared along a bed as far as it runs without a gap."""
    x = mesh.positions[:, 0]
    order = np.lexsort((x, level))
    touching = (np.diff(x[order]) < 1e-6) & (np.diff(level[order]) == 0)
    links = np.vstack([mesh.segments, np.column_stack([order[:-1], order[1:]])[touching]])
    return components(len(x), links[:, 0], links[:, 1])
