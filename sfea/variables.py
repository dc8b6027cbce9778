"""A lognormal or constant quantity, in the form that each reliability library takes."""

import math
from dataclasses import dataclass
from importlib import import_module
from typing import Any

from scipy import special

from sfea.distributions import Frozen, frozen, log_moments
from sfea.errors import InputError, MissingLibraryError


def optional(package: str) -> Any:
    try:
        return import_module(package)
    except ImportError:
        raise MissingLibraryError(f"this needs {package}: pip install {package}") from None


@dataclass(frozen=True)
class Variable:
    """Lognormal by its mean and COV, or deterministic where the COV is 0."""

    mean: float
    cov: float

    def __post_init__(self) -> None:
        if not (0 < self.mean < math.inf and 0 <= self.cov < math.inf):
            raise InputError(
                f"mean must be above 0 and cov at least 0, not {self.mean}, {self.cov}."
            )

    @staticmethod
    def of_logarithm(centre: float, deviation: float) -> "Variable":
        """By the mean and standard deviation of its logarithm."""
        return Variable(math.exp(centre + deviation**2 / 2), math.sqrt(math.expm1(deviation**2)))

    @property
    def logarithm(self) -> tuple[float, float]:
        return log_moments(self.mean, self.cov)

    def quantile(self, probability: float) -> float:
        centre, deviation = self.logarithm
        return math.exp(centre + deviation * special.ndtri(probability))

    @property
    def distribution(self) -> str:
        return "lognormal" if self.cov else "deterministic"

    def to_scipy(self) -> Frozen:
        """A frozen distribution; for a constant, a discrete one with all its mass at the mean."""
        if self.cov:
            return frozen("lognormal", self.mean, self.cov)
        from scipy import stats

        return stats.rv_discrete(values=([self.mean], [1.0]))()

    def to_pystra(self, name: str) -> Any:
        """A `Lognormal`, or a `Constant`."""
        pystra = optional("pystra")
        if self.cov:
            return pystra.Lognormal(name, self.mean, self.mean * self.cov)
        return pystra.Constant(name, self.mean)

    def to_openturns(self) -> Any:
        """A `LogNormal`, or a `Dirac`. FORM rejects the latter: see `bind_openturns`."""
        ot = optional("openturns")
        if self.cov:
            return ot.LogNormalMuSigmaOverMu(self.mean, self.cov).getDistribution()
        return ot.Dirac(self.mean)

    def bind_openturns(self, limit_state: Any, others: list[Any]) -> tuple[Any, Any]:
        """The function and joint distribution for FORM, where this is the function's first input.

        A constant leaves the distribution, and becomes a parameter of the function.
        """
        ot = optional("openturns")
        if self.cov:
            return limit_state, ot.JointDistribution([self.to_openturns(), *others])
        return ot.ParametricFunction(limit_state, [0], [self.mean]), ot.JointDistribution(others)
