"""The active points in batches of four, so that an iteration works on whole vector registers.

A batch holds copies of all that its points need, and their latest response. `report` hands that
back to the points. The symbols are those of `equilibrium.py`.
"""

import math
from typing import Any

import numpy as np

from sfea.base.arrays import Floats
from sfea.solver.algebra.simd import add_at, exceeds, gather, load, spread, store
from sfea.solver.compiler import Record, inline_kernel, kernel
from sfea.solver.coupling import WIDE, Coupling, add_rest, rest_times
from sfea.solver.state import ActiveSet, Points, Work

NORMAL, SHEAR = 0, 4  # where each starts, in a field that has both

BATCH = np.dtype(
    [
        *((name, "f8", 8) for name in ("compliance", "flexibility", "plastic", "traction", "jump")),
        *((name, "f8", 4) for name in ("tension", "open_flexibility", "cohesion", "friction")),
        *((name, "f8", 4) for name in ("cap_squared", "cap_shear_factor", "uplift_left")),
        *((name, "f8", 4) for name in ("width", "slip", "crushing", "area")),
        *((name, "f8", 8) for name in ("weight", "base_pull", "unbalanced")),
        ("value", "f8", 8 * WIDE),  # the entries of B: first the normal row's, then the shear row's
        ("column", "u4", 8 * WIDE),
        ("has_rest", "f8", 4),  # 1 where B has further entries
        ("lever", "f8", 16),  # of the normal and the shear traction, on each face in turn
        ("base_moment", "f8", 8),  # what the base has of that, on each face
        ("piece", "u4", 8),
        # The width and slip that the strengths stand for, and the most that each further mm costs.
        *((name, "f8", 8) for name in ("softened_at", "fall_rate")),
    ]
)


@inline_kernel
def count(active: ActiveSet) -> int:
    return (active.number[0] + 3) // 4


@kernel
def fill(coupling: Coupling, points: Points, active: ActiveSet, work: Work, first: Any) -> None:
    """Copy the active points from the `first` on, and take q from their tractions and jumps.

    Give `first` as an np.int64: for a literal, Numba would compile one more copy.
    """
    number = active.number[0]
    for slot in range(np.uintp(first), np.uintp(4 * count(active))):
        batch, lane = active.batches[slot >> np.uintp(2)], slot & np.uintp(3)
        # The last point also fills up its batch, with no effect: q and B are zero there.
        p, is_real = active.points[slot if slot < number else np.uintp(number - 1)], slot < number
        active.points[slot] = p
        history = points.history[p]
        for side, plastic in ((0, history.plastic_opening), (1, history.plastic_slip)):
            i, own = np.uintp(2 * p + side), np.uintp(4 * side) + lane
            batch.compliance[own] = points.compliance[i]
            batch.flexibility[own] = points.flexibility[i]
            batch.plastic[own] = plastic * is_real
            batch.traction[own], batch.jump[own] = points.traction[i], points.jump[i]
            batch.weight[own] = work.weights[i] * is_real
            batch.base_pull[own] = work.base_pull[i] * is_real
            for k in range(coupling.width):
                entry, to = np.uintp(coupling.width * i + k), np.uintp(4 * (WIDE * side + k)) + lane
                batch.value[to] = coupling.value[entry] * is_real
                batch.column[to] = coupling.column[entry]
            q = points.traction[i] + points.penalty[i] * points.jump[i]
            own = np.uintp(2 * slot + side)
            active.iterate[own], active.update[own] = q * is_real, 0.0
            active.scale[own] = math.sqrt(points.area[i] * points.compliance[i])
        rest = coupling.rest_start[np.uintp(2 * p + 2)] > coupling.rest_start[np.uintp(2 * p)]
        batch.area[lane], batch.has_rest[lane] = points.area[np.uintp(2 * p)], rest and is_real
        batch.width[lane], batch.slip[lane] = points.inelastic[p, 0], points.inelastic[p, 1]
        batch.crushing[lane] = points.inelastic[p, 2]
        hold_strength(
            batch, lane, points, p, history.widest_crack * points.joint[p].crack_closure, 0.0
        )
        if len(work.couples.piece):
            _copy_levers(batch, lane, work, p, is_real)


