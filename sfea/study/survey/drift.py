"""The best estimate of drift capacity: the simulation, blended with a small regression on tests.

    ln d = A_0 + A_1 ln d_simulated + A_2 ln(h / 2000) + A_3 ln(h_0 / h)

Drifts are in %, h is the height in mm and h_0 the shear span. The four A are fitted with the survey
rule, and hold only for its piers. Edition 2 of the rule also had a term in the vertical stress.
"""

import math

import numpy as np

from sfea.base.arrays import Floats
from sfea.study.geometry.weights import shear_span
from sfea.study.model import Study, is_plain_pier
from sfea.study.quantity import mean_of
from sfea.study.survey.fitted import EDITION, Constants, packaged_constants

BLENDED = "the simulation blended with a regression on tests"
TERMS = ("drift_intercept", "drift_simulated", "drift_height", "drift_span")


def is_blended(study: Study) -> bool:
    return study.masonry is not None and is_plain_pier(study)


def regressors(study: Study, simulated_pct: float) -> Floats:
    """Each stops, on its favourable side, where the tested walls do."""
    height = study.wall.height
    span = min(shear_span(study) / height, 1.0)
    simulated = min(max(simulated_pct, 1e-3), 5.0)
    return np.log([math.e, simulated, max(height, 900) / 2000, span])


def simulated_power(study: Study) -> float:
    """The best estimate follows this power of the simulated drift."""
    return _constants(study)["drift_simulated"] if is_blended(study) else 1.0


def _constants(study: Study) -> Constants:
    return packaged_constants(study.survey_edition or EDITION)


def drift_capacity(study: Study, simulated_pct: float, constants: Constants | None = None) -> float:
    """In %. Where the regression does not hold, the simulated drift itself."""
    if not is_blended(study) or simulated_pct == 0:
        return simulated_pct
    constants = constants or _constants(study)
    blended = math.exp(regressors(study, simulated_pct) @ [constants[term] for term in TERMS])
    stress = max(study.rig.precompression / mean_of(study.joint.compressive_strength), 0.02)
    return blended * (stress / 0.1) ** constants.get("drift_stress", 0.0)
