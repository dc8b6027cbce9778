"""A building in plan: its axes, its floors' outlines, and what lies nearest to each wall.

Positions are in mm, along the building's own axes. Its x axis is parallel to most of its walls'
length, or at right angles to it, whichever is nearer to the x of the file. So a plan that is turned
keeps its results.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any, Literal, NamedTuple

import numpy as np
import shapely

from sfea.base.arrays import Floats
from sfea.base.errors import InputError
from sfea.building.schema import Building, BuildingFloor

Direction = Literal["x", "y"]
DIRECTIONS: tuple[Direction, ...] = ("x", "y")
PARALLEL = np.sin(np.radians(2))
BRACES = np.cos(np.radians(45)) - 1e-3  # a wall braces the axis that it is nearer to
BELOW_FLOOR = 100.0  # mm: a wall that ends this little under a floor still carries it
LONGEST_SPAN = 15_000.0  # mm
CELLS = 150  # along each side of a floor


class Cells(NamedTuple):
    """A floor, cut into small pieces."""

    centres: Floats
    areas: Floats  # m2
    size: float  # mm


@dataclass(frozen=True, eq=False)
class Deck:
    """A floor in plan."""

    number: int  # in the file
    floor: BuildingFloor
    outline: Any  # a polygon, through the outer walls' centre lines
    walls: list[int]  # those that it touches
    cells: Cells

    @property
    def area_m2(self) -> float:
        return self.outline.area / 1e6

    @property
    def is_rigid(self) -> bool:
        return self.floor.kind == "rigid"


class Plan:
    """It refuses walls and floors that make no building. Walls go by their numbers."""

    def __init__(self, building: Building, eaves: Sequence[float]) -> None:
        """`eaves` is the level of the lowest point of each wall's top."""
        self._walls, self._eaves = building.walls, np.array(eaves)
        ends = np.array([(wall.start, wall.end) for wall in building.walls])
        self.origin, self.angle = ends[0, 0], _main_angle(ends[:, 1] - ends[:, 0])
        cos, sin = np.cos(self.angle), np.sin(self.angle)
        self.axes = np.array([[cos, sin], [-sin, cos]])
        self.ends = ((ends - self.origin) @ self.axes.T).round(3)
        self.lengths = np.linalg.norm(self.ends[:, 1] - self.ends[:, 0], axis=1)
        self.along = (self.ends[:, 1] - self.ends[:, 0]) / self.lengths[:, None]
        self.lines = shapely.linestrings(self.ends)
        # Walls that end within this of each other meet, as their faces would.
        self.play = max(wall.thickness for wall in building.walls)
        self._refuse_overlaps()
        self._refuse_unbraced(range(len(ends)), "walls: no wall")
        if self._enclosed(range(len(ends))).is_empty:
            raise InputError(
                "walls: enclose no floor, so the joists of floors[0] have no support along one "
                f"side. {self._loose_end(range(len(ends)))}"
            )
        upwards = sorted(enumerate(building.floors), key=lambda pair: pair[1].level)
        self.decks = [self._deck(*each) for each in upwards]
        for number in set(range(len(ends))) - {k for deck in self.decks for k in deck.walls}:
            lowest = self.decks[0].floor.level
            cause = (
                "The wall is not part of any closed room. Is another wall missing? "
                f"{self._loose_end(range(len(ends)))}"
            )
            if low := self._too_low(lowest):
                cause = f"These walls end below the lowest floor, at {lowest:g} mm: {low}."
            raise InputError(
                f"walls[{number}]: touches no floor. (This is the wall "
                f"{self._walls[number].name!r}.) {cause}".strip()
            )

    def braces(self, wall: int, direction: Direction) -> bool:
        return bool(abs(self.cosine(wall, direction)) > BRACES)

    def cosine(self, wall: int, direction: Direction) -> float:
        return float(self.along[wall, DIRECTIONS.index(direction)])

    def at(self, wall: int, x: Any) -> Floats:
        """The points of a wall's centre line, at these distances from its start."""
        return self.ends[wall, 0] + np.multiply.outer(x, self.along[wall])

    def _refuse_overlaps(self) -> None:
        for i, j in combinations(range(len(self.lines)), 2):
            apart = (self._walls[i].thickness + self._walls[j].thickness) / 2 - 1
            shared = self.lines[j].intersection(self.lines[i].buffer(apart, cap_style="flat"))
            if self._sine(i, j) < 5 * PARALLEL and shared.length > max(
                self.play, 0.3 * min(self.lengths[[i, j]])
            ):
                raise InputError(
                    f"walls[{j}]: runs inside walls[{i}]. Combine the two into one wall. To make "
                    "an upper storey thinner, add a zone to that wall."
                )

    def _refuse_unbraced(self, walls: Sequence[int], subject: str) -> None:
        for direction in DIRECTIONS:
            if not any(self.braces(wall, direction) for wall in walls):
                raise InputError(
                    f"{subject} runs along {direction}, so nothing would resist an earthquake in "
                    "that direction."
                )

    def _sine(self, one: int, other: int) -> float:
        return abs(float(cross(self.along[one], self.along[other])))

    def _enclosed(self, walls: Sequence[int]) -> Any:
        longer = self.ends[[*walls]] + self.play * self.along[[*walls], None] * [[-1], [1]]
        lines = shapely.union_all(shapely.linestrings(longer), grid_size=0.01)
        rooms = shapely.get_parts(shapely.polygonize(shapely.get_parts(lines)))
        return shapely.union_all([room for room in rooms if room.area > 2 * self.play**2])

    def _loose_end(self, walls: Sequence[int]) -> str:
        for wall in walls:
            others = self.lines[[other for other in walls if other != wall]]
            for key, point in zip(("start", "end"), shapely.points(self.ends[wall]), strict=True):
                if shapely.distance(point, others).min(initial=np.inf) > self.play:
                    return (
                        f"walls[{wall}].{key} (wall {self._walls[wall].name!r}) meets no other "
                        "wall."
                    )
        return ""

    def _too_low(self, level: float) -> str:
        """The walls that do not reach it, the highest first."""
        low = (
            k
            for k in np.argsort(-self._eaves, kind="stable")
            if self._eaves[k] < level - BELOW_FLOOR
        )
        return ", ".join(
            f"walls[{k}] ({self._walls[k].name!r}, {self._eaves[k]:g} mm)" for k in low
        )

    def _deck(self, number: int, floor: BuildingFloor) -> Deck:
        key, reaches = f"floors[{number}]", self._eaves >= floor.level - BELOW_FLOOR
        walls = np.flatnonzero(reaches).tolist()
        if not walls or (outline := self._enclosed(walls)).is_empty:
            raise InputError(
                f"{key}: the joists have no support, because the walls that reach the level of "
                f"{floor.level:g} mm enclose no floor. These walls end below that level: "
                f"{self._too_low(floor.level)}. A wall with a gable ends at its eaves. The heights "
                "in `top_edge` are measured from the ground, and a roof is a floor at the eaves."
            )
        if outline.geom_type != "Polygon":
            raise InputError(
                f"{key}: consists of separate parts that do not touch. Assess each part as a "
                "separate building."
            )
        near = outline.buffer(self.play / 2)
        walls = [k for k in walls if self.lines[k].intersection(near).length > self.lengths[k] / 2]
        self._refuse_unbraced(walls, f"{key}: no wall that reaches this floor")
        return Deck(number, floor, outline, walls, _cells(outline))

    def bearing_m2(self, deck: Deck) -> Floats:
        """The area of a floor that each wall carries."""
        span = None if deck.floor.span == "both" else deck.floor.span
        distances = self._distances(deck.cells.centres, deck.walls, span)
        if (longest := 2 * distances.min(axis=1).max()) > LONGEST_SPAN:
            raise InputError(
                f"floors[{deck.number}].span: the joists would span {longest / 1e3:.0f} m without "
                f"support, but the limit is {LONGEST_SPAN / 1e3:g} m. Do the joists run in the "
                "other direction, or is a wall missing?"
            )
        return deck.cells.areas @ _nearest(distances, deck.cells.size)

    def braced_by(
        self, points: Floats, size: float, deck: Deck, direction: Direction, play: float = 0.0
    ) -> Floats:
        """(points, walls): the share of each point's mass that a flexible floor hands to each wall.

        The floor spans across the earthquake, between the walls that brace it.
        """
        walls = [wall for wall in deck.walls if self.braces(wall, direction)]
        across = DIRECTIONS[direction == "x"]
        return _nearest(self._distances(points, walls, across, play), size)

    def _distances(
        self, points: Floats, walls: list[int], way: Direction | None, play: float = 0.0
    ) -> Floats:
        """(points, all walls): along that axis; or by the shortest line, if that meets no wall."""
        distances = np.full((len(points), len(self.ends)), np.inf)
        arms, along, lengths = (
            points[:, None] - self.ends[walls, 0],
            self.along[walls],
            self.lengths[walls],
        )
        feet = (arms * along).sum(axis=2).clip(0, lengths)
        distances[:, walls] = np.linalg.norm(arms - feet[..., None] * along, axis=2)
        if way is not None:
            axis = DIRECTIONS.index(way)
            is_across = np.abs(along[:, 1 - axis]) > PARALLEL
            places = arms[..., 1 - axis] / np.where(is_across, along[:, 1 - axis], np.nan)
            meets = (places >= -play) & (places <= lengths + play)
            straight = np.where(meets, np.abs(arms[..., axis] - places * along[:, axis]), np.inf)
            distances[:, walls] = np.where(
                meets.any(axis=1)[:, None], straight, distances[:, walls]
            )
        return distances

    def junctions(self, wall: int) -> list[tuple[int, float, float, float]]:
        """Each wall that meets this one at over 30 degrees: its number, how far along each of the
        two they meet, and the sine of their angle."""
        found = []
        for other in range(len(self.ends)):
            if (sine := self._sine(wall, other)) > 0.5:
                matrix = np.column_stack([self.along[wall], -self.along[other]])
                places = np.linalg.solve(matrix, self.ends[other, 0] - self.ends[wall, 0])
                within = places.clip(0, self.lengths[[wall, other]])
                if np.abs(places - within).max() <= self.play:
                    found.append((other, round(within[0]), round(within[1]), sine))
        return found


