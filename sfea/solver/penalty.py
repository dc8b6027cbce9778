"""The penalties R. They set the speed of the iteration, and not its answer."""

from typing import Any

import numpy as np

from sfea.solver.active_set import is_far_from_yield
from sfea.solver.compiler import inline_kernel, kernel
from sfea.solver.state import ActiveSet, Limits, Points, Work

ELASTIC_SHARE = 0.2  # of k: a softer penalty lets an elastic point start to yield sooner
SLIP_SHARE = 0.75  # of the slip, in the secant: too soft a penalty is slow to let a joint stick
WORTH_REFACTORING = 1.5  # a penalty is left alone until it is out by this factor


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
