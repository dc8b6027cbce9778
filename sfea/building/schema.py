"""The tables of a building file. docs/reference/building-file.md describes each key."""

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
                f"end: makes the wall {length:.6g} mm long, but the length must be from "
                f"{SHORTEST_WALL} to {LONGEST_WALL:,} "
                f"mm.{' Are start and end in metres?' * (0 < length < 100)}"
            )
        refuse(
            {
                f"openings[{number}]: reaches to x = {each.x + each.width:g} mm, but it must end "
                f"before the end of the wall at {self.length:g} mm. x is measured from the start "
                "of the wall.": (each.x + each.width >= length)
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
                "span: is required for a flexible floor. Give the direction of the joists: "
                '"x", "y" or "both".'
            )
        return self


class Building(Section):
    """A masonry building: its walls in plan, and the floors that join them.

    Use `load_building` to read a building, and `replace` to change it. Lengths are in mm.
    docs/reference/building-file.md describes every key.

    Attributes:
        masonry: The survey of the masonry, as in a `Study`. It applies to each wall that has no
            survey of its own.
        corners: "bonded" if the walls are toothed into each other at the corners, or else "free".
        walls: The walls. Each has a `name`, the `start` and `end` of its centre line in plan, a
            `thickness`, and any `openings`.
        floors: The floors. Each has a `level`, a load `load_kPa`, and the direction `span` of its
            joists. Its `kind` is "flexible" or "rigid", and it may be `anchored` to the walls.
        eccentricity: The accidental eccentricity of the mass of a rigid floor, as a fraction of the
            width of that floor.
        monte_carlo: The number of `realisations`, and the `seed` of the random numbers.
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
                f"walls: {len(self.walls)} is past the limit of {limits.WALLS} walls.": (
                    len(self.walls) > limits.WALLS
                ),
                f"floors: {len(self.floors)} is past the limit of {limits.FLOORS} floors.": (
                    len(self.floors) > limits.FLOORS
                ),
                "walls: give at least three walls.": not self.walls,
                "floors: give at least one floor. Enter a roof as a floor at the level of the "
                "eaves.": not self.floors,
            }
        )
        faults: dict[str, object] = {
            "mesh.file: is not allowed in a building, because sfea meshes the walls itself.": (
                "file" in (self.mesh or ())
            ),
            "protocol.history: is not allowed in a building. Use cycles or a monotonic push.": (
                "history" in (self.protocol or ())
            ),
            "unit.density: must be greater than 0, because the walls of a building need a "
            "weight.": (self.unit or {}).get("density") == 0,
            "monte_carlo.streams: is set by sfea. Remove it.": self.monte_carlo.streams,
            "masonry: is required, unless each wall has its own masonry.": not (
                self.masonry or all(wall.masonry for wall in self.walls)
            ),
        }
        for (i, one), (j, other) in combinations(enumerate(self.walls), 2):
            text = f"walls[{j}].name: is also the name of walls[{i}]. Give each wall its own name."
            faults[text] = one.name == other.name
        for (i, low), (j, high) in combinations(enumerate(self.floors), 2):
            text = (
                f"floors[{j}].level: is within {LOWEST_STOREY} mm of floors[{i}]. Combine the two "
                "into one floor."
            )
            faults[text] = abs(low.level - high.level) < LOWEST_STOREY
        refuse(faults)
        return self

    def replace(self, changes: Mapping[str, Any]) -> "Building":
        """Return a copy of the building with some keys changed.

        Args:
            changes: The dotted keys and their new values, as in `{"floors[0].anchored": True}`.
                Identify a wall by its number or its name, as in "walls[0].thickness" or
                "walls.front.thickness". A value of None removes the key.

        Returns:
            The new building. The original building is not changed.

        Raises:
            InputError: If a key or a value is not valid. The message lists each fault with its key.

        Examples:
            >>> import sfea
            >>> house = sfea.load_building("house")
            >>> changed = house.replace({"floors[0].anchored": True, "walls.front.thickness": 470})
            >>> changed.floors[0].anchored, changed.walls[0].thickness
            (True, 470.0)
        """
        return building_of(self.as_dict(), changes)

    def as_dict(self) -> dict[str, Any]:
        """Return the tables of the building file as a dictionary.

        Returns:
            A dictionary for each table. The walls and the floors are lists of dictionaries.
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
    raise InputError(
        f"{dotted}: name a wall of this building, as in walls.NAME.thickness. The walls are: "
        f"{', '.join(names):.200}."
    )
