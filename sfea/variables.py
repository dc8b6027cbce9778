"""A lognormal or constant quantity, in the form that each reliability library takes."""

import math
from dataclasses import dataclass
from importlib import import_module
from typing import Any

from sfea.distributions import Frozen, frozen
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
