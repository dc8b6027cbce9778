"""The bond: where the units, lintels, ring beams and openings of a wall lie."""

from dataclasses import dataclass, replace
from itertools import combinations, pairwise

import numpy as np

from sfea.errors import InputError
from sfea.study.model import Study
from sfea.study.placement import courses_in, opening_courses, ring_courses

SLIVER = 0.125  # of a unit's length: anything shorter joins its neighbour
SNAP = 1.0  # mm: lines closer than this are one line


@dataclass(frozen=True)
class Block:
    """A unit, grown by half a joint on each side; or one course of a lintel or a ring beam."""

    left: float
    right: float
    crack: float | None = None
    lintel: bool = False
    continues: bool = False  # it is one piece with the lintel below it


@dataclass(frozen=True)
class _Hole:
    left: float
    right: float
    courses: range
    lintel: Block
    lintel_courses: range


def lay_courses(study: Study) -> list[list[Block]]:
    """The blocks of each course, from the bottom and from the left."""
    pitch, length = study.unit_pitch, study.wall.length
    holes, rings = _holes(study), [ring_courses(study, floor) for floor in study.floors]
    courses = []
    for course in range(study.courses):
        if ring := next((ring for ring in rings if course in ring), None):
            courses.append([Block(0.0, length, lintel=True, continues=course > ring.start)])
            continue
        perpends = _perpends(study, (course + (study.wall.first_unit == "cut")) % 2 == 1)
        gaps = [(hole.left, hole.right) for hole in holes if course in hole.courses]
        lintels = _joined(
            [
                replace(hole.lintel, continues=course > hole.courses.stop)
                for hole in holes
                if course in hole.lintel_courses
            ]
        )
        taken = sorted(gaps + [(lintel.left, lintel.right) for lintel in lintels])
        ends = [0.0, *(x for span in taken for x in span), length]
        if ends != sorted(ends):
            raise InputError("wall.openings: a lintel runs into another opening. Move them apart.")
        blocks = list(lintels)
        for left, right in zip(ends[::2], ends[1::2], strict=True):
            if right > left:
                blocks += _fill(left, right, perpends, pitch)
        courses.append(sorted(blocks, key=lambda block: block.left))
    return courses


def _perpends(study: Study, shifted: bool) -> np.ndarray:
    """The head joints of a course, from before the wall to beyond it. A header is half a unit.

    In English and Flemish bond a header lies over the middle of each stretcher.
    """
    pitch = study.unit_pitch
    units, shift = {
        "running": ([pitch], study.wall.overlap or pitch / 2),
        "stack": ([pitch], 0.0),
        "english": ([pitch / 2] if shifted else [pitch], pitch / 4),
        "flemish": ([pitch, pitch / 2], 3 * pitch / 4),
    }[study.wall.bond]
    repeat = sum(units)
    starts = np.arange(shift * shifted - repeat, study.wall.length + repeat, repeat)
    return (starts[:, None] + np.cumsum([0, *units[:-1]])).ravel()


def _fill(left: float, right: float, perpends: np.ndarray, pitch: float) -> list[Block]:
    """Units between two ends. A cut unit keeps the crack plane that it had when whole."""

    def clear(positions: np.ndarray, start: float, end: float) -> list[float]:
        margin = SLIVER * pitch
        return positions[(positions > start + margin) & (positions < end - margin)].tolist()

    joints = [left, *clear(perpends, left, right), right]
    middles = perpends[:-1] + np.diff(perpends) / 2
    return [
        Block(start, end, next(iter(clear(middles, start, end)), None))
        for start, end in pairwise(joints)
    ]


def _joined(lintels: list[Block]) -> list[Block]:
    """Lintels that would overlap become one."""
    joined: list[Block] = []
    for lintel in sorted(lintels, key=lambda block: block.left):
        if joined and lintel.left < joined[-1].right + 20:
            last = joined.pop()
            lintel = replace(
                last,
                right=max(last.right, lintel.right),
                continues=last.continues or lintel.continues,
            )
        joined.append(lintel)
    return joined


def _holes(study: Study) -> list[_Hole]:
    length, margin = study.wall.length, SLIVER * study.unit_pitch
    depth = courses_in(study, study.lintel.depth if study.lintel else None)
    ring_starts = [ring.start for floor in study.floors if (ring := ring_courses(study, floor))]
    holes = []
    for number, opening in enumerate(study.wall.openings):
        key = f"wall.openings[{number}]"
        left, right = opening.x, opening.x + opening.width
        courses = opening_courses(study, opening)
        sill, head = courses.start, courses.stop
        if left < margin or right > length - margin:
            raise InputError(f"{key}: leave at least {margin:.0f} mm of wall on each side.")
        if head >= study.courses:
            raise InputError(f"{key}: leave a course above it for the lintel.")
        if head == sill:
            raise InputError(
                f"{key}: must be at least a course ({study.course_height:.0f} mm) high."
            )
        start, end = left - opening.lintel_bearing, right + opening.lintel_bearing
        lintel = Block(
            0.0 if start < margin else start, length if end > length - margin else end, lintel=True
        )
        stop = min([head + depth, *(start for start in ring_starts if start >= head)])
        if stop > study.courses:
            raise InputError(f"lintel.depth: over {key} it would stand above the wall.")
        holes.append(_Hole(left, right, courses, lintel, range(head, stop)))
    for (i, one), (j, other) in combinations(enumerate(holes), 2):
        beside = one.right + margin <= other.left or other.right + margin <= one.left
        stacked = one.courses.stop < other.courses.start or other.courses.stop < one.courses.start
        if not (beside or stacked):
            raise InputError(f"wall.openings[{j}]: overlaps or touches wall.openings[{i}].")
    return holes


def grid_lines(courses: list[list[Block]]) -> np.ndarray:
    """Every vertical line that some course needs, so that nodes pair up across the beds."""
    blocks = [block for course in courses for block in course]
    lines = np.unique([x for b in blocks for x in (b.left, b.right, b.crack) if x is not None])
    return lines[np.diff(lines, prepend=-np.inf) > SNAP]
