"""The probability of head-joint slip under random loads. `slip.py` has the signs and units."""

import math
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from scipy import special

from sfea.base.arrays import Floats
from sfea.base.errors import between, one_of, positive
from sfea.closed_form._strut import Masonry, ShearWall
from sfea.stats.distributions import log_moments, weibull_shape

_EVENTS = {
    "physical": (
        "the head joints slip, or the strut does not fit in the wall; the other regimes are not "
        "included"
    ),
    "published": (
        "the limit state of Eq 19 as printed in the paper is reached; this event is not a failure "
        "of the wall"
    ),
    "governing": (
        "head-joint slip allows less shear than regime 3 (compression along the bed joints); this "
        "event is not a failure of the wall"
    ),
}


@dataclass(frozen=True)
class Loads:
    """The random loads on a shear wall, defined by their means and COVs.

    The dead load has a normal distribution, the live load a Gumbel distribution, and the horizontal
    load a Weibull distribution.

    Args:
        vertical: The mean vertical force, in kN. It is the sum of the dead load and the live load.
        horizontal: The mean horizontal force in the plane of the wall, in kN.
        dead_share: The fraction of the mean vertical force that is dead load, from 0.05 to 1.
        dead_cov: The coefficient of variation (COV) of the dead load.
        live_cov: The COV of the live load.
        horizontal_cov: The COV of the horizontal load.

    Raises:
        InputError: If a value is outside its allowed range.
    """

    vertical: float
    horizontal: float
    dead_share: float = 0.7
    dead_cov: float = 0.06
    live_cov: float = 0.2
    horizontal_cov: float = 0.07

    def __post_init__(self) -> None:
        positive(vertical=self.vertical, horizontal=self.horizontal)
        between(0.05, 1, dead_share=self.dead_share)
        between(0.01, 1, dead_cov=self.dead_cov, horizontal_cov=self.horizontal_cov)
        between(0, 1, live_cov=self.live_cov)


@dataclass(frozen=True)
class Failure:
    """The probability of slip along the head joints, as returned by `failure_probability`.

    Attributes:
        probability: The probability of the event that `event` describes.
        standard_error: The standard error of `probability`, which comes from random sampling.
        beta: The reliability index that corresponds to `probability`.
        reading: The interpretation of the paper that was used: "physical", "published" or
            "governing".
        event: A description of the event. It is a failure of the wall only if `reading` is
            "physical".
    """

    probability: float
    standard_error: float
    beta: float
    reading: str
    event: str


