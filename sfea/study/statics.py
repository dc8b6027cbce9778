"""What statics alone says of a study's wall."""

import math
from typing import NamedTuple

from sfea.study.model import GRAVITY, Study
from sfea.study.parts import CONCRETE_DENSITY
from sfea.study.placement import floor_level, opening_courses, ring_courses


class _Weight(NamedTuple):
    """Spread evenly over a depth, about its centre. An opening is a negative one."""

    kN: float
    x: float
    y: float
    depth: float = 0.0


def top_load_kN(study: Study) -> float:
    return study.rig.precompression * study.wall.length * study.wall.thickness / 1e3


def weight_kN(study: Study) -> float:
    """Of the whole rectangle, as if it had no openings."""
    return _panel_kN(study, study.unit.density, study.wall.length, study.wall.height)


def _panel_kN(study: Study, density: float, width: float, depth: float) -> float:
    return density * GRAVITY * width * depth * study.wall.thickness / 1e3


def total_weight_kN(study: Study) -> float:
    """Of the wall and of all that it carries."""
    return sum(weight.kN for weight in _weights(study))


def _weights(study: Study) -> list[_Weight]:
    wall, course, middle = study.wall, study.course_height, study.wall.length / 2

    def band(density: float, x: float, width: float, courses: range) -> _Weight:
        depth = len(courses) * course
        kN = _panel_kN(study, density, width, depth)
        return _Weight(kN, x, courses.start * course + depth / 2, depth)

    weights = [
        _Weight(top_load_kN(study), middle, study.load_height),
        _Weight(weight_kN(study), middle, wall.height / 2, wall.height),
    ]
    for floor in study.floors:
        heavier = CONCRETE_DENSITY - study.unit.density
        weights.append(_Weight(floor.load_kN, middle, floor_level(study, floor)))
        weights.append(band(heavier, middle, wall.length, ring_courses(study, floor)))
    for hole in wall.openings:
        courses = opening_courses(study, hole)
        weights.append(band(-study.unit.density, hole.x + hole.width / 2, hole.width, courses))
    return weights


def _resultant_height(study: Study) -> float:
    """Of the lateral forces."""
    if study.rig.pattern is None:
        return study.load_height
    weights = _weights(study)
    first = sum(w.kN * w.y for w in weights)
    if study.rig.pattern == "uniform":
        return first / total_weight_kN(study)
    return sum(w.kN * (w.y**2 + w.depth**2 / 12) for w in weights) / first


def shear_span(study: Study) -> float:
    """From the base to where the moment vanishes, in mm."""
    return study.wall.height / 2 if study.rig.top == "fixed" else _resultant_height(study)


def overturning_kN(study: Study) -> float:
    """The lateral force that tips the wall as one rigid block with no bond, the harder way.

    A fixed top holds it at the opposite corner too. A vertical spring adds load without limit.
    """
    rig, half, weights = study.rig, study.wall.length / 2, _weights(study)
    if rig.vertical_stiffness:
        return math.inf
    moment = sum(w.kN for w in weights) * half + abs(sum(w.kN * (w.x - half) for w in weights))
    if rig.top != "fixed":
        return moment / _resultant_height(study)
    arm = min(_resultant_height(study), study.wall.height) if rig.pattern else study.wall.height
    return (moment + top_load_kN(study) * half) / arm