def cross(one: Floats, other: Floats) -> Any:
    return one[..., 0] * other[..., 1] - one[..., 1] * other[..., 0]


def _main_angle(runs: Floats) -> float:
    """From -45 to 45 degrees."""
    angles, lengths = np.arctan2(runs[:, 1], runs[:, 0]), np.linalg.norm(runs, axis=1)
    are_square = np.abs(np.sin(2 * (angles - angles[:, None]))) < 2 * PARALLEL
    main = np.flatnonzero(are_square[(are_square @ lengths).round(-1).argmax()])
    angle = angles[main[lengths[main].round(-1).argmax()]]
    return float(np.round(np.pi / 4 - (np.pi / 4 - angle) % (np.pi / 2), 12))


def _cells(outline: Any) -> Cells:
    """A grid that follows each corner of the outline."""
    corners, lines = shapely.get_coordinates(outline), []
    size = float(np.ptp(corners, axis=0).max() / CELLS)
    for places in map(np.unique, corners.T):
        counts = np.ceil(np.diff(places) / size - 1e-6).astype(int)
        parts = map(np.linspace, places[:-1], places[1:], counts + 1)
        lines.append(np.unique(np.concatenate([*parts])))
    x, y = np.meshgrid(*((each[1:] + each[:-1]) / 2 for each in lines))
    inside = shapely.contains_xy(outline, x, y)
    areas = np.outer(np.diff(lines[1]), np.diff(lines[0]))[inside]
    return Cells(
        np.column_stack([x[inside], y[inside]]), areas * outline.area / 1e6 / areas.sum(), size
    )


def _nearest(distances: Floats, size: float) -> Floats:
    """Each row's shares. A piece of this size that lies midway between walls is parted."""
    weights = (1 - (distances - distances.min(axis=1, keepdims=True)) / size).clip(0)
    return weights / weights.sum(axis=1, keepdims=True)
