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
    """A hazard curve, which gives the annual rate of exceeding each PGA.

    Call the curve with a PGA in g to get its annual rate. The points are joined by straight lines
    on logarithmic axes. The first and the last line are extended beyond the ends of the table.

    Args:
        pga_g: The peak ground accelerations at the surface, in g, in rising order.
        rates: The annual rate of exceeding each PGA.
        is_power_law: True if two points define a power law that is valid for all PGAs. No part of
            the curve is then reported as extrapolated.

    Raises:
        InputError: If a rate rises with the PGA, or if there are fewer than two points.
    """

    pga_g: tuple[float, ...]
    rates: tuple[float, ...]
    is_power_law: bool = False

    def __post_init__(self) -> None:
        if not 2 <= len(self.pga_g) == len(self.rates):
            raise InputError("table: needs at least two PGAs, each with a rate greater than 0.")
        for pga, rate in zip(self.pga_g, self.rates, strict=True):
            positive(PGA=pga, rate=rate)
        if (np.diff(np.log(self.pga_g)) <= 0).any():
            raise InputError(
                "table: the PGAs must rise. The PGA comes first in each pair, and its annual rate "
                "comes second."
            )
        if (rises := np.diff(self.rates) > 0).any():
            raise InputError(
                f"table: the hazard rises after {self.pga_g[rises.argmax()]:g} g, but a stronger "
                "earthquake must have a lower rate. Give annual rates. To use return periods, put "
                "the table in a file, and give that column "
                'the heading "Return period".'
            )
        if self._slopes[-1] == 0 or self._slopes.max() > STEEPEST:
            raise InputError(
                "table: the last two rates are equal, or the rate drops too steeply between two "
                "points. The rates must decrease gradually, up to the last PGA."
            )

    @classmethod
    def power_law(cls, k0: float, k: float) -> "Hazard":
        """Return the hazard curve `H = k0 * PGA**-k`, as in EN 1998-1 §2.1(4).

        Args:
            k0: The annual rate of exceeding a PGA of 1 g.
            k: The slope of the curve on logarithmic axes. It is usually about 2 to 4.

        Returns:
            The hazard curve.
        """
        positive(k0=k0, k=k)
        return cls((0.1, 1.0), (k0 * 10**k, k0), is_power_law=True)

    @property
    def _slopes(self) -> Floats:
        return -np.diff(np.log(self.rates)) / np.diff(np.log(self.pga_g))

    def __call__(self, pga_g: float) -> float:
        """Return the annual rate of exceeding this PGA, which is given in g."""
        k = int(np.clip(np.searchsorted(self.pga_g, pga_g) - 1, 0, len(self.pga_g) - 2))
        return float(self.rates[k] * (pga_g / self.pga_g[k]) ** -self._slopes[k])

    def annual_rate(self, fragility: Fragility) -> float:
        """Return the annual rate at which a wall exceeds a limit state.

        Args:
            fragility: The fragility curve of the wall for that limit state.

        Returns:
            The mean number of times per year that the limit state is exceeded.

        Examples:
            For a power law, the rate is `k0 * median_g**-k * exp((k * beta)**2 / 2)`. Here that is
            `1e-4 * 16 * exp(0.5)`:

            >>> import sfea
            >>> hazard = sfea.seismic.Hazard.power_law(k0=1e-4, k=2)
            >>> round(hazard.annual_rate(sfea.Fragility(median_g=0.25, beta=0.5)), 5)
            0.00264
        """
        return float(self._parts(fragility).sum())

    def extrapolated_share(self, fragility: Fragility) -> float:
        """Return the fraction of the annual rate that comes from PGAs outside the hazard table.

        Args:
            fragility: The fragility curve of the wall.

        Returns:
            The fraction, from 0 to 1. It is 0 for a power law.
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
