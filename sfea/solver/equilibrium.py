"""Equilibrium of one load step, by operator splitting (Douglas-Rachford).

K is the stiffness of the elastic units. B maps displacements u to the opening and slip of the
interface points, whose areas are W. R is a positive penalty for each point and direction.

    local     find traction t and relative displacement z with t = law(z) and t + R z = q
    global    (K + B' W R B) u = f + B' W (R z - t) + V p,   with V such that p'u is as prescribed
    residual  r = R (B u - z), the out-of-balance traction;   q <- q + 2 gamma r

The matrix stays positive definite whatever has cracked, and changes only when R does. Only the
points that are awake are iterated on: see `sleep.py`.
"""

import math
from typing import Any

import numpy as np

from sfea.solver import global_step, joint_law, sleep
from sfea.solver.algebra.anderson import Memory, accelerate, forget, lose_thread, step_back
from sfea.solver.compiler import inline_kernel, kernel
from sfea.solver.coupling import Coupling, row_times
from sfea.solver.penalty import adapt_penalties
from sfea.solver.state import (
    FORCE,
    ITERATIONS,
    MUST_FACTORISE,
    Awake,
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
WILD = 30  # times the tolerance: so poor an iterate would wake points for nothing
SHORT_NAP, LONG_NAP = 5, 12  # iterations between checks of the sleeping points
# Friction is not associated, and can send the iterates round a loop that damping breaks.
STUBBORN, DAMPED_RELAXATION = 200, 0.8

SOFTENS = 10  # times the tolerance: softening waits for this, so that it follows the true path
NO_BOND = 0.01  # of the limit on softening: an open crack with less left has nothing to lose
MOST_ROUNDS = 10  # times the limit on iterations, for a crack that keeps running


@kernel
def equilibrate(
    matrix: Any,
    coupling: Coupling,
    points: Points,
    awake: Awake,
    work: Work,
    memory: Memory,
    limits: Limits,
) -> Outcome:
    """Iterate from the points' present tractions and jumps. Their history is not changed."""
    if work.counts[MUST_FACTORISE]:
        global_step.refactorise(matrix, coupling, points, work)
    elif len(work.couples.lever):
        global_step.find_base(matrix, coupling, points, work)
    sleep.choose(coupling, points, awake, work, limits)
    forget(memory)
    steady, since_softening, last_norm = 0, 0, math.inf
    next_check, patience = 1, FIRST_PATIENCE * limits.reluctance
    next_adaptation = patience
    for iteration in range(MOST_ROUNDS * limits.iterations):
        since_softening += 1
        if since_softening > limits.iterations:
            break
        _local_step(points, awake)
        global_step.solve_awake(matrix, coupling, points, awake, work)
        relaxation = RELAXATION if since_softening < STUBBORN else DAMPED_RELAXATION
        force, mismatch, norm = _residual(coupling, points, awake, work, relaxation)
        if steady > 1 and not norm < WORSE * last_norm:
            step_back(memory, awake.iterate[: 2 * awake.number[0]])
            steady = 0
            continue
        last_norm, settled = norm, False
        error = max(force / limits.force, mismatch / limits.mismatch)
        if error < SOFTENS:
            if _soften(points, awake, NO_BOND * limits.softening) > limits.softening:
                steady = since_softening = 0
                lose_thread(memory)
                least = limits.least_force
                if error < NEARLY and work.control[FORCE] * least < least**2:
                    return Outcome.GAVE_WAY
            else:
                settled = (
                    error < 1
                    and _largest_resultant(coupling, points, awake, work) < limits.resultant
                )
        if settled or iteration >= next_check + SHORT_NAP * (error > WILD):
            if not abs(global_step.solve_asleep(matrix, awake, work)) < limits.travel:
                return Outcome.RAN_OFF
            overstressed = sleep.wake(coupling, points, awake, work, limits)
            if settled and not overstressed:
                return Outcome.CONVERGED
            next_check = iteration + (SHORT_NAP if overstressed else LONG_NAP)
            if overstressed:
                steady = 0
        if iteration >= next_adaptation + patience * (error < NEARLY):
            patience *= PATIENCE_GROWTH
            if since_softening < STUBBORN:  # a stubborn step needs the penalties to come to rest
                patience = min(patience, USUAL_PATIENCE * limits.reluctance)
            next_adaptation = iteration + patience
            if adapt_penalties(points, awake, work, limits):
                global_step.refactorise(matrix, coupling, points, work)
                sleep.restart(points, awake, 0)
                steady = 0
                forget(memory)
                continue
        if not limits.accelerated:
            forget(memory)
        accelerate(memory, awake.iterate[: 2 * awake.number[0]], awake.update, awake.scale)
        steady += limits.accelerated
    return Outcome.STALLED


@kernel
def _local_step(points: Points, awake: Awake) -> None:
    """The joint law, with the penalty in series and q / R as the relative displacement."""
    for slot in range(np.uintp(awake.number[0])):  # unsigned indices need no wrap-around test
        p = awake.points[slot]
        n, s = np.uintp(2 * p), np.uintp(2 * p + 1)
        opening = awake.iterate[np.uintp(2 * slot)] * points.compliance[n]
        slip = awake.iterate[np.uintp(2 * slot + 1)] * points.compliance[s]
        response = joint_law.respond(
            points.joint[p],
            points.history[p],
            points.strength[p],
            opening,
            slip,
            points.flexibility[n],
            points.flexibility[s],
        )
        points.traction[n], points.traction[s] = response.normal_stress, response.shear_stress
        points.jump[n] = opening - response.normal_stress * points.compliance[n]
        points.jump[s] = slip - response.shear_stress * points.compliance[s]
        points.inelastic[p, 0] = response.crack_width
        points.inelastic[p, 1], points.inelastic[p, 2] = response.slip, response.crushing


@kernel
def _residual(
    coupling: Coupling, points: Points, awake: Awake, work: Work, relaxation: float
) -> tuple[float, float, float]:
    """The out-of-balance force, the largest mismatch, and the norm that the splitting reduces."""
    force = energy = worst = 0.0
    for slot in range(np.uintp(awake.number[0])):
        p = awake.points[slot]
        for side in range(2):
            i = np.uintp(2 * p + side)
            mismatch = row_times(coupling, i, work.displacement) - points.jump[i]
            awake.update[np.uintp(2 * slot + side)] = relaxation * points.penalty[i] * mismatch
            unbalanced = work.weights[i] * mismatch
            force += unbalanced**2
            energy += unbalanced * mismatch
            worst += mismatch**8  # bounds the maximum from above
    work.counts[ITERATIONS] += 1
    return math.sqrt(force), worst**0.125, math.sqrt(energy)


@kernel
def _largest_resultant(coupling: Coupling, points: Points, awake: Awake, work: Work) -> float:
    """Residuals that are each small can share a sign along a bed, and add up in the force."""
    for bed in range(len(work.bed_sums)):
        work.bed_sums[bed, 0] = work.bed_sums[bed, 1] = 0.0
    for p in awake.points[: awake.number[0]]:
        for side, factor in ((0, points.strength[p].friction), (1, 1.0)):
            i = np.uintp(2 * p + side)
            mismatch = row_times(coupling, i, work.displacement) - points.jump[i]
            work.bed_sums[work.bed[p], side] += factor * work.weights[i] * mismatch
    largest = 0.0
    for bed in range(len(work.bed_share)):
        friction, shear = work.bed_sums[bed, 0], work.bed_sums[bed, 1]
        largest = max(largest, (abs(shear) + abs(friction)) / work.bed_share[bed])
    return largest


@inline_kernel
def _response(points: Points, p: int) -> joint_law.Response:
    width, slip, crushing = points.inelastic[p, 0], points.inelastic[p, 1], points.inelastic[p, 2]
    traction = points.traction
    return joint_law.Response(traction[2 * p], traction[2 * p + 1], width, slip, crushing)


@kernel
def _soften(points: Points, awake: Awake, no_bond: float) -> float:
    """Open cracks with less than `no_bond` left carry nothing, and wait for the end of the step."""
    fall = 0.0
    for p in awake.points[: awake.number[0]]:
        response, strength = _response(points, p), points.strength[p]
        has_yielded = response.crack_width + response.slip + response.crushing > 0
        if has_yielded & ((response.crack_width == 0) | (strength.bond_left > no_bond)):
            fall = max(
                fall, joint_law.soften(points.joint[p], points.history[p], strength, response)
            )
    return fall


@kernel
def commit_step(points: Points, which: np.ndarray) -> None:
    for p in which:
        joint, history, strength = points.joint[p], points.history[p], points.strength[p]
        response = _response(points, p)
        joint_law.soften(joint, history, strength, response)
        joint_law.commit(
            joint, history, strength, response, points.jump[2 * p], points.jump[2 * p + 1]
        )


@kernel
def discard_step(points: Points, which: np.ndarray) -> None:
    """Undo the softening of a step that will not be kept."""
    for p in which:
        joint_law.reset_strength(points.joint[p], points.history[p], points.strength[p])
