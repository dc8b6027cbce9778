"""A mixture of lognormals: the one form that every resistance takes."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import optimize, special

from sfea.distributions import Floats, Frozen
from sfea.errors import InputError, optional

NARROWEST = 1e-6  # stands for a constant
_SCALES = np.linspace(-5, 5, 41)  # standard normal scores of the chi-square in Student's t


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
