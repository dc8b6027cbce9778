"""The ways in which a wall can fall out of its plane, as sets of moving weights.

The whole length of the wall moves as one. Where its thickness changes, its outer face is taken as
flush, which puts the weight nearest to the hinge. A flange or a pilaster counts for nothing.
"""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np
from scipy import optimize

from sfea.base.arrays import Floats
from sfea.base.constants import G
from sfea.building.walls import CrossWall
from sfea.seismic.out_of_plane.kinematic import (
    CORNER_FRICTION,
    collapse_multiplier,
    corner_friction,
)
from sfea.study.geometry.placement import floor_level
from sfea.study.geometry.weights import GRAVITY, course_densities, weights_of
from sfea.study.model import Study
from sfea.study.quantity import mean_of
from sfea.study.survey.standards import elastic_modulus
from sfea.wall.response.frame import PARAPET

Kind = Literal["overturning", "vertical_bending"]
STRESS_BLOCK = 0.85  # of the compressive strength, under a hinge
# Ties hold a wall at points, and its bending between them is not checked. So they count only where
# they are no further apart than this, and no further from its ends, in mm.
TIES_APART, TIES_FROM_END = 7000.0, 1000.0


class MovingWeight(NamedTuple):
    """The last three are its movements for a unit turn, in mm: see `kinematic.py`."""

    name: str
    kN: float
    level: float  # of its centre, in mm
    sway: float
    rise: float
    fall: float


@dataclass(frozen=True)
class Chain:
    """Rigid parts of a wall, joined by hinges. Levels are in mm, and work in kN mm."""

    kind: Kind
    foot: float
    top: float
    weights: tuple[MovingWeight, ...]
    anchors: dict[float, float]  # where it could be held, and its sway there for a unit turn
    thickness: float  # at the hinge
    middle: float | None = None  # the hinge of vertical bending
    set_back: float = 0.0  # of the hinge of overturning, from the face
    friction: float = 0.0  # the work of bonded corners
    ties: float = 0.0  # and of the cross walls' ties

    @property
    def columns(self) -> Floats:
        """The rows are the weights, their sways, their rises and their falls."""
        return np.array([(w.kN, w.sway, w.rise, w.fall) for w in self.weights]).T


