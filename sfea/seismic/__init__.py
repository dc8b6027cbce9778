"""The formulas of the seismic assessment, each as a function or a class of its own.

They cover elastic spectra, the equivalent oscillator, the displacement demand, fragility curves,
annual rates and failure out of plane. docs/theory/verdict.md, docs/theory/fragility.md and
docs/theory/out-of-plane.md explain the methods.

Accelerations are in g, periods in s, masses in t, forces in kN and displacements in mm. PGA is the
peak ground acceleration. The NTC is the Italian building code of 2018, and the Circolare is its
commentary of 2019.
"""

from sfea.seismic.demand import (
    guerrini_ductility,
    guerrini_strength_ratio,
    n2_ductility,
    n2_strength_ratio,
)
from sfea.seismic.fragility import Fragility
from sfea.seismic.hazard import Hazard
from sfea.seismic.oscillator import (
    Oscillator,
    en_bilinear,
    limit_displacements,
    ntc_bilinear,
    participation,
)
from sfea.seismic.out_of_plane.kinematic import (
    activating_acceleration,
    collapse_displacement,
    collapse_multiplier,
    corner_friction,
    damping_factor,
    floor_acceleration,
    floor_spectrum,
    gable_period,
    mass_fraction,
    secant_period,
)
from sfea.seismic.spectra import Spectrum, as_1170, asce_7, en_1998, ntc_2018, tabulated

__all__ = [
    "Fragility",
    "Hazard",
    "Oscillator",
    "Spectrum",
    "activating_acceleration",
    "as_1170",
    "asce_7",
    "collapse_displacement",
    "collapse_multiplier",
    "corner_friction",
    "damping_factor",
    "en_1998",
    "en_bilinear",
    "floor_acceleration",
    "floor_spectrum",
    "gable_period",
    "guerrini_ductility",
    "guerrini_strength_ratio",
    "limit_displacements",
    "mass_fraction",
    "n2_ductility",
    "n2_strength_ratio",
    "ntc_2018",
    "ntc_bilinear",
    "participation",
    "secant_period",
    "tabulated",
]
