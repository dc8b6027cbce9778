"""A wall with all that acts on it, as the solver takes it."""

import numpy as np
from scipy import sparse

from sfea.distributions import Floats
from sfea.loading import contacts
from sfea.loading.floors import floor_shares, floor_stiffness
from sfea.loading.matrices import along, from_cells
from sfea.loading.rig import Rig, beam_springs, joint_jumps, set_up, stops
from sfea.loading.second_order import second_order
from sfea.materials.bodies import cell_materials
from sfea.mesh.arrays import WallMesh
from sfea.mesh.faces import LEVEL
from sfea.solver import elements
from sfea.solver.problem import Control, Problem, Scales, Settings
from sfea.study.model import GRAVITY, Study
from sfea.study.statics import top_load_kN

LEAST_SHARE = 0.02


def build_problem(study: Study, mesh: WallMesh) -> Problem:
    wall, rig, floors = study.wall, set_up(study, mesh), floor_shares(study, mesh)
    modulus, density = cell_materials(study, mesh)
    matrices, areas = elements.integrate(mesh.nodes[mesh.cells], modulus, study.unit.poisson_ratio)
    stiffness = from_cells(mesh.cells, wall.thickness * matrices, rig.size)
    stiffness += rig.stiffness + floor_stiffness(study, mesh, floors, rig.size)

    cell_weights = density[:, None] * GRAVITY * wall.thickness * areas
    weights = np.bincount(mesh.cells.ravel(), cell_weights.ravel()).astype(float)
    for floor, shares in zip(study.floors, floors, strict=True):
        weights += 1e3 * floor.load_kN * shares
    on_top = 1e3 * top_load_kN(study)

    level = mesh.joint_level[mesh.point_joint]
    first_of_bed = np.searchsorted(level[level >= 0], np.arange(level.max() + 1))
    control = _control(study, mesh, rig, weights, on_top)
    ties = contacts.ties(study, mesh, rig.size)
    load = -along(1, weights, rig.size) - on_top * rig.movement.rise
    return Problem(
        node=np.arange(rig.size) // 2,
        positions=_positions(mesh, rig),
        stiffness=sparse.csr_array(stiffness),
        load=load,
        jumps=joint_jumps(study, mesh, rig),
        areas=mesh.lengths * wall.thickness,
        bed=level,
        bed_share=_shares_above(mesh, control.pattern, mesh.positions[first_of_bed, 1]),
        contacts=contacts.gathered([*stops(study, mesh, rig), *ties], rig.size),
        springs=beam_springs(study, rig),
        control=control,
        second_order=second_order(mesh, wall.thickness, rig.movement)
        if study.rig.second_order
        else None,
        scales=Scales(
            load=float(np.abs(load).sum()),
            section=wall.length * wall.thickness,
            course=study.course_height,
            squatness=wall.length / wall.height,
            stiffness=study.unit.elastic_modulus * wall.thickness,
        ),
        settings=Settings(
            study.solver.tolerance,
            study.solver.max_iterations,
            study.solver.linear_solver == "superlu",
        ),
    )


def _positions(mesh: WallMesh, rig: Rig) -> Floats:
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
    return (1 - below[np.searchsorted(mesh.nodes[order, 1], levels + LEVEL)]).clip(LEAST_SHARE)


def _control(study: Study, mesh: WallMesh, rig: Rig, weights: Floats, on_top: float) -> Control:
    """An actuator on the beam; or forces that add up to 1, whose reaction is the base shear."""
    given, movement = study.rig, rig.movement
    if given.pattern is None:
        is_elsewhere = study.load_height != study.wall.height or given.lateral_stiffness < np.inf
        gauge = movement.top if given.displacement_at == "top" and is_elsewhere else None
        return Control(movement.sway, 1 / given.lateral_stiffness, True, gauge, movement.rise)
    if given.pattern == "triangular":
        weights, on_top = weights * mesh.nodes[:, 1], on_top * study.load_height
    pattern = (along(0, weights, rig.size) + on_top * movement.sway) / (weights.sum() + on_top)
    return Control(pattern, 0.0, False, movement.top, movement.rise)