class CrossSection:
    """A wall seen from its end: the weight and thickness of each course, and what it carries."""

    def __init__(self, study: Study) -> None:
        shape, self._study, self.course = study.shape, study, study.course_height
        rows = []
        for course, density in enumerate(course_densities(study)):
            if not (pieces := shape.masonry(course)):
                break  # the apex of a gable
            usual, length = shape.thickness_at(course), np.array([p.length for p in pieces])
            own = np.minimum([p.thickness for p in pieces], usual)
            per_mm2 = density * GRAVITY * self.course / 1e3
            area = length @ own
            whole = per_mm2 * study.wall.length * usual
            rows.append((per_mm2 * area, length @ own**2 / area / 2, usual, length.sum(), whole))
        # `inset` is the distance of each course's centroid from the outer face.
        self.kN, self.inset, self.thickness, self.length, self._whole_kN = np.array(rows).T
        self.top = len(rows)
        self.floors = sorted(shape.bed_at(floor.level) for floor in study.floors)
        self.held = sorted(shape.bed_at(f.level) for f in study.floors if f.anchored)
        self._loads: dict[tuple[str, int], float] = {}
        for weight in weights_of(study):
            if weight.source != "wall" and weight.kN:
                name = "floor" if weight.source == "floor" else "load"
                key = name, min(shape.bed_at(weight.y), self.top)
                self._loads[key] = self._loads.get(key, 0.0) + weight.kN

    def chains(self, cross_walls: Sequence[CrossWall], more: Collection[int]) -> Iterator[Chain]:
        """`more` are beds that count as anchored, beside those that are."""
        held = {0, *self.held, *more, *[self.top] * bool(self._study.wall.anchored_top)}
        beds = (bed for bed in self._hinges() if bed >= max(held))
        tipping = [chain for bed in beds if (chain := self._overturning(bed, cross_walls))]
        # Ties that stop a wall from overturning leave it free to bulge between them.
        tied = {self._bed(level) for level in counted_ties(self._study, cross_walls)}
        spans = {*pairwise(sorted(held | {bed for bed in tied if bed > max(held)}))}
        # Held only at its ends, a wall cannot be better off than if its floors held all its length.
        if any(chain.friction or chain.ties for chain in tipping):
            spans |= {*pairwise(sorted(held | {bed for bed in self.floors if bed > max(held)}))}
        yield from tipping
        yield from (self._bending(*span) for span in sorted(spans))

    def _bed(self, level: float) -> int:
        return min(self._study.shape.bed_at(level), self.top)

    def _hinges(self) -> list[int]:
        wall = self._study.wall
        levels = [*(o.y for o in wall.openings), *(y for _, y in wall.top_edge or ())]
        steps = (np.flatnonzero(np.diff(self.thickness)) + 1).tolist()
        beds = {0, *self.floors, *steps, *map(self._bed, levels)}
        return sorted(bed for bed in beds if bed < self.top)

    def _overturning(self, bed: int, cross_walls: Sequence[CrossWall]) -> Chain | None:
        foot, above = bed * self.course, [each for each in self.floors if each > bed]
        parts = []
        for low, high in pairwise(sorted({bed, *above, self.top})):
            if (kN := self.kN[low:high]).any():
                level = np.average(np.arange(low, high) + 0.5, weights=kN) * self.course
                parts.append(("masonry", kN.sum(), level, kN @ self.inset[low:high] / kN.sum()))
        parts += [
            (name, kN, at * self.course, self.thickness[at - 1] / 2)
            for (name, at), kN in self._loads.items()
            if at > bed
        ]
        if not parts:
            return None
        beside = slice(max(bed - 1, 0), bed + 1)
        strength = STRESS_BLOCK * mean_of(self._study.joint.compressive_strength)
        set_back = 1e3 * sum(part[1] for part in parts) / (2 * strength * self.length[beside].min())
        weights = (
            MovingWeight(name, *map(float, (kN, y, y - foot, x - set_back, y - foot)))
            for name, kN, y, x in sorted(parts, key=lambda part: part[2])
        )
        top, ties = self.top * self.course, counted_ties(self._study, cross_walls)
        anchors = [each * self.course for each in above] or [top]
        return Chain(
            *("overturning", foot, top, tuple(weights), {y: y - foot for y in anchors}),
            thickness=float(self.thickness[bed]),
            set_back=float(set_back),
            friction=sum(_friction_work(self._study, each, foot) for each in cross_walls),
            ties=sum(kN * max(level - foot, 0) for level, kN in ties.items()),
        )

    def _bending(self, low: int, high: int) -> Chain:
        """The middle hinge is where it gives the least multiplier."""
        span = (high - low) * self.course
        kN, loads = self.kN.copy(), self._loads
        if high == self.top and (eaves := self._study.shape.eaves) < high:
            # A gable that is held along its edge spans like a strip under its apex.
            kN[eaves:] = self._whole_kN[eaves:]
            loads = {key: load for key, load in loads.items() if key[1] <= eaves}

        def chain(share: float) -> Chain:
            return self._bent(low, high, share * span, kN, loads)

        def multiplier(share: float) -> float:
            weights, sways, rises, _ = chain(share).columns
            return collapse_multiplier(weights, sways, rises) if weights @ sways else np.inf

        shares = np.linspace(0.01, 0.999, 60)
        best = int(np.argmin([multiplier(share) for share in shares]))
        near = shares[max(best - 1, 0)], shares[min(best + 1, len(shares) - 1)]
        return chain(float(optimize.fminbound(multiplier, *near)))

    def _bent(
        self, low: int, high: int, lower: float, kN: Floats, loads: dict[tuple[str, int], float]
    ) -> Chain:
        """`lower` is the height of the lower part."""
        foot, top = low * self.course, high * self.course
        middle, thickness = foot + lower, float(self.thickness[low:high].min())
        ratio = lower / (top - middle)

        def moving(name: str, weight: float, level: float) -> MovingWeight:
            if (y := min(level, top)) <= middle:
                return MovingWeight(name, weight, level, y - foot, thickness / 2, y - foot)
            rise, fall = thickness * (1 + ratio / 2), lower + ratio**2 * (y - middle)
            return MovingWeight(name, weight, level, ratio * (top - y), rise, fall)

        beds, weights = self.course * np.arange(self.top + 1), []
        parts = {"lower part": (foot, middle), "upper part": (middle, top)}
        for name, ends in (parts | {"masonry above": (top, np.inf)}).items():
            within = beds.clip(*ends)
            if (own := kN * np.diff(within) / self.course).any():
                level = np.average((within[1:] + within[:-1]) / 2, weights=own)
                weights.append(moving(name, float(own.sum()), float(level)))
        weights += [
            moving(k[0], load, k[1] * self.course) for k, load in loads.items() if k[1] > low
        ]
        inside = [each * self.course for each in self.floors if low < each < high]
        anchors = {level: moving("", 0.0, level).sway for level in inside or [(foot + top) / 2]}
        return Chain("vertical_bending", foot, top, tuple(weights), anchors, thickness, middle)


