"""How wrong a prediction for a new wall may be, from test over prediction in several laboratories.

With y = ln(test / prediction), walls of one laboratory share part of their error:

    y = mu + a + e          a: of the laboratory, e: of the wall; both normal

A new wall brings a new a and e, and mu is itself uncertain, so its y has the variance
s_a^2 + s_e^2 + var(mu). That comes from few laboratories, so y follows Student's t, with
Satterthwaite's degrees of freedom. Reliability libraries want a lognormal: the one given here is
widened until it meets that t at the design value for beta = 3.8.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from sfea.closed_form.compression import SENSITIVITY
from sfea.distributions import Floats
from sfea.intervals import Interval, censored_normal
from sfea.variables import Variable

DESIGN_INDEX = SENSITIVITY * 3.8  # alpha_R beta of EN 1990
LEAST_TESTS = 5


@dataclass(frozen=True)
class Spread:
    """Of ln(test / prediction)."""

    centre: float
    scatter: float  # among all the walls
    between: float  # the laboratories' part of it
    centre_error: float
    freedom: float
    laboratories: int

    @property
    def widened(self) -> float:
        t = -special.stdtrit(self.freedom, special.ndtr(-DESIGN_INDEX))
        return math.hypot(self.scatter, self.centre_error) * float(t) / DESIGN_INDEX

    @property
    def variable(self) -> Variable:
        return Variable.of_logarithm(self.centre, min(self.widened, 3.0))

    @property
    def mean_interval(self) -> Interval:
        half = float(special.stdtrit(max(self.laboratories - 1, 1), 0.975)) * self.centre_error
        return self.variable.mean * math.exp(-half), self.variable.mean * math.exp(half)


def spread_of(logs: Floats, laboratory: np.ndarray, is_bound: np.ndarray | None = None) -> Spread:
    """`is_bound` marks the tests that stopped before the wall failed."""
    _, group, sizes = np.unique(laboratory, return_inverse=True, return_counts=True)
    n, k = len(logs), len(sizes)
    means = np.bincount(group, logs) / sizes
    within = ((logs - means[group]) ** 2).sum() / max(n - k, 1)
    among = sizes @ (means - logs.mean()) ** 2 / max(k - 1, 1)
    typical = (n - sizes @ sizes / n) / (k - 1) if k > 1 else 1.0  # walls in a laboratory
    between = max(among - within, 0.0) / typical
    total = between + within
    parts = (
        (total - within * (1 - 1 / typical), within * (1 - 1 / typical)) if k > 1 else (0, total)
    )
    inverse = parts[0] ** 2 / max(k - 1, 1) + parts[1] ** 2 / max(n - k, 1)
    centre, stretch = float(logs.mean()), 1.0
    if is_bound is not None and is_bound.any() and logs.std() > 0:
        centre, deviation = censored_normal(logs, is_bound)
        stretch = max(deviation / logs.std(ddof=1), 1.0)
    return Spread(
        centre=centre,
        scatter=stretch * math.sqrt(total),
        between=stretch * math.sqrt(between),
        centre_error=stretch * math.sqrt(between * (sizes @ sizes) / n**2 + within / n),
        freedom=float(total**2 / inverse) if inverse else n - 1.0,
        laboratories=k,
    )
