"""Who braces which mass. Masses are in t, and every weight counts once in each direction.

A wall that stands across the earthquake hands its mass to the floors above and below, as a beam
would. So the lower half of its ground storey goes straight into the ground. A flexible floor hands
its own mass, and that of those walls, to the nearest wall that braces it. A flange moves with the
wall that it belongs to, so its mass is taken off what that wall braces.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from sfea.base.arrays import Floats
from sfea.base.constants import G
from sfea.building.plan import Direction
from sfea.building.walls import Layout, PlacedWall
from sfea.study.geometry.weights import weights_of
from sfea.study.model import Study

STATIONS = 60  # lengths into which a wall is cut


class MassShare(NamedTuple):
    """A line of the table of masses, for one direction."""

    name: str
    own_t: float  # of the wall, with its flanges and its own loads
    floors_t: list[float]  # at each floor of the building, from the lowest


class Masses:
    """Arrays over levels start with the ground, and go on with the floors from the lowest."""

    def __init__(self, layout: Layout) -> None:
        self._layout, self._plan = layout, layout.plan
        self._bare = [self._lumped(wall, wall.bare) for wall in layout.walls]
        self.own_t = [self._lumped(wall, wall.study).sum(axis=1) for wall in layout.walls]
        self.bare_t = [each.sum(axis=1) for each in self._bare]
        self.tributary_t = cache(self._tributary_t)

    def _lumped(self, wall: PlacedWall, study: Study) -> Floats:
        """(levels, stations): the wall's mass, without its floors."""
        own = [(w.kN / G, w.x, w.y, w.width) for w in weights_of(study) if w.width]
        tonnes, x, y, width = np.array(own).T
        edges = np.linspace(0, study.wall.length, STATIONS + 1)
        along = np.diff((edges - (x - width / 2)[:, None]).clip(0, width[:, None])) / width[:, None]
        levels = [0.0, *(floor.level for floor in study.floors)]
        upwards = np.array([np.interp(y, levels, row) for row in np.eye(len(levels))])
        lumped = np.zeros((len(self._plan.decks) + 1, STATIONS))
        lumped[[0, *(k + 1 for k in wall.decks)]] = (upwards * tonnes) @ along
        return lumped

    def _stations(self, wall: PlacedWall) -> Floats:
        return self._plan.at(
            wall.number, (np.arange(STATIONS) + 0.5) / STATIONS * wall.bare.wall.length
        )

    def floor_t(self, deck: int) -> Floats:
        """Of each cell of a floor."""
        return self._plan.decks[deck].cells.areas * self._plan.decks[deck].floor.load_kPa / G

    def _points(self, deck: int) -> tuple[Floats, Floats]:
        """All the masses at a floor, with those of its walls; and their places."""
        tonnes = np.concatenate([self.floor_t(deck), *(each[deck + 1] for each in self._bare)])
        stations = map(self._stations, self._layout.walls)
        return tonnes, np.vstack([self._plan.decks[deck].cells.centres, *stations])

    def storey(self, deck: int) -> tuple[float, Floats]:
        """Their sum, and their centre."""
        tonnes, points = self._points(deck)
        return float(tonnes.sum()), tonnes @ points / (tonnes.sum() or 1.0)

    def polar_t_mm2(self, deck: int) -> float:
        """Their moment of inertia about that centre."""
        tonnes, points = self._points(deck)
        return float(tonnes @ ((points - self.storey(deck)[1]) ** 2).sum(axis=1))

    def _tributary_t(self, direction: Direction) -> Floats:
        """(floors, walls): what each flexible floor hands to each wall."""
        plan, shares = self._plan, np.zeros((len(self._plan.decks), len(self._bare)))
        for k, deck in enumerate(plan.decks):
            if deck.is_rigid:
                continue
            shares[k] = self.floor_t(k) @ plan.braced_by(
                deck.cells.centres, deck.cells.size, deck, direction
            )
            for wall in (each for each in self._layout.walls if direction not in each.braces):
                size = wall.bare.wall.length / STATIONS
                share = plan.braced_by(self._stations(wall), size, deck, direction, plan.play)
                shares[k] += self._bare[wall.number][k + 1] @ share
        return shares

    def _flanges_t(self, wall: PlacedWall) -> Floats:
        return self.own_t[wall.number] - self.bare_t[wall.number]

    def braced_alone_t(self, wall: PlacedWall) -> tuple[float, ...]:
        """At each of its floors. A skew wall needs more force to hold the same mass."""
        handed = (
            self.tributary_t(way)[:, wall.number] / abs(self._plan.cosine(wall.number, way))
            for way in wall.braces
        )
        braced = np.max([*handed], axis=0) - self._flanges_t(wall)[1:]
        return tuple(braced[wall.decks].clip(0).round(3).tolist())

    def table(self, direction: Direction) -> list[MassShare]:
        """It adds up to the mass of the building."""
        walls = [wall for wall in self._layout.walls if direction in wall.braces]
        rigid = np.array([deck.is_rigid for deck in self._plan.decks])
        rows = [
            MassShare(
                wall.name,
                float(self.own_t[wall.number].sum()),
                (
                    (self.tributary_t(direction)[:, wall.number] - self._flanges_t(wall)[1:])
                    * ~rigid
                ).tolist(),
            )
            for wall in walls
        ]
        moving = np.sum([self.own_t[wall.number] for wall in walls], axis=0)
        if rigid.any():
            storeys = np.array([self.storey(k)[0] for k in range(len(rigid))])
            rows.append(MassShare("rigid floors", 0.0, ((storeys - moving[1:]) * rigid).tolist()))
        grounded = float(np.sum(self.bare_t, axis=0)[0] - moving[0])
        return [*rows, MassShare("straight into the ground", grounded, [0.0] * len(rigid))]