def chains_of(
    study: Study, cross_walls: Sequence[CrossWall] = (), anchors: Collection[float] = ()
) -> list[Chain]:
    """From the lowest. A wall with no weight has none. `anchors` are the levels of new ones."""
    chains = CrossSection(study).chains(cross_walls, [*map(study.shape.bed_at, anchors)])
    moving = (each for each in chains if any(w.kN * w.sway for w in each.weights))
    in_order = (replace(c, weights=tuple(sorted(c.weights, key=lambda w: w.level))) for c in moving)
    return sorted(in_order, key=lambda chain: chain.foot)


def counted_ties(study: Study, cross_walls: Sequence[CrossWall]) -> dict[float, float]:
    """By level: the force across the wall, in kN, of the ties that hold all its length there.

    The wall moves as one, but each tie holds its own part of it. So the weakest tie of a level
    stands for them all.
    """
    found = sorted(
        (tie.level, wall.x, tie.yield_kN * wall.sine) for wall in cross_walls for tie in wall.ties
    )
    levels: list[list[tuple[float, float, float]]] = []
    forces, eaves = {}, study.shape.eaves * study.course_height
    for tie in (each for each in found if each[0] <= eaves):
        if not levels or tie[0] - levels[-1][0][0] > TIES_FROM_END / 2:
            levels.append([tie])
        else:
            levels[-1].append(tie)
    for ties in levels:
        places = sorted({x for _, x, _ in ties})
        overhang = max(places[0], study.wall.length - places[-1])
        if overhang <= TIES_FROM_END and np.diff(places).max(initial=0) <= TIES_APART + 1:
            weakest = min(sum(kN for _, x, kN in ties if x == place) for place in places)
            forces[ties[0][0]] = weakest * len(places)
    return forces


def _friction_work(study: Study, cross_wall: CrossWall, foot: float) -> float:
    other = cross_wall.study
    courses = int((cross_wall.bonded_to - foot) / other.course_height + 1e-6)
    if courses < 1:
        return 0.0
    known = [each.masonry.friction for each in (study, other) if each.masonry]
    first = other.shape.bed_at(foot)
    force = corner_friction(
        courses,
        other.course_height,
        min(study.lap, other.lap),
        min(map(other.shape.thickness_at, range(first, min(first + courses, other.shape.eaves)))),
        unit_weight(other),
        min(each or CORNER_FRICTION for each in known),
    )
    return cross_wall.sine * force * courses * other.course_height / 3


def unit_weight(study: Study) -> float:
    """In kN/m3."""
    return study.unit.density * G / 1e3


def masonry_modulus(study: Study) -> float:
    """In MPa: that of the survey, or else of the units and the beds in series."""
    if study.masonry:
        return elastic_modulus(study.masonry)
    joint, unit = study.joint, study.unit.elastic_modulus
    if joint.normal_stiffness is not None:
        return 1 / (1 / unit + 1 / (mean_of(joint.normal_stiffness) * study.course_height))
    share = mean_of(joint.bed_thickness) / study.course_height
    return 1 / ((1 - share) / unit + share / mean_of(joint.mortar_modulus or unit))


def storey_levels(study: Study) -> list[float]:
    """The top of each storey of a wall that stands alone. A parapet is no storey."""
    floors = sorted(floor_level(study, floor) for floor in study.floors)
    eaves = study.shape.eaves * study.course_height
    return floors + [eaves] * (not floors or eaves - floors[-1] > PARAPET)
