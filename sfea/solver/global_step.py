"""The global step of `equilibrium.py`. With the matrix factorised as L L',

    L' u = base + V influence + change

The base is inv(L) times the loads with every point elastic, and the influence is inv(L) p. So the
pattern p may be dense. Both are found once for each factorisation. The change is inv(L) times what
the active points add, and needs only the part of the factor that they reach.
"""

from typing import Any

import numpy as np

from sfea.base.arrays import Floats
from sfea.solver import batches, couples
from sfea.solver.algebra import linear
from sfea.solver.algebra.simd import add_at, add_product, add_up, load, spread, store
from sfea.solver.batches import NORMAL, SHEAR
from sfea.solver.compiler import either_way, kernel
from sfea.solver.coupling import Coupling, add_row
from sfea.solver.state import (
    BASE_SWAY,
    FACTORISATIONS,
    FORCE,
    MUST_FACTORISE,
    OWN_FLEXIBILITY,
    SERIES_FLEXIBILITY,
    TARGET,
    ActiveSet,
    Points,
    Work,
)


@either_way
def refactorise(matrix: Any, coupling: Coupling, points: Points, work: Work) -> None:
    linear.factorise(matrix, work.weights)
    work.counts[FACTORISATIONS] += 1
    work.counts[MUST_FACTORISE] = 0
    _copy(work.pattern, work.influence)
    linear.forward(matrix, matrix.columns, work.influence)
    work.control[OWN_FLEXIBILITY] = _dot(work.probe, work.influence)
    find_base(matrix, coupling, points, work)


@either_way
def find_base(matrix: Any, coupling: Coupling, points: Points, work: Work) -> None:
    _base_load(coupling, points, work)
    linear.forward(matrix, matrix.columns, work.base)
    work.control[BASE_SWAY] = _dot(work.probe, work.base)


@either_way
def solve_active(matrix: Any, coupling: Coupling, active: ActiveSet, work: Work) -> None:
    """V, and u where the active points need it."""
    inside = active.reach.columns[: active.reach.number[0]]
    _added_load(coupling, active, work, inside)
    linear.forward(matrix, inside, work.displacement)
    _find_force(work, inside)
    _superpose(work, inside, True)
    linear.backward(matrix, inside, work.displacement)


@either_way
def solve_inactive(matrix: Any, active: ActiveSet, work: Work) -> float:
    """The rest of u. Returns the rise of the top."""
    outside = active.reach.columns[active.reach.number[0] :]
    _superpose(work, outside, False)
    linear.backward(matrix, outside, work.displacement)
    return _dot(work.rise, work.displacement)


@kernel
def _base_load(coupling: Coupling, points: Points, work: Work) -> None:
    _copy(work.load, work.base)
    for p in range(len(points.history)):
        work.base_pull[2 * p] = work.weights[2 * p] * points.history[p].plastic_opening
        work.base_pull[2 * p + 1] = work.weights[2 * p + 1] * points.history[p].plastic_slip
    for row in range(len(work.base_pull)):
        if work.base_pull[row]:
            add_row(coupling, row, work.base_pull[row], work.base)
    couples.add_all(work.couples, points.traction, work.base)


@kernel
def _added_load(coupling: Coupling, active: ActiveSet, work: Work, blocks: np.ndarray) -> None:
    for block in blocks:
        store(work.displacement, 4 * block, spread(0.0))
    for index in range(batches.count(active)):
        batch = active.batches[np.uintp(index)]
        for side in (NORMAL, SHEAR):
            pull = load(batch.weight, side) * load(batch.jump, side) - load(batch.base_pull, side)
            pull = pull - load(batch.area, 0) * load(batch.traction, side)
            batches.add_rows(coupling, active, index, side, pull, work.displacement)
        if len(work.couples.piece):
            normal, shear = load(batch.traction, NORMAL), load(batch.traction, SHEAR)
            for face in (0, 4):
                moment = load(batch.lever, 2 * face) * normal - load(batch.base_moment, face)
                moment = moment + load(batch.lever, 2 * face + 4) * shear
                add_at(work.couples.moment, batch.piece, face, moment)
    couples.add_touched(work.couples, work.displacement)


@kernel
def _find_force(work: Work, blocks: np.ndarray) -> None:
    sway, control = spread(0.0), work.control
    for block in blocks:
        sway = add_product(sway, load(work.probe, 4 * block), load(work.displacement, 4 * block))
    short = control[TARGET] - control[BASE_SWAY] - add_up(sway)
    control[FORCE] = short / (control[OWN_FLEXIBILITY] + control[SERIES_FLEXIBILITY])


@kernel
def _superpose(work: Work, blocks: np.ndarray, with_change: bool) -> None:
    one, force = spread(1.0), spread(work.control[FORCE])
    for block in blocks:
        total = add_product(load(work.base, 4 * block), force, load(work.influence, 4 * block))
        if with_change:
            total = add_product(total, one, load(work.displacement, 4 * block))
        store(work.displacement, 4 * block, total)


@kernel
def _copy(source: Floats, target: Floats) -> None:
    for i in range(len(source)):
        target[i] = source[i]


@kernel
def _dot(one: Floats, other: Floats) -> float:
    total = 0.0
    for i in range(len(one)):
        total += one[i] * other[i]
    return total