@inline_kernel
def hold_strength(
    batch: Record, lane: Any, points: Points, p: Any, width: float, slip: float
) -> None:
    """Copy the point's strengths, which stand for this crack `width` and `slip` in the step."""
    joint, strength, other = points.joint[p], points.strength[p], np.uintp(4) + lane
    batch.tension[lane], batch.cohesion[lane] = strength.tension, strength.cohesion
    batch.open_flexibility[lane] = batch.flexibility[lane] + strength.crack_flexibility
    batch.friction[lane], batch.uplift_left[lane] = strength.friction, strength.uplift_left
    batch.cap_squared[lane] = strength.cap**2
    batch.cap_shear_factor[lane] = strength.cap_shear_factor
    batch.softened_at[lane], batch.softened_at[other] = width, slip
    wear = 1 / joint.friction_wear_slip if joint.friction_wear_slip > 0 else 0.0
    batch.fall_rate[lane] = strength.tension / joint.tensile_fracture_energy
    batch.fall_rate[other] = strength.cohesion / joint.shear_fracture_energy + wear


@inline_kernel
def _copy_levers(batch: Record, lane: Any, work: Work, p: Any, is_real: bool) -> None:
    couples = work.couples
    # A contact has no levers, and takes the last joint's pieces in their place.
    own = np.uintp(min(2 * p, len(couples.piece) - 2))
    acts = is_real and own == 2 * p
    for side in range(2):
        face, to = own + np.uintp(side), np.uintp(4 * side) + lane
        normal = couples.lever[np.uintp(2 * face)] * acts
        shear = couples.lever[np.uintp(2 * face + 1)] * acts
        batch.lever[np.uintp(8 * side) + lane], batch.lever[np.uintp(8 * side + 4) + lane] = (
            normal,
            shear,
        )
        in_base = normal * couples.in_base[own] + shear * couples.in_base[own + np.uintp(1)]
        batch.base_moment[to], batch.piece[to] = in_base, couples.piece[face]


@kernel
def report(points: Points, active: ActiveSet) -> None:
    for slot in range(np.uintp(active.number[0])):
        batch, lane = active.batches[slot >> np.uintp(2)], slot & np.uintp(3)
        p = active.points[slot]
        for side in range(2):
            i, own = np.uintp(2 * p + side), np.uintp(4 * side) + lane
            points.traction[i], points.jump[i] = batch.traction[own], batch.jump[own]
        points.inelastic[p, 0], points.inelastic[p, 1] = batch.width[lane], batch.slip[lane]
        points.inelastic[p, 2] = batch.crushing[lane]


@inline_kernel
def rows_times(coupling: Coupling, active: ActiveSet, index: int, side: int, vector: Floats) -> Any:
    """B times the vector, for the NORMAL or the SHEAR rows of one batch."""
    batch, total = active.batches[np.uintp(index)], spread(0.0)
    for k in range(WIDE):
        if k < 2 or coupling.width == WIDE:
            at = WIDE * side + 4 * k
            total = total + load(batch.value, at) * gather(vector, batch.column, at)
    if exceeds(load(batch.has_rest, 0), spread(0.0)):
        for lane in range(4):
            active.scratch[lane] = 0.0
            if batch.has_rest[lane]:
                row = 2 * active.points[4 * index + lane] + side // 4
                active.scratch[lane] = rest_times(coupling, row, vector)
        total = total + load(active.scratch, 0)
    return total


@inline_kernel
def add_rows(
    coupling: Coupling, active: ActiveSet, index: int, side: int, factors: Any, vector: Floats
) -> None:
    """Add the NORMAL or the SHEAR rows of one batch to the vector, each times its factor."""
    batch = active.batches[np.uintp(index)]
    for k in range(WIDE):
        if k < 2 or coupling.width == WIDE:
            at = WIDE * side + 4 * k
            add_at(vector, batch.column, at, factors * load(batch.value, at))
    if exceeds(load(batch.has_rest, 0), spread(0.0)):
        store(active.scratch, 0, factors)
        for lane in range(4):
            if batch.has_rest[lane]:
                row = 2 * active.points[4 * index + lane] + side // 4
                add_rest(coupling, row, active.scratch[lane], vector)
