"""Where openings, floors and ties lie among the courses, and whether they can lie there."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from sfea.study.parts import Floor
from sfea.study.sections import Opening

if TYPE_CHECKING:
    from sfea.study.model import Study


def bed_at(study: Study, level: float) -> int:
    """The nearest bed, counted from 0 at the base."""
    return round(level / study.course_height)


def courses_in(study: Study, depth: float | None) -> int:
    return max(1, bed_at(study, depth or 0))


def opening_courses(study: Study, opening: Opening) -> range:
    return range(bed_at(study, opening.y), bed_at(study, opening.y + opening.height))


def ring_courses(study: Study, floor: Floor) -> range:
    """Empty unless the floor is a ring beam."""
    bed = bed_at(study, floor.level)
    return range(bed - (courses_in(study, floor.depth) if floor.depth else 0), bed)


def floor_level(study: Study, floor: Floor) -> float:
    """In mm. A user's mesh has beds of its own, to which the level has yet to move."""
    return floor.level if study.mesh.file else bed_at(study, floor.level) * study.course_height


def misplaced(study: Study) -> Iterator[str]:
    yield from _of_floors(study)
    yield from _of_ties(study)


def _of_floors(study: Study) -> Iterator[str]:
    taken: dict[int, int] = {}  # bed -> floor
    for number, floor in enumerate(study.floors):
        key, bed, ring = f"floors[{number}]", bed_at(study, floor.level), ring_courses(study, floor)
        if not 0 < bed <= study.courses:
            yield (
                f"{key}.level: {floor.level:g} mm is outside the wall. It must lie a course "
                f"above the base, or up to {study.wall.height:g} mm.{_hint(floor.level)}"
            )
            continue
        if ring and study.mesh.file:
            yield f'{key}.kind: with mesh.file, draw a ring beam in the group "lintels".'
        elif ring.start < 1:
            yield f"{key}.depth: leave a course below the ring beam."
        beds = range(ring.start, bed + 1)
        if clash := [taken[each] for each in beds if each in taken]:
            yield f"{key}.level: meets floors[{clash[0]}]. Make them one floor."
        taken |= dict.fromkeys(beds, number)
        for index, opening in enumerate(study.wall.openings):
            hole = opening_courses(study, opening)
            if hole.start < bed < hole.stop:
                yield f"{key}.level: {floor.level:g} mm runs through {_opening(index, opening)}."
            elif set(hole) & set(ring):
                yield f"{key}.depth: the ring beam reaches down into {_opening(index, opening)}."


def _of_ties(study: Study) -> Iterator[str]:
    for number, tie in enumerate(study.ties):
        key, half = f"ties[{number}].level: at {tie.level:g} mm the tie", tie.plate_height / 2
        if not half <= tie.level <= study.wall.height - half:
            yield (
                f"{key} has nothing to bear on. Its plates, {tie.plate_height:g} mm high, are "
                f"wholly on the wall only from {half:g} to {study.wall.height - half:g} mm."
                + _hint(tie.level)
            )
            continue
        for index, opening in enumerate(study.wall.openings):
            if opening.y < tie.level < opening.y + opening.height:
                yield (
                    f"{key} would cross {_opening(index, opening)}, where its pull has nothing to "
                    "bear on."
                )


def _hint(level: float) -> str:
    return " Is it in metres?" * (0 < level < 100)


def _opening(index: int, opening: Opening) -> str:
    return f"wall.openings[{index}], which spans {opening.y:g} to {opening.y + opening.height:g} mm"
