"""The matrices of a wall and its rig, which all its realisations share."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from sfea.distributions import Floats, Ints
from sfea.mesh.arrays import BEAM, Kind, WallMesh
from sfea.solver import elements, second_order
from sfea.solver.algebra.linear import Cholesky, prepare_cholesky
from sfea.solver.algebra.ordering import order_nodes
from sfea.solver.equilibrium import Coupling
from sfea.solver.rig import RISE, SWAY, TURN, Contacts, rig_contacts
from sfea.study.model import GRAVITY, Study


@dataclass(frozen=True)
class Structure:
    """The unknowns are in the solver's order, padded to whole blocks."""

    node_unknowns: Ints  # (nodes, 2) where each node's two displacements are
    stiffness: sparse.csr_array  # K
    b: sparse.csr_array
    coupling: Coupling  # B again, for the kernels
    cholesky: Cholesky
    load: Floats  # self-weight and pre-compression, N
    areas: Floats  # of the mesh's interface points and then the rig's contacts, mm2
    contacts: Contacts
    second_order: second_order.SecondOrder | None


def assemble(study: Study, mesh: WallMesh) -> Structure:
    nodes, thickness = len(mesh.nodes), study.wall.thickness
    size = 2 * nodes + 4  # the beam counts as two more nodes
    unit = study.unit
    matrices, node_areas = elements.integrate(
        mesh.nodes[mesh.cells], unit.elastic_modulus, unit.poisson_ratio
    )
    unknowns = (2 * mesh.cells[:, :, None] + [0, 1]).reshape(-1, 8)
    rows, columns = unknowns.repeat(8, axis=1).ravel(), np.tile(unknowns, 8).ravel()
    stiffness = sparse.csr_array((thickness * matrices.ravel(), (rows, columns)), (size, size))

    load = np.zeros(size)
    np.add.at(load, 2 * mesh.cells + 1, -unit.density * GRAVITY * thickness * node_areas)
    load[2 * nodes + RISE] = -study.rig.precompression * study.wall.length * thickness

    contacts = rig_contacts(study, mesh)
    b = _coupling_matrix(study, mesh, contacts)
    links = (abs(stiffness) + abs(b).T @ abs(b)).tocoo()
    place, pattern = order_nodes(sparse.csr_array((links.data, (links.row // 2, links.col // 2))))
    moved = np.column_stack([2 * place, 2 * place + 1]).ravel()
    padded = 4 * (len(pattern.column_start) - 1)
    reorder = sparse.csr_array((np.ones(size), (np.arange(size), moved)), (size, padded))
    idle = ~np.isin(np.arange(padded), moved[:-1])  # padding, and the beam's spare fourth unknown
    stiffness = sparse.csr_array(reorder.T @ stiffness @ reorder + sparse.diags_array(1.0 * idle))
    b = sparse.csr_array(b @ reorder)
    entries = b.tocoo()
    level = mesh.joint_level[mesh.point_joint]
    bed_start = np.append(0, np.bincount(level[level >= 0]).cumsum())
    return Structure(
        node_unknowns=moved[: 2 * nodes].reshape(-1, 2),
        stiffness=stiffness,
        b=b,
        coupling=Coupling(
            entries.row.astype(np.uint32), entries.col.astype(np.uint32), entries.data, bed_start
        ),
        cholesky=prepare_cholesky(pattern, stiffness, b),
        load=load @ reorder,
        areas=np.concatenate([mesh.lengths * thickness, contacts.area]),
        contacts=contacts,
        second_order=second_order.prepare(mesh, thickness, study.load_height, reorder)
        if study.rig.second_order
        else None,
    )


def _coupling_matrix(study: Study, mesh: WallMesh, contacts: Contacts) -> sparse.csr_array:
    """B: two rows for each point, then one for each of the beam's three movements."""
    points, beam = len(mesh.pairs), 2 * len(mesh.nodes)
    entries = []
    tangents = mesh.normals[:, ::-1] * [1, -1]
    on_beam = mesh.pairs[:, 1] == BEAM
    # The pre-compression acts over the middle of the top joint, wherever that lies.
    centre = np.average(mesh.positions[:, 0], weights=mesh.lengths * (mesh.point_kind == Kind.TOP))
    arm_x, arm_y = (mesh.positions[on_beam] - [centre, study.load_height]).T
    for offset, direction in enumerate((mesh.normals, tangents)):
        row = 2 * np.arange(points) + offset
        for node, sign in zip(mesh.pairs.T, (-1, 1), strict=True):
            real = node >= 0
            entries += [(row[real], 2 * node[real] + k, sign * direction[real, k]) for k in (0, 1)]
        dx, dy = direction[on_beam].T
        for movement, value in ((SWAY, dx), (RISE, dy), (TURN, dy * arm_x - dx * arm_y)):
            entries.append((row[on_beam], np.full(len(value), beam + movement), value))
    total = points + len(contacts.area)
    entries.append((2 * np.arange(points, total), contacts.unknown, contacts.lever))
    entries.append((2 * total + np.arange(3), beam + np.arange(3), np.ones(3)))
    rows, columns, values = (np.concatenate(part) for part in zip(*entries, strict=True))
    matrix = sparse.csr_array((values, (rows, columns)), (2 * total + 3, beam + 4))
    matrix.eliminate_zeros()
    return matrix
