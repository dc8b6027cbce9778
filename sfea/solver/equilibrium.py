"""Equilibrium of one load step, by operator splitting (Douglas-Rachford).

K is the stiffness of the elastic units. B maps displacements u to the opening and slip of the
interface points, whose areas are W. R is a positive penalty for each point and direction.

    local     find traction t and relative displacement z with t = law(z) and t + R z = q
    global    (K + B' W R B) u = f + B' W (R z - t) + V p,   with V such that p'u is as prescribed
    residual  r = R (B u - z), the out-of-balance traction;   q <- q + 2 gamma r

The matrix stays positive definite whatever has cracked, and changes only when R does.
The pattern p may be dense, so it stays out of the matrix: u is solved for V = 0, and then takes
V times the response to p, which is found once for each factorisation.
Vectors over the points hold the normal and the shear component of each point in turn.
"""

import math
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np

from sfea.distributions import Floats
from sfea.solver import joint_law
from sfea.solver.algebra.anderson import Memory, accelerate
from sfea.solver.algebra.linear import factorise, solve_in_place
from sfea.solver.compiler import kernel
from sfea.solver.couples import Couples, add_couples

# These set the speed, not the answer. Each sits on a flat optimum of the benchmark.
RELAXATION = 1.6  # 2 gamma
FIRST_PATIENCE = 5.0  # iterations before the penalties are adapted
ELASTIC_SHARE = 0.4  # of k: a softer penalty lets an elastic point start to yield sooner
WORTH_REFACTORING = 2.0  # a penalty is left alone until it is out by this factor
# Friction is not associated, and can send the iterates round a loop that damping breaks.
STUBBORN, DAMPED_RELAXATION = 200, 0.8


class Outcome(IntEnum):
    CONVERGED = 0
    STALLED = 1
    RAN_OFF = 2
    AT_REST = 3  # of a creep, whose dashpots carry next to nothing


class Limits(NamedTuple):
    force: float  # N: norm of the out-of-balance forces
    mismatch: float  # mm: largest |B u - z|
    resultant: float  # N: their sum along any one bed, over its share of the lateral load
    softening: float  # largest fall of a strength, as a share of its virgin value
    travel: float  # mm: a top that sinks or rises further has left equilibrium behind
    iterations: int
    accelerated: bool
    small_stress: float  # MPa: keeps the penalty of an open crack above zero
    small_penalty: float  # N/mm3


class Coupling(NamedTuple):
    """B, row by row. The springs follow the points."""

    row: np.ndarray
    column: np.ndarray
    value: Floats
    bed_start: np.ndarray  # the points of each bed level follow one another
    bed_share: Floats  # of the lateral load, that crosses each


class Points(NamedTuple):
    """The interface points of one realisation."""

    joint: np.ndarray  # JOINT records
    history: np.ndarray  # HISTORY records
    strength: np.ndarray  # STRENGTH records
    area: Floats  # W
    penalty: Floats  # R
    flexibility: Floats  # 1/k + 1/R
    scale: Floats  # sqrt(W/R), which makes the residual's norm an energy
    traction: Floats  # t
    jump: Floats  # z
    inelastic: Floats  # (points, 3) crack width; slip and crushing in this step


class Work(NamedTuple):
    load: Floats  # f
    couples: Couples  # the second-order part of f
    pattern: Floats  # p
    influence: Floats  # the response to p
    rise: Floats  # u -> the top's
    control: Floats  # by the names below
    weights: Floats  # W R, then the springs' stiffness
    pull: Floats  # W (R z - t), then each spring's stiffness times its prescribed movement
    displacement: Floats  # u
    reached: Floats  # B u
    iterate: Floats  # q
    update: Floats  # 2 gamma r
    counts: np.ndarray  # iterations, factorisations


TARGET, SERIES_FLEXIBILITY, OWN_FLEXIBILITY, FORCE = range(4)  # mm, mm/N, mm/N and N


