"""Eqs 1 to 6 of Gooch, Stewart and Masia (2024). Units: N, mm, MPa."""

import numpy as np

from sfea.distributions import Floats


def joint_stiffness(unit_modulus: float, mortar_modulus: Floats, thickness: Floats) -> Floats:
    """Eq 1 with Young's moduli, Eq 2 with shear moduli: k = E_u E_m / (h_j (E_u - E_m))."""
    return unit_modulus * mortar_modulus / (thickness * (unit_modulus - mortar_modulus))


def joint_fracture_energy(tensile_strength: Floats) -> Floats:
    """Eq 3."""
    return 0.01571 * tensile_strength + 0.0004882


def unit_fracture_energy(tensile_strength: Floats) -> Floats:
    """Eq 4."""
    return 0.0097 * tensile_strength + 0.0277


def compressive_fracture_energy(compressive_strength: Floats) -> Floats:
    """Eq 5, held at its value for 80 MPa above that, since the parabola turns negative."""
    strength = np.minimum(compressive_strength, 80.0)
    return 15 + 0.43 * strength - 0.0036 * strength**2


def peak_plastic_displacement(
    compressive_strength: Floats, unit_modulus: float, normal_stiffness: Floats, course: Floats
) -> Floats:
    """Eq 6 as printed. It is negative for thick joints, so the caller sets a floor."""
    elastic_strain = compressive_strength * (1 / unit_modulus + 1 / (normal_stiffness * course))
    return (0.002 - elastic_strain) * compressive_strength
