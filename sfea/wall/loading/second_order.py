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

from sfea.base.arrays import Floats
from sfea.solver.couples import SecondOrder
from sfea.wall.loading.matrices import from_entries
from sfea.wall.loading.rig import BeamMovement
from sfea.wall.mesh.arrays import BEAM, FOOTING, WallMesh
from sfea.wall.mesh.edges import pieces_of


def second_order(mesh: WallMesh, areas: Floats, movement: BeamMovement) -> SecondOrder:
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

    # A face is one side of an interface point. That of the footing takes no moment.
    own, face = mesh.pairs.ravel(), np.arange(mesh.pairs.size)
    touching = np.where(mesh.pairs < 0, mesh.pairs[:, ::-1], mesh.pairs).repeat(2, axis=0)
    face_piece = np.where(own == BEAM, beam, piece[np.where(own < 0, touching[:, 0], own)])
    half = np.full(len(face), 0.5)
    contact = from_entries((len(face), size), *((face, 2 * each, half) for each in touching.T))
    # Tension pulls the first face along the normal, and the second against it.
    area = np.outer(areas, [1, -1]).ravel() * (own != FOOTING)
    normal_x, normal_y = mesh.normals.repeat(2, axis=0).T
    forces = from_entries(
        (2 * len(face), len(face)),
        (2 * face, face, area * normal_y),
        (2 * face + 1, face, -area * normal_x),
    )
    levers = sparse.csr_array(forces @ (contact - sway[face_piece]))
    return SecondOrder(face_piece.reshape(-1, 2), levers, sparse.csr_array(couples.T))
