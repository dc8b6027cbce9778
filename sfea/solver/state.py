"""The arrays that the kernels work on. The symbols are those of `equilibrium.py`.

Vectors over the points hold the normal and the shear component of each point in turn.
"""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from sfea.base.arrays import Floats
from sfea.solver.algebra.cholesky import Reach
from sfea.solver.couples import Couples


class Outcome(IntEnum):
    CONVERGED = 0
    STALLED = 1
    RAN_OFF = 2
    AT_REST = 3  # of a viscous step, whose viscous forces are next to nothing
    GAVE_WAY = 4  # the force fell so far that the step will be cut, and need not be finished


class Limits(NamedTuple):
    force: float  # N: norm of the out-of-balance forces
    mismatch: float  # mm: largest |B u - z|
    resultant: float  # N: their sum along any one bed, over its share of the lateral load
    softening: float  # largest fall of a strength, as a share of its virgin value
    travel: float  # mm: a top that sinks or rises further has left equilibrium behind
    least_force: float  # N, signed: the wall has given way once it falls short of this; or 0
    iterations: int
    reluctance: float  # to factorise again: 1, or more on a large wall
    accelerated: bool
    small_stress: float  # MPa: keeps the penalty of an open crack above zero
    small_penalty: float  # N/mm3


class Points(NamedTuple):
    """The interface points of one realisation."""

    joint: np.ndarray  # JOINT records
    history: np.ndarray  # HISTORY records
    strength: np.ndarray  # STRENGTH records
    area: Floats  # W
    stiffness: Floats  # k
    penalty: Floats  # R
    compliance: Floats  # 1/R
    flexibility: Floats  # 1/k + 1/R
    traction: Floats  # t
    jump: Floats  # z
    inelastic: Floats  # (points, 3) crack width; slip and crushing in this step


class ActiveSet(NamedTuple):
    """The points that take part in the iteration. The vectors follow their order."""

    number: np.ndarray  # of them, as its one entry
    points: np.ndarray
    is_active: np.ndarray  # of every point
    reach: Reach  # the part of the factor that they touch
    batches: np.ndarray  # BATCH records
    scratch: Floats  # four numbers
    iterate: Floats  # q
    update: Floats  # 2 gamma r
    scale: Floats  # sqrt(W/R), which makes the residual's norm an energy


class Work(NamedTuple):
    load: Floats  # f
    couples: Couples  # the second-order part of f
    pattern: Floats  # p
    rise: Floats  # u -> the top's
    weights: Floats  # W R, then the springs' stiffness
    base_pull: Floats  # W R z_p, then each spring's stiffness times its length at rest
    base: Floats  # these three are as in `global_step.py`
    influence: Floats
    probe: Floats  # gives p'u before the backward pass: the influence itself, or p if there is none
    displacement: Floats  # u
    bed: np.ndarray  # of each point; one past the last for a point that is on none
    bed_share: Floats  # of the lateral load, that crosses each bed
    bed_sums: Floats  # (beds + 1, 2)
    control: Floats  # by the names below
    counts: np.ndarray  # likewise


# In mm and N: p'u as prescribed, and of the base; the spring's flexibility, and the wall's; and V.
TARGET, BASE_SWAY, SERIES_FLEXIBILITY, OWN_FLEXIBILITY, FORCE = range(5)
ITERATIONS, FACTORISATIONS, MUST_FACTORISE = range(3)
