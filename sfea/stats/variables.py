"""A lognormal or constant quantity, in the form that each reliability library takes."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from scipy import special

from sfea.base.constants import CHARACTERISTIC, SENSITIVITY
from sfea.base.errors import InputError, optional
from sfea.stats.distributions import Frozen, frozen, log_moments


def design_probability(target_beta: float) -> float:
    if not 0 < target_beta <= 8:
        raise InputError(f"the target beta must be above 0 and at most 8, not {target_beta}.")
    return float(special.ndtr(-SENSITIVITY * target_beta))


def low_values(quantile: Callable[[float], float], target_beta: float) -> tuple[float, float]:
    """The characteristic and the design value of a quantity with these quantiles."""
    return quantile(CHARACTERISTIC), quantile(design_probability(target_beta))


@dataclass(frozen=True)
class Variable:
    """A lognormal quantity, or a deterministic one where the COV is 0.

    Args:
        mean: In any unit.
        cov: The coefficient of variation.

    Raises:
        InputError: For a mean of 0 or less, or a negative COV.
    """

    mean: float
    cov: float

    def __post_init__(self) -> None:
        if not (0 < self.mean < math.inf and 0 <= self.cov < math.inf):
            raise InputError(
                f"mean must be above 0 and cov at least 0, not {self.mean}, {self.cov}."
            )

    @staticmethod
    def of_logarithm(centre: float, deviation: float) -> "Variable":
        """By the moments of its logarithm.

        Args:
            centre: The mean of the logarithm.
            deviation: Its standard deviation.

        Returns:
            The variable.
        """
        return Variable(math.exp(centre + deviation**2 / 2), math.sqrt(math.expm1(deviation**2)))

    @property
    def logarithm(self) -> tuple[float, float]:
        """The mean and the standard deviation of its logarithm."""
        return log_moments(self.mean, self.cov)

    def quantile(self, probability: float) -> float:
        """The value that it is below with some probability.

        Args:
            probability: From 0 to 1.

        Returns:
            In the unit of the mean.
        """
        centre, deviation = self.logarithm
        return math.exp(centre + deviation * special.ndtri(probability))

    @property
    def distribution(self) -> str:
        """Either "lognormal" or "deterministic"."""
        return "lognormal" if self.cov else "deterministic"

    def _caution(self) -> None:
        """Log what a reliability library's user must know, and the library cannot be told."""

    def to_scipy(self) -> Frozen:
        """For SciPy.

        Returns:
            A frozen distribution; for a constant, a discrete one with all its mass at the mean.
        """
        self._caution()
        if self.cov:
            return frozen("lognormal", self.mean, self.cov)
        from scipy import stats

        return stats.rv_discrete(values=([self.mean], [1.0]))()

    def to_pystra(self, name: str) -> Any:
        """For Pystra.

        Args:
            name: Of the variable in the limit state.

        Returns:
            A `Lognormal`, or a `Constant`.
        """
        pystra = optional("pystra")
        self._caution()
        if self.cov:
            return pystra.Lognormal(name, self.mean, self.mean * self.cov)
        return pystra.Constant(name, self.mean)

    def to_openturns(self) -> Any:
        """For OpenTURNS.

        Returns:
            A `LogNormal`, or a `Dirac`. FORM rejects the latter: see `bind_openturns`.
        """
        ot = optional("openturns")
        self._caution()
        if self.cov:
            return ot.LogNormalMuSigmaOverMu(self.mean, self.cov).getDistribution()
        return ot.Dirac(self.mean)

    def bind_openturns(self, limit_state: Any, others: list[Any]) -> tuple[Any, Any]:
        """Make this the first input of a limit state, for FORM.

        A constant leaves the distribution, and becomes a parameter of the function.

        Args:
            limit_state: An OpenTURNS function.
            others: The distributions of its other inputs.

        Returns:
            The function, and the joint distribution of its inputs.
        """
        ot = optional("openturns")
        if self.cov:
            return limit_state, ot.JointDistribution([self.to_openturns(), *others])
        self._caution()
        return ot.ParametricFunction(limit_state, [0], [self.mean]), ot.JointDistribution(others)
