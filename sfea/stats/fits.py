"""Five distributions fitted to a sample, with tests that allow for the fitting."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike
from scipy import special, stats

from sfea.base.arrays import Floats
from sfea.base.display import Rows
from sfea.base.errors import InputError
from sfea.stats.distributions import Frozen

LEAST_SAMPLE = 8
RESAMPLES = 999
LOWER_TAIL = 0.25


@dataclass(frozen=True)
class Fit:
    """A distribution fitted to a sample by maximum likelihood, with two tests of the fit.

    The Gumbel distribution is of the maximum type. The lognormal, Weibull and gamma distributions
    have their lower limit at zero. A small p-value, such as one below 0.05, means that the
    distribution does not fit the sample.

    Attributes:
        name: The family of the distribution: "normal", "lognormal", "weibull", "gamma" or "gumbel".
        distribution: The fitted distribution, as a frozen SciPy distribution.
        ks_statistic: The statistic `D` of the Kolmogorov-Smirnov test.
        ks_p_value: The p-value of the Kolmogorov-Smirnov test, from a parametric bootstrap.
        ad_statistic: The statistic `A^2` of the Anderson-Darling test.
        ad_p_value: The p-value of the Anderson-Darling test, from a parametric bootstrap.
        lower_tail_error: The root mean square difference between the lowest 25 % of the values (at
            least three values) and the fitted quantiles, divided by the mean of the sample.
    """

    name: str
    distribution: Frozen = field(repr=False)
    ks_statistic: float
    ks_p_value: float
    ad_statistic: float
    ad_p_value: float
    lower_tail_error: float


# The estimators work along the last axis, since each is used on a thousand resamples at once.


def _normal(x: Floats) -> Frozen:
    return stats.norm(_mean(x), x.std(axis=-1, keepdims=True))


def _lognormal(x: Floats) -> Frozen:
    return stats.lognorm(np.log(x).std(axis=-1, keepdims=True), 0, np.exp(_mean(np.log(x))))


def _gumbel_parameters(x: Floats) -> tuple[Floats, Floats]:
    lowest = x.min(axis=-1, keepdims=True)
    x, scale = x - lowest, x.std(axis=-1, keepdims=True) * math.sqrt(6) / math.pi
    for _ in range(15):  # Newton's method on scale = mean - (mean weighted by exp(-x / scale))
        weights = np.exp(-x / scale)
        weights /= _mean(weights)
        weighted = _mean(weights * x)
        slope = 1 + _mean(weights * (x - weighted) ** 2) / scale**2
        scale = scale - (scale - _mean(x) + weighted) / slope
    return lowest - scale * np.log(_mean(np.exp(-x / scale))), scale


def _weibull(x: Floats) -> Frozen:
    location, scale = _gumbel_parameters(-np.log(x))
    return stats.weibull_min(1 / scale, 0, np.exp(-location))


def _gamma(x: Floats) -> Frozen:
    gap = -_mean(np.log(x / _mean(x)) - (x / _mean(x) - 1))
    shape = (3 - gap + np.sqrt((gap - 3) ** 2 + 24 * gap)) / (12 * gap)
    for _ in range(4):  # Newton's method on ln(shape) - digamma(shape) = gap
        excess = np.log(shape) - special.digamma(shape) - gap
        small = np.minimum(shape, 1e4)  # above this the first guess is exact, and the slope noise
        shape = shape - (shape < 1e4) * excess / (1 / small - special.polygamma(1, small))
    return stats.gamma(shape, 0, _mean(x) / shape)


def _mean(x: Floats) -> Floats:
    return x.mean(axis=-1, keepdims=True)


_ESTIMATORS: dict[str, Callable[[Floats], Frozen]] = {
    "normal": _normal,
    "lognormal": _lognormal,
    "weibull": _weibull,
    "gamma": _gamma,
    "gumbel": lambda x: stats.gumbel_r(*_gumbel_parameters(x)),
}


def fit_distributions(
    sample: ArrayLike,
    *,
    rng: np.random.Generator | int = 0,
    families: Sequence[str] = tuple(_ESTIMATORS),
) -> Rows[Fit]:
    """Fit normal, lognormal, Weibull, gamma and Gumbel distributions to a sample.

    Each fit is checked with the Kolmogorov-Smirnov test and the Anderson-Darling test. The usual
    tables for these tests assume that the parameters are known in advance, so they accept almost
    any fitted distribution. sfea therefore calculates the p-values by a parametric bootstrap, which
    fits the distribution again to each resample.

    Args:
        sample: The values to fit, such as the strengths in `Results.peaks_kN`. At least 8 positive
            values are needed.
        rng: A NumPy random generator, or a seed, for the bootstrap.
        families: The distributions to fit. Choose from "normal", "lognormal", "weibull", "gamma"
            and "gumbel". By default, all five are fitted.

    Returns:
        A list with one `Fit` for each family. The list is sorted by `lower_tail_error`, so the best
        fit in the lower tail comes first.

    Raises:
        InputError: If there are fewer than 8 values, a value is not positive and finite, the values
            do not vary, or a family is unknown.

    Examples:
        >>> import sfea
        >>> strengths_kN = [88, 92, 95, 97, 99, 101, 104, 108, 113, 121]
        >>> best = sfea.fit_distributions(strengths_kN, families=["normal", "lognormal"])[0]
        >>> best.name
        'normal'
        >>> best.ad_p_value > 0.05  # the test does not reject the distribution
        True
        >>> print(f"5 % quantile: {best.distribution.ppf(0.05):.0f} kN")
        5 % quantile: 86 kN
    """
    values = np.sort(np.asarray(sample, float).ravel())
    if len(values) < LEAST_SAMPLE:
        raise InputError(f"a fit needs {LEAST_SAMPLE} values or more, not {len(values)}.")
    if not (np.isfinite(values).all() and values[0] > 0):
        raise InputError(
            "a fit needs positive, finite values. Remove any value that is zero, negative, "
            "infinite or NaN."
        )
    if values.std() < 1e-6 * values.mean():
        raise InputError("the values do not vary, so no distribution can be fitted.")
    if unknown := set(families) - _ESTIMATORS.keys():
        raise InputError(f"families: choose from {', '.join(_ESTIMATORS)}, not {min(unknown)!r}.")
    generator = np.random.default_rng(rng)
    fits = [_fit(name, values, generator) for name in families]
    return Rows(sorted(fits, key=lambda fit: fit.lower_tail_error))


def plotting_positions(count: int) -> Floats:
    """The median probability of each ordered value, after Benard."""
    return (np.arange(count) + 0.7) / (count + 0.4)


def _fit(name: str, values: Floats, rng: np.random.Generator) -> Fit:
    estimator, count = _ESTIMATORS[name], len(values)
    fitted = estimator(values)
    law = fitted.dist(*(np.asarray(parameter).item() for parameter in fitted.args))
    observed = _statistics(law, values)
    exceeded = np.zeros(2)
    for batch in np.array_split(np.arange(RESAMPLES), min(RESAMPLES, 1 + count // 1000)):
        resamples = np.sort(law.rvs((len(batch), count), random_state=rng))
        exceeded += (_statistics(estimator(resamples), resamples) >= observed[:, None]).sum(axis=1)
    (ks, ad), (ks_p, ad_p) = observed.tolist(), ((exceeded + 1) / (RESAMPLES + 1)).tolist()
    lowest = max(3, round(LOWER_TAIL * count))
    misses = law.ppf(plotting_positions(count)[:lowest]) - values[:lowest]
    return Fit(name, law, ks, ks_p, ad, ad_p, float(np.sqrt(np.mean(misses**2)) / values.mean()))


def _statistics(law: Frozen, ordered: Floats) -> Floats:
    """Kolmogorov-Smirnov's D and Anderson-Darling's A^2."""
    n = ordered.shape[-1]
    rank, below = np.arange(1, n + 1), law.cdf(ordered).clip(1e-300, 1 - 1e-16)
    ks = np.maximum(rank / n - below, below - (rank - 1) / n).max(axis=-1)
    logs = np.log(below) + np.log1p(-below)[..., ::-1]
    return np.array([ks, -n - ((2 * rank - 1) * logs).mean(axis=-1)])
