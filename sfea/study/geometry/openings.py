"""Doors and windows among the courses, and the lintels over them.

Openings that touch are one. A lintel lies over each level length of its head, and bears on the
masonry at each end that has any.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy.sparse.csgraph import connected_components

from sfea.base.errors import InputError
from sfea.study.geometry.placement import courses_in, ring_courses
from sfea.study.geometry.shape import Shape, Span, joined, without
from sfea.study.model import Study


@dataclass(frozen=True)
class Head:
    """A level length of masonry with an opening under it."""

    key: str  # of that opening, in the study
    bed: int
    span: Span
    lintel: Span | None  # with its bearings
    lintel_courses: range
    is_cantilever: bool  # the opening goes on upwards at one end


def gaps(shape: Shape, course: int) -> list[Span]:
    """What the openings take out of a course."""
    own = [o for o in shape.wall.openings if course in shape.courses_of(o)]
    return joined(((o.x, o.x + o.width) for o in own), shape.sliver)


def heads(study: Study) -> list[Head]:
    """Refuses openings that cannot be built."""
    shape = study.shape
    _check_each(shape)
    _check_together(shape)
    beds = sorted({shape.courses_of(opening).stop for opening in study.wall.openings})
    return [head for bed in beds for head in _heads_at(study, bed)]


def _key(number: int) -> str:
    return f"wall.openings[{number}]"


def _is_within(shape: Shape, course: int, left: float, right: float) -> bool:
    return any(
        start + shape.sliver <= left and right <= end - shape.sliver
        for start, end in shape.spans(course)
    )


def _check_each(shape: Shape) -> None:
    for number, opening in enumerate(shape.wall.openings):
        key, courses = _key(number), shape.courses_of(opening)
        left, right = opening.x, opening.x + opening.width
        if not _is_within(shape, 0, left, right):
            raise InputError(
                f"{key}: leave at least {shape.sliver:.0f} mm of wall on each side of the opening."
            )
        if not _is_within(shape, courses.stop, left, right):
            where = " and below wall.top_edge" if shape.wall.top_edge else ""
            use = ", so that the lintel fits" if opening.has_lintel else ""
            raise InputError(f"{key}: leave at least one course above the opening{where}{use}.")
        if not courses:
            raise InputError(
                f"{key}: must be at least a course ({shape.course_height:.0f} mm) high."
            )


def _check_together(shape: Shape) -> None:
    openings = shape.wall.openings
    touching, at_corners = np.zeros((len(openings),) * 2, bool), []
    for (i, one), (j, other) in combinations(enumerate(openings), 2):
        along = min(one.x + one.width, other.x + other.width) - max(one.x, other.x)
        low, high = shape.courses_of(one), shape.courses_of(other)
        up = min(low.stop, high.stop) - max(low.start, high.start)
        if along <= -shape.sliver or up < 0:
            continue
        if along >= shape.sliver and up > 0:
            raise InputError(
                f"{_key(j)}: overlaps {_key(i)}. Openings may touch, but they must not overlap."
            )
        touching[i, j] = along >= shape.sliver or up > 0
        if not touching[i, j]:
            at_corners.append((i, j))
    group = connected_components(touching, directed=False)[1] if at_corners else []
    for i, j in at_corners:
        if group[i] != group[j]:
            raise InputError(f"{_key(j)}: touches {_key(i)} at a corner only. Move them apart.")


def _heads_at(study: Study, bed: int) -> Iterator[Head]:
    shape = study.shape
    below = gaps(shape, bed - 1)
    depth = courses_in(study, study.lintel.depth if study.lintel else None)
    rings = [ring.start for floor in study.floors if (ring := ring_courses(study, floor))]
    courses = range(bed, min([bed + depth, *(start for start in rings if start >= bed)]))
    for left, right in without(below, gaps(shape, bed)):
        if right - left < shape.sliver and (left, right) not in below:
            continue  # a ledge, which the units overhang
        own = sorted(
            (opening.x, number, opening)
            for number, opening in enumerate(study.wall.openings)
            if shape.courses_of(opening).stop == bed
            if opening.x < right and left < opening.x + opening.width
        )
        if not own:  # a sliver between two openings, which is gone
            continue
        (_, number, first), (_, _, last) = own[0], own[-1]
        key, bears = _key(number), [any(x in gap for gap in below) for x in (left, right)]
        if others := [n for _, n, each in own if each.has_lintel != first.has_lintel]:
            raise InputError(
                f"{_key(others[0])}.lintel: this opening shares its head (its top edge) with "
                f"{key}. Give lintel the same value for both openings."
            )
        if not any(bears):
            raise InputError(f"{key}: the masonry above this opening has no support at either end.")
        if first.has_lintel and courses and not _is_within(shape, courses[-1], left, right):
            raise InputError(
                f"lintel.depth: the lintel over {key} would reach above the top of the wall. "
                "Reduce the depth."
            )
        start = left - first.lintel_bearing if bears[0] else left
        end = right + last.lintel_bearing if bears[1] else right
        lintel = (start, end) if first.has_lintel else None
        yield Head(key, bed, (left, right), lintel, courses, not all(bears))
