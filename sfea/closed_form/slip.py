"""The capacity of a shear wall, and the probability of slip along its head joints.

The method is that of Asenov, Mojsilović and Micic (2016), and the equation numbers refer to their
paper. An inclined compression strut carries the vertical and the horizontal force across the wall.
The strut can fail in six ways, called regimes, which `REGIMES` lists by number. Start with
`ShearWall.capacity` or `failure_probability`.

Tensile stress is positive. The x axis is normal to the bed joints, and the y axis is parallel to
them. Lengths are in mm, stresses in MPa and forces in kN. A `friction` is a friction coefficient:
the tangent of the friction angle.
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
