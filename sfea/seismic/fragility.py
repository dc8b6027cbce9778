"""Fragility curves: the probability of exceeding a limit state, against the PGA.

Each realisation's yield force, ultimate displacement and stiffness are multiplied by lognormal
model errors, many times over. The median theta is the geometric mean of the PGA capacities, and
beta^2 the variance of their logarithms plus that between records.
"""

import math
from dataclasses import dataclass, field
from functools import cache

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from sfea.base.arrays import Floats
from sfea.base.errors import positive
from sfea.seismic.demand import Method
from sfea.seismic.oscillator import Oscillator, State
from sfea.seismic.spectra import Spectrum

ERRORS = ("strength", "drift", "stiffness")
USUAL_SLOPE = 2.5  # of a hazard curve, in logarithms
SAMPLES = 2**14
NO_CAPACITY = 0.01  # g: what a wall that took no lateral load counts with, in the logarithms


@dataclass(frozen=True)
class Fragility:
    """A lognormal fragility curve, which gives the probability of exceeding a limit state.

    Call the curve with one or more PGAs in g to get the probabilities.

    Args:
        median_g: The PGA at the surface at which the probability is 50 %, in g.
        beta: The standard deviation of the natural logarithm of the PGA capacity.
        shares: The fraction of `beta**2` that comes from each source of uncertainty. The fractions
            add up to 1.

    Examples:
        The probability is `Phi(ln(PGA / median_g) / beta)`, where `Phi` is the standard normal
        distribution function:

        >>> import sfea
        >>> curve = sfea.Fragility(median_g=0.3, beta=0.4)
        >>> curve([0.15, 0.3, 0.45]).round(2).tolist()
        [0.04, 0.5, 0.84]
    """

    median_g: float
    beta: float
    shares: dict[str, float] = field(default_factory=dict, repr=False)

    def __post_init__(self) -> None:
        positive(median_g=self.median_g, beta=self.beta)

    def __call__(self, pga_g: ArrayLike) -> Floats:
        with np.errstate(divide="ignore"):
            return special.ndtr(np.log(np.asarray(pga_g, float) / self.median_g) / self.beta)

    def crossing_g(self, other: "Fragility") -> float | None:
        """Return the PGA at which this fragility curve crosses another one.

        Args:
            other: The second fragility curve.

        Returns:
            The PGA in g, or None if the curves do not cross between 0.001 g and 10 g.
        """
        if self.beta == other.beta:
            return None
        mine, theirs = math.log(self.median_g), math.log(other.median_g)
        at = (mine * other.beta - theirs * self.beta) / (other.beta - self.beta)
        return math.exp(at) if math.log(1e-3) < at < math.log(10) else None


@dataclass(frozen=True, eq=False)
class Errors:
    """Of the logarithms of test over simulation, in the order of ERRORS."""

    centres: Floats  # (3,), or (realisations, 3)
    deviations: Floats
    correlations: Floats  # (3, 3)


def fragility_of(
    walls: Oscillator,
    errors: Errors,
    method: Method,
    spectrum: Spectrum,
    state: State,
    between_records: float,
) -> tuple[Fragility, float]:
    """The curve, and the annual rate of the samples themselves under a hazard of PGA^-USUAL_SLOPE.

    The walls' arrays are (realisations, directions, levels), with NaN where one has no capacity.
    """
    count = len(walls.yield_kN)
    each = max(SAMPLES // count, 64)
    normals = _normals(1 << (each * count - 1).bit_length())[: each * count].reshape(count, each, 3)
    centres, deviations = (np.reshape(x, (-1, 1, 3)) for x in (errors.centres, errors.deviations))
    many = walls.where(np.s_[:, None])

    def log_capacities(scores: Floats) -> Floats:
        """(realisations, samples). The weaker direction governs."""
        factors = np.exp(centres + deviations * scores).transpose(2, 0, 1)[..., None, None]
        wall = many.scaled(*factors)
        # Beyond its end the spectrum is held level, which errs on the safe side.
        period = np.nan_to_num(wall.period_s).clip(max=spectrum.longest)
        index = method.strength_ratio(wall, spectrum, state) * wall.yield_g / spectrum(period)
        capacity = spectrum.pga * np.fmax.reduce(index, axis=3).min(axis=2)
        return np.log(np.nan_to_num(capacity, nan=NO_CAPACITY))

    logs = log_capacities(normals @ np.linalg.cholesky(errors.correlations).T)
    # Its inputs are independent of the errors, so the wall's own part is that of its means.
    own = float(logs.mean(axis=1).var())
    unseen = own / (count - 1) if count > 1 else 0.0  # a sample's variance is short by this
    few = normals[:, : max(each // 8, 16)]
    alone = np.array([log_capacities(few * only).var(axis=1).mean() for only in np.eye(3)])
    of_errors = alone * (logs.var() - own) / (alone.sum() or 1.0)
    parts = {"wall": own + unseen, **dict(zip(ERRORS, of_errors.tolist(), strict=True))}
    parts["records"] = between_records**2
    total = sum(parts.values())
    shares = {name: max(part / total, 0.0) for name, part in parts.items()}
    rate = np.exp(-USUAL_SLOPE * logs + (USUAL_SLOPE * between_records) ** 2 / 2).mean()
    return Fragility(math.exp(logs.mean()), math.sqrt(total), shares), float(rate)


@cache
def _normals(count: int) -> Floats:
    """Sobol's points, any run of which is evenly spread too. They are the same in every call."""
    from scipy.stats import qmc

    return special.ndtri(qmc.Sobol(3, rng=0).random(count).clip(1e-12, 1 - 1e-12))
