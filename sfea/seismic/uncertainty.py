"""The model errors that a wall's fragility carries: packaged, or given in the site file."""

import math
from collections import Counter
from collections.abc import Mapping

import numpy as np

from sfea.assessment.applied_error import UNCRACKED, applicable_errors, without_overlap
from sfea.campaign.results import Results
from sfea.model_error.record import ModelError
from sfea.seismic.capacity import Capacity
from sfea.seismic.fragility import ERRORS, Errors
from sfea.seismic.site import ModelErrors

NONE = Errors(np.zeros(3), np.zeros(3), np.eye(3))
_PACKAGED_NAMES = ("strength", "simulated_drift", "stiffness")


def errors_of_campaign(
    results: Results,
    capacity: Capacity,
    given: ModelError | None,
    borrow: Mapping[str, str],
    same_masonry: bool,
) -> tuple[Errors, list[str]]:
    """What the campaign samples itself is taken off, as it is for design values."""
    counts = Counter(mode for mode in results.table["mode"].tolist() if mode) or Counter(
        [UNCRACKED]
    )
    applied = applicable_errors(results.study, counts, given, borrow, same_masonry)
    wall = capacity.by_ntc
    own = [_scatter(x) for x in (wall.yield_kN, wall.ultimate_mm, wall.yield_kN / wall.yield_mm)]
    moments = []
    for mode in results.table["mode"].tolist():
        strength = applied.by_mode[mode or counts.most_common()[0][0]]
        errors = (strength, applied.simulated_drift, applied.stiffness)
        moments.append([without_overlap(*pair).logarithm for pair in zip(errors, own, strict=True)])
    centres, deviations = np.array(moments).transpose(2, 0, 1)
    matrix = [[applied.correlations[a][b] for b in _PACKAGED_NAMES] for a in _PACKAGED_NAMES]
    return Errors(centres, deviations, np.array(matrix)), applied.notes


def with_those_of_site(errors: Errors, given: ModelErrors) -> Errors:
    """Each that the site file gives takes the other's place, and is independent."""
    centres, deviations = errors.centres.copy(), errors.deviations.copy()
    matrix = errors.correlations.copy()
    for k, name in enumerate(ERRORS):
        if own := getattr(given, name):
            centres[..., k], deviations[..., k] = math.log(own.median), own.beta
            matrix[k] = matrix[:, k] = np.eye(3)[k]
    return Errors(centres, deviations, matrix)


def _scatter(values: np.ndarray) -> float:
    """Of the logarithm, among the realisations."""
    logs = np.log(values).mean(axis=1)
    known = logs[np.isfinite(logs)]
    return float(known.std(ddof=1)) if len(known) > 1 else 0.0
