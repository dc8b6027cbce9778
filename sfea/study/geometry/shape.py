"""A wall's outline and thickness, course by course. Lengths in mm, from its bottom left corner."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from sfea.study.parts import Zone
from sfea.study.sections import Opening, Wall

SLIVER = 0.125  # of a unit's length: anything shorter joins its neighbour
# A step of a slope moves this far to end on a line of the bond, and so adds none to the mesh.
STEP_PLAY = 0.005  # of the wall's length
NARROWEST_NOTCH = 30.0

Span = tuple[float, float]  # left and right


class Piece(NamedTuple):
    """A length of one course that has one thickness."""

    course: int
    left: float
    right: float
    thickness: float

    @property
    def length(self) -> float:
        return self.right - self.left

    @property
    def middle(self) -> float:
        return (self.left + self.right) / 2

    @property
    def section(self) -> float:
        return self.length * self.thickness


@dataclass(frozen=True)
class Shape:
    wall: Wall
    zones: tuple[Zone, ...]
    courses: int
    pitch: float  # a unit's length, with its head joint

    @property
    def course_height(self) -> float:
        return self.wall.height / self.courses

    @property
    def sliver(self) -> float:
        return SLIVER * self.pitch

    @property
    def shortest_step(self) -> float:
        """Of a unit that ends a course under the top edge. A shorter one would topple by itself."""
        return max(self.sliver, min(self.course_height, self.pitch / 2))

    def bed_at(self, level: float) -> int:
        """The nearest bed, counted from 0 at the base."""
        return round(level / self.course_height)

    def courses_of(self, rectangle: Opening | Zone) -> range:
        return range(self.bed_at(rectangle.y), self.bed_at(rectangle.y + rectangle.height))

    @cached_property
    def eaves(self) -> int:
        """The highest bed that crosses the whole wall."""
        if self.wall.top_edge is None:
            return self.courses
        return max(1, self.bed_at(min(y for _, y in self.wall.top_edge)))

    def spans(self, course: int) -> list[Span]:
        """Where the course lies inside the outline: where the top edge is above its middle."""
        if course < self.eaves or course >= self.courses or self.wall.top_edge is None:
            return [(0.0, self.wall.length)] if 0 <= course < self.courses else []
        level, spans = (course + 0.5) * self.course_height, []
        for (x0, y0), (x1, y1) in pairwise(self.wall.top_edge):
            if x1 == x0 or max(y0, y1) <= level:
                continue
            if min(y0, y1) > level:
                spans.append((x0, x1))
                continue
            step = self._on_bond(x0 + (x1 - x0) * (level - y0) / (y1 - y0))
            spans.append((min(step, x1), x1) if y1 > y0 else (x0, max(step, x0)))
        length, sliver = self.wall.length, self.sliver
        return [
            (0.0 if left < sliver else left, length if right > length - sliver else right)
            for left, right in joined(spans, max(sliver, NARROWEST_NOTCH))
            if right - left >= self.shortest_step
        ]

    def _on_bond(self, x: float) -> float:
        spacing = self.pitch / (4 if self.wall.has_headers else 2)
        lines = (s + spacing * round((x - s) / spacing) for s in (0.0, self.wall.overlap or 0.0))
        nearest = min(lines, key=lambda line: abs(line - x))
        return nearest if abs(nearest - x) <= STEP_PLAY * self.wall.length else x

    def pieces(self, course: int, spans: Iterable[Span]) -> list[Piece]:
        """These lengths of a course, parted wherever the thickness changes."""
        zones = [zone for zone in self.zones if course in self.courses_of(zone)]
        edges, masonry = {x for zone in zones for x in (zone.x, zone.x + zone.width)}, []
        for start, end in spans:
            for left, right in pairwise([start, *sorted(x for x in edges if start < x < end), end]):
                own = [z.thickness for z in zones if 0 < (left + right) / 2 - z.x < z.width]
                masonry.append(Piece(course, left, right, own[-1] if own else self.wall.thickness))
        return masonry

    def masonry(self, course: int) -> list[Piece]:
        """The course without its openings."""
        holes = [(o.x, o.x + o.width) for o in self.wall.openings if course in self.courses_of(o)]
        return self.pieces(course, without(self.spans(course), holes))

    def surface(self, bed: int, span: Span) -> list[Piece]:
        """The tops of courses along this length of a bed, or along the top edge where lower."""
        faces, left_over = [], [span]
        for course in reversed(range(min(bed, self.courses))):
            higher = without(left_over, self.spans(course))
            faces += self.pieces(course, without(left_over, higher))
            if not (left_over := higher):
                break
        return faces

    @cached_property
    def top(self) -> list[Piece]:
        return self.surface(self.courses, (0.0, self.wall.length))

    @cached_property
    def base(self) -> list[Piece]:
        """Doors included."""
        return self.pieces(0, self.spans(0))

    @property
    def usual_thickness(self) -> float:
        """That of the base."""
        return self.thickness_at(0)

    def thickness_at(self, course: int) -> float:
        """That of most of the course's length, and so not a flange's or a pilaster's."""
        if not self.zones:
            return self.wall.thickness
        pieces = self.pieces(course, self.spans(course))
        thickness, lengths = zip(*((p.thickness, p.length) for p in pieces), strict=True)
        return float(np.quantile(thickness, 0.5, weights=lengths, method="inverted_cdf"))


def count_courses(wall: Wall, course: float) -> int:
    """`course` is the height of a unit with its bed joint."""
    return wall.courses or max(1, math.floor(wall.height / course + 0.5))


def section_of(pieces: Iterable[Piece]) -> float:
    """In mm2."""
    return sum(piece.section for piece in pieces)


def joined(spans: Iterable[Span], gap: float) -> list[Span]:
    """Spans that are less than `gap` apart become one."""
    merged: list[Span] = []
    for left, right in sorted(spans):
        if merged and left < merged[-1][1] + gap:
            merged[-1] = merged[-1][0], max(merged[-1][1], right)
        else:
            merged.append((left, right))
    return merged


def without(spans: Iterable[Span], holes: Iterable[Span]) -> list[Span]:
    remaining = list(spans)
    for start, end in holes:
        parts = (((a, min(b, start)), (max(a, end), b)) for a, b in remaining)
        remaining = [(a, b) for pair in parts for a, b in pair if b > a]
    return remaining