@kernel
def equilibrate(
    matrix: Any, coupling: Coupling, points: Points, work: Work, memory: Memory, limits: Limits
) -> Outcome:
    """Iterate from the points' present tractions and jumps. Their history is not changed."""
    _restart(points, work)
    seen, last_norm = 0, math.inf
    next_adaptation = patience = FIRST_PATIENCE
    for iteration in range(limits.iterations):
        local_step(points, work)
        _gather(coupling, work)
        add_couples(work.couples, points.traction, work.displacement)
        solve_in_place(matrix, work.displacement)
        _add_lateral_load(work)
        relaxation = RELAXATION if iteration < STUBBORN else DAMPED_RELAXATION
        force, mismatch, norm = _residual(coupling, points, work, relaxation)
        work.counts[0] += 1
        if seen > 1 and not norm < 2 * last_norm:
            _copy(memory.last_image, work.iterate)  # the blend made it worse: take the plain step
            seen = 0
            continue
        if not abs(_dot(work.rise, work.displacement)) < limits.travel:
            return Outcome.RAN_OFF
        last_norm = norm
        error = max(force / limits.force, mismatch / limits.mismatch)
        # Softening waits for near-equilibrium, so that a snap-back runs its course in the step.
        if error < 10:
            if _soften(points) > limits.softening:
                seen = 0
                next_adaptation += FIRST_PATIENCE
            elif error < 1 and _largest_resultant(coupling, points, work) < limits.resultant:
                return Outcome.CONVERGED
        if iteration >= next_adaptation:
            patience = 1.3 * patience
            next_adaptation = iteration + patience
            if _adapt_penalty(points, work, limits):
                factorise(matrix, work.weights)
                _copy(work.pattern, work.influence)
                solve_in_place(matrix, work.influence)
                _after_factorising(work)
                _restart(points, work)
                seen = 0
                continue
        accelerate(memory, seen, work.iterate, work.update, points.scale)
        seen += limits.accelerated
    return Outcome.STALLED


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


@kernel
def _add_lateral_load(work: Work) -> None:
    control = work.control
    short = control[TARGET] - _dot(work.pattern, work.displacement)
    force = control[FORCE] = short / (control[OWN_FLEXIBILITY] + control[SERIES_FLEXIBILITY])
    for i in range(len(work.displacement)):
        work.displacement[i] += force * work.influence[i]


@kernel
def _restart(points: Points, work: Work) -> None:
    for i in range(len(work.iterate)):
        work.iterate[i] = points.traction[i] + points.penalty[i] * points.jump[i]


@kernel
def local_step(points: Points, work: Work) -> None:
    """The joint law, with the penalty in series and q / R as the relative displacement."""
    for i in range(len(work.iterate)):
        points.jump[i] = work.iterate[i] / points.penalty[i]
    for p in range(len(points.joint)):
        n, s = np.uintp(2 * p), np.uintp(2 * p + 1)  # unsigned indices need no wrap-around test
        response = joint_law.respond(
            points.joint[p],
            points.history[p],
            points.strength[p],
            points.jump[n],
            points.jump[s],
            points.flexibility[n],
            points.flexibility[s],
        )
        points.traction[n], points.traction[s] = response.normal_stress, response.shear_stress
        points.inelastic[p, 0] = response.crack_width
        points.inelastic[p, 1], points.inelastic[p, 2] = response.slip, response.crushing
    for i in range(len(work.iterate)):
        points.jump[i] -= points.traction[i] / points.penalty[i]
        work.pull[i] = points.area[i] * (work.iterate[i] - 2 * points.traction[i])


@kernel
def _gather(coupling: Coupling, work: Work) -> None:
    _copy(work.load, work.displacement)
    for k in range(len(coupling.value)):
        work.displacement[coupling.column[k]] += coupling.value[k] * work.pull[coupling.row[k]]


@kernel
def _residual(
    coupling: Coupling, points: Points, work: Work, relaxation: float
) -> tuple[float, float, float]:
    """The out-of-balance force, the largest mismatch, and the norm that the splitting reduces."""
    for i in range(len(work.reached)):
        work.reached[i] = 0.0
    for k in range(len(coupling.value)):
        work.reached[coupling.row[k]] += coupling.value[k] * work.displacement[coupling.column[k]]
    force = energy = worst = 0.0
    for i in range(len(work.iterate)):
        mismatch = work.reached[i] - points.jump[i]
        residual = points.penalty[i] * mismatch
        work.update[i] = relaxation * residual
        force += (points.area[i] * residual) ** 2
        energy += points.area[i] * residual * mismatch
        worst += mismatch**8  # bounds the maximum from above, and vectorises
    return math.sqrt(force), worst**0.125, math.sqrt(energy)


