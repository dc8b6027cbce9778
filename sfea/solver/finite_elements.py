"""Plane-stress bilinear quads. A quad that repeats its last node is the linear triangle."""

import numpy as np

from sfea.base.arrays import Floats

_CORNERS = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]])


def integrate(
    corners: Floats, modulus: Floats | float, poisson_ratio: float
) -> tuple[Floats, Floats]:
    """Stiffness (cells, 8, 8) and the area that goes to each node (cells, 4), per mm thickness."""
    elasticity = _elasticity(modulus, poisson_ratio)
    stiffness, areas = np.zeros((len(corners), 8, 8)), np.zeros((len(corners), 4))
    for gauss_point in _CORNERS / np.sqrt(3):
        strain, area = _strain_matrix(corners, gauss_point)
        stiffness += strain.transpose(0, 2, 1) @ elasticity @ strain * area[:, None, None]
        areas += (1 + _CORNERS * gauss_point).prod(axis=1) / 4 * area[:, None]
    return stiffness, areas


def principal_stresses(
    corners: Floats, displacements: Floats, modulus: Floats | float, poisson_ratio: float
) -> tuple[Floats, Floats, Floats]:
    """At each cell's centre: the larger and the smaller in MPa, and the larger's angle from x."""
    strain = _strain_matrix(corners, np.zeros(2))[0] @ displacements.reshape(-1, 8, 1)
    x, y, shear = (_elasticity(modulus, poisson_ratio) @ strain)[..., 0].T
    radius = np.hypot((x - y) / 2, shear)
    return (x + y) / 2 + radius, (x + y) / 2 - radius, np.arctan2(2 * shear, x - y) / 2


def _elasticity(modulus: Floats | float, nu: float) -> Floats:
    shape = np.array([[1, nu, 0], [nu, 1, 0], [0, 0, (1 - nu) / 2]])
    return np.multiply.outer(modulus / (1 - nu**2), shape)


def _strain_matrix(corners: Floats, point: Floats) -> tuple[Floats, Floats]:
    """Strains from nodal displacements at this point of each cell, and the Jacobian there."""
    slopes = (_CORNERS * (1 + _CORNERS * point)[:, ::-1]).T / 4
    jacobian = slopes @ corners
    gradients = np.linalg.inv(jacobian) @ slopes
    strain = np.zeros((len(corners), 3, 8))
    strain[:, 0, 0::2] = strain[:, 2, 1::2] = gradients[:, 0]
    strain[:, 1, 1::2] = strain[:, 2, 0::2] = gradients[:, 1]
    return strain, np.linalg.det(jacobian)
