"""The best estimate of drift capacity: the simulation, blended with a small regression on tests.

    ln d = A_0 + A_1 ln d_simulated + A_2 ln(h / 2000) + A_3 ln(h_0 / h) + A_4 ln(s / 0.1 f_c)

Drifts are in %, h is the height in mm, h_0 the shear span and s the vertical stress. The five A
are fitted with the survey rule, and hold only for its piers.
"""

import math

import numpy as np

from sfea.distributions import Floats
from sfea.study.model import Study, is_plain_pier
from sfea.study.quantity import mean_of
from sfea.study.statics import shear_span
from sfea.study.survey import Constants, packaged_constants

TERMS = ("drift_intercept", "drift_simulated", "drift_height", "drift_span", "drift_stress")


def is_blended(study: Study) -> bool:
    return study.masonry is not None and is_plain_pier(study)


def regressors(study: Study, simulated_pct: float) -> Floats:
    """Each stops, on its favourable side, where the tested walls do."""
    height = study.wall.height
    stress = study.rig.precompression / mean_of(study.joint.compressive_strength)
    span = min(shear_span(study) / height, 1.0)
    simulated = min(max(simulated_pct, 1e-3), 5.0)
    return np.log([math.e, simulated, max(height, 900) / 2000, span, max(stress, 0.02) / 0.1])


def drift_capacity(study: Study, simulated_pct: float, constants: Constants | None = None) -> float:
    """In %. Where the regression does not hold, the simulated drift itself."""
    if not is_blended(study) or simulated_pct == 0:
        return simulated_pct
    factors = [(constants or packaged_constants())[term] for term in TERMS]
    return math.exp(regressors(study, simulated_pct) @ factors)
