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
    """Return the equivalent mass and the participation factor of a set of masses.

    It follows EN 1998-1 Annex B.2 and C7.3.4.2 of the Circolare.

    Args:
        masses_t: The masses, in t.
        shape: The horizontal displacement of each mass, divided by the displacement that the
            capacity curve shows.

    Returns:
        The equivalent mass `m* = sum(m * shape)` in t, and the participation factor
        `Gamma = m* / sum(m * shape**2)`.

    Raises:
        InputError: If the two lists have different lengths, or if no mass moves.

    Examples:
        >>> import sfea
        >>> sfea.seismic.participation(masses_t=[20, 15], shape=[0.5, 1])
        (25.0, 1.25)
    """
    masses, phi = np.asarray(masses_t, float), np.asarray(shape, float)
    if masses.shape != phi.shape or not np.sum(masses * phi) > 0:
        raise InputError("shape: needs one value for each mass, and at least one mass must move.")
    return float(np.sum(masses * phi)), float(np.sum(masses * phi) / np.sum(masses * phi**2))


def en_bilinear(branch: Branch) -> Bilinear:
    """Return the bilinear line of a capacity curve by EN 1998-1 Annex B.3.

    The plastic mechanism is assumed to form at the peak force. The optional iteration of the annex
    is not used.

    Args:
        branch: The envelope in one direction.

    Returns:
        The line that yields at the peak force, and has the same area as the envelope up to the
        peak. If the line would yield beyond the ultimate displacement, it keeps its stiffness and
        ends at the ultimate displacement.
    """
    x, y = np.abs(branch.displacement_mm), np.abs(branch.force_kN)
    peak, end = int(y.argmax()), branch.disp_ultimate_mm or float(x[-1])
    elastic = float(2 * (x[peak] - np.trapezoid(y[: peak + 1], x[: peak + 1]) / y[peak]))
    if elastic <= 0:
        raise InputError(
            "the curve reaches its peak force at zero displacement, so its stiffness cannot be "
            "calculated."
        )
    stiffness, elastic = branch.peak_kN / elastic, min(elastic, end)
    return Bilinear(stiffness, stiffness * elastic, elastic, end)


def ntc_bilinear(branch: Branch) -> Bilinear | None:
    """Return the bilinear line of a capacity curve by C7.3.4.2 of the Circolare.

    The stiffness is the secant at 70 % of the peak force, as in NTC 2018 §7.8.1.6.

    Args:
        branch: The envelope in one direction.

    Returns:
        The line that has the same area as the envelope up to the ultimate displacement, or None if
        no such line exists.
    """
    return branch.bilinear


def limit_displacements(yield_mm: ArrayLike, ultimate_mm: ArrayLike) -> dict[State, Any]:
    """Return the displacement at which existing masonry reaches each limit state.

    It follows C8.7.1.3.1 of the Circolare. Near collapse (SLC) is at the ultimate displacement, and
    significant damage (SLV) is at 75 % of it. Damage limitation (SLD) is at the yield displacement,
    but never beyond significant damage. The Circolare has a second condition for SLD, which is that
    all the piers of a storey reach their strength. That condition is not applied.

    Args:
        yield_mm: The yield displacement of the bilinear line, in mm.
        ultimate_mm: The ultimate displacement, or displacement capacity, in mm.

    Returns:
        The displacement of each limit state, in mm.

    Examples:
        >>> import sfea
        >>> limits = sfea.seismic.limit_displacements(yield_mm=4, ultimate_mm=20)
        >>> {state: float(mm) for state, mm in limits.items()}
        {'damage_limitation': 4.0, 'significant_damage': 15.0, 'near_collapse': 20.0}
    """
    ultimate = np.asarray(ultimate_mm, float)
    significant = 0.75 * ultimate
    return dict(
        zip(STATES, (np.minimum(yield_mm, significant), significant, ultimate), strict=True)
    )


@dataclass(frozen=True)
class Oscillator:
    """The equivalent oscillator of a wall, with one degree of freedom.

    It follows EN 1998-1 Annex B.2 and B.4. Give arrays of forces and displacements to describe many
    oscillators at once.

    Args:
        mass_t: The equivalent mass m*, in t.
        gamma: The participation factor.
        yield_kN: The yield force of the wall, in kN, before division by `gamma`.
        yield_mm: The yield displacement of the wall, in mm, before division by `gamma`.
        ultimate_mm: The ultimate displacement of the wall, in mm, before division by `gamma`.

    Examples:
        >>> import sfea
        >>> wall = sfea.seismic.Oscillator(25, 1.25, yield_kN=100, yield_mm=4, ultimate_mm=20)
        >>> print(f"{wall.period_s:.3f} s, {wall.yield_g:.3f} g")
        0.199 s, 0.326 g
    """

    mass_t: float
    gamma: float
    yield_kN: Any
    yield_mm: Any
    ultimate_mm: Any

    @property
    def period_s(self) -> Any:
        """The elastic period T* of the oscillator, in s."""
        return 2 * np.pi * np.sqrt(self.mass_t * self.yield_mm / self.yield_kN / 1000)

    @property
    def yield_g(self) -> Any:
        """The spectral acceleration at which the oscillator yields, in g."""
        return self.yield_kN / (self.gamma * self.mass_t * G)

    def where(self, which: Any) -> "Oscillator":
        """Select some of the oscillators, if the forces and displacements are arrays.

        Args:
            which: A NumPy index into the arrays.

        Returns:
            The selected oscillators.
        """
        arrays = (self.yield_kN, self.yield_mm, self.ultimate_mm)
        return Oscillator(self.mass_t, self.gamma, *(each[which] for each in arrays))

    def scaled(self, strength: Any = 1.0, drift: Any = 1.0, stiffness: Any = 1.0) -> "Oscillator":
        """Return the oscillator with its properties multiplied by factors, such as model errors.

        If the new oscillator would yield beyond its ultimate displacement, it keeps its stiffness
        and fails at the ultimate displacement. It then never reaches its full strength.

        Args:
            strength: The factor on the yield force.
            drift: The factor on the ultimate displacement.
            stiffness: The factor on the stiffness.

        Returns:
            The new oscillator.
        """
        ultimate = drift * self.ultimate_mm
        elastic = np.minimum(self.yield_mm * strength / stiffness, ultimate)
        force = stiffness * self.yield_kN * elastic / self.yield_mm
        return Oscillator(self.mass_t, self.gamma, force, elastic, ultimate)
