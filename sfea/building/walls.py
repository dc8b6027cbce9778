"""From a building to a study of each wall, with its floors' loads and its flanges."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from sfea.base import limits
from sfea.base.arrays import Floats
from sfea.base.errors import InputError
from sfea.base.notes import Note, caution, grave
from sfea.building.plan import DIRECTIONS, PARALLEL, Direction, Plan
from sfea.building.schema import HANDED_ON, ROUNDING, Building, BuildingWall
from sfea.study.geometry.weights import total_weight_kN
from sfea.study.model import Study, validate
from sfea.study.parts import Tie
from sfea.study.plausibility import input_warnings
from sfea.wall.mesh.blocks import block_size, objection_to
from sfea.wall.mesh.layout import lay_courses

SHORTEST_FLANGE, THINNEST = 50.0, 90.0  # mm
_OWN_TABLES = {"masonry", "lintel", "zones", "loads", "ties"}


class CrossWall(NamedTuple):
    """A wall that meets another. Lengths are in mm."""

    number: int
    study: Study
    x: float  # along the wall that it meets
    own_x: float  # along itself
    sine: float  # of the angle between them
    bonded_to: float  # the level up to which they are; 0 if they only abut
    ties: tuple[Tie, ...]  # those of its own whose plates bear on the other wall


@dataclass(frozen=True, eq=False)
class PlacedWall:
    number: int
    name: str
    bare: Study  # without its flanges
    study: Study  # with them, for its analysis in plane
    decks: list[int]  # the floors that it touches, counted from the lowest
    floor_loads_kN: list[float]  # of all floors
    braces: list[Direction]
    faces: list[Direction]  # the directions that push it out of its plane
    cross_walls: list[CrossWall]
    is_joined: bool  # to the others, by a rigid floor


class Layout:
    """All that follows from a building with no solving. It refuses one that makes no sense."""

    def __init__(self, building: Building) -> None:
        self.building, top = building, max(floor.level for floor in building.floors)
        self._outlines = [_outline(wall, top) for wall in building.walls]
        self._eaves = [
            min((y for _, y in own.get("top_edge", ())), default=own["height"])
            for own in self._outlines
        ]
        self.plan = plan = Plan(building, self._eaves)
        self.levels = [deck.floor.level for deck in plan.decks]
        self.bearing_m2: Floats = np.array([plan.bearing_m2(deck) for deck in plan.decks])
        self._loads = self.bearing_m2 * [[deck.floor.load_kPa] for deck in plan.decks]
        numbers = range(len(building.walls))
        self._bare = [self._study(number, []) for number in numbers]
        self.bricks = sum(s.courses * s.wall.length / s.unit_pitch for s in self._bare)
        limits.refuse_above(
            limits.BUILDING_UNITS,
            self.bricks,
            "walls, units",
            "This is the number of units (bricks or blocks) in the whole building. Check the "
            "sizes of the walls and the units, which must be in mm.",
        )
        self.walls = [self._placed(number) for number in numbers]

    @property
    def weight_kN(self) -> float:
        """Of the walls, by their centre lines, and of all that they carry."""
        return sum(total_weight_kN(wall.bare) for wall in self.walls)

    def _decks_of(self, number: int) -> list[int]:
        return [k for k, deck in enumerate(self.plan.decks) if number in deck.walls]

    def _placed(self, number: int) -> PlacedWall:
        plan, decks, cross_walls = self.plan, self._decks_of(number), [*self._cross_walls(number)]
        braces = [way for way in DIRECTIONS if plan.braces(number, way)]
        flanges = [*self._flanges(number, cross_walls, braces)]
        return PlacedWall(
            number=number,
            name=self.building.walls[number].name,
            bare=self._bare[number],
            study=self._study(number, flanges) if flanges else self._bare[number],
            decks=decks,
            floor_loads_kN=self._loads[:, number].round(2).tolist(),
            braces=braces,
            faces=[DIRECTIONS[way == "x"] for way in braces],
            cross_walls=cross_walls,
            is_joined=any(plan.decks[k].is_rigid for k in decks),
        )

    def _study(self, number: int, flanges: list[dict[str, float]]) -> Study:
        building, wall = self.building, self.building.walls[number]
        masonries = [each.masonry or building.masonry for each in building.walls]
        floors = [
            {
                "level": min(deck.floor.level, self._eaves[number]),
                "load_kN": round(float(self._loads[k, number]), 2),
                "kind": "inextensible" if deck.is_rigid else "flexible",
                "anchored": deck.floor.is_anchored,
            }
            for k, deck in enumerate(self.plan.decks)
            if number in deck.walls
        ]
        # A confidence factor says what is known of a masonry, and makes no other masonry of it.
        kinds = [each and each.model_dump(exclude={"confidence_factor"}) for each in masonries]
        sampling = {"streams": (kinds.index(kinds[number]), number)}
        tables = building.model_dump(include={"masonry", *HANDED_ON}, exclude_none=True)
        tables |= wall.model_dump(include=_OWN_TABLES, exclude_none=True)
        tables |= {"name": wall.name, "wall": self._outlines[number], "floors": floors}
        tables["zones"] = [*tables["zones"], *flanges]
        tables["rig"] = {"top": "free", "pattern": "uniform", "control_level": floors[-1]["level"]}
        tables["monte_carlo"] = building.monte_carlo.model_dump(exclude_none=True) | sampling
        with self.naming(number):
            lay_courses(study := validate(tables))
        return study

    @contextmanager
    def naming(self, number: int) -> Iterator[None]:
        """A fault of one wall's study is named by its key in the building file."""
        try:
            yield
        except InputError as error:
            raise InputError(self._in_building(number, str(error))) from None

    def _in_building(self, number: int, text: str) -> str:
        wall, own = self.building.walls[number], f"walls[{number}]"
        floors = [self.plan.decks[k].number for k in self._decks_of(number)]
        keys = r"(?<![\w.])(?=(zones|loads|ties)\[|lintel[.:]" + r"|masonry\.\w" * bool(
            wall.masonry
        )
        text = re.sub(r"\bfloors\[(\d+)\]", lambda m: f"floors[{floors[int(m[1])]}]", text)
        text = re.sub(rf"{keys})", f"{own}.", text.replace("wall.length", "the wall's length"))
        text = re.sub(r"\bwall(?=\.\w|, units)", own, text)
        return f"{text} (This is the wall {wall.name!r}.)"

    def _cross_walls(self, number: int) -> Iterator[CrossWall]:
        study = self._bare[number]
        for other, x, own_x, sine in self.plan.junctions(number):
            cross_wall = self._bare[other]
            is_toothed = self.building.corners == "bonded" and study.lap and cross_wall.lap
            # An opening at the corner ends the bond there.
            sills = [
                opening.y
                for each, at, reach in (
                    (study, x, 0.0),
                    (cross_wall, own_x, study.wall.thickness / 2),
                )
                for opening in each.wall.openings
                if opening.x - reach - each.lap < at < opening.x + opening.width + reach + each.lap
            ]
            top = min(self._eaves[number], self._eaves[other], *sills) if is_toothed else 0.0
            ends_here = min(own_x, cross_wall.wall.length - own_x) <= self.plan.play
            ties = cross_wall.ties if ends_here else ()
            yield CrossWall(other, cross_wall, x, own_x, sine, top, ties)

    def _flanges(
        self, number: int, cross_walls: list[CrossWall], braces: list[Direction]
    ) -> Iterator[dict[str, float]]:
        """A zone for each bonded cross wall and storey. A wall that braces the same direction has
        its own work to do, and is no flange."""
        study = self._bare[number]
        storeys = [*pairwise([0.0, *(floor.level for floor in study.floors)])]
        for each in cross_walls:
            if any(self.plan.braces(each.number, way) for way in braces):
                continue
            reach = np.inf
            for low, high in ((a, min(b, each.bonded_to)) for a, b in storeys):
                if high - low < 2 * study.course_height:
                    break
                middle = (low + high) / 2
                web, width = (
                    s.shape.thickness_at(s.shape.bed_at(middle)) for s in (study, each.study)
                )
                reach = min(reach, self._overhang(number, each, (low, high), web, width))
                x = min(max(each.x - width / 2, 0.0), study.wall.length - width)
                if reach >= SHORTEST_FLANGE:
                    sizes = {"width": width, "height": high - low, "thickness": round(web + reach)}
                    yield {"x": x, "y": low} | sizes

    def _overhang(
        self, number: int, flange: CrossWall, storey: tuple[float, float], web: float, width: float
    ) -> float:
        """The length of cross wall that works with the wall, on both sides: EN 1996-1-1 §5.5.3."""
        (low, high), other = storey, flange.study.wall
        most = min(self._eaves[number] / 5, (high - low) / 2, 6 * width)
        stops = [0.0, other.length]
        stops += [
            x
            for o in other.openings
            if o.y < high and low < o.y + o.height
            for x in (o.x, o.x + o.width)
        ]
        stops += [
            (x + flange.own_x) / 2
            for k, x, *_ in self.plan.junctions(flange.number)
            if k != number
            if abs(x - flange.own_x) > self.plan.play
        ]
        away = np.subtract(stops, flange.own_x)
        sides = (min(np.abs(away[sign * away > 0]), default=0) - web / 2 for sign in (1, -1))
        return sum(float(np.clip(side, 0, most)) for side in sides)

    def warnings(self) -> list[Note]:
        """Values that are legal, but probably not what was meant."""
        notes = [
            caution("odd_input").says(self._in_building(wall.number, text))
            for wall in self.walls
            for text in input_warnings(wall.bare)
            if not text.startswith("floors[")  # a wall may well carry next to none of a floor
            if "buckles" not in text or wall.bare.wall.thickness < THINNEST  # floors hold it
        ]
        for deck in self.plan.decks:
            if not 0.3 <= (load := deck.floor.load_kPa) <= 12:
                text = f"floors[{deck.number}].load_kPa is {load:g}, but 1 to 8 kPa is usual."
                notes.append(caution("odd_input").says(text))
        for wall in (each for each in self.walls if each.is_joined):
            if (size := block_size(wall.study)) > 1 and (why := objection_to(size, wall.study)):
                text = f"wall {wall.name}: the file sets mesh.blocks = {size}, but {why}."
                notes.append(
                    grave("unsuited_blocks").says(text + " Remove mesh.blocks from the file.")
                )
        if abs(self.plan.angle) > PARALLEL:
            notes.append(
                caution("turned_axes", degrees=np.degrees(self.plan.angle)).says(
                    "the directions x and y are the building's own axes, in the results and in "
                    "the span of each floor. These axes are rotated by "
                    f"{np.degrees(self.plan.angle):.0f} degrees from the axes of the coordinates "
                    "in the file."
                )
            )
        lowest = self.plan.decks[0].outline.buffer(self.plan.play)
        for wall, line in zip(self.walls, self.plan.lines, strict=True):
            if (outside := line.difference(lowest).length) > self.plan.play:
                notes.append(
                    caution("outside_floor", wall=wall.name).says(
                        f"{outside / 1e3:.1f} m of the wall {wall.name!r} lies outside the floors. "
                        "If this part belongs to a room, the walls of that room are not closed, "
                        "and its floor is missing from the model."
                    )
                )
        return notes


def _outline(wall: BuildingWall, top_floor: float) -> dict[str, Any]:
    """The table [wall] of its study."""
    keys = {"thickness", "openings", "top_edge", "anchored_top", "bond"}
    table = wall.model_dump(include=keys, exclude_none=True) | {"length": wall.length}
    if edge := wall.top_edge:
        table["top_edge"] = [
            (wall.length if abs(x - wall.length) < ROUNDING else x, y) for x, y in edge
        ]
    return table | {"height": wall.height or max((y for _, y in edge or ()), default=top_floor)}
