"""The active set and its penalties. Neither changes the answer of the iteration, only its speed.

With R = k, an elastic point pulls on the units with W (R z - t) = W k z_p, where z_p is its
plastic displacement. That is constant, so the matrix and the base load hold the point exactly.
A step has converged only once every inactive point has been seen to be elastic still.
"""

from typing import Any

import numpy as np

from sfea.solver import batches, couples, joint_law
from sfea.solver.algebra import cholesky
from sfea.solver.compiler import inline_kernel, kernel
from sfea.solver.coupling import Coupling, include_row, row_times
from sfea.solver.joint_law import ROUND_OFF
from sfea.solver.state import ActiveSet, Limits, Points, Work

SAFE_SHARE, ROOM = 0.9, 0.05  # of each strength, and of the small stress
ELASTIC_SHARE = 0.2  # of k: a softer penalty lets an elastic point start to yield sooner
SLIP_SHARE = 0.75  # of the slip, in the secant: too soft a penalty is slow to let a joint stick
WORTH_REFACTORING = 1.5  # a penalty is left alone until it is out by this factor


@inline_kernel
def is_far_from_yield(points: Points, p: int, limits: Limits) -> bool:
    stress, shear = points.traction[np.uintp(2 * p)], points.traction[np.uintp(2 * p + 1)]
    room = ROOM * limits.small_stress
    return joint_law.is_elastic(
        points.history[p], points.strength[p], stress, shear, SAFE_SHARE, room
    )


@kernel
def choose(
    coupling: Coupling, points: Points, active: ActiveSet, work: Work, limits: Limits
) -> None:
    """Start a step with those points active that its first guess does not show to be safe."""
    active.number[0] = 0
    cholesky.clear(active.reach)
    couples.clear(work.couples)
    for p in range(np.uintp(len(points.joint))):
        n, s, history = np.uintp(2 * p), np.uintp(2 * p + 1), points.history[p]
        active.is_active[p] = False
        if not (
            points.penalty[n] == points.stiffness[n]
            and points.penalty[s] == points.stiffness[s]
            and abs(work.base_pull[n] / work.weights[n] - history.plastic_opening) < ROUND_OFF
            and abs(work.base_pull[s] / work.weights[s] - history.plastic_slip) < ROUND_OFF
            and is_far_from_yield(points, p, limits)
        ):
            _add(coupling, active, work, p)
    cholesky.sort(active.reach)
    batches.fill(coupling, points, active, work, np.int64(0))


@kernel
def activate(
    coupling: Coupling, points: Points, active: ActiveSet, work: Work, limits: Limits
) -> bool:
    """Update the inactive points, and activate those near yield. True if any is past it."""
    before, overstressed = active.number[0], False
    for p in range(np.uintp(len(points.joint))):
        if active.is_active[p]:
            continue
        n, s, history = np.uintp(2 * p), np.uintp(2 * p + 1), points.history[p]
        opening = points.jump[n] = row_times(coupling, n, work.displacement)
        slip = points.jump[s] = row_times(coupling, s, work.displacement)
        stress = points.traction[n] = points.stiffness[n] * (opening - history.plastic_opening)
        shear = points.traction[s] = points.stiffness[s] * (slip - history.plastic_slip)
        if not is_far_from_yield(points, p, limits):
            _add(coupling, active, work, p)
            points.inelastic[p, 0] = points.inelastic[p, 1] = points.inelastic[p, 2] = 0.0
            overstressed |= not joint_law.is_elastic(
                history, points.strength[p], stress, shear, 1.0, 0.0
            )
    if active.number[0] > before:
        cholesky.sort(active.reach)
        batches.fill(coupling, points, active, work, before)
    return overstressed


@inline_kernel
def _add(coupling: Coupling, active: ActiveSet, work: Work, p: int) -> None:
    active.points[active.number[0]], active.is_active[p] = p, True
    active.number[0] += 1
    for row in (np.uintp(2 * p), np.uintp(2 * p + 1)):
        include_row(coupling, row, active.reach)
    couples.include(work.couples, active.reach, p)


@kernel
def adapt_penalties(points: Points, active: ActiveSet, work: Work, limits: Limits) -> bool:
    """Move each penalty to its point's secant stiffness, unless it is already near that.

    If any moves, points that are far from yielding get R = k too, and can then be inactive.
    """
    changed = False
    for p in active.points[: active.number[0]]:
        is_safe = is_far_from_yield(points, p, limits)
        width, slip, crushing = (
            points.inelastic[p, 0],
            points.inelastic[p, 1],
            points.inelastic[p, 2],
        )
        for side, inelastic in ((0, width + crushing), (1, SLIP_SHARE * (slip + crushing))):
            i = np.uintp(2 * p + side)
            stress = abs(points.traction[i]) + limits.small_stress
            flexibility = 1 / (ELASTIC_SHARE * points.stiffness[i]) + inelastic / stress
            secant = max(1 / flexibility, limits.small_penalty)
            too_stiff = points.penalty[i] > WORTH_REFACTORING * secant and not is_safe
            if too_stiff or secant > WORTH_REFACTORING * points.penalty[i]:
                _set_penalty(points, work, i, secant)
                changed = True
    for p in active.points[: active.number[0] * changed]:
        if is_far_from_yield(points, p, limits):
            for i in (np.uintp(2 * p), np.uintp(2 * p + 1)):
                _set_penalty(points, work, i, points.stiffness[i])
    return changed


@inline_kernel
def _set_penalty(points: Points, work: Work, i: Any, penalty: float) -> None:
    points.penalty[i], points.compliance[i] = penalty, 1 / penalty
    points.flexibility[i] = 1 / points.stiffness[i] + 1 / penalty
    work.weights[i] = points.area[i] * penalty


@kernel
def reset_penalties(points: Points, work: Work) -> None:
    """R = k, which solves an elastic wall in one iteration. The matrix must be factorised again."""
    for i in range(len(points.penalty)):
        _set_penalty(points, work, i, points.stiffness[i])
