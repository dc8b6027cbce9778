"""The vertical loads: the wall's own weight, its floors', and what bears on a bed or the top."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from sfea.base.arrays import Floats
from sfea.base.constants import G
from sfea.base.errors import InputError
from sfea.solver import finite_elements
from sfea.study.geometry.placement import floor_level, under_load
from sfea.study.geometry.shape import Piece
from sfea.study.geometry.weights import GRAVITY, carried_t, top_load_kN
from sfea.study.model import Study
from sfea.study.parts import Load
from sfea.wall.loading.matrices import from_entries
from sfea.wall.loading.rig import RigModel
from sfea.wall.materials.properties import cell_materials
from sfea.wall.mesh import faces
from sfea.wall.mesh.arrays import WallMesh
from sfea.wall.mesh.layout import SNAP
from sfea.wall.mesh.thickness import thickness_of

LINK = 1e3  # times the wall's own stiffness, between each two nodes of an inextensible floor


class OnBeam(NamedTuple):
    """A load on the beam, and where it counts as mass."""

    force: float  # N
    rise: Floats  # the row that spreads it
    sway: Floats
    level: float  # mm


def imposed_loads(study: Study, mesh: WallMesh, rig: RigModel) -> tuple[Floats, list[OnBeam]]:
    """The rig's load and the study's `loads`: in N on each node of the wall, and on the beam."""
    on_nodes, on_beam, movement = np.zeros(len(mesh.nodes)), [], rig.movement
    on_top, has_beam = 1e3 * top_load_kN(study), study.rig.top != "free"
    if has_beam:
        on_beam.append(OnBeam(on_top, movement.rise, movement.sway, study.load_height))
    elif on_top:
        on_nodes += on_top * _top_shares(study, mesh)
    for number, load in enumerate(study.loads):
        force, height = 1e3 * load.load_kN, study.wall.height
        if has_beam and study.shape.bed_at(load.level) == study.courses:
            rise = rig.rise_between(load.x, load.x + load.width)
            on_beam.append(OnBeam(force, rise, movement.top, height))
            continue
        lengths = _lengths_under(study, mesh, load)
        if lengths.sum() < 0.999 * load.width - 2 * SNAP:
            raise InputError(
                f"loads[{number}]: has nothing under it along part of its width. Move the load, or "
                "reduce its width."
            )
        on_nodes += force * lengths / lengths.sum()
    return on_nodes, on_beam


def weights_of_cells(study: Study, mesh: WallMesh) -> Floats:
    """In N for each mm2 of the wall's face."""
    return cell_materials(study, mesh).density * GRAVITY * thickness_of(study, mesh).cells


def nodal_weights(
    study: Study, mesh: WallMesh, rig: RigModel, floors: list[Floats]
) -> tuple[Floats, list[OnBeam]]:
    """All the vertical loads: in N on each node of the wall, and on the beam."""
    weights, on_beam = imposed_loads(study, mesh, rig)
    areas = finite_elements.nodal_areas(mesh.nodes[mesh.cells])
    cell_weights = weights_of_cells(study, mesh)[:, None] * areas
    weights += np.bincount(mesh.cells.ravel(), cell_weights.ravel())
    for floor, shares in zip(study.floors, floors, strict=True):
        weights += 1e3 * floor.load_kN * shares
    return weights, on_beam


def with_braced_masses(
    study: Study,
    braced_t: Sequence[float],
    mesh: WallMesh,
    on_nodes: Floats,
    on_beam: list[OnBeam],
    floors: list[Floats],
) -> tuple[Floats, list[OnBeam]]:
    """The same weights, in N, with those of `braced_t` in place of the loads that it stands for."""
    extra = 1e3 * G * np.subtract(braced_t, carried_t(study))
    if study.floors:
        upwards = np.argsort([floor.level for floor in study.floors], kind="stable")
        return on_nodes + extra @ np.array(floors)[upwards], on_beam
    if on_beam:
        return on_nodes, [on_beam[0]._replace(force=on_beam[0].force + extra[0]), *on_beam[1:]]
    return on_nodes + extra[0] * _top_shares(study, mesh), on_beam


def _top_shares(study: Study, mesh: WallMesh) -> Floats:
    """Of a uniform stress."""
    if study.mesh.file and not study.zones:
        return faces.along_top(mesh)
    areas = np.sum([p.thickness * _on(study, mesh, [p]) for p in study.shape.top], axis=0)
    return areas / areas.sum() if areas.any() else faces.along_top(mesh)


def _lengths_under(study: Study, mesh: WallMesh, load: Load) -> Floats:
    if study.mesh.file:
        level = faces.nearest_bed(mesh, load.level)
        return faces.on_course(mesh, level, load.x, load.x + load.width)
    return _on(study, mesh, under_load(study, load))


def _on(study: Study, mesh: WallMesh, pieces: Iterable[Piece]) -> Floats:
    lengths = np.zeros(len(mesh.nodes))
    for piece in pieces:
        level = (piece.course + 1) * study.course_height
        lengths += faces.on_course(mesh, level, piece.left, piece.right)
    return lengths


def floor_shares(study: Study, mesh: WallMesh) -> list[Floats]:
    """For each floor, the share of its load that each node takes."""
    shares = []
    for number, floor in enumerate(study.floors):
        level = faces.nearest_bed(mesh, floor_level(study, floor))
        lengths = faces.along_bed(mesh, level)
        across = mesh.nodes[np.abs(mesh.nodes[:, 1] - level) < faces.LEVEL, 0]
        if not lengths.sum() > 0.999 * np.ptp(across):
            raise InputError(
                f"floors[{number}].level: the bed joint at {level:g} mm runs through an opening, "
                "or does not cross the whole wall."
            )
        shares.append(lengths / lengths.sum())
    return shares


def floor_stiffness(
    study: Study, mesh: WallMesh, shares: list[Floats], size: int
) -> sparse.csr_array:
    """Stiff links that make all the nodes under an inextensible floor sway alike."""
    stiffness = sparse.csr_array((size, size))
    for floor, share in zip(study.floors, shares, strict=True):
        if floor.kind == "inextensible":
            nodes = np.flatnonzero(share)
            sway = 2 * nodes[np.argsort(mesh.nodes[nodes, 0], kind="stable")]
            link, one = np.arange(len(sway) - 1), np.ones(len(sway) - 1)
            stretch = from_entries(
                (len(link), size), (link, sway[1:], one), (link, sway[:-1], -one)
            )
            stiffness += (
                LINK * study.unit.elastic_modulus * study.wall.thickness * (stretch.T @ stretch)
            )
    return stiffness
