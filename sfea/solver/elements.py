"""Plane-stress bilinear quads. A quad that repeats its last node is the linear triangle."""

import numpy as np

from sfea.distributions import Floats

_CORNERS = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]])


def integrate(corners: Floats, modulus: float, poisson_ratio: float) -> tuple[Floats, Floats]:
    """Stiffness (cells, 8, 8) and the area that goes to each node (cells, 4), per mm thickness."""
    nu = poisson_ratio
    elasticity = modulus / (1 - nu**2) * np.array([[1, nu, 0], [nu, 1, 0], [0, 0, (1 - nu) / 2]])
    stiffness, areas = np.zeros((len(corners), 8, 8)), np.zeros((len(corners), 4))
    for gauss_point in _CORNERS / np.sqrt(3):
        factors = 1 + _CORNERS * gauss_point
        slopes = (_CORNERS * factors[:, ::-1]).T / 4
        jacobian = slopes @ corners
        area = np.linalg.det(jacobian)
        gradients = np.linalg.inv(jacobian) @ slopes
        strain = np.zeros((len(corners), 3, 8))
        strain[:, 0, 0::2] = strain[:, 2, 1::2] = gradients[:, 0]
        strain[:, 1, 1::2] = strain[:, 2, 0::2] = gradients[:, 1]
        stiffness += strain.transpose(0, 2, 1) @ elasticity @ strain * area[:, None, None]
        areas += factors.prod(axis=1) / 4 * area[:, None]
    return stiffness, areas