def failure_probability(
    loads: Loads,
    wall: ShearWall | None = None,
    masonry: Masonry | None = None,
    *,
    strength_cov: float = 0.11,
    reading: Literal["physical", "published", "governing"] = "physical",
    seed: int = 0,
) -> Failure:
    """Calculate the probability that a shear wall slips along its head joints under random loads.

    The compressive strength `f_y` is lognormal, and the cohesion of the units `c_b` is proportional
    to `f_y`. The probability does not include the other regimes of failure.

    For a given horizontal force and a given `f_y`, the event depends only on whether the vertical
    force lies in an interval. sfea therefore integrates over the dead load exactly. It uses
    importance sampling around the most likely failure point for the other variables.

    Args:
        loads: The means and the COVs of the loads.
        wall: The geometry of the wall. By default, it is the wall of the example in the paper.
        masonry: The mean properties of the masonry. By default, they are those of the same example.
        strength_cov: The coefficient of variation of `f_y`.
        reading: The interpretation of the paper, which defines the event. With "physical", the
            event is that the head joints slip (Eq 6 is violated) or that the strut does not fit in
            the wall. "published" reproduces the table in the paper: it uses Eq 19 with its sign
            error, and a Gumbel distribution of the minimum type for the live load. "governing" uses
            Eq 19 with consistent signs: the event is that slip is weaker than regime 3, whether or
            not the wall fails. Only "physical" gives a probability of failure.
        seed: The seed of the random numbers.

    Returns:
        The probability, its standard error and its reliability index.

    Raises:
        InputError: If a value is outside its allowed range.

    Examples:
        >>> import sfea
        >>> slip = sfea.closed_form.slip
        >>> failure = slip.failure_probability(slip.Loads(vertical=150, horizontal=45))
        >>> round(failure.probability, 2)
        0.82
    """
    one_of("physical", "published", "governing", reading=reading)
    between(0, 1, strength_cov=strength_cov)
    between(0, 2**63, seed=seed)
    wall, masonry = wall or ShearWall(), masonry or Masonry()
    centre, deviation = log_moments(masonry.f_y, strength_cov)
    shape = weibull_shape(loads.horizontal_cov)
    dead, live = loads.vertical * loads.dead_share, loads.vertical * (1 - loads.dead_share)
    gumbel_scale = live * loads.live_cov * math.sqrt(6) / math.pi
    gumbel_scale *= -1 if reading == "published" else 1

    def log_chances(u: Floats) -> tuple[Floats, Floats]:
        """Of the event and of its complement, given the normals behind V, f_y and the live load."""
        exponential = np.maximum(-special.log_ndtr(-u), 1e-300)
        shear = loads.horizontal / math.gamma(1 + 1 / shape) * exponential[0] ** (1 / shape)
        imposed = live - gumbel_scale * (np.euler_gamma + np.log(exponential[2]))
        *bounds, outside = _failing_loads(
            wall, masonry, reading, shear, np.exp(centre + deviation * u[1])
        )
        low, high = ((bound - imposed - dead) / (dead * loads.dead_cov) for bound in bounds)
        low, high = np.where(
            low > 0, (-high, -low), (low, high)
        )  # the nearer tail keeps its digits
        below, upto = special.log_ndtr(low), special.log_ndtr(high)
        inside = upto + np.log(np.maximum(-np.expm1(below - upto), 1e-300))
        beyond = np.logaddexp(below, special.log_ndtr(-high))
        return np.where(outside, beyond, inside), np.where(outside, inside, beyond)

    rng = np.random.default_rng(seed)
    rare = int(np.exp(log_chances(rng.standard_normal((3, 2000)))[0]).mean() > 0.5)
    log_rare, cov = _expectation(lambda u: log_chances(u)[rare], rng)
    beta, small = float(special.ndtri_exp(min(log_rare, -1e-16))), math.exp(log_rare)
    return Failure(
        1 - small if rare else small,
        cov * small,
        beta if rare else -beta,
        reading,
        _EVENTS[reading],
    )


def _failing_loads(
    wall: ShearWall, masonry: Masonry, reading: str, shear: Floats, f_y: Floats
) -> tuple[Floats, Floats, Any]:
    """An interval of N, in kN, and whether the event occurs outside it rather than inside."""
    span, t = wall.length - 2 * wall.eccentricity, masonry.unit_friction
    half_cohesion = masonry.unit_cohesion / masonry.f_y * f_y / 2
    overturning = shear / wall.steepest
    stress = 1e3 * shear / (span * wall.thickness)  # |sigma_y| = stress V / (N - overturning)
    if reading == "physical":
        # Eq 6 comes to stress (N - t V) > half_cohesion (N - overturning), which is linear in N.
        # Where the mean shear stress exceeds c_b / 2, only N between the two limits is safe.
        slope = half_cohesion - stress
        root = (half_cohesion * overturning - stress * t * shear) / np.where(slope, slope, 1e-30)
        return np.where(slope >= 0, -np.inf, overturning), np.maximum(root, overturning), slope < 0
    # Eq 19 is a quadratic in |sigma_y|, and is negative between its roots.
    linear = f_y - 2 * half_cohesion * t
    root = np.sqrt(np.maximum(linear**2 - 4 * (1 + t**2) * half_cohesion**2, 0))
    near, far = (
        stress * shear * 2 * (1 + t**2) / np.maximum(linear + s * root, 1e-12) for s in (1, -1)
    )
    if reading == "published":
        return overturning - far, overturning - near, False
    return overturning + near, overturning + far, False


def _expectation(
    log_value: Any, rng: np.random.Generator, count: int = 200_000
) -> tuple[float, float]:
    """ln E[exp(log_value(u))] over three standard normals, and the COV of that estimate."""
    centre = np.zeros((3, 1))
    for size, spread in ((5000, 4.0), (5000, 2.0), (5000, 1.5), (count, 1.3)):
        draws = rng.standard_normal((3, size))
        u = centre + spread * draws
        logs = log_value(u) + ((draws**2).sum(0) - (u**2).sum(0)) / 2 + 3 * math.log(spread)
        weights = special.softmax(logs)
        centre = (u @ weights)[:, None]
    return float(special.logsumexp(logs) - math.log(count)), float(weights.std() * math.sqrt(count))
