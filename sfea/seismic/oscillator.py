"""From a capacity curve to its equivalent oscillator, and its limit states. t, kN, mm and s.

m* = sum(m phi)        Gamma = m* / sum(m phi^2)        F* = F / Gamma,  d* = d / Gamma
T* = 2 pi sqrt(m* d_y / F_y)                            a_y = F_y / (Gamma m* g)
"""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from sfea.base.constants import G
from sfea.base.errors import InputError
from sfea.curves.envelope import Bilinear, Branch

State = Literal["damage_limitation", "significant_damage", "near_collapse"]
STATES: tuple[State, ...] = ("damage_limitation", "significant_damage", "near_collapse")


def participation(masses_t: ArrayLike, shape: ArrayLike) -> tuple[float, float]:
    """EN 1998-1 Annex B.2, and the Circolare's C7.3.4.2.

    Args:
        masses_t: Each mass, in t.
        shape: The displacement of each, as a share of that on the capacity curve.

    Returns:
        The equivalent mass m* in t, and the participation factor Gamma.

    Raises:
        InputError: If the lists differ in length, or nothing moves.
    """
    masses, phi = np.asarray(masses_t, float), np.asarray(shape, float)
    if masses.shape != phi.shape or not np.sum(masses * phi) > 0:
        raise InputError("shape: needs a value for each mass, and some mass must move.")
    return float(np.sum(masses * phi)), float(np.sum(masses * phi) / np.sum(masses * phi**2))


def en_bilinear(branch: Branch) -> Bilinear:
    """EN 1998-1 Annex B.3, with the mechanism at the peak and no iteration.

    Args:
        branch: An envelope in one direction.

    Returns:
        The line that yields at the peak force, with the envelope's area up to the peak. One that
        would yield beyond the ultimate displacement ends there, with its stiffness.
    """
    x, y = np.abs(branch.displacement_mm), np.abs(branch.force_kN)
    peak, end = int(y.argmax()), branch.disp_ultimate_mm or float(x[-1])
    elastic = float(2 * (x[peak] - np.trapezoid(y[: peak + 1], x[: peak + 1]) / y[peak]))
    if elastic <= 0:
        raise InputError("the curve reaches its peak with no displacement, and has no stiffness.")
    stiffness, elastic = branch.peak_kN / elastic, min(elastic, end)
    return Bilinear(stiffness, stiffness * elastic, elastic, end)


def ntc_bilinear(branch: Branch) -> Bilinear | None:
    """The Circolare's C7.3.4.2, with the 70 % secant of NTC 2018 §7.8.1.6.

    Args:
        branch: An envelope in one direction.

    Returns:
        The line with the envelope's area up to the ultimate displacement, or None if there is none.
    """
    return branch.bilinear


def limit_displacements(yield_mm: ArrayLike, ultimate_mm: ArrayLike) -> dict[State, Any]:
    """The Circolare's C8.7.1.3.1, for existing masonry: SLD, SLV and SLC.

    SLD's second condition, that all piers of a storey reach their strength, is left out.

    Args:
        yield_mm: Of the bilinear line.
        ultimate_mm: The displacement capacity.

    Returns:
        The displacement of each limit state, in mm. That of SLD is at most that of SLV.
    """
    ultimate = np.asarray(ultimate_mm, float)
    significant = 0.75 * ultimate
    return dict(
        zip(STATES, (np.minimum(yield_mm, significant), significant, ultimate), strict=True)
    )


@dataclass(frozen=True)
class Oscillator:
    """A wall as one degree of freedom, by EN 1998-1 Annex B.2 and B.4. Arrays stand for many.

    Args:
        mass_t: The equivalent mass m*.
        gamma: The participation factor.
        yield_kN: The wall's own, before it is divided by gamma.
        yield_mm: Likewise.
        ultimate_mm: Likewise.
    """

    mass_t: float
    gamma: float
    yield_kN: Any
    yield_mm: Any
    ultimate_mm: Any

    @property
    def period_s(self) -> Any:
        """T*."""
        return 2 * np.pi * np.sqrt(self.mass_t * self.yield_mm / self.yield_kN / 1000)

    @property
    def yield_g(self) -> Any:
        """The spectral acceleration at which it yields."""
        return self.yield_kN / (self.gamma * self.mass_t * G)

    def where(self, which: Any) -> "Oscillator":
        """Some of many.

        Args:
            which: An index into their arrays.

        Returns:
            Those oscillators.
        """
        arrays = (self.yield_kN, self.yield_mm, self.ultimate_mm)
        return Oscillator(self.mass_t, self.gamma, *(each[which] for each in arrays))

    def scaled(self, strength: Any = 1.0, drift: Any = 1.0, stiffness: Any = 1.0) -> "Oscillator":
        """With model errors. One that would then yield beyond its ultimate displacement breaks
        there, with its stiffness, and never reaches its strength.

        Args:
            strength: A factor on the yield force.
            drift: One on the ultimate displacement.
            stiffness: One on the stiffness.

        Returns:
            The new oscillator.
        """
        ultimate = drift * self.ultimate_mm
        elastic = np.minimum(self.yield_mm * strength / stiffness, ultimate)
        force = stiffness * self.yield_kN * elastic / self.yield_mm
        return Oscillator(self.mass_t, self.gamma, force, elastic, ultimate)
