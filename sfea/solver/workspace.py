"""The arrays of one realisation, as they start. The kernels allocate nothing."""

import math

import numpy as np

from sfea.distributions import Floats
from sfea.solver import joint_law
from sfea.solver.algebra.linear import aligned_zeros
from sfea.solver.algebra.reach import empty_reach
from sfea.solver.assembly import Structure
from sfea.solver.batches import BATCH
from sfea.solver.couples import couples_of
from sfea.solver.problem import Problem
from sfea.solver.state import SERIES_FLEXIBILITY, ActiveSet, Points, Work


def virgin_points(problem: Problem, joints: np.ndarray, present: Floats) -> Points:
    """The wall's points and then the contacts. The rows of `present` hold t and z."""
    joint = np.concatenate([joints, problem.contacts.joint])
    history = np.zeros(len(joint), joint_law.HISTORY)
    history["plastic_opening"][len(joints) :] = -problem.contacts.gap
    return Points(
        joint=joint,
        history=history,
        strength=np.zeros(len(joint), joint_law.STRENGTH),
        area=np.append(problem.areas, problem.contacts.area).repeat(2),
        stiffness=np.column_stack([joint["normal_stiffness"], joint["shear_stiffness"]]).ravel(),
        penalty=np.zeros(2 * len(joint)),
        compliance=np.zeros(2 * len(joint)),
        flexibility=np.zeros(2 * len(joint)),
        traction=present[0],
        jump=present[1],
        inelastic=np.zeros((len(joint), 3)),
    )


def all_active(structure: Structure) -> ActiveSet:
    count = structure.points
    slots = count + -count % 4
    return ActiveSet(
        np.array([count]),
        np.arange(slots, dtype=np.uint32),
        np.ones(count, bool),
        empty_reach(structure.cholesky.pattern, structure.problem.settings.use_superlu),
        aligned_zeros(slots // 4 * BATCH.itemsize // 8).view(BATCH),
        np.zeros(4),
        *np.zeros((3, 2 * slots)),
    )


def unloaded(structure: Structure) -> Work:
    """Ready for the vertical load, under which late springs and a free control do not act."""
    problem, (rows, size), count = structure.problem, structure.b.shape, structure.points
    control, springs = problem.control, problem.springs
    pattern, influence = structure.ordered(control.pattern), aligned_zeros(size)
    bed = np.append(problem.bed, np.full(len(problem.contacts.area), -1))
    work = Work(
        load=structure.ordered(problem.load),
        couples=couples_of(structure.second_order),
        pattern=pattern,
        rise=structure.ordered(control.rise),
        weights=np.append(np.zeros(2 * count), springs.stiffness * ~springs.is_late),
        base_pull=np.zeros(rows),
        base=aligned_zeros(size),
        influence=influence,
        probe=pattern if problem.settings.use_superlu else influence,
        displacement=aligned_zeros(size),
        bed=(bed % (len(problem.bed_share) + 1)).astype(np.uint32),
        bed_share=problem.bed_share,
        bed_sums=np.zeros((len(problem.bed_share) + 1, 2)),
        control=np.zeros(5),
        counts=np.zeros(3, np.int64),
    )
    work.control[SERIES_FLEXIBILITY] = control.flexibility if control.is_held else math.inf
    return work
