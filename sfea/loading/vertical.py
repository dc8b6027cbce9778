"""The vertical loads: the wall's own weight, its floors', and what bears on a bed or the top."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from sfea.distributions import Floats
from sfea.errors import InputError
from sfea.loading.rig import Rig
from sfea.mesh import faces
from sfea.mesh.arrays import WallMesh
from sfea.mesh.layout import SNAP
from sfea.study.model import Study
from sfea.study.parts import Load
from sfea.study.placement import under_load
from sfea.study.shape import Piece
from sfea.study.statics import top_load_kN


class OnBeam(NamedTuple):
    """A load on the beam, and where it counts as mass."""

    force: float  # N
    rise: Floats  # the row that spreads it
    sway: Floats
    level: float  # mm


def imposed_loads(study: Study, mesh: WallMesh, rig: Rig) -> tuple[Floats, list[OnBeam]]:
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
            raise InputError(f"loads[{number}]: has nothing under it, over part of its width.")
        on_nodes += force * lengths / lengths.sum()
    return on_nodes, on_beam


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
