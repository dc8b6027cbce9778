"""The thickness of each cell and joint. A joint between two thicknesses has the smaller."""

from typing import NamedTuple

import numpy as np

from sfea.base.arrays import Floats
from sfea.study.model import Study
from sfea.wall.mesh.arrays import WallMesh
from sfea.wall.mesh.faces import cell_sides


class Thickness(NamedTuple):
    """In mm."""

    cells: Floats
    segments: Floats
    points: Floats  # the mean over its tributary length


def thickness_of(study: Study, mesh: WallMesh) -> Thickness:
    own, shape = study.wall.thickness, study.shape
    cells = np.full(len(mesh.cells), own)
    if not study.zones:
        return Thickness(cells, np.full(len(mesh.segments), own), np.full(len(mesh.pairs), own))
    x, y = mesh.nodes[mesh.cells].mean(axis=1).T
    for zone in study.zones:
        bottom, top = zone.y, zone.y + zone.height
        if study.mesh.file is None:
            bottom, top = (shape.bed_at(level) * shape.course_height for level in (bottom, top))
        cells[(zone.x < x) & (x < zone.x + zone.width) & (bottom < y) & (y < top)] = zone.thickness
    segments = _of_segments(mesh, cells)
    lengths = np.linalg.norm(np.diff(mesh.positions[mesh.segments], axis=1)[:, 0], axis=1)
    areas = np.bincount(mesh.segments.ravel(), (lengths * segments).repeat(2) / 2)
    return Thickness(cells, segments, areas / mesh.lengths)


def _of_segments(mesh: WallMesh, cells: Floats) -> Floats:
    sides, owner = cell_sides(mesh.cells)
    keys = sides.min(axis=1) * len(mesh.nodes) + sides.max(axis=1)
    order = np.argsort(keys)
    faces = mesh.pairs[mesh.segments]  # (segments, ends, sides of the joint)
    wanted = faces.min(axis=1) * len(mesh.nodes) + faces.max(axis=1)
    beside = cells[owner[order[np.searchsorted(keys[order], wanted)]]]
    return np.where(wanted < 0, np.inf, beside).min(axis=1)  # the rig is thick enough
