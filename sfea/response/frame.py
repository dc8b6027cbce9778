"""A façade as an engineer names it: storeys, and the piers and spandrels that its openings leave.

"Pier 2.1" is in the second storey, and first from the left. "Spandrel 2.1" lies over that storey's
first opening.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from sfea.distributions import Floats, Ints
from sfea.mesh.arrays import WallMesh
from sfea.mesh.faces import LEVEL, nearest_bed
from sfea.mesh.openings import Box, find_openings
from sfea.study.model import Study
from sfea.study.placement import floor_level

PARAPET = 1500.0  # mm: less wall than this above the last floor, with no opening, is no storey
ROWS_APART = 2000.0  # mm: rows of openings this far apart are two storeys, even under one floor


@dataclass(frozen=True)
class Pier:
    name: str
    box: Box
    share: tuple[float, float]  # of its storey's section: up to the middle of each opening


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
    piers: tuple[Pier, ...]
    spandrels: tuple[Spandrel, ...]


@dataclass(frozen=True)
class Frame:
    storeys: tuple[Storey, ...]

    @property
    def elements(self) -> list[Pier | Spandrel]:
        found: list[Pier | Spandrel] = []
        for storey in self.storeys:
            found += [*storey.piers, *storey.spandrels]
        return found

    def nearest(self, points: Floats, reach: float) -> Ints:
        """The element of each point, so that no crack goes unreported. Above the head of its
        opening, a spandrel reaches so far past each side. Piers win a draw."""

        def distance(element: Pier | Spandrel) -> Floats:
            box = element.box
            if isinstance(element, Pier):
                return box.distance(points)
            wider = box._replace(left=box.left - reach, right=box.right + reach)
            is_above = points[:, 1] > box.bottom + LEVEL
            return np.where(is_above, wider.distance(points), box.distance(points)) + LEVEL

        return np.argmin(list(map(distance, self.elements)), axis=0)


def find_frame(study: Study, mesh: WallMesh) -> Frame | None:
    """None for a plain pier."""
    openings = find_openings(mesh) if study.wall.openings or study.mesh.file else []
    if not (openings or study.floors or study.ties):
        return None
    levels, storeys = _levels(study, mesh, openings), []
    for number, (bottom, top) in enumerate(pairwise(levels), 1):
        own = _merged([box for box in openings if bottom <= box.centre[1] < top], upwards=False)
        storeys.append(
            _storey(number, Box(0, mesh.size[0], bottom, top), own, openings, mesh.size[1])
        )
    return Frame(tuple(storeys))


def _levels(study: Study, mesh: WallMesh, openings: list[Box]) -> list[float]:
    floors = {nearest_bed(mesh, floor_level(study, floor)) for floor in study.floors}
    levels, height, last = {0.0, *floors}, float(mesh.size[1]), max(floors, default=0.0)
    if not floors or height - last > PARAPET or any(box.centre[1] > last for box in openings):
        levels.add(height)
    rows = _merged(openings, upwards=True)
    for lower, upper in pairwise(rows):
        parted = any(lower.top - LEVEL < level < upper.bottom + LEVEL for level in floors)
        if not parted and (not floors or upper.centre[1] - lower.centre[1] > ROWS_APART):
            levels.add(nearest_bed(mesh, (lower.top + upper.bottom) / 2))
    return sorted(levels)


def _merged(boxes: list[Box], upwards: bool) -> list[Box]:
    """Boxes that overlap in height, or else in length, become one."""
    merged: list[Box] = []
    for box in sorted(boxes, key=lambda box: box.bottom if upwards else box.left):
        if merged and (box.bottom < merged[-1].top if upwards else box.left < merged[-1].right):
            left, right, bottom, top = zip(box, merged.pop(), strict=True)
            box = Box(min(left), max(right), min(bottom), max(top))
        merged.append(box)
    return merged


def _storey(number: int, box: Box, own: list[Box], openings: list[Box], height: float) -> Storey:
    edges = [box.left, *(x for hole in own for x in (hole.left, hole.right)), box.right]
    middles = [-np.inf, *(hole.centre[0] for hole in own), np.inf]
    piers = []
    for k, (left, right) in enumerate(zip(edges[::2], edges[1::2], strict=True)):
        beside = own[max(k - 1, 0) : k + 1] or [box]
        clear = Box(left, right, min(b.bottom for b in beside), max(b.top for b in beside))
        piers.append(Pier(f"pier {number}.{k + 1}", clear, (middles[k], middles[k + 1])))
    spandrels = []
    for k, hole in enumerate(own):
        above = [
            other.bottom
            for other in openings
            if other.bottom > hole.top and other.left < hole.right and hole.left < other.right
        ]
        # With no opening above, it reaches the floor; under the last floor, the top of the wall.
        top = min(above, default=height if height - box.top <= PARAPET else box.top)
        span = hole._replace(bottom=hole.top, top=top if top > hole.top else height)
        before, after = (
            span._replace(left=p.box.left, right=p.box.right) for p in piers[k : k + 2]
        )
        spandrels.append(Spandrel(f"spandrel {number}.{k + 1}", span, (before, after)))
    section = max(
        sorted(hole.bottom for hole in own),
        key=lambda level: sum(hole.width for hole in own if hole.bottom <= level < hole.top),
        default=box.bottom,
    )
    return Storey(f"storey {number}", box, section, tuple(piers), tuple(spandrels))
