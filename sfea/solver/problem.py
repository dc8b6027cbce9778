"""All that the solver knows of a wall: plain matrices and vectors."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from sfea.base.arrays import Floats, Ints
from sfea.solver.couples import SecondOrder


@dataclass(frozen=True)
class Contacts:
    """Interface points that are no joints of the wall, such as stops and ties. None rubs."""

    opening: sparse.csr_array  # unknowns -> each one's opening
    area: Floats  # mm2
    gap: Floats  # mm
    preload: Floats  # MPa that it is tightened to, once the vertical load is on; NaN if it is not
    joint: np.ndarray  # JOINT records


@dataclass(frozen=True)
class Springs:
    stretch: sparse.csr_array  # unknowns -> each one's extension
    stiffness: Floats
    is_late: np.ndarray  # it acts only once the vertical load is on


@dataclass(frozen=True)
class Control:
    """The lateral load is V p. What is prescribed is p'u, and V is its reaction."""

    pattern: Floats  # p
    flexibility: float  # mm/N, of a spring in series
    is_held: bool  # at zero while the vertical load goes on; otherwise it counts from there
    gauge: Floats | None  # unknowns -> the displacement to report; None for the prescribed one
    rise: Floats  # unknowns -> the movement that tells of a collapse


@dataclass(frozen=True)
class Scales:
    """They make the tolerances proportional to the wall."""

    load: float  # N, vertical
    section: float  # mm2
    course: float  # mm
    squatness: float  # length over height
    stiffness: float  # N/mm: the units' modulus times the thickness


@dataclass(frozen=True)
class Settings:
    tolerance: float
    max_iterations: int
    use_superlu: bool


@dataclass(frozen=True)
class Problem:
    node: Ints  # of each unknown. A node has two, or three if it is a rigid body
    # For the order of elimination: x, y, and any other coordinate that suits a cut. They need only
    # be rough, and twins lie a little apart.
    positions: Floats
    stiffness: sparse.csr_array  # K, of the elastic bodies
    load: Floats  # N, and constant
    jumps: sparse.csr_array  # unknowns -> the opening and the slip of each point of the joints
    areas: Floats  # of those points, mm2
    bed: Ints  # that each point is on, or -1
    bed_share: Floats  # of the lateral load, that crosses each bed
    contacts: Contacts
    springs: Springs
    control: Control
    second_order: SecondOrder | None
    scales: Scales
    settings: Settings
