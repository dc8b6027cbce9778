"""The tables of a building file. Lengths are in mm; docs/building-file.md describes each key."""

import math
import re
from collections.abc import Mapping
from itertools import combinations
from typing import Annotated, Any, Literal, Self

from pydantic import Field, ValidationError, model_validator

from sfea.base import limits
from sfea.base.errors import InputError
from sfea.study import parts, sections
from sfea.study.keys import apply_changes, explain, known_keys
from sfea.study.model import Study
from sfea.study.quantity import FormatVersion, Number, Section, Switch, refuse, within
from sfea.study.sections import Position

Point = tuple[
    Annotated[Number, within(-1e10, 1e10, "mm")], Annotated[Number, within(-1e10, 1e10, "mm")]
]
SHORTEST_WALL, LONGEST_WALL, LOWEST_STOREY = 500, 100_000, 1000  # mm
ROUNDING = 25.0  # mm: a skew wall's length is seldom typed in full
# Tables of a study that a building hands on to each wall as they are.
HANDED_ON = ("unit", "joint", "base_joint", "correlation", "protocol", "mesh", "solver", "dynamics")


class BuildingWall(Section):
    name: Annotated[str, Field(min_length=1, max_length=60)]
    start: Point
    end: Point
    thickness: Annotated[Number, within(20, 5000, "mm")]
    height: Annotated[Number, within(LOWEST_STOREY, 40_000, "mm")] | None = None
    openings: Annotated[tuple[sections.Opening, ...], Field(max_length=100)] = ()
    top_edge: Annotated[tuple[tuple[Position, Position], ...], Field(max_length=200)] | None = None
    anchored_top: Switch | None = None
    bond: Literal["running", "stack", "english", "flemish"] = "running"
    masonry: sections.Masonry | None = None
    lintel: parts.Lintel | None = None
    zones: Annotated[tuple[parts.Zone, ...], Field(max_length=40)] = ()
    loads: Annotated[tuple[parts.Load, ...], Field(max_length=200)] = ()
    ties: Annotated[tuple[parts.Tie, ...], Field(max_length=50)] = ()

    @property
    def length(self) -> float:
        return float(round(math.dist(self.start, self.end)))

    @model_validator(mode="after")
    def _check(self) -> Self:
        length = math.dist(self.start, self.end)
        if not SHORTEST_WALL <= length <= LONGEST_WALL:
            raise ValueError(
                f"end: makes the wall {length:.6g} mm long, and it must be from {SHORTEST_WALL} to "
                f"{LONGEST_WALL:,} mm.{' Are start and end in metres?' * (0 < length < 100)}"
            )
        refuse(
            {
                f"openings[{number}]: reaches to x = {each.x + each.width:g} mm, and the wall ends "
                f"at {self.length:g} mm. x counts from the wall's start.": (
                    each.x + each.width >= length
                )
                for number, each in enumerate(self.openings)
            }
        )
        return self


class BuildingFloor(Section):
    level: Annotated[Number, within(LOWEST_STOREY, 40_000, "mm")]
    load_kPa: Annotated[Number, within(0, 30, "kPa")]
    span: Literal["x", "y", "both"] | None = None
    kind: Literal["flexible", "rigid"] = "flexible"
    anchored: Switch | None = None

    @property
    def is_anchored(self) -> bool:
        return self.kind == "rigid" if self.anchored is None else self.anchored

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.span is None and self.kind == "flexible":
            raise ValueError(
                'span: is required. Give the way that its joists run: "x", "y" or "both".'
            )
        return self


