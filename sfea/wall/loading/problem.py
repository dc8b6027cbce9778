"""A wall with all that acts on it, as the solver takes it.

The second-order moment: vertical forces act where the wall has carried them.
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
from sfea.solver import finite_elements
from sfea.solver.couples import SecondOrder
from sfea.solver.problem import Control, Problem, Scales, Settings
from sfea.study.geometry.shape import section_of
from sfea.study.geometry.weights import acceleration_at
from sfea.study.model import Study
from sfea.wall.loading import contacts
from sfea.wall.loading.matrices import along, from_cells, from_entries
from sfea.wall.loading.rig import BeamMovement, RigModel, beam_springs, joint_jumps, set_up, stops
from sfea.wall.loading.vertical import (
    OnBeam,
    floor_shares,
    floor_stiffness,
    nodal_weights,
    with_braced_masses,
)
from sfea.wall.materials.properties import cell_materials
from sfea.wall.mesh import faces
from sfea.wall.mesh.arrays import BEAM, FOOTING, WallMesh
from sfea.wall.mesh.edges import pieces_of
from sfea.wall.mesh.thickness import thickness_of

LEAST_SHARE = 0.02


def build_problem(study: Study, mesh: WallMesh) -> Problem:
    wall, rig, floors = study.wall, set_up(study, mesh), floor_shares(study, mesh)
    modulus, thickness = cell_materials(study, mesh).modulus, thickness_of(study, mesh)
    matrices = finite_elements.stiffnesses(
        mesh.nodes[mesh.cells], modulus, study.unit.poisson_ratio
    )
    stiffness = from_cells(mesh.cells, thickness.cells[:, None, None] * matrices, rig.size)
    stiffness += rig.stiffness + floor_stiffness(study, mesh, floors, rig.size)

    weights, on_beam = nodal_weights(study, mesh, rig, floors)
    load = -along(1, weights, rig.size) - sum(each.force * each.rise for each in on_beam)

    level, joint_areas = mesh.joint_level[mesh.point_joint], mesh.lengths * thickness.points
    first_of_bed = np.searchsorted(level[level >= 0], np.arange(level.max() + 1))
    control = _control(study, mesh, rig, _pattern(study, mesh, rig, weights, on_beam, floors))
    ties = contacts.ties(study, mesh, rig.size)
    return Problem(
        node=np.arange(rig.size) // 2,
        positions=_positions(mesh, rig),
        stiffness=sparse.csr_array(stiffness),
        load=load,
        jumps=joint_jumps(study, mesh, rig),
        areas=joint_areas,
        bed=level,
        bed_share=_shares_above(mesh, control.pattern, mesh.positions[first_of_bed, 1]),
        contacts=contacts.gathered([*stops(study, mesh, rig), *ties], rig.size),
        springs=beam_springs(study, rig),
        control=control,
        second_order=second_order(mesh, joint_areas, rig.movement)
        if study.rig.second_order
        else None,
        scales=Scales(
            load=float(weights.sum() + sum(each.force for each in on_beam)),
            section=section_of(study.shape.base),
            course=study.course_height,
            squatness=wall.length / wall.height,
            stiffness=study.unit.elastic_modulus * study.shape.usual_thickness,
        ),
        settings=Settings(
            study.solver.tolerance,
            study.solver.max_iterations,
            study.solver.linear_solver == "superlu",
        ),
    )


def _positions(mesh: WallMesh, rig: RigModel) -> Floats:
    """A node on a joint is moved into its own piece, by the same step on every piece."""
    corners, inwards = mesh.nodes[mesh.cells], np.zeros_like(mesh.nodes)
    np.add.at(inwards, mesh.cells, np.sign(corners.mean(axis=1, keepdims=True) - corners))
    strips = [strip.nodes for strip in (rig.footing, rig.beam) if strip]
    known = np.vstack([mesh.nodes.round(2) + 0.1 * np.sign(inwards), *strips])
    return np.vstack([known, np.tile(mesh.size * [0.5, 1.1], (rig.size // 2 - len(known), 1))])


def _shares_above(mesh: WallMesh, pattern: Floats, levels: Floats) -> Floats:
    """Near a free top it is small, so that a small residual there is a large error in the load."""
    order = np.argsort(mesh.nodes[:, 1])
    below = np.append(0, pattern[2 * order].cumsum())
    return (1 - below[np.searchsorted(mesh.nodes[order, 1], levels + faces.LEVEL)]).clip(
        LEAST_SHARE
    )


def _pattern(
    study: Study,
    mesh: WallMesh,
    rig: RigModel,
    weights: Floats,
    on_beam: list[OnBeam],
    floors: list[Floats],
) -> Floats:
    """The lateral forces, which add up to 1."""
    if study.rig.pattern is None:
        return rig.movement.sway
    if study.rig.pattern == "floors":
        shares = np.array([floor.share for floor in study.floors])
        return along(0, shares @ floors / shares.sum(), rig.size)
    if braced_t := study.rig.braced_t:
        weights, on_beam = with_braced_masses(study, braced_t, mesh, weights, on_beam, floors)
    weights = weights * acceleration_at(study, mesh.nodes[:, 1])
    forces = [each.force * acceleration_at(study, each.level) for each in on_beam]
    pushed = sum(force * each.sway for force, each in zip(forces, on_beam, strict=True))
    return (along(0, weights, rig.size) + pushed) / (weights.sum() + sum(forces))


def _control(study: Study, mesh: WallMesh, rig: RigModel, pattern: Floats) -> Control:
    """An actuator on the beam; or a pattern of forces, whose reaction is the base shear."""
    given, movement = study.rig, rig.movement
    if given.pattern is None:
        is_elsewhere = study.load_height != study.wall.height or given.lateral_stiffness < np.inf
        gauge = movement.top if given.displacement_at == "top" and is_elsewhere else None
        return Control(pattern, 1 / given.lateral_stiffness, True, gauge, movement.rise)
    gauge = movement.top
    if study.drift_height < study.wall.height:
        lengths = faces.along_bed(mesh, faces.nearest_bed(mesh, study.drift_height))
        gauge = along(0, lengths / lengths.sum(), rig.size)
    return Control(pattern, 0.0, False, gauge, movement.rise)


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
