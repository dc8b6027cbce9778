"""The distribution of the simulated strength, with the uncertainty that few realisations leave."""

import math

import numpy as np

from sfea.assessment.fits import LEAST_SAMPLE, fit_distributions
from sfea.assessment.mixture import Mixture
from sfea.distributions import Floats

REJECTED = 0.05  # p-value
MOST_POINTS = 300


def plain_sample(peaks: Floats, all_peaks: Floats) -> tuple[Mixture, bool]:
    """Of the walls in one mode; and whether a lognormal fits them.

    If it does, a new wall is Student's t times sqrt(1 + 1/n) away, as in EN 1990 Annex D. A mode
    with too few walls of its own takes at least the scatter of them all.
    """
    logs, n = np.log(peaks), len(peaks)
    deviation, freedom = float(logs.std(ddof=1)) if n > 1 else 0.0, n - 1
    if n < LEAST_SAMPLE:
        deviation, freedom = max(deviation, np.log(all_peaks).std(ddof=1)), len(all_peaks) - 1
    fitted = Mixture.student(logs.mean(), deviation * math.sqrt(1 + 1 / n), freedom)
    if n < LEAST_SAMPLE or deviation < 2e-6 or _is_lognormal(peaks):
        return fitted, True
    # The sample itself, each value spread by Silverman's width, from the scatter of its weak half.
    low = logs[logs <= np.median(logs)] - np.median(logs)
    width = 1.06 * max(math.sqrt(np.mean(low**2)), deviation / 2) * n**-0.2
    points = thinned(Mixture(np.full(n, 1 / n), logs, np.zeros(n)))
    weights, logs = points.weights, points.centres
    kernel = Mixture.student(0.0, width, freedom)
    coarse = slice(None, None, 4)
    weights = np.outer(weights, kernel.weights[coarse]).ravel()
    deviations = np.tile(kernel.deviations[coarse], len(logs))
    return Mixture(
        weights / weights.sum(), logs.repeat(len(weights) // len(logs)), deviations
    ), False


def _is_lognormal(peaks: Floats) -> bool:
    (fit,) = fit_distributions(peaks, families=("lognormal",))
    return min(fit.ks_p_value, fit.ad_p_value) >= REJECTED


def thinned(law: Mixture) -> Mixture:
    """Neighbours among many parts become one, the weakest least so."""
    order, count = np.argsort(law.centres), len(law.centres)
    weights, centres, deviations = law.weights[order], law.centres[order], law.deviations[order]
    if count <= MOST_POINTS:
        return Mixture(weights / weights.sum(), centres, deviations)
    group = (MOST_POINTS * np.sqrt(np.arange(count) / count)).astype(int)
    group = np.unique(group, return_inverse=True)[1]
    merged = np.bincount(group, weights).astype(float)
    middle = np.bincount(group, weights * centres) / merged
    squares = np.bincount(group, weights * (deviations**2 + (centres - middle[group]) ** 2))
    return Mixture(merged / merged.sum(), middle, np.sqrt(squares / merged))
