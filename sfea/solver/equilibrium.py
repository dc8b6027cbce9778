"""Equilibrium of one load step, by operator splitting (Douglas-Rachford).

K is the stiffness of the elastic units. B maps displacements u to the opening and slip of the
interface points, whose areas are W. R is a positive penalty for each point and direction.

    local     find traction t and relative displacement z with t = law(z) and t + R z = q
    global    (K + B' W R B) u = f + B' W (R z - t) + V p,   with V such that p'u is as prescribed
    residual  r = R (B u - z), the out-of-balance traction;   q <- q + 2 gamma r

The matrix stays positive definite whatever has cracked, and changes only when R does. Only the
points that are active are iterated on: see `active_set.py`.
"""

import math
from typing import Any

import numpy as np

from sfea.solver import active_set, batches, global_step, joint_law, local_step
from sfea.solver.active_set import adapt_penalties
from sfea.solver.algebra.anderson import Memory, accelerate, forget, lose_thread, step_back
from sfea.solver.algebra.simd import add_up, interleave, load, spread, store
from sfea.solver.batches import NORMAL, SHEAR
from sfea.solver.compiler import kernel
from sfea.solver.coupling import Coupling
from sfea.solver.state import (
    FORCE,
    ITERATIONS,
    MUST_FACTORISE,
    ActiveSet,
    Limits,
    Outcome,
    Points,
    Work,
)

# These set the speed, not the answer. Each sits on a flat optimum of the benchmark.
RELAXATION = 1.8  # 2 gamma
FIRST_PATIENCE, USUAL_PATIENCE = 10.0, 16.0  # iterations before the penalties are adapted
PATIENCE_GROWTH = 1.3
NEARLY = 3  # times the tolerance: this close, a factorisation is worth twice the wait
WORSE = 1.5  # times the last residual: a blend this bad is taken back
WILD = 30  # times the tolerance: so poor an iterate would activate points for nothing
SHORT_INTERVAL, LONG_INTERVAL = 5, 12  # iterations between checks of the inactive points
# Friction is not associated, and can send the iterates round a loop that damping breaks.
STUBBORN, DAMPED_RELAXATION = 200, 0.8

SOFTENS = 10  # times the tolerance: softening waits for this, so that it follows the true path
TRIFLE = 0.1  # of the limit on softening: a smaller fall waits until the step is about to end
MOST_ROUNDS = 10  # times the limit on iterations, for a crack that keeps running


@kernel
def equilibrate(
    matrix: Any,
    coupling: Coupling,
    points: Points,
    active: ActiveSet,
    work: Work,
    memory: Memory,
    limits: Limits,
) -> Outcome:
    """Iterate from the points' present tractions and jumps. Their history is not changed."""
    if work.counts[MUST_FACTORISE]:
        global_step.refactorise(matrix, coupling, points, work)
    elif len(work.couples.lever):
        global_step.find_base(matrix, coupling, points, work)
    active_set.choose(coupling, points, active, work, limits)
    forget(memory)
    steady, since_softening, last_norm = 0, 0, math.inf
    next_check, patience = 1, FIRST_PATIENCE * limits.reluctance
    next_adaptation, outcome = patience, Outcome.STALLED
    for iteration in range(MOST_ROUNDS * limits.iterations):
        since_softening += 1
        if since_softening > limits.iterations:
            break
        local_step.respond(points, active)
        global_step.solve_active(matrix, coupling, active, work)
        relaxation = RELAXATION if since_softening < STUBBORN else DAMPED_RELAXATION
        force, mismatch, norm = _residual(coupling, active, work, relaxation)
        if steady > 1 and not norm < WORSE * last_norm:
            step_back(memory, active.iterate[: 2 * active.number[0]])
            steady = 0
            continue
        last_norm, settled = norm, False
        error = max(force / limits.force, mismatch / limits.mismatch)
        if error < SOFTENS:
            is_balanced = error < 1 and _largest_resultant(active, work) < limits.resultant
            trifle = 0.0 if is_balanced else TRIFLE * limits.softening
            if local_step.soften(points, active, trifle) > limits.softening:
                steady = since_softening = 0
                lose_thread(memory)
                least = limits.least_force
                if error < NEARLY and work.control[FORCE] * least < least**2:
                    outcome = Outcome.GAVE_WAY
                    break
            else:
                settled = is_balanced
        if settled or iteration >= next_check + SHORT_INTERVAL * (error > WILD):
            if not abs(global_step.solve_inactive(matrix, active, work)) < limits.travel:
                outcome = Outcome.RAN_OFF
                break
            overstressed = active_set.activate(coupling, points, active, work, limits)
            if settled and not overstressed:
                outcome = Outcome.CONVERGED
                break
            next_check = iteration + (SHORT_INTERVAL if overstressed else LONG_INTERVAL)
            if overstressed:
                steady = 0
        if iteration >= next_adaptation + patience * (error < NEARLY):
            patience *= PATIENCE_GROWTH
            if since_softening < STUBBORN:  # a stubborn step needs the penalties to come to rest
                patience = min(patience, USUAL_PATIENCE * limits.reluctance)
            next_adaptation = iteration + patience
            batches.report(points, active)
            if adapt_penalties(points, active, work, limits):
                global_step.refactorise(matrix, coupling, points, work)
                batches.fill(coupling, points, active, work, np.int64(0))
                steady = 0
                forget(memory)
                continue
        if not limits.accelerated:
            forget(memory)
        accelerate(memory, active.iterate[: 2 * active.number[0]], active.update, active.scale)
        steady += limits.accelerated
    batches.report(points, active)
    return outcome


