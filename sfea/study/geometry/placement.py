"""Where floors, zones, loads and ties lie among the courses, and whether they can lie there."""

from collections.abc import Iterator
from typing import Protocol

from sfea.study.geometry.shape import Piece, Shape
from sfea.study.parts import Floor, Load, Tie, Zone
from sfea.study.sections import Mesh, Opening, Rig, Wall

# A load on a slope is given one level, and the steps under it may lie this much lower.
ON_SLOPE = 300.0  # mm


class Parts(Protocol):
    """What this module needs of a study, which calls it to check itself."""

    wall: Wall
    rig: Rig
    mesh: Mesh
    floors: tuple[Floor, ...]
    zones: tuple[Zone, ...]
    loads: tuple[Load, ...]
    ties: tuple[Tie, ...]

    @property
    def shape(self) -> Shape: ...


def courses_in(study: Parts, depth: float | None) -> int:
    return max(1, study.shape.bed_at(depth or 0))


def ring_courses(study: Parts, floor: Floor) -> range:
    """Empty unless the floor is a ring beam."""
    bed = study.shape.bed_at(floor.level)
    return range(bed - (courses_in(study, floor.depth) if floor.depth else 0), bed)


def floor_level(study: Parts, floor: Floor) -> float:
    """In mm. A user's mesh has beds of its own, to which the level has yet to move."""
    if study.mesh.file:
        return floor.level
    return study.shape.bed_at(floor.level) * study.shape.course_height


def under_load(study: Parts, load: Load) -> list[Piece]:
    """The lengths of course that it bears on."""
    shape = study.shape
    return shape.surface(shape.bed_at(load.level), (load.x, load.x + load.width))


def misplaced(study: Parts) -> Iterator[str]:
    yield from _of_floors(study)
    yield from _of_control(study)
    yield from _of_zones(study)
    yield from _of_loads(study)
    yield from _of_ties(study)


def _of_floors(study: Parts) -> Iterator[str]:
    taken: dict[int, int] = {}  # bed -> floor
    shape = study.shape
    for number, floor in enumerate(study.floors):
        key, bed, ring = f"floors[{number}]", shape.bed_at(floor.level), ring_courses(study, floor)
        if not 0 < bed <= shape.courses:
            yield _outside(study, f"{key}.level", floor.level)
            continue
        if bed > shape.eaves:
            yield (
                f"{key}.level: {floor.level:g} mm is above the eaves, which are at "
                f"{shape.eaves * shape.course_height:.0f} mm. A floor must cross the whole wall. "
                "Use [[loads]] for loads that act on a gable."
            )
        if ring and study.mesh.file:
            yield (
                f'{key}.kind: "ring_beam" cannot be used with mesh.file. Draw the ring beam in the '
                'mesh, in the group "lintels".'
            )
        elif ring.start < 1:
            yield f"{key}.depth: leave at least one course below the ring beam."
        beds = range(ring.start, bed + 1)
        if clash := [taken[each] for each in beds if each in taken]:
            yield f"{key}.level: this floor meets floors[{clash[0]}]. Combine them into one floor."
        taken |= dict.fromkeys(beds, number)
        for index, opening in enumerate(study.wall.openings):
            hole = shape.courses_of(opening)
            if hole.start < bed < hole.stop:
                yield f"{key}.level: {floor.level:g} mm runs through {_opening(index, opening)}."
            elif set(hole) & set(ring):
                yield f"{key}.depth: the ring beam reaches down into {_opening(index, opening)}."


def _outside(study: Parts, key: str, level: float) -> str:
    return (
        f"{key}: {level:g} mm is outside the wall. The level must be at least one course above the "
        f"base, and at most {study.wall.height:g} mm.{_hint(level)}"
    )


def _of_control(study: Parts) -> Iterator[str]:
    shape, level = study.shape, study.rig.control_level
    if level is None or shape.bed_at(level) == shape.courses:  # the top, wherever the apex ends
        return
    if not shape.spans(shape.bed_at(level) - 1):
        yield _outside(study, "rig.control_level", level)


def _of_zones(study: Parts) -> Iterator[str]:
    shape = study.shape
    for number, zone in enumerate(study.zones):
        courses, right = shape.courses_of(zone), zone.x + zone.width
        within = range(max(courses.start, 0), min(courses.stop, shape.courses))
        pieces = (piece for course in within for piece in shape.masonry(course))
        if not courses:
            yield (
                f"zones[{number}].height: is less than a course, which is "
                f"{shape.course_height:.0f} mm high."
            )
        elif not any(piece.left < right and zone.x < piece.right for piece in pieces):
            yield (
                f"zones[{number}]: lies wholly outside the wall, or in an opening. It spans x = "
                f"{zone.x:g} to {right:g} mm, and y = {zone.y:g} to {zone.y + zone.height:g} mm."
            )


def _of_loads(study: Parts) -> Iterator[str]:
    shape = study.shape
    for number, load in enumerate(study.loads):
        key, bed, right = f"loads[{number}]", shape.bed_at(load.level), load.x + load.width
        if not 0 < bed <= shape.courses:
            yield _outside(study, f"{key}.level", load.level)
            continue
        if load.x < 0 or right > study.wall.length:
            yield (
                f"{key}: reaches from x = {load.x:g} to {right:g} mm, but the wall reaches only "
                f"from 0 to {study.wall.length:g} mm. The key x is the left end of the load."
            )
            continue
        lowest = min(piece.course for piece in under_load(study, load)) + 1
        if bed < shape.courses and (bed - lowest - 1) * shape.course_height > ON_SLOPE:
            yield (
                f"{key}.level: at {load.level:g} mm the load is above the top edge of the wall, "
                f"which is only {lowest * shape.course_height:.0f} mm high there. For a load that "
                "follows the top edge, set level to the value of wall.height."
            )
        for index, opening in enumerate(study.wall.openings):
            is_over = load.x < opening.x + opening.width and opening.x < right
            if is_over and bed - 1 in shape.courses_of(opening):
                yield (
                    f"{key}: has nothing under it. At {load.level:g} mm the load is inside "
                    f"{_opening(index, opening)}. Move the load above the opening, or to one side."
                )


def _of_ties(study: Parts) -> Iterator[str]:
    shape = study.shape
    for number, tie in enumerate(study.ties):
        key, half = f"ties[{number}].level: at {tie.level:g} mm the tie", tie.plate_height / 2
        if not half <= tie.level <= study.wall.height - half:
            yield (
                f"{key} has nothing to bear on. Its plates are {tie.plate_height:g} mm high, so "
                f"they fit on the wall only at a level from {half:g} to "
                f"{study.wall.height - half:g} mm." + _hint(tie.level)
            )
            continue
        low, high = (
            shape.spans(int(level // shape.course_height))
            for level in (tie.level - half + 1, tie.level + half - 1)
        )
        if len(low) != 1 or low != high:
            yield (
                f"{key} has nothing to bear on. Its plates, which are {tie.plate_height:g} mm "
                "high, need a vertical face at each end of the wall. They must lie completely "
                "under the eaves, or on one step of the top edge."
            )
        for index, opening in enumerate(study.wall.openings):
            if opening.y < tie.level < opening.y + opening.height:
                yield (
                    f"{key} would cross {_opening(index, opening)}. At that level, the force of "
                    "the tie has nothing to bear on."
                )


def _hint(level: float) -> str:
    return " Is it in metres?" if 0 < level < 100 else ""


def _opening(index: int, opening: Opening) -> str:
    return (
        f"wall.openings[{index}], which spans y = {opening.y:g} to {opening.y + opening.height:g} "
        "mm"
    )
