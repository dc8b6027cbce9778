"""The second-order moment: vertical forces act where the wall has carried them.

The stiffness matrix holds each elastic piece in equilibrium as it was drawn. Once the piece has
turned or slid, the vertical forces F on its joints have new lever arms, and leave a moment

    M = sum of (u_contact - u_piece) F,        u: horizontal displacement

which goes back on the piece as a couple. A contact lies midway between its two faces, or on the
wall's face at the footing and the beam. Couples add no force, so sliding is untouched. They are
loads, so the matrix stays positive definite. Their arms are those of the last converged step, but
their forces are the present ones: a piece that comes loose must not be left spinning.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from sfea.distributions import Floats, Ints
from sfea.mesh.arrays import BEAM, FOOTING, WallMesh
from sfea.mesh.edges import components
from sfea.solver.compiler import kernel
from sfea.solver.rig import SWAY, TURN


class Couples(NamedTuple):
    """Tractions -> the moment on each piece -> forces on its unknowns."""

    piece: Ints  # for each term of the moments
    traction: Ints
    lever: Floats  # arm x area, mm3
    moment: Floats
    unknown: Ints  # for each term of the forces
    of_piece: Ints
    share: Floats  # 1/mm


NO_COUPLES = Couples(*(np.empty(0, kind) for kind in (int, int, float, float, int, int, float)))


@kernel
def add_couples(couples: Couples, traction: Floats, load: Floats) -> None:
    for piece in range(len(couples.moment)):
        couples.moment[piece] = 0.0
    for k in range(len(couples.lever)):
        couples.moment[couples.piece[k]] += couples.lever[k] * traction[couples.traction[k]]
    for k in range(len(couples.share)):
        load[couples.unknown[k]] += couples.share[k] * couples.moment[couples.of_piece[k]]


@dataclass(frozen=True)
class SecondOrder:
    levers: sparse.csr_array  # unknowns -> each term's lever
    at_rest: Couples

    def couples(self, unknowns: Floats) -> Couples:
        return self.at_rest._replace(
            lever=self.levers @ unknowns, moment=self.at_rest.moment.copy()
        )


def prepare(
    mesh: WallMesh, thickness: float, load_height: float, reorder: sparse.csr_array
) -> SecondOrder:
    """`reorder` takes the solver's unknowns to two for each node, and then the beam's."""
    nodes, size = len(mesh.nodes), reorder.shape[0]
    piece = components(nodes, mesh.cells[:, [0, 0, 0]].ravel(), mesh.cells[:, 1:].ravel())
    beam = piece.max() + 1  # one more piece
    count, node = np.bincount(piece), np.arange(nodes)

    # The beam's own point is on top of the wall, where the pre-compression acts.
    sway = _matrix(
        (beam + 1, size),
        (piece, 2 * node, 1 / count[piece]),
        ([beam] * 2, 2 * nodes + np.array([SWAY, TURN]), [1, load_height - mesh.size[1]]),
    )
    centre = np.column_stack([np.bincount(piece, c) / count for c in mesh.nodes.T])
    x, y = (mesh.nodes - centre[piece]).T
    polar = np.bincount(piece, x**2 + y**2)[piece]
    couples = _matrix(
        (size, beam + 1),
        (2 * node, piece, -y / polar),
        (2 * node + 1, piece, x / polar),
        ([2 * nodes + TURN], [beam], [1.0]),
    )

    # A face is one side of an interface point.
    point, side = np.nonzero(mesh.pairs != FOOTING)
    face, own = np.arange(len(point)), mesh.pairs[point, side]
    face_piece = np.where(own == BEAM, beam, piece[own])
    touching = np.where(mesh.pairs < 0, mesh.pairs[:, ::-1], mesh.pairs)[point]
    half = np.full(len(face), 0.5)
    contact = _matrix((len(face), size), *((face, 2 * each, half) for each in touching.T))
    # Tension pulls the first face along the normal, and the second against it.
    area = (1 - 2 * side) * mesh.lengths[point] * thickness
    normal_x, normal_y = mesh.normals[point].T
    forces = _matrix(
        (len(face), 2 * len(mesh.pairs)),
        (face, 2 * point, area * normal_y),
        (face, 2 * point + 1, -area * normal_x),
    )
    terms, spread = forces.tocoo(), (reorder.T @ couples).tocoo()
    arms = sparse.csr_array((contact - sway[face_piece]) @ reorder)
    levers = sparse.csr_array(sparse.diags_array(terms.data) @ arms[terms.row])
    at_rest = Couples(
        piece=face_piece[terms.row].astype(int),
        traction=terms.col.astype(int),
        lever=np.zeros(terms.nnz),
        moment=np.zeros(beam + 1),
        unknown=spread.row.astype(int),
        of_piece=spread.col.astype(int),
        share=spread.data,
    )
    return SecondOrder(levers, at_rest)


def _matrix(shape: tuple[int, int], *entries: tuple) -> sparse.csr_array:
    """From groups of (rows, columns, values)."""
    rows, columns, values = (np.concatenate(part) for part in zip(*entries, strict=True))
    matrix = sparse.csr_array((values, (rows, columns)), shape)
    matrix.eliminate_zeros()
    return matrix
