"""Plane-stress bilinear quads. A quad that repeats its last node is the linear triangle."""

from collections.abc import Iterator

import numpy as np

from sfea.base.arrays import Floats

_CORNERS = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]])


def stiffnesses(corners: Floats, modulus: Floats | float, poisson_ratio: float) -> Floats:
    """(cells, 8, 8), for each mm of thickness."""
    elasticity, stiffness = _elasticity(modulus, poisson_ratio), np.zeros((len(corners), 8, 8))
    for strain, area, _ in _at_gauss_points(corners):
        stiffness += strain.transpose(0, 2, 1) @ elasticity @ strain * area[:, None, None]
    return stiffness


def nodal_areas(corners: Floats) -> Floats:
    """(cells, 4): the area that goes to each node."""
    return np.sum([shape * area[:, None] for _, area, shape in _at_gauss_points(corners)], axis=0)


def masses(corners: Floats) -> Floats:
    """(cells, 8, 8), for a mass of 1 on each mm2. They give a cell its true inertia in turning."""
    each = [np.outer(s, s) * area[:, None, None] for _, area, s in _at_gauss_points(corners)]
    return np.kron(np.sum(each, axis=0), np.eye(2))


def _at_gauss_points(corners: Floats) -> Iterator[tuple[Floats, Floats, Floats]]:
    """The strain matrices, the Jacobians and the shape functions."""
    for point in _CORNERS / np.sqrt(3):
        yield *_strain_matrix(corners, point), (1 + _CORNERS * point).prod(axis=1) / 4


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
