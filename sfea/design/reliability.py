"""The reliability of a resistance R under a lateral load S.

There are only two variables, so nothing need be sampled or searched for. With u the standard
normal that gives the load,

    P = integral of F_R(S(u)) phi(u) du

and FORM's design point is the nearest to the origin on the curve where R = S.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from sfea.base.arrays import Floats
from sfea.base.display import Records, Tabular, fields_of
from sfea.base.errors import InputError
from sfea.design.values import Resistance
from sfea.stats.distributions import Frozen, frozen
from sfea.stats.mixture import Mixture

LOADS = ("gumbel", "lognormal", "normal", "weibull")
FURTHEST, POINTS = 30.0, 4001  # standard deviations of the load


@dataclass(frozen=True)
class Reliability(Tabular):
    """The reliability of a wall under a lateral load.

    Attributes:
        beta: The reliability index, calculated by numerical integration.
        probability: The probability of failure in the reference period of the load.
        probability_cov: The relative numerical error of `probability`.
        beta_form: The reliability index by the first-order reliability method (FORM).
        beta_by_mode: For each failure mode, the reliability index by FORM of the walls that fail in
            that mode.
    """

    beta: float
    probability: float
    probability_cov: float
    beta_form: float
    beta_by_mode: dict[str, float]

    def _rows(self) -> Records:
        return [{name: value for name, value in fields_of(self).items() if name != "beta_by_mode"}]

    def __repr__(self) -> str:
        return f"<Reliability: beta {self.beta:.2f}, probability {self.probability:.2g}>"


def reliability(
    resistance: Resistance,
    load_kN: float,
    load_cov: float,
    distribution: str = "gumbel",
    *,
    seed: int = 0,
) -> Reliability:
    """Calculate the reliability index of a wall under a lateral load.

    Args:
        resistance: The resistance of the wall, from `resistance`.
        load_kN: The mean of the largest lateral load in the reference period, in kN.
        load_cov: The coefficient of variation of that load. Give 0 for a fixed load.
        distribution: The distribution of the load: "gumbel", "lognormal", "normal" or "weibull".
        seed: This argument has no effect, because the calculation uses no random numbers.

    Returns:
        The reliability index and the probability of failure. Also read the `notes` of the
        resistance.

    Raises:
        InputError: If the mean load is not above 0, its COV is not between 0 and 2, or its
            distribution is unknown.

    Examples:
        >>> import sfea
        >>> study = sfea.preset("gooch2024-V")
        >>> wall = sfea.resistance(sfea.run(study, "results", n=8))
        >>> answer = sfea.reliability(wall, load_kN=22, load_cov=0.25)
        >>> print(f"beta is about {answer.beta:.0f}")
        beta is about 4
    """
    if not (0 < load_kN < math.inf and 0 <= load_cov <= 2):
        raise InputError(
            "load: the mean must be above 0 kN, and the COV must be from 0 to 2. They are "
            f"{load_kN} kN and {load_cov}."
        )
    if distribution not in LOADS:
        raise InputError(f"load distribution: choose {', '.join(LOADS)}, not {distribution!r}.")
    family: Any = distribution
    load = frozen(family, load_kN, load_cov) if load_cov else None
    indices = {
        name: _analyse(mode.law, load) if load else (-float(mode.law.score(load_kN)),) * 3
        for name, mode in resistance.modes.items()
    }
    shares = np.array([mode.share for mode in resistance.modes.values()])
    form, fine, coarse = (
        _combined(np.array(betas), shares) for betas in zip(*indices.values(), strict=True)
    )
    error = abs(math.expm1(special.log_ndtr(-coarse) - special.log_ndtr(-fine)))
    by_mode = {name: betas[0] for name, betas in indices.items()}
    return Reliability(fine, float(special.ndtr(-fine)), max(error, 1e-4), form, by_mode)


def _combined(betas: Floats, weights: Floats) -> float:
    """The index of a weighted mean of probabilities. The rarer outcome keeps its digits."""
    fails, holds = (
        special.logsumexp(special.log_ndtr(sign * betas), b=weights / weights.sum())
        for sign in (-1, 1)
    )
    return float(np.sign(holds - fails) * -special.ndtri_exp(min(fails, holds)))


def _analyse(resistance: Mixture, load: Frozen) -> tuple[float, float, float]:
    """FORM's index; and the exact one, on a fine grid and on every other point of it."""

    def margins(normals: Floats) -> Floats:
        """The resistance's own index, under the load of each of these normals."""
        tail = special.ndtr(-np.abs(normals))
        return -resistance.score(np.where(normals < 0, load.ppf(tail), load.isf(tail)))

    rough = np.linspace(-FURTHEST, FURTHEST, 601)
    nearest = rough[np.hypot(rough, margins(rough)).argmin()]
    normals = np.linspace(min(nearest, 0) - 6, max(nearest, 0) + 6, POINTS)
    betas, density = margins(normals), np.exp(-(normals**2) / 2)
    form = np.sign(margins(np.zeros(1))[0]) * np.hypot(normals, betas).min()
    return float(form), _combined(betas, density), _combined(betas[::2], density[::2])
