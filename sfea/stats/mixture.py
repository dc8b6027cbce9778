"""A mixture of lognormals, the one form that every resistance takes, and how a sample gives one."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import optimize, special

from sfea.base.arrays import Floats
from sfea.base.errors import InputError, optional
from sfea.stats.distributions import Frozen
from sfea.stats.fits import LEAST_SAMPLE, fit_distributions

NARROWEST = 1e-6  # stands for a constant
_SCALES = np.linspace(-5, 5, 41)  # standard normal scores of the chi-square in Student's t
REJECTED = 0.05  # p-value
MOST_POINTS = 300


@dataclass(frozen=True, eq=False)
class Mixture:
    """Each part by its weight, and the mean and standard deviation of its logarithm."""

    weights: Floats
    centres: Floats
    deviations: Floats

    @classmethod
    def student(cls, centre: float, scale: float, freedom: float) -> "Mixture":
        """ln x = centre + scale t. Student's t is a normal whose variance is itself uncertain."""
        chi_square = special.chdtri(freedom, special.ndtr(_SCALES))
        # The bound keeps the mean finite. It lies far beyond any design value.
        deviations = np.minimum(scale * np.sqrt(freedom / chi_square), max(2.0, 2 * scale))
        return cls(special.softmax(-(_SCALES**2) / 2), np.full(len(_SCALES), centre), deviations)

    @classmethod
    def joined(cls, parts: list[tuple[float, "Mixture"]]) -> "Mixture":
        weights = np.concatenate([share * part.weights for share, part in parts])
        centres = np.concatenate([part.centres for _, part in parts])
        return cls(
            weights / weights.sum(), centres, np.concatenate([p.deviations for _, p in parts])
        )

    def times(self, centre: float, deviation: float) -> "Mixture":
        """Multiplied by an independent lognormal."""
        deviations = np.hypot(self.deviations, deviation).clip(NARROWEST)
        return Mixture(self.weights, self.centres + centre, deviations)

    def part(self, chosen: np.ndarray) -> "Mixture":
        weights = self.weights[chosen]
        return Mixture(weights / weights.sum(), self.centres[chosen], self.deviations[chosen])

    def moment(self, order: int) -> float:
        logs = order * self.centres + (order * self.deviations) ** 2 / 2
        return float(self.weights @ np.exp(logs))

    @property
    def scatter(self) -> float:
        """The standard deviation of the logarithm."""
        apart = self.centres - self.weights @ self.centres
        return float(np.sqrt(self.weights @ (apart**2 + self.deviations**2)))

    def _scores(self, x: Any) -> Floats:
        logs = np.log(np.maximum(np.asarray(x, float), 1e-300))[..., None]
        return (logs - self.centres) / self.deviations.clip(NARROWEST)

    def cdf(self, x: Any) -> Any:
        return special.ndtr(self._scores(x)) @ self.weights

    def score(self, x: Any) -> Any:
        """The standard normal with the same probability. It keeps its digits in both tails."""
        below, above = (
            special.logsumexp(special.log_ndtr(sign * self._scores(x)), b=self.weights, axis=-1)
            for sign in (1, -1)
        )
        return np.sign(above - below) * special.ndtri_exp(np.minimum(below, above))

    def at_score(self, score: float) -> float:
        own = self.centres + score * self.deviations.clip(NARROWEST)
        ends = own.min() - 0.01, own.max() + 0.01
        return float(np.exp(optimize.brentq(lambda y: self.score(np.exp(y)) - score, *ends)))

    def quantile(self, probability: float) -> float:
        if not 0 < probability < 1:
            raise InputError(f"a probability must lie between 0 and 1, not {probability}.")
        return self.at_score(special.ndtri(probability))

    def to_scipy(self) -> Frozen:
        from scipy import stats

        whole = self.times(0, 0)
        weights, centres, deviations = whole.weights, whole.centres, whole.deviations

        class Lognormals(stats.rv_continuous):
            def _pdf(self, x: Any) -> Any:
                return (
                    stats.norm.pdf(whole._scores(x))
                    @ (weights / deviations)
                    / np.maximum(x, 1e-300)
                )

            def _cdf(self, x: Any) -> Any:
                return whole.cdf(x)

            def _munp(self, order: int) -> float:
                return whole.moment(order)

            def _rvs(self, size: Any = None, random_state: Any = None) -> Any:
                part = random_state.choice(len(weights), size, p=weights)
                return np.exp(centres[part] + deviations[part] * random_state.standard_normal(size))

        return Lognormals(a=0, name="resistance")()

    def to_openturns(self) -> Any:
        ot, whole = optional("openturns"), self.times(0, 0)
        parts = zip(whole.centres.tolist(), whole.deviations.tolist(), strict=True)
        return ot.Mixture([ot.LogNormal(*part) for part in parts], whole.weights.tolist())

    def __repr__(self) -> str:
        return f"<Mixture of {len(self.weights)} lognormals>"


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
