"""The integration points of the joints: where the joint law is evaluated.

Two points at the ends of an edge give it three times its true stiffness in bending and three times
its cracking moment, and a corner that crushes keeps its whole lever arm. Lobatto's rules add
points between the ends. Three points, which is Simpson's rule, are exact for that stiffness and
that moment. Unlike Gauss's rules they keep the ends, so a rigid block still rocks on its corner.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import Legendre
from scipy import sparse

from sfea.distributions import Floats, Ints
from sfea.mesh.arrays import Kind, WallMesh
from sfea.mesh.thickness import Thickness

# Points on an edge. A toe under a light load crushes over a small part of one, and needs more.
USUAL_POINTS, TOE_POINTS = 3, 7


@dataclass(frozen=True, eq=False)
class Quadrature:
    """The mesh's own interface points, at the node pairs, are among its points."""

    shape: sparse.csr_array  # values at the mesh's points -> at these
    areas: Floats  # tributary, mm2
    beside: Ints  # for each, a point of the mesh on the same edge
    of_mesh: Ints  # where each of the mesh's points is among these


def at_nodes(mesh: WallMesh, thickness: Thickness) -> Quadrature:
    own = np.arange(len(mesh.lengths))
    same = sparse.eye_array(len(own), format="csr")
    return Quadrature(same, mesh.lengths * thickness.points, own, own)


def lobatto(
    mesh: WallMesh, thickness: Thickness, is_near_corner: Callable[[Floats], np.ndarray]
) -> Quadrature:
    """Beds near a corner of the wall get the most points."""
    ends, count = mesh.positions[mesh.segments], len(mesh.lengths)
    faces = np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1) * thickness.segments
    is_bed = mesh.point_kind[mesh.segments[:, 0]] <= Kind.TOP
    is_toe = is_bed & is_near_corner(ends.mean(axis=1))
    own, at_ends = np.arange(count), np.zeros(count)
    pairs, shares, areas = [np.column_stack([own, own])], [np.zeros(count)], [at_ends]
    for edges, points in ((~is_toe, USUAL_POINTS), (is_toe, TOE_POINTS)):
        along, weights = _rule(points)
        segments = mesh.segments[edges]
        at_ends += np.bincount(segments.ravel(), weights[0] * faces[edges].repeat(2), count)
        pairs.append(segments.repeat(points - 2, axis=0))
        shares.append(np.tile(along[1:-1], len(segments)))
        areas.append(np.outer(faces[edges], weights[1:-1]).ravel())
    # The points of an edge stay together, as they are solved together.
    order = np.argsort(np.concatenate(pairs).min(axis=1), kind="stable")
    pair, share = np.concatenate(pairs)[order], np.concatenate(shares)[order]
    entries = np.column_stack([1 - share, share]).ravel()
    rows = np.arange(len(order)).repeat(2)
    shape = sparse.csr_array((entries, (rows, pair.ravel())), (len(order), count))
    return Quadrature(shape, np.concatenate(areas)[order], pair[:, 0], order.argsort()[:count])


def _rule(points: int) -> tuple[Floats, Floats]:
    """Lobatto's places and weights, on an edge of unit length."""
    legendre = Legendre.basis(points - 1)
    # The roots are real, but NumPy 2.5 and later hand them back as complex numbers.
    places = np.concatenate([[-1], np.sort(legendre.deriv().roots().real), [1]])
    return (places + 1) / 2, 1 / (points * (points - 1) * legendre(places) ** 2)
