"""The second-order moment: vertical forces act where the wall has carried them.

The stiffness matrix holds each elastic piece in equilibrium as it was drawn. Once the piece has
turned or slid, the vertical forces F on its joints have new lever arms, and leave a moment

    M = sum of (u_contact - u_piece) F,        u: horizontal displacement

which goes back on the piece as a couple. A contact lies midway between its two faces, or on the
wall's face at the footing and the beam. Couples add no force, so sliding is untouched. They are
loads, so the matrix stays positive definite. Their arms are those of the last converged step, but
their forces are the present ones: a piece that comes loose must not be left spinning.
"""

import numpy as np
from scipy import sparse

from sfea.loading.matrices import from_entries
from sfea.loading.rig import BeamMovement
from sfea.mesh.arrays import BEAM, FOOTING, WallMesh
from sfea.mesh.edges import pieces_of
from sfea.solver.couples import SecondOrder


def second_order(mesh: WallMesh, thickness: float, movement: BeamMovement) -> SecondOrder:
    nodes, size = len(mesh.nodes), len(movement.top)
    moves, turns = np.flatnonzero(movement.top), np.flatnonzero(movement.turn)
    piece = pieces_of(mesh)
    beam = piece.max() + 1  # one more piece
    count, node = np.bincount(piece), np.arange(nodes)

    # The beam's own point is on top of the wall, where the pre-compression acts.
    sway = from_entries(
        (beam + 1, size),
        (piece, 2 * node, 1 / count[piece]),
        (np.full(len(moves), beam), moves, movement.top[moves]),
    )
    centre = np.column_stack([np.bincount(piece, c) / count for c in mesh.nodes.T])
    x, y = (mesh.nodes - centre[piece]).T
    polar = np.bincount(piece, x**2 + y**2)[piece]
    couples = from_entries(
        (size, beam + 1),
        (2 * node, piece, -y / polar),
        (2 * node + 1, piece, x / polar),
        (turns, np.full(len(turns), beam), movement.turn[turns]),
    )

    # A face is one side of an interface point.
    point, side = np.nonzero(mesh.pairs != FOOTING)
    face, own = np.arange(len(point)), mesh.pairs[point, side]
    face_piece = np.where(own == BEAM, beam, piece[own])
    touching = np.where(mesh.pairs < 0, mesh.pairs[:, ::-1], mesh.pairs)[point]
    half = np.full(len(face), 0.5)
    contact = from_entries((len(face), size), *((face, 2 * each, half) for each in touching.T))
    # Tension pulls the first face along the normal, and the second against it.
    area = (1 - 2 * side) * mesh.lengths[point] * thickness
    normal_x, normal_y = mesh.normals[point].T
    forces = from_entries(
        (len(face), 2 * len(mesh.pairs)),
        (face, 2 * point, area * normal_y),
        (face, 2 * point + 1, -area * normal_x),
    )
    terms, arms = forces.tocoo(), sparse.csr_array(contact - sway[face_piece])
    levers = sparse.csr_array(sparse.diags_array(terms.data) @ arms[terms.row])
    return SecondOrder(face_piece[terms.row], terms.col, levers, sparse.csr_array(couples.T))
