"""A façade as an engineer names it: storeys, and the piers and spandrels that its openings leave.

"Pier 2.1" is in the second storey, and first from the left. "Spandrel 2.1" lies over that storey's
first opening.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from sfea.base.arrays import Floats, Ints
from sfea.study.geometry.placement import floor_level
from sfea.study.model import Study
from sfea.wall.mesh.arrays import WallMesh
from sfea.wall.mesh.faces import LEVEL, nearest_bed
from sfea.wall.mesh.openings import Box, Hole, find_openings

PARAPET = 1500.0  # mm: less wall than this above the last floor, with no opening, is no storey
ROWS_APART = 2000.0  # mm: rows of openings this far apart are two storeys, even under one floor


@dataclass(frozen=True)
class FramePier:
    name: str
    box: Box
    share: tuple[float, float]  # of its storey's section: up to the middle of each opening
    free: Box  # the part that has no masonry on either side


@dataclass(frozen=True)
class Spandrel:
    name: str
    box: Box
    ends: tuple[Box, Box]  # the masonry on either side


@dataclass(frozen=True)
class Storey:
    name: str
    box: Box
    section: float  # the level at which forces are read
    piers: tuple[FramePier, ...]
    spandrels: tuple[Spandrel, ...]


@dataclass(frozen=True)
class Frame:
    storeys: tuple[Storey, ...]

    @property
    def elements(self) -> list[FramePier | Spandrel]:
        elements: list[FramePier | Spandrel] = []
        for storey in self.storeys:
            elements += [*storey.piers, *storey.spandrels]
        return elements

    def nearest(self, points: Floats, reach: float) -> Ints:
        """The element of each point, so that no crack goes unreported. Above the head of its
        opening, a spandrel reaches so far past each side. Piers win a draw."""

        def distance(element: FramePier | Spandrel) -> Floats:
            box = element.box
            if isinstance(element, FramePier):
                return box.distance(points)
            wider = box._replace(left=box.left - reach, right=box.right + reach)
            is_above = points[:, 1] > box.bottom + LEVEL
            return np.where(is_above, wider.distance(points), box.distance(points)) + LEVEL

        return np.argmin(list(map(distance, self.elements)), axis=0)


def find_frame(study: Study, mesh: WallMesh) -> Frame | None:
    """None for a plain pier."""
    wall = study.wall
    holes = find_openings(mesh) if wall.openings or study.mesh.file else []
    has_parts = study.floors or study.ties or study.zones or study.loads
    if not (holes or has_parts or wall.top_edge):
        return None
    outline, openings, storeys = _Outline(study, mesh), [hole.box for hole in holes], []
    for number, (bottom, top) in enumerate(pairwise(_levels(study, mesh, holes)), 1):
        own = _merged([hole for hole in holes if bottom <= hole.box.centre[1] < top], upwards=False)
        box = outline.fitted(Box(0, mesh.size[0], bottom, top))
        storeys.append(_storey(number, box, own, openings, outline))
    return Frame(tuple(storeys))


class _Outline:
    """Keeps elements under a gable or a stepped top."""

    def __init__(self, study: Study, mesh: WallMesh) -> None:
        self._shape = study.shape if study.wall.top_edge else None
        self.height = float(mesh.size[1])

    def fitted(self, box: Box) -> Box:
        """No longer than its lowest course, and no higher than the wall over it."""
        if (shape := self._shape) is None:
            return box
        foot = shape.spans(shape.bed_at(box.bottom))
        ends = [x for a, b in foot if a < box.right and box.left < b for x in (a, b)]
        left, right = max(box.left, min(ends)), min(box.right, max(ends))
        highest = max(piece.course for piece in shape.surface(shape.courses, (left, right)))
        return Box(left, right, box.bottom, min(box.top, (highest + 1) * shape.course_height))


def _levels(study: Study, mesh: WallMesh, holes: list[Hole]) -> list[float]:
    floors = {nearest_bed(mesh, floor_level(study, floor)) for floor in study.floors}
    levels, height, last = {0.0, *floors}, float(mesh.size[1]), max(floors, default=0.0)
    if not floors or height - last > PARAPET or any(hole.box.centre[1] > last for hole in holes):
        levels.add(height)
    rows = [row.box for row in _merged(holes, upwards=True)]
    for lower, upper in pairwise(rows):
        parted = any(lower.top - LEVEL < level < upper.bottom + LEVEL for level in floors)
        if not parted and (not floors or upper.centre[1] - lower.centre[1] > ROWS_APART):
            levels.add(nearest_bed(mesh, (lower.top + upper.bottom) / 2))
    return sorted(levels)


def _merged(holes: list[Hole], upwards: bool) -> list[Hole]:
    """Openings that overlap in height, or else in length, become one."""
    merged: list[Hole] = []
    for hole in sorted(holes, key=lambda hole: hole.box.bottom if upwards else hole.box.left):
        box, last = hole.box, merged[-1].box if merged else None
        if last and (box.bottom < last.top if upwards else box.left < last.right):
            left, right, bottom, top = zip(box, merged.pop().box, strict=True)
            hole = Hole.filling(Box(min(left), max(right), min(bottom), max(top)))
        merged.append(hole)
    return merged


def _storey(
    number: int, box: Box, own: list[Hole], openings: list[Box], outline: _Outline
) -> Storey:
    piers, height = _piers(number, box, own, outline), outline.height
    spandrels = []
    for k, hole in enumerate(each.box for each in own):
        above = [
            other.bottom
            for other in openings
            if other.bottom > hole.top and other.left < hole.right and hole.left < other.right
        ]
        # With no opening above, it reaches the floor; under the last floor, the top of the wall.
        top = min(above, default=height if height - box.top <= PARAPET else box.top)
        span = outline.fitted(hole._replace(bottom=hole.top, top=top if top > hole.top else height))
        before, after = (
            span._replace(left=p.box.left, right=p.box.right) for p in piers[k : k + 2]
        )
        spandrels.append(Spandrel(f"spandrel {number}.{k + 1}", span, (before, after)))
    sills = [max(hole.left_jamb[0], hole.right_jamb[0]) for hole in own]
    section = max(
        sorted(sills),
        key=lambda level: sum(
            hole.box.width
            for hole, sill in zip(own, sills, strict=True)
            if sill <= level < hole.box.top
        ),
        default=box.bottom,
    )
    return Storey(f"storey {number}", box, section, tuple(piers), tuple(spandrels))


def _piers(number: int, storey: Box, own: list[Hole], outline: _Outline) -> list[FramePier]:
    boxes, piers = [hole.box for hole in own], []
    edges = [storey.left, *(x for box in boxes for x in (box.left, box.right)), storey.right]
    middles = [-np.inf, *(box.centre[0] for box in boxes), np.inf]
    for k, (left, right) in enumerate(zip(edges[::2], edges[1::2], strict=True)):
        jambs = [hole.right_jamb for hole in own[max(k - 1, 0) : k]]
        jambs += [hole.left_jamb for hole in own[k : k + 1]]
        bottoms, tops = zip(*jambs or [(storey.bottom, storey.top)], strict=True)
        box = free = outline.fitted(Box(left, right, min(bottoms), max(tops)))
        if max(bottoms) < min(tops):
            free = outline.fitted(Box(left, right, max(bottoms), min(tops)))
        piers.append(FramePier(f"pier {number}.{k + 1}", box, (middles[k], middles[k + 1]), free))
    return piers