@kernel
def _residual(
    coupling: Coupling, active: ActiveSet, work: Work, relaxation: float
) -> tuple[float, float, float]:
    """The out-of-balance force, the largest mismatch, and the norm that the splitting reduces."""
    force = energy = worst = spread(0.0)
    for index in range(batches.count(active)):
        batch = active.batches[np.uintp(index)]
        for side in (NORMAL, SHEAR):
            moved = batches.rows_times(coupling, active, index, side, work.displacement)
            mismatch = moved - load(batch.jump, side)
            unbalanced, square = load(batch.weight, side) * mismatch, mismatch * mismatch
            store(batch.unbalanced, side, unbalanced)
            force, energy = force + unbalanced * unbalanced, energy + unbalanced * mismatch
            worst = worst + (square * square) * (square * square)  # bounds the maximum from above
        factor = spread(relaxation) / load(batch.area, 0)
        first, second = interleave(
            factor * load(batch.unbalanced, NORMAL), factor * load(batch.unbalanced, SHEAR)
        )
        store(active.update, 8 * index, first)
        store(active.update, 8 * index + 4, second)
    work.counts[ITERATIONS] += 1
    return math.sqrt(add_up(force)), add_up(worst) ** 0.125, math.sqrt(add_up(energy))


@kernel
def _largest_resultant(active: ActiveSet, work: Work) -> float:
    """Residuals that are each small can share a sign along a bed, and add up in the force."""
    for bed in range(len(work.bed_sums)):
        work.bed_sums[bed, 0] = work.bed_sums[bed, 1] = 0.0
    for slot in range(np.uintp(active.number[0])):
        batch, lane = active.batches[slot >> np.uintp(2)], slot & np.uintp(3)
        bed = work.bed[active.points[slot]]
        work.bed_sums[bed, 0] += batch.friction[lane] * batch.unbalanced[lane]
        work.bed_sums[bed, 1] += batch.unbalanced[lane + np.uintp(SHEAR)]
    largest = 0.0
    for bed in range(len(work.bed_share)):
        friction, shear = work.bed_sums[bed, 0], work.bed_sums[bed, 1]
        largest = max(largest, (abs(shear) + abs(friction)) / work.bed_share[bed])
    return largest


@kernel
def commit_step(points: Points, which: np.ndarray) -> None:
    traction, inelastic = points.traction, points.inelastic
    for p in which:
        response = joint_law.Response(
            traction[2 * p], traction[2 * p + 1], inelastic[p, 0], inelastic[p, 1], inelastic[p, 2]
        )
        joint_law.commit(
            points.joint[p],
            points.history[p],
            points.strength[p],
            response,
            points.jump[2 * p],
            points.jump[2 * p + 1],
        )


@kernel
def discard_step(points: Points, which: np.ndarray) -> None:
    """Undo the softening of a step that will not be kept."""
    for p in which:
        joint_law.reset_strength(points.joint[p], points.history[p], points.strength[p])