class Building(Section):
    """Masonry walls in plan, and the floors that join them. Lengths are in mm.

    Get one from `load_building`, and change it with `replace`. docs/building-file.md has every key.

    Attributes:
        masonry: The survey, as in a `Study`. It holds for each wall that has none of its own.
        corners: "bonded" or "free".
        walls: Each with its `name`, the `start` and `end` of its centre line, its `thickness` and
            any `openings`.
        floors: Each with its `level`, its `load_kPa` and the `span` of its joists. Its `kind` is
            "flexible" or "rigid", and it may be `anchored` to the walls.
        eccentricity: How far the mass of a rigid floor is moved, as a share of the plan's width.
        monte_carlo: The number of `realisations`, and the `seed`.
    """

    format_version: FormatVersion = 1
    name: str = "Building"
    corners: Literal["bonded", "free"] = "free"
    eccentricity: Annotated[Number, within(0, 0.25, "(a ratio, not per cent)")] = 0.05
    masonry: sections.Masonry | None = None
    walls: tuple[BuildingWall, ...]
    floors: tuple[BuildingFloor, ...]
    monte_carlo: sections.MonteCarlo = sections.MonteCarlo()
    unit: dict[str, Any] | None = None
    joint: dict[str, Any] | None = None
    base_joint: dict[str, Any] | None = None
    correlation: dict[str, Any] | None = None
    protocol: dict[str, Any] | None = None
    mesh: dict[str, Any] | None = None
    solver: dict[str, Any] | None = None
    dynamics: dict[str, Any] | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        refuse(
            {
                f"walls: {len(self.walls)} is past the limit of {limits.WALLS}.": (
                    len(self.walls) > limits.WALLS
                ),
                f"floors: {len(self.floors)} is past the limit of {limits.FLOORS}.": (
                    len(self.floors) > limits.FLOORS
                ),
                "walls: give at least three.": not self.walls,
                "floors: give at least one. A roof is a floor at the eaves.": not self.floors,
            }
        )
        faults: dict[str, object] = {
            "mesh.file: a building's walls are meshed by sfea.": "file" in (self.mesh or ()),
            "protocol.history: a building takes cycles or a push.": "history"
            in (self.protocol or ()),
            "unit.density: a building's walls must have a weight.": (self.unit or {}).get("density")
            == 0,
            "monte_carlo.streams: is set by sfea. Remove it.": self.monte_carlo.streams,
            "masonry: is required, unless each wall has its own.": not (
                self.masonry or all(wall.masonry for wall in self.walls)
            ),
        }
        for (i, one), (j, other) in combinations(enumerate(self.walls), 2):
            faults[f"walls[{j}].name: is that of walls[{i}] too."] = one.name == other.name
        for (i, low), (j, high) in combinations(enumerate(self.floors), 2):
            text = f"floors[{j}].level: is within {LOWEST_STOREY} mm of floors[{i}]. Make them one."
            faults[text] = abs(low.level - high.level) < LOWEST_STOREY
        refuse(faults)
        return self

    def replace(self, changes: Mapping[str, Any]) -> "Building":
        """A copy with some keys changed.

        Args:
            changes: Dotted keys and their values, as in {"floors[0].anchored": True}. A wall goes
                by its number or its name, as in "walls.front.thickness". None unsets a key.

        Returns:
            The new building.

        Raises:
            InputError: With every fault, by its key.
        """
        return building_of(self.as_dict(), changes)

    def as_dict(self) -> dict[str, Any]:
        """The building file's tables.

        Returns:
            A dictionary for each table, and a list of them for the walls and the floors.
        """
        tables = self.model_dump(exclude_none=True, warnings=False)
        tables["walls"] = [{k: v for k, v in wall.items() if v != ()} for wall in tables["walls"]]
        return tables

    def __repr__(self) -> str:
        return f"<Building {self.name!r}: {len(self.walls)} walls, {len(self.floors)} floors>"

    __str__ = __repr__


def building_of(tables: Mapping[str, Any], changes: Mapping[str, Any]) -> Building:
    changed = apply_changes(tables, {_by_number(k, tables): v for k, v in changes.items()})
    try:
        return Building.model_validate(changed)
    except ValidationError as error:
        handed_on = [key for key in known_keys(Study) if key.split(".")[0] in HANDED_ON]
        raise InputError(explain(error, Building, handed_on)) from None


def _by_number(dotted: str, tables: Mapping[str, Any]) -> str:
    """From "walls.front.ties" to "walls[0].ties"."""
    if not re.match(r"walls\.", dotted) or not isinstance(tables.get("walls"), list | tuple):
        return dotted
    names = [str(wall.get("name")) if isinstance(wall, dict) else "" for wall in tables["walls"]]
    for number, name in enumerate(names):
        if dotted.startswith(prefix := f"walls.{name}."):
            return f"walls[{number}].{dotted.removeprefix(prefix)}"
    raise InputError(f"{dotted}: name a wall, as in walls.NAME.thickness: {', '.join(names):.200}.")
