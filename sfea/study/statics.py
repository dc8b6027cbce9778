"""What statics alone says of a study's wall."""

import math

from sfea.study.model import GRAVITY, Study


def top_load_kN(study: Study) -> float:
    return study.rig.precompression * study.wall.length * study.wall.thickness / 1e3


def weight_kN(study: Study) -> float:
    """Of the whole rectangle, as if it had no openings."""
    wall = study.wall
    return study.unit.density * GRAVITY * wall.length * wall.height * wall.thickness / 1e3


def shear_span(study: Study) -> float:
    """From the base to where the moment vanishes, in mm."""
    return study.load_height if study.rig.top == "cantilever" else study.wall.height / 2


def overturning_kN(study: Study) -> float:
    """The lateral force that tips the wall as one rigid block with no bond.

    A fixed top holds it at the opposite corner too. A vertical spring adds load without limit.
    """
    top, weight, length = top_load_kN(study), weight_kN(study), study.wall.length
    if study.rig.vertical_stiffness:
        return math.inf
    if study.rig.top == "fixed":
        return (top + weight / 2) * length / study.wall.height
    return (top + weight) * length / 2 / study.load_height
