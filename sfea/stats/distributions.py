"""Distributions given by their mean and coefficient of variation (COV)."""

import math
from functools import lru_cache
from typing import Any, Literal

import numpy as np
from scipy import optimize, special

from sfea.base.arrays import Floats
from sfea.base.errors import InputError

Family = Literal["normal", "truncated_normal", "lognormal", "gumbel", "gumbel_min", "weibull"]
Frozen = Any  # SciPy has no public type for a frozen distribution

# Cut ever further out in its tail, a normal tends to an exponential, whose COV is 1.
MAX_TRUNCATED_COV = 0.95


def log_moments(mean: float, cov: float) -> tuple[float, float]:
    """Mean and standard deviation of the logarithm of a lognormal variable."""
    variance = math.log1p(cov**2)
    return math.log(mean) - variance / 2, math.sqrt(variance)


def product_cov(one: float, other: float) -> float:
    """The COV of the product of two independent variables with these COVs."""
    return math.hypot(one, other, one * other)


def weibull_shape(cov: float) -> float:
    """The k that solves Gamma(1 + 2/k) / Gamma(1 + 1/k)^2 = 1 + cov^2."""

    def excess(k: float) -> float:
        return special.gammaln(1 + 2 / k) - 2 * special.gammaln(1 + 1 / k) - math.log1p(cov**2)

    # Below a COV of 1e-4 the equation drowns in rounding, and its asymptote is exact enough.
    return optimize.brentq(excess, 0.05, 1e5) if cov > 1e-4 else math.pi / math.sqrt(6) / cov


def _truncated_parent(mean: float, cov: float) -> tuple[float, float]:
    """Mean and standard deviation of the normal that has these moments once cut at zero."""
    if cov > MAX_TRUNCATED_COV:
        raise InputError(
            f"a truncated normal distribution cannot have a COV above {MAX_TRUNCATED_COV}"
        )

    def moments(cut: float) -> tuple[float, float]:
        hazard = math.sqrt(2 / math.pi) / special.erfcx(cut / math.sqrt(2))
        return hazard - cut, math.sqrt(1 + cut * hazard - hazard**2)

    cut = optimize.brentq(lambda a: moments(a)[1] / moments(a)[0] - cov, -2 / cov, 10)
    deviation = mean / moments(cut)[0]
    return -cut * deviation, deviation


@lru_cache(maxsize=256)
def frozen(family: Family, mean: float, cov: float) -> Frozen:
    """The SciPy distribution with this mean and a positive COV."""
    from scipy import stats  # half a second to import, and not every command needs it

    gumbel_scale = mean * cov * math.sqrt(6) / math.pi
    match family:
        case "normal":
            return stats.norm(mean, mean * cov)
        case "truncated_normal":
            centre, deviation = _truncated_parent(mean, cov)
            return stats.truncnorm(-centre / deviation, np.inf, centre, deviation)
        case "lognormal":
            centre, deviation = log_moments(mean, cov)
            return stats.lognorm(deviation, scale=math.exp(centre))
        case "gumbel":
            return stats.gumbel_r(mean - np.euler_gamma * gumbel_scale, gumbel_scale)
        case "gumbel_min":
            return stats.gumbel_l(mean + np.euler_gamma * gumbel_scale, gumbel_scale)
        case "weibull":
            shape = weibull_shape(cov)
            return stats.weibull_min(shape, scale=mean / math.gamma(1 + 1 / shape))
    raise InputError(f"unknown distribution {family!r}")


def from_normal(family: Family, mean: float, cov: float, normals: Floats) -> Floats:
    """The values that have the same probability as these standard normals."""
    if cov == 0:
        return np.full(np.shape(normals), mean)
    if family == "lognormal":
        centre, deviation = log_moments(mean, cov)
        return np.exp(centre + deviation * normals)
    law = frozen(family, mean, cov)
    # Each tail is inverted from its own end, where small probabilities keep their digits.
    tail = special.ndtr(-np.minimum(np.abs(normals), 8.0))
    return np.where(normals < 0, law.ppf(tail), law.isf(tail))
