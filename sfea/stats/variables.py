"""A lognormal or constant quantity, in the form that each reliability library takes."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from scipy import special

from sfea.base.constants import CHARACTERISTIC, SENSITIVITY
from sfea.base.errors import InputError, between, optional
from sfea.stats.distributions import Frozen, frozen, log_moments


def design_probability(target_beta: float) -> float:
    if not 0 < target_beta <= 8:
        raise InputError(
            "the target beta (the reliability index) must be above 0 and at most 8, not "
            f"{target_beta}."
        )
    return float(special.ndtr(-SENSITIVITY * target_beta))


def low_values(quantile: Callable[[float], float], target_beta: float) -> tuple[float, float]:
    """The characteristic and the design value of a quantity with these quantiles."""
    return quantile(CHARACTERISTIC), quantile(design_probability(target_beta))


@dataclass(frozen=True)
class Variable:
    """A lognormal random variable, defined by its mean and its COV.

    If the COV is 0, the variable is a constant (deterministic). The `to_...` methods convert the
    variable for SciPy, Pystra and OpenTURNS.

    Args:
        mean: The mean of the variable, in any unit.
        cov: The coefficient of variation (COV): the standard deviation divided by the mean.

    Raises:
        InputError: If the mean is 0 or less, the COV is negative, or either is not finite.

    Examples:
        >>> import sfea
        >>> strength_kN = sfea.Variable(mean=100, cov=0.15)
        >>> round(strength_kN.quantile(0.05), 1)  # the characteristic value
        77.4
        >>> print(f"{strength_kN.to_scipy().cdf(70):.3f}")  # the probability of less than 70 kN
        0.010
    """

    mean: float
    cov: float

    def __post_init__(self) -> None:
        if not (0 < self.mean < math.inf and 0 <= self.cov < math.inf):
            raise InputError(
                "mean must be above 0 and cov must be at least 0, and both must be finite. You "
                f"gave a mean of {self.mean} and a cov of {self.cov}."
            )

    @staticmethod
    def of_logarithm(centre: float, deviation: float) -> "Variable":
        """Create a variable from the mean and the standard deviation of its natural logarithm.

        Args:
            centre: The mean of the logarithm.
            deviation: The standard deviation of the logarithm.

        Returns:
            The lognormal variable whose logarithm has this mean and this standard deviation.
        """
        return Variable(math.exp(centre + deviation**2 / 2), math.sqrt(math.expm1(deviation**2)))

    @property
    def logarithm(self) -> tuple[float, float]:
        """The mean and the standard deviation of the natural logarithm of the variable."""
        return log_moments(self.mean, self.cov)

    def quantile(self, probability: float) -> float:
        """Calculate the value below which the variable lies with a given probability.

        Args:
            probability: The probability, between 0 and 1. Use 0.05 for the characteristic value.

        Returns:
            The quantile, in the same unit as the mean.

        Raises:
            InputError: If the probability is less than 0 or more than 1.
        """
        between(0, 1, probability=probability)
        centre, deviation = self.logarithm
        return math.exp(centre + deviation * special.ndtri(probability))

    @property
    def distribution(self) -> str:
        """The name of the distribution: "lognormal", or "deterministic" if the COV is 0."""
        return "lognormal" if self.cov else "deterministic"

    def _caution(self) -> None:
        """Log what a reliability library's user must know, and the library cannot be told."""

    def to_scipy(self) -> Frozen:
        """Convert the variable to a SciPy distribution.

        Returns:
            A frozen lognormal distribution. If the COV is 0, the result is a discrete distribution
            that has all its probability at the mean.
        """
        self._caution()
        if self.cov:
            return frozen("lognormal", self.mean, self.cov)
        from scipy import stats

        return stats.rv_discrete(values=([self.mean], [1.0]))()

    def to_pystra(self, name: str) -> Any:
        """Convert the variable to a Pystra variable.

        Args:
            name: The name that the variable has in the limit state function.

        Returns:
            A `pystra.Lognormal`, or a `pystra.Constant` if the COV is 0.

        Raises:
            MissingLibraryError: If Pystra is not installed.
        """
        pystra = optional("pystra")
        self._caution()
        if self.cov:
            return pystra.Lognormal(name, self.mean, self.mean * self.cov)
        return pystra.Constant(name, self.mean)

    def to_openturns(self) -> Any:
        """Convert the variable to an OpenTURNS distribution.

        The first-order reliability method (FORM) of OpenTURNS does not accept a `Dirac`
        distribution. If the COV may be 0, use `bind_openturns` for FORM.

        Returns:
            An `openturns.LogNormal`, or an `openturns.Dirac` if the COV is 0.

        Raises:
            MissingLibraryError: If OpenTURNS is not installed.
        """
        ot = optional("openturns")
        self._caution()
        if self.cov:
            return ot.LogNormalMuSigmaOverMu(self.mean, self.cov).getDistribution()
        return ot.Dirac(self.mean)

    def bind_openturns(self, limit_state: Any, others: list[Any]) -> tuple[Any, Any]:
        """Use the variable as the first input of an OpenTURNS limit state function, for FORM.

        If the COV is 0, the variable is not included in the joint distribution. It becomes a fixed
        parameter of the function instead.

        Args:
            limit_state: The limit state function, as an OpenTURNS function.
            others: The OpenTURNS distributions of the other inputs of the function, in order.

        Returns:
            The function to use in FORM, and the joint distribution of the inputs of that function.

        Raises:
            MissingLibraryError: If OpenTURNS is not installed.
        """
        ot = optional("openturns")
        if self.cov:
            return limit_state, ot.JointDistribution([self.to_openturns(), *others])
        self._caution()
        return ot.ParametricFunction(limit_state, [0], [self.mean]), ot.JointDistribution(others)
