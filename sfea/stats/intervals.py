"""Sample means, COVs and quantiles, each with its 95 % confidence interval."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from sfea.base.arrays import Floats
from sfea.base.errors import log

Interval = tuple[float, float]
NEWTON_STEPS = 100


@dataclass(frozen=True)
class Estimate:
    """The mean and the COV of a sample, each with its 95 % confidence interval.

    An attribute is None if the sample is too small to estimate it.

    Attributes:
        n: The number of values in the sample.
        mean: The mean, in the unit of the sample.
        mean_interval: The lower and upper limits of the 95 % confidence interval of the mean.
        cov: The coefficient of variation (COV): the standard deviation divided by the mean.
        cov_interval: The lower and upper limits of the 95 % confidence interval of the COV.
    """

    n: int
    mean: float | None = None
    mean_interval: Interval | None = None
    cov: float | None = None
    cov_interval: Interval | None = None

    def mean_text(self, digits: int = 2) -> str:
        """Format the mean as text, followed by its confidence interval in brackets.

        Args:
            digits: The number of digits after the decimal point.

        Returns:
            A text such as `"96.20 [93.10, 99.30]"`, or `"-"` if the mean is None.
        """
        return with_interval(self.mean, self.mean_interval, digits)

    def cov_text(self) -> str:
        """Format the COV as text, followed by its confidence interval in brackets.

        Returns:
            A text such as `"0.052 [0.031, 0.087]"`, or `"-"` if the COV is None.
        """
        return with_interval(self.cov, self.cov_interval, 4 if (self.cov or 1) < 0.01 else 3)


def with_interval(value: float | None, interval: Interval | None, digits: int) -> str:
    if value is None:
        return "-"
    bounds = "" if interval is None else f" [{interval[0]:.{digits}f}, {interval[1]:.{digits}f}]"
    return f"{value:.{digits}f}{bounds}"


def estimate(sample: Floats) -> Estimate:
    """Student's interval for the mean, and the jackknife of its logarithm for the COV.

    NaN marks a missing value, and is left out of `n`. The jackknife assumes no distribution:
    simulated strengths are often skewed. If no value is negative, the interval stops at zero.
    """
    values = sample[~np.isnan(sample)]
    n = len(values)
    if n < 2 or values.mean() == 0:
        return Estimate(n, float(values.mean()) if n else None)
    mean, deviation = float(values.mean()), float(values.std(ddof=1)) * bool(np.ptp(values))
    t = float(special.stdtrit(n - 1, 0.975))
    half = t * deviation / math.sqrt(n)
    cov = deviation / mean
    low = max(mean - half, 0.0) if values.min() >= 0 else mean - half
    return Estimate(n, mean, (low, mean + half), cov, _cov_interval(values, cov, t))


def _cov_interval(values: Floats, cov: float, t: float) -> Interval | None:
    n = len(values)
    if n < 3 or cov == 0:
        return None if cov else (0.0, 0.0)
    offsets = values - values.mean()
    # Each of these leaves one value out.
    means = values.mean() - offsets / (n - 1)
    variances = ((offsets**2).sum() - offsets**2 * n / (n - 1)) / (n - 2)
    if variances.min() <= 1e-9 * variances.max() or means.min() <= 0:
        return None  # all the scatter comes from one value
    factor = math.exp(min(t * math.sqrt((n - 1) * np.log(np.sqrt(variances) / means).var()), 9))
    return (cov / factor, cov * factor) if factor < 20 else None  # wider still says nothing


def censored_normal(values: Floats, is_bound: np.ndarray) -> tuple[float, float]:
    """The most likely mean and standard deviation of a normal sample with lower bounds.

    `is_bound` marks the `values` that are lower bounds. The deviation is corrected for the number
    of the others. Where the likelihood has no maximum, a warning says so, and the bounds count as
    values, which understates the mean.
    """
    if fit := _censored_fit(values, is_bound):
        return fit
    log.warning(
        "The maximum-likelihood fit to %d values, of which %d are only lower bounds, reached no "
        "maximum. sfea treats the lower bounds as exact values instead, so the estimated mean is "
        "too low.",
        *(len(values), is_bound.sum()),
    )
    return float(values.mean()), float(values.std(ddof=int(len(values) > 1)))


def _censored_fit(values: Floats, is_bound: np.ndarray) -> tuple[float, float] | None:
    """None unless the maximum is reached.

    In mean / deviation and 1 / deviation the log-likelihood is concave, so Newton's method with
    halved steps finds its only maximum.
    """
    known = int((~is_bound).sum())
    if known == 0:
        return None
    if (least := values[~is_bound].min()) == values.max():
        return float(least), 0.0  # equal values, and no bound above them
    middle, unit = values.mean(), values.std()
    rows = np.column_stack([np.ones(len(values)), (middle - values) / unit])
    exact, bounds = rows[~is_bound], rows[is_bound]

    def likelihood(point: Floats) -> float:
        if point[1] <= 0:
            return -math.inf
        density = known * math.log(point[1]) - ((exact @ point) ** 2).sum() / 2
        return float(density + special.log_ndtr(bounds @ point).sum())

    point = np.array([0.0, 1.0])
    for _ in range(NEWTON_STEPS):
        margin = bounds @ point
        hazard = math.sqrt(2 / math.pi) / special.erfcx(-margin / math.sqrt(2))
        slope = hazard @ bounds - (exact @ point) @ exact + [0, known / point[1]]
        curvature = exact.T @ exact + (bounds.T * hazard * (hazard + margin)) @ bounds
        curvature[1, 1] += known / point[1] ** 2
        step = np.linalg.lstsq(curvature, slope, rcond=0)[0]
        if 0 <= step @ slope < 1e-12 * len(values):  # twice what is left to gain
            ratio, precision = point + step
            deviation = unit / precision * math.sqrt(known / max(known - 1, 1))
            return float(middle + unit * ratio / precision), float(deviation)
        while likelihood(point + step) < likelihood(point):
            step /= 2
        point = point + step
    return None


def estimate_with_bounds(sample: Floats, is_bound: np.ndarray) -> Estimate:
    """By a lognormal fit, where some values are lower bounds. It needs three that are not."""
    known = int((~is_bound & (sample > 0)).sum())
    if not is_bound.any():
        return estimate(sample)
    if known < 3 or not (fit := _censored_fit(np.log(sample[sample > 0]), is_bound[sample > 0])):
        return Estimate(0)
    centre, deviation = fit
    mean = math.exp(centre + deviation**2 / 2) * float(np.mean(sample > 0))
    if mean > 1.5 * sample.max():  # so far beyond what was run, the fit is a guess
        return Estimate(0)
    # Only the uncensored walls are counted as evidence, which errs on the wide side.
    factor = math.exp(special.stdtrit(known - 1, 0.975) * deviation / math.sqrt(known))
    return Estimate(
        len(sample), mean, (mean / factor, mean * factor), math.sqrt(math.expm1(deviation**2))
    )


def quantile(sample: Floats, probability: float) -> tuple[float, Interval | None]:
    """The sample quantile, and the order statistics that enclose the true one, if any do."""
    values, n = np.sort(sample), len(sample)
    at_most = special.bdtr(np.arange(n), n, probability)  # so many values lie below the quantile
    low, high = np.searchsorted(at_most, (0.025, 0.975))
    interval = (float(values[low - 1]), float(values[high])) if low > 0 and high < n else None
    return float(np.quantile(values, probability, method="median_unbiased")), interval
