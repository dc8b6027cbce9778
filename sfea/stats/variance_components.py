"""How wrong a prediction for a new wall may be, from test over prediction in several laboratories.

With y = ln(test / prediction), walls of one laboratory share part of their error:

    y = mu + a + e          a: of the laboratory, e: of the wall; both normal

A new wall brings a new a and e, and mu is itself uncertain, so its y has the variance
s^2 + var(e), where s^2 = var(a) + var(mu). Tests of the wall's own masonry tell its a. With n of
them, whose mean is y_n:

    w = s^2 / (s^2 + var(e) / n)     centre = mu + w (y_n - mu)     variance = var(e) + (1 - w) s^2

s^2 comes from few laboratories, so y follows Student's t, with Satterthwaite's degrees of freedom.
Reliability libraries want a lognormal: the one given here keeps the mean, and is widened until it
meets that t at the design value for beta = 3.8.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from sfea.base.arrays import Floats
from sfea.base.constants import SENSITIVITY, TARGET_BETA
from sfea.stats.intervals import Interval, censored_normal
from sfea.stats.variables import Variable

DESIGN_INDEX = SENSITIVITY * TARGET_BETA


@dataclass(frozen=True)
class Group:
    """The y of one laboratory's tests."""

    laboratory: str
    n: int
    mean: float
    squares: float  # the sum of the squared distances from that mean
    in_packaged: bool = False  # a user's copy of tests that the packaged error already holds


@dataclass(frozen=True)
class VarianceComponents:
    """The variance components of y, as standard deviations."""

    centre: float
    between: float  # of a
    within: float  # of e
    centre_error: float  # of mu
    laboratories: int
    tests: int

    @classmethod
    def of(cls, groups: Sequence[Group]) -> "VarianceComponents":
        """By the analysis of variance."""
        sizes, means = np.array([(group.n, group.mean) for group in groups], float).T
        n, k = int(sizes.sum()), len(groups)
        centre = float(sizes @ means / n)
        within = sum(group.squares for group in groups) / max(n - k, 1)
        among = sizes @ (means - centre) ** 2 / max(k - 1, 1)
        typical = (n - sizes @ sizes / n) / (k - 1) if k > 1 else 1.0  # walls in a laboratory
        between = max(among - within, 0.0) / typical
        of_centre = between * (sizes @ sizes) / n**2 + within / n
        return cls(centre, math.sqrt(between), math.sqrt(within), math.sqrt(of_centre), k, n)

    @property
    def scatter(self) -> float:
        """Among all the walls."""
        return math.hypot(self.between, self.within)

    @property
    def deviation(self) -> float:
        """Of a new wall's y."""
        return math.hypot(self.scatter, self.centre_error)

    def knowing(self, mean: float, count: float) -> "VarianceComponents":
        """For a wall whose own masonry gave this mean y, in so many independent tests."""
        shared = self.between**2 + self.centre_error**2
        weight = shared / (shared + self.within**2 / count)
        left = math.sqrt(1 - weight)
        return replace(
            self,
            centre=self.centre + weight * (mean - self.centre),
            between=left * self.between,
            centre_error=left * self.centre_error,
        )

    @property
    def variable(self) -> Variable:
        """Of test over prediction. It needs several laboratories."""
        # A laboratory's mean also holds its walls' own errors, which blur what it tells of a.
        blur = self.within**2 * self.laboratories / self.tests
        parts = np.array([self.between**2 + self.centre_error**2 + blur, self.within**2 - blur])
        counts = np.array([self.laboratories - 1, max(self.tests - self.laboratories, 1)])
        freedom = parts.sum() ** 2 / (parts**2 / counts).sum()
        t = -special.stdtrit(freedom, special.ndtr(-DESIGN_INDEX))
        below_mean = self.deviation**2 / 2 + t * self.deviation  # the design value's logarithm
        widened = math.sqrt(DESIGN_INDEX**2 + 2 * below_mean) - DESIGN_INDEX
        mean = math.exp(self.centre + self.deviation**2 / 2)
        return Variable(mean, math.sqrt(math.expm1(widened**2)))

    @property
    def mean_interval(self) -> Interval:
        half = float(special.stdtrit(self.laboratories - 1, 0.975)) * self.centre_error
        return self.variable.mean * math.exp(-half), self.variable.mean * math.exp(half)


def groups_of(logs: Floats, laboratory: np.ndarray, variances: Floats | None = None) -> list[Group]:
    """`variances` are those of values that were not measured, but expected."""
    unsure = np.zeros(len(logs)) if variances is None else variances
    groups = []
    for name in np.unique(laboratory).tolist():
        own = laboratory == name
        squares = own.sum() * logs[own].var() + unsure[own].sum()
        groups.append(Group(name, int(own.sum()), float(logs[own].mean()), float(squares)))
    return groups


def beyond_bounds(logs: Floats, is_bound: np.ndarray) -> tuple[Floats, Floats]:
    """What each y is expected to be, and its variance, where tests stopped before walls failed."""
    if not is_bound.any():
        return logs, np.zeros(len(logs))
    centre, deviation = censored_normal(logs, is_bound)
    z = (logs - centre) / deviation
    hazard = math.sqrt(2 / math.pi) / special.erfcx(z / math.sqrt(2))
    expected = np.where(is_bound, centre + deviation * hazard, logs)
    return expected, np.where(is_bound, deviation**2 * (1 + hazard * (z - hazard)), 0.0)
