"""How often a site is shaken, and so how often a wall exceeds a limit state.

With H(x) the annual rate of exceeding a PGA x, and f the density of the fragility, the wall's rate
is the integral of H f. Between two points H = k_0 x^-k, and with z = ln(x / theta) / beta they add

    k_0 theta^-k exp(k^2 beta^2 / 2) (Phi(z_2 + k beta) - Phi(z_1 + k beta))
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from sfea.base.arrays import Floats
from sfea.base.errors import InputError, positive
from sfea.seismic.fragility import Fragility

STEEPEST = 50.0  # k


def could_be_swapped(pga_g: ArrayLike, rates: ArrayLike) -> bool:
    """Real rates span more powers of ten than their PGAs, so these may be the other way round."""
    both = np.array([pga_g, rates], float)
    both = both[:, (both > 0).all(axis=0)]
    return both.size > 0 and bool(np.diff(np.ptp(np.log(both), axis=1))[0] <= 0)


@dataclass(frozen=True)
class Hazard:
    """A hazard curve: straight in the logarithms between its points, and beyond the outer ones.

    Args:
        pga_g: Peak ground accelerations at the surface, rising.
        rates: The annual rate of exceeding each.
        is_power_law: The two points stand for a law, so nothing beyond them is extrapolated.

    Raises:
        InputError: If a rate rises with the PGA, or there are not two points.
    """

    pga_g: tuple[float, ...]
    rates: tuple[float, ...]
    is_power_law: bool = False

    def __post_init__(self) -> None:
        if not 2 <= len(self.pga_g) == len(self.rates):
            raise InputError("table: needs two PGAs or more, each with a rate above 0.")
        for pga, rate in zip(self.pga_g, self.rates, strict=True):
            positive(PGA=pga, rate=rate)
        if (np.diff(np.log(self.pga_g)) <= 0).any():
            raise InputError("table: its PGAs must rise. The PGA comes first, and then its rate.")
        if (rises := np.diff(self.rates) > 0).any():
            raise InputError(
                f"table: the hazard rises after {self.pga_g[rises.argmax()]:g} g, but a stronger "
                "earthquake is rarer. Give annual rates; or put return periods in a file, under "
                'the heading "Return period".'
            )
        if self._slopes[-1] == 0 or self._slopes.max() > STEEPEST:
            raise InputError("table: the hazard must fall to its end, and not by a sudden step.")

    @classmethod
    def power_law(cls, k0: float, k: float) -> "Hazard":
        """H = k0 PGA^-k, as in EN 1998-1 §2.1(4).

        Args:
            k0: The annual rate of exceeding 1 g.
            k: The slope, about 2 to 4.

        Returns:
            The hazard.
        """
        positive(k0=k0, k=k)
        return cls((0.1, 1.0), (k0 * 10**k, k0), is_power_law=True)

    @property
    def _slopes(self) -> Floats:
        return -np.diff(np.log(self.rates)) / np.diff(np.log(self.pga_g))

    def __call__(self, pga_g: float) -> float:
        """The annual rate of exceeding this PGA, in g."""
        k = int(np.clip(np.searchsorted(self.pga_g, pga_g) - 1, 0, len(self.pga_g) - 2))
        return float(self.rates[k] * (pga_g / self.pga_g[k]) ** -self._slopes[k])

    def annual_rate(self, fragility: Fragility) -> float:
        """How often a wall exceeds its limit state.

        Args:
            fragility: The wall's, for that state.

        Returns:
            Times a year.
        """
        return float(self._parts(fragility).sum())

    def extrapolated_share(self, fragility: Fragility) -> float:
        """How much of that rate comes from beyond the ends of the table.

        Args:
            fragility: The wall's.

        Returns:
            A share of 1.
        """
        parts = self._parts(fragility)
        return 0.0 if self.is_power_law else float(parts[[0, -1]].sum() / parts.sum())

    def _parts(self, fragility: Fragility) -> Floats:
        """Below the table, of each of its segments, and above it."""
        slopes, beta = self._slopes, fragility.beta
        k, start = np.r_[slopes[0], slopes, slopes[-1]], np.r_[0, : len(self.pga_g)]
        logs = np.log(np.array(self.pga_g) / fragility.median_g)
        z = np.r_[-np.inf, logs / beta, np.inf]
        low, high = special.log_ndtr(z[:-1] + k * beta), special.log_ndtr(z[1:] + k * beta)
        whole = np.log(self.rates)[start] + k * logs[start] + (k * beta) ** 2 / 2
        return np.exp(whole + high) * -np.expm1(low - high)