@kernel
def _largest_resultant(coupling: Coupling, points: Points, work: Work) -> float:
    """Residuals that are each small can share a sign along a bed, and add up in the force."""
    largest = 0.0
    for bed in range(len(coupling.bed_start) - 1):
        friction = shear = 0.0
        for p in range(coupling.bed_start[bed], coupling.bed_start[bed + 1]):
            n, s = 2 * p, 2 * p + 1
            normal = work.weights[n] * (work.reached[n] - points.jump[n])
            friction += points.strength[p].friction * normal
            shear += work.weights[s] * (work.reached[s] - points.jump[s])
        largest = max(largest, (abs(shear) + abs(friction)) / coupling.bed_share[bed])
    return largest


@kernel
def _response(points: Points, p: int) -> joint_law.Response:
    width, slip, crushing = points.inelastic[p, 0], points.inelastic[p, 1], points.inelastic[p, 2]
    traction = points.traction
    return joint_law.Response(traction[2 * p], traction[2 * p + 1], width, slip, crushing)


@kernel
def _soften(points: Points) -> float:
    fall = 0.0
    for p in range(len(points.joint)):
        if points.inelastic[p, 0] + points.inelastic[p, 1] + points.inelastic[p, 2] > 0:
            response = _response(points, p)
            own = joint_law.soften(points.joint[p], points.history[p], points.strength[p], response)
            fall = max(fall, own)
    return fall


@kernel
def _adapt_penalty(points: Points, work: Work, limits: Limits) -> bool:
    """Move each penalty to its point's secant stiffness, unless it is already near that."""
    changed = False
    for p in range(len(points.joint)):
        joint, response = points.joint[p], _response(points, p)
        for i, stiffness, inelastic in (
            (2 * p, joint.normal_stiffness, response.crack_width + response.crushing),
            (2 * p + 1, joint.shear_stiffness, 2 * (response.slip + response.crushing)),
        ):
            stress = abs(points.traction[i]) + limits.small_stress
            flexibility = 1 / (ELASTIC_SHARE * stiffness) + inelastic / stress
            secant = max(1 / flexibility, limits.small_penalty)
            if not 1 / WORTH_REFACTORING < secant / points.penalty[i] < WORTH_REFACTORING:
                _set_penalty(points, work, i, stiffness, secant)
                changed = True
    return changed


@kernel
def _set_penalty(points: Points, work: Work, i: int, stiffness: float, penalty: float) -> None:
    points.penalty[i] = penalty
    points.flexibility[i] = 1 / stiffness + 1 / penalty
    points.scale[i] = math.sqrt(points.area[i] / penalty)
    work.weights[i] = points.area[i] * penalty


@kernel
def reset_penalty(points: Points, work: Work) -> None:
    """R = k, which solves an elastic wall in one iteration. `refactorise` must follow."""
    for p in range(len(points.joint)):
        joint = points.joint[p]
        _set_penalty(points, work, 2 * p, joint.normal_stiffness, joint.normal_stiffness)
        _set_penalty(points, work, 2 * p + 1, joint.shear_stiffness, joint.shear_stiffness)


@kernel
def refactorise(matrix: Any, work: Work) -> None:
    factorise(matrix, work.weights)
    _copy(work.pattern, work.influence)
    solve_in_place(matrix, work.influence)
    _after_factorising(work)


@kernel
def _after_factorising(work: Work) -> None:
    work.control[OWN_FLEXIBILITY] = _dot(work.pattern, work.influence)
    work.counts[1] += 1


@kernel
def commit_step(points: Points) -> None:
    for p in range(len(points.joint)):
        joint_law.commit(
            points.joint[p],
            points.history[p],
            points.strength[p],
            _response(points, p),
            points.jump[2 * p],
            points.jump[2 * p + 1],
        )


@kernel
def discard_step(points: Points) -> None:
    """Undo the softening of a step that will not be kept."""
    for p in range(len(points.joint)):
        joint_law.reset_strength(points.joint[p], points.history[p], points.strength[p])
