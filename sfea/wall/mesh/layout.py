"""The bond: where the units, lintels, ring beams and openings of a wall lie."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from sfea.base.errors import InputError
from sfea.study.geometry.openings import Head, gaps, heads
from sfea.study.geometry.placement import ring_courses
from sfea.study.geometry.shape import Shape, Span
from sfea.study.model import Study
from sfea.study.quantity import mean_of
from sfea.wall.mesh.blocks import block_courses, block_size

SNAP = 1.0  # mm: lines closer than this are one line


@dataclass(frozen=True)
class Block:
    """A unit, grown by half a joint on each side; or one course of a lintel or a ring beam."""

    left: float
    right: float
    crack: float | None = None
    lintel: bool = False
    continues: bool = False  # it is one piece with the lintel below it


def lay_courses(study: Study) -> list[list[Block]]:
    """The blocks of each course, from the bottom and from the left."""
    shape, over_openings = study.shape, heads(study)
    rings, courses = [ring_courses(study, floor) for floor in study.floors], []
    for number, (course, *_) in enumerate(block_courses(study)):
        if ring := next((ring for ring in rings if course in ring), None):
            courses.append([Block(0.0, shape.wall.length, None, True, course > ring.start)])
            continue
        perpends = _perpends(study, (number + (study.wall.first_unit == "cut")) % 2 == 1)
        perpends *= block_size(study) if course < shape.eaves else 1
        blocks = []
        for span in shape.spans(course):
            lintels = _lintels(over_openings, course, span, shape.sliver)
            holes = [gap for gap in gaps(shape, course) if span[0] < gap[0] < span[1]]
            taken = sorted(holes + [(lintel.left, lintel.right) for lintel in lintels])
            ends = [span[0], *(x for each in taken for x in each), span[1]]
            if ends != sorted(ends):
                raise InputError(
                    "wall.openings: a lintel runs into another opening. Move the openings apart."
                )
            blocks += lintels
            steps = [x for x in span if 0 < x < study.wall.length]
            for left, right in zip(ends[::2], ends[1::2], strict=True):
                if right > left:
                    blocks += _fill(left, right, perpends, steps, shape)
        courses.append(sorted(blocks, key=lambda block: block.left))
    if not mean_of(study.joint.cohesion):
        firsts = (group.start for group in block_courses(study))
        _refuse_hanging_units(over_openings, dict(zip(firsts, courses, strict=True)))
    return courses


def _lintels(over_openings: list[Head], course: int, span: Span, sliver: float) -> list[Block]:
    """Those in this span of a course. One that nearly reaches an end of it goes on to there."""
    lintels, (start, end) = [], span
    for head in over_openings:
        if head.lintel and course in head.lintel_courses and start < head.span[0] < end:
            left, right = head.lintel
            left = start if left < start + sliver else left
            right = end if right > end - sliver else right
            lintels.append(Block(left, right, lintel=True, continues=course > head.bed))
    return _joined(lintels)


def _refuse_hanging_units(over_openings: list[Head], courses: dict[int, list[Block]]) -> None:
    for head in over_openings:
        left, right = head.span
        if any(left - SNAP < b.left and b.right < right + SNAP for b in courses[head.bed]):
            raise InputError(
                f"{head.key}.lintel: the opening has no lintel and the joints have no bond, so "
                "nothing holds the units above the opening."
            )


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


def _fill(
    left: float, right: float, perpends: np.ndarray, steps: list[float], shape: Shape
) -> list[Block]:
    """Units between two ends. A cut unit keeps the crack plane that it had when whole."""

    def clear(positions: np.ndarray, start: float, end: float) -> list[float]:
        after, before = (shape.shortest_step if x in steps else shape.sliver for x in (start, end))
        return positions[(positions > start + after) & (positions < end - before)].tolist()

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


def grid_lines(study: Study, courses: list[list[Block]]) -> np.ndarray:
    """Every vertical line that some course or zone needs, so that nodes pair up across the beds."""
    blocks = [block for course in courses for block in course]
    lines = np.unique([x for b in blocks for x in (b.left, b.right, b.crack) if x is not None])
    lines = lines[np.diff(lines, prepend=-np.inf) > SNAP]
    for x in (x for zone in study.zones for x in (zone.x, zone.x + zone.width)):
        if 0 < x < study.wall.length and np.abs(lines - x).min() > SNAP:
            lines = np.sort(np.append(lines, x))
    return lines
