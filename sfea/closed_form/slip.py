"""Slip along head joints, after Asenov, Mojsilović and Micic (2016).

Tension is positive. x is normal to the bed joints and y runs along them. Lengths are in mm,
stresses in MPa and forces in kN; `friction` is a tangent.
"""

from sfea.closed_form._slip_probability import Failure, Loads, failure_probability
from sfea.closed_form._strut import (
    REGIMES,
    Capacity,
    Masonry,
    ShearWall,
    Strut,
    compressive_strength,
)

__all__ = [
    "REGIMES",
    "Capacity",
    "Failure",
    "Loads",
    "Masonry",
    "ShearWall",
    "Strut",
    "compressive_strength",
    "failure_probability",
]
