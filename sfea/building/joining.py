"""How rigid floors join a building's walls, and how an earthquake along one axis pushes them.

A rigid floor has three unknowns: its sway along x and along y, and its turn. The turn counts as the
movement at a distance ARM from the centre of the plan, so that every unknown is in mm.

A wall that braces the direction is pushed by its own mass, brick by brick. All other mass acts at
the floors. What a rigid floor takes is what the walls' own forces leave of its storey's inertia.
"""

from typing import Any

import numpy as np

from sfea.base.arrays import Floats
from sfea.base.constants import G
from sfea.building.masses import Masses
from sfea.building.plan import DIRECTIONS, Direction, cross
from sfea.building.walls import Layout
from sfea.study.geometry.weights import acceleration_at, inertia_of
from sfea.study.model import Study
from sfea.study.quantity import FormatVersion, Section
from sfea.wall.mesh.blocks import block_size

ARM = 3000.0  # mm
Row = tuple[float, float, float]  # over a floor's three unknowns


class JoinedWall(Section):
    study: Study  # its `rig.braced_t` has what the flexible floors hand to it
    placing: Row  # what a floor's unknowns move it by, along its length
    cosine: float  # of its angle to the earthquake
    braces: bool
    floors: tuple[int, ...]  # for each of its floors, the number of the rigid one, or -1
    gauge: float  # its weight in the building's sway, if the top floor is flexible


class RigidFloor(Section):
    level: float
    tonnes: float  # beside the mass that the walls push themselves with
    force: Row  # in t, for a unit acceleration
    gauge: Row  # its weights in the building's sway
    inertia: tuple[Row, Row, Row]  # in t: the storey's, less what each wall has along its length


class Joining(Section):
    """All that an analysis of the joined walls needs. A result folder stores it."""

    format_version: FormatVersion = 1
    direction: Direction
    shift_mm: float  # of the masses, towards the other axis
    walls: tuple[JoinedWall, ...]
    floors: tuple[RigidFloor, ...]

    @property
    def lead(self) -> Study:
        """The wall that sets the protocol and the model errors: of the highest, the one with the
        shortest units. It is labelled with the largest blocks of any."""
        studies = [wall.study for wall in self.walls]
        bracing = [wall.study for wall in self.walls if wall.braces]
        lead = max(bracing, key=lambda study: (study.floors[-1].level, -study.unit_pitch))
        blocks = max(studies, key=block_size).mesh.blocks
        changes = {"name": f"the joined walls along {self.direction}"}
        return lead.model_copy(
            update=changes | {"mesh": lead.mesh.model_copy(update={"blocks": blocks})}
        )

    def with_studies(self, change: Any) -> "Joining":
        """With each wall's study passed through that function."""
        walls = (wall.model_copy(update={"study": change(wall.study)}) for wall in self.walls)
        return self.model_copy(update={"walls": tuple(walls)})

    def moving_masses(self) -> dict[str, tuple[Floats, Floats]]:
        """By name: masses in t, as they count along the earthquake, and their levels."""
        masses = {
            f"floor at {floor.level:g} mm": (np.array([floor.tonnes]), np.array([floor.level]))
            for floor in self.floors
        }
        for wall in (each for each in self.walls if each.braces):
            kN, levels = np.array([(w.kN, w.y) for w in inertia_of(wall.study)]).T
            masses[f"wall {wall.study.name}"] = wall.cosine**2 * kN / G, levels
        return masses

    def forces(self) -> tuple[Floats, Floats]:
        """Under a base shear of 1: that along each wall, and (floors, 3) those on the floors."""
        lead, moving = self.lead, self.moving_masses()
        pushes = {name: m @ acceleration_at(lead, y) for name, (m, y) in moving.items()}
        on_walls = [
            pushes[f"wall {wall.study.name}"] / wall.cosine if wall.braces else 0.0
            for wall in self.walls
        ]
        levels = np.array([[floor.level] for floor in self.floors])
        on_floors = [floor.force for floor in self.floors] * acceleration_at(lead, levels)
        return np.array(on_walls) / sum(pushes.values()), on_floors / sum(pushes.values())

    def as_dict(self) -> dict[str, Any]:
        tables = self.model_dump(exclude={"walls"})
        walls = [w.model_dump(exclude={"study"}) | {"study": w.study.as_dict()} for w in self.walls]
        return tables | {"walls": walls}


