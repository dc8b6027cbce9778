"""The one source of a wall's weights and masses, and what statics alone says of them.

The loads on the mesh, the pattern of lateral forces and the seismic oscillator all start here.
"""

import math
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import numpy as np

from sfea.base.constants import G
from sfea.study.geometry.placement import floor_level, ring_courses, under_load
from sfea.study.geometry.shape import Shape, section_of
from sfea.study.parts import CONCRETE_DENSITY, Floor, Load
from sfea.study.sections import Rig

if TYPE_CHECKING:  # a study checks its own stresses by this module
    from sfea.study.model import Study

GRAVITY = G / 1e9  # N per mm3, for each kg/m3


class Weight(NamedTuple):
    """Spread evenly over a depth and a width, about its centre."""

    kN: float
    x: float
    y: float
    depth: float = 0.0
    is_on_top: bool = False
    source: Literal["wall", "rig", "floor", "load"] = "wall"
    width: float = 0.0


def top_load_kN(study: "Study") -> float:
    """The rig's: its precompression, or its axial load."""
    return study.top_stress * section_of(study.shape.top) / 1e3


def weight_kN(study: "Study") -> float:
    """Of the wall alone."""
    return sum(weight.kN for weight in _own_weights(study))


def total_weight_kN(study: "Study") -> float:
    """Of the wall and of all that it carries."""
    return sum(weight.kN for weight in weights_of(study))


def course_densities(study: "Study") -> list[float]:
    """In kg/m3, from the lowest: that of the units, or of a ring beam."""
    rings = {course for floor in study.floors for course in ring_courses(study, floor)}
    return [CONCRETE_DENSITY if k in rings else study.unit.density for k in range(study.courses)]


def _own_weights(study: "Study") -> list[Weight]:
    shape, high, weights = study.shape, study.course_height, []
    for course, density in enumerate(course_densities(study)):
        for piece in shape.masonry(course):
            kN = density * GRAVITY * piece.section * high / 1e3
            weights.append(
                Weight(kN, piece.middle, (course + 0.5) * high, high, width=piece.length)
            )
    return weights


def weights_of(study: "Study") -> list[Weight]:
    weights, high, stress = _own_weights(study), study.course_height, study.top_stress
    for piece in study.shape.top:
        level = (piece.course + 1) * high if study.wall.top_edge else study.load_height
        weights.append(Weight(stress * piece.section / 1e3, piece.middle, level, 0.0, True, "rig"))
    for floor in study.floors:
        level = floor_level(study, floor)
        weights.append(Weight(floor.load_kN, study.wall.length / 2, level, source="floor"))
    for load in study.loads:
        for piece in under_load(study, load):
            kN, bed = load.load_kN * piece.length / load.width, piece.course + 1
            weights.append(
                Weight(
                    kN, piece.middle, bed * high, 0.0, bed == study.courses, "load", piece.length
                )
            )
    return weights


def gauge_height(study: "Study") -> float:
    """Where the displacement of the capacity curve is read."""
    is_at_load = study.rig.pattern is None and study.rig.displacement_at == "load"
    return study.load_height if is_at_load else study.drift_height


def braced_levels(study: "Study") -> list[float]:
    """Where a wall braces other masses: its floors from the lowest; or with no floor, its top."""
    return sorted(floor_level(study, floor) for floor in study.floors) or [gauge_height(study)]


def carried_t(study: "Study") -> list[float]:
    """The mass of the load that the wall carries at each of those levels."""
    floors = sorted(study.floors, key=lambda floor: floor.level)
    return [kN / G for kN in [floor.load_kN for floor in floors] or [top_load_kN(study)]]


def inertia_of(study: "Study", braced_t: Sequence[float] | None = None) -> list[Weight]:
    """The weights of all that moves with the wall. The braced ones come first.

    `braced_t`, which is by default the study's own, takes the place of `carried_t`. A mass on top
    is spread as the load there is.
    """
    braced_t = braced_t or study.rig.braced_t or carried_t(study)
    source = "floor" if study.floors else "rig"
    weights = weights_of(study)
    braced = sorted((w for w in weights if w.source == source), key=lambda w: w.y)
    if not study.floors:
        braced, top = [w for w in weights if w.source == source], study.shape.top
        braced_t = [braced_t[0] * piece.section / section_of(top) for piece in top]
        if study.rig.pattern is None:
            braced = [w._replace(y=gauge_height(study)) for w in braced]
    moving = [w._replace(kN=G * t) for w, t in zip(braced, braced_t, strict=True)]
    return moving + [w for w in weights if w.source != source]


def acceleration_at(study: "Study", heights: Any) -> Any:
    """The shape of the lateral forces, for each unit of mass. Its scale is free."""
    return np.ones_like(heights) if study.rig.pattern == "uniform" else heights


def resultant_height(study: "Study") -> float:
    """Of the lateral forces."""
    if study.rig.pattern is None:
        return study.load_height
    if study.rig.pattern == "floors":
        moment = sum(floor.share * floor_level(study, floor) for floor in study.floors)
        return moment / sum(floor.share for floor in study.floors)
    weights = inertia_of(study)
    first = sum(w.kN * w.y for w in weights)
    if study.rig.pattern == "uniform":
        return first / sum(w.kN for w in weights)
    return sum(w.kN * (w.y**2 + w.depth**2 / 12) for w in weights) / first


def shear_span(study: "Study") -> float:
    """From the base to where the moment vanishes, in mm."""
    return study.wall.height / 2 if study.rig.top == "fixed" else resultant_height(study)


def overturning_each_way_kN(study: "Study") -> tuple[float, float]:
    """The lateral force that tips the wall as one rigid block with no bond: in pull, and in push.

    A fixed top holds it at the opposite corner too, which then bears all that is on the beam. A
    vertical spring adds load without limit.
    """
    rig, length, weights = study.rig, study.wall.length, weights_of(study)
    if rig.vertical_stiffness:
        return math.inf, math.inf
    height, held = resultant_height(study), 0.0
    if rig.top == "fixed":
        height = min(height, study.wall.height) if rig.pattern else study.wall.height
        held = length * sum(w.kN for w in weights if w.is_on_top)
        weights = [w for w in weights if not w.is_on_top]
    pull, push = sum(w.kN * (length - w.x) for w in weights), sum(w.kN * w.x for w in weights)
    return (held + pull) / height, (held + push) / height


def overturning_kN(study: "Study") -> float:
    """The harder way."""
    return max(overturning_each_way_kN(study))


def top_stress(shape: Shape, rig: Rig) -> float:
    """A load in kN is held as `precompression` over wall.thickness, which zones change."""
    if rig.axial_load_kN is None or not shape.zones:
        return rig.precompression
    return 1e3 * rig.axial_load_kN / section_of(shape.top)


def base_stress(shape: Shape, rig: Rig, loads: Iterable[Floor | Load]) -> float:
    """Without the wall's own weight."""
    base = section_of(shape.base)
    from_top = top_stress(shape, rig) * (section_of(shape.top) / base)
    return from_top + 1e3 * sum(load.load_kN for load in loads) / base