def join(
    layout: Layout, masses: Masses, studies: dict[int, Study], direction: Direction, side: int
) -> Joining:
    """`studies` are those of the joined walls, by their numbers. The masses are moved towards the
    positive end of the other axis if `side` is 1, and away from it if it is -1."""
    plan, axis = layout.plan, DIRECTIONS.index(direction)
    rigid = [k for k, deck in enumerate(plan.decks) if deck.is_rigid]
    joined = [layout.walls[number] for number in studies]
    top, centre = max(wall.decks[-1] for wall in joined), plan.ends.mean(axis=(0, 1))
    # Cycles start with a pull along the first wall, so a plan that is mirrored takes the same path.
    sense = next(np.sign(plan.cosine(w.number, direction)) for w in joined if direction in w.braces)
    push = sense * np.eye(2)[axis]

    def row(point: Floats, along: Floats) -> Floats:
        return np.append(along, cross(point - centre, along) / ARM)

    placings = {w.number: row(plan.ends[w.number, 0], plan.along[w.number]) for w in joined}
    cosines = {w.number: plan.along[w.number] @ push for w in joined if direction in w.braces}
    handed = {k: masses.tributary_t(direction)[:, k] + masses.bare_t[k][1:] for k in cosines}
    at_top = sum(each[top] for each in handed.values())
    walls = []
    for wall in joined:
        braced, gauge = np.zeros(len(plan.decks)), 0.0
        if cosine := cosines.get(wall.number):
            braced = (handed[wall.number] / cosine**2 - masses.own_t[wall.number][1:]).clip(0)
            braced[rigid] = 0.0
            gauge = 0.0 if top in rigid else handed[wall.number][top] / at_top / cosine
        walls.append(
            JoinedWall(
                study=studies[wall.number].replace({"rig.braced_t": braced[wall.decks].round(3)}),
                placing=_rounded(placings[wall.number]),
                cosine=round(plan.along[wall.number] @ push, 6),
                braces=bool(cosine),
                floors=tuple(rigid.index(k) if k in rigid else -1 for k in wall.decks),
                gauge=round(gauge, 6),
            )
        )
    floors, shift = [], 0.0
    for k in reversed(rigid):
        (tonnes, middle), bounds = (
            masses.storey(k),
            np.reshape(plan.decks[k].outline.bounds, (2, 2)),
        )
        shift = side * layout.building.eccentricity * np.ptp(bounds[:, 1 - axis])
        moved = middle + shift * np.eye(2)[1 - axis]
        force = tonnes * row(moved, push)
        inertia = sum(tonnes * np.outer(row(moved, way), row(moved, way)) for way in np.eye(2))
        inertia += np.diag([0, 0, masses.polar_t_mm2(k) / ARM**2])
        inertia -= sum(masses.own_t[n][k + 1] * np.outer(p, p) for n, p in placings.items())
        sizes, axes = np.linalg.eigh(inertia)  # moving the mass may leave a little less than none
        force -= sum(c * masses.own_t[n][k + 1] * placings[n] for n, c in cosines.items())
        floors.append(
            RigidFloor(
                level=layout.levels[k],
                tonnes=round(force[:2] @ push, 6),
                force=_rounded(force),
                gauge=_rounded(row(middle, push) * (k == top)),
                inertia=tuple(map(_rounded, axes * sizes.clip(0) @ axes.T)),  # type: ignore[arg-type]
            )
        )
    return Joining(
        direction=direction, shift_mm=shift, walls=tuple(walls), floors=tuple(floors[::-1])
    )


def _rounded(row: Floats) -> Row:
    first, second, third = (row.round(6) + 0.0).tolist()
    return first, second, third
