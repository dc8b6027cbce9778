"""The parts of a building that are checked in plane, and their capacity curves.

A part is a wall that only flexible floors touch, or all the joined walls in one direction.
"""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from sfea.base.errors import InputError
from sfea.building.drift_limits import JoinedLimits
from sfea.building.folder import JOINED, JoinedFolder, joined_of, wall_folder
from sfea.building.joining import Joining
from sfea.building.plan import DIRECTIONS, Direction
from sfea.building.walls import Layout, PlacedWall
from sfea.campaign.results import Results
from sfea.seismic.capacity import CapacityCurves, capacity_of_campaign, curves_of
from sfea.seismic.masses import ModalMass, mass_row
from sfea.seismic.oscillator import participation
from sfea.seismic.site import Mass
from sfea.seismic.sources import PATTERNS, reduced_folder
from sfea.study.geometry.weights import acceleration_at
from sfea.study.model import Study
from sfea.study.survey.confidence import confidence_factor


@dataclass(frozen=True, eq=False)
class Part:
    name: str  # as in a sentence
    folder: str
    walls: list[PlacedWall]
    directions: list[Direction]
    is_joined: bool

    def folders(self, root: Path, pattern: str) -> tuple[Path, Path]:
        """That of its mean strengths, and that of its code check. Often they are the same."""
        mean, factors = (
            root / self.folder / pattern,
            [confidence_factor(w.bare) for w in self.walls],
        )
        distinct = dict.fromkeys(factors)
        return mean, mean if max(factors) == 1 else reduced_folder(
            mean, *(factors if len(distinct) > 1 else distinct)
        )


def parts_of(layout: Layout) -> list[Part]:
    alone = [
        Part(f"wall {wall.name}", wall_folder(wall), [wall], wall.braces, False)
        for wall in layout.walls
        if not wall.is_joined
    ]
    joined = [wall for wall in layout.walls if wall.is_joined]
    return alone + [
        Part(f"the joined walls along {way}", f"{JOINED}/{way}", joined, [way], True)
        for way in DIRECTIONS
        if joined
    ]


def stored_curves(part: Part, root: Path) -> tuple[list[CapacityCurves], list[CapacityCurves]]:
    """Under each pattern: with the mean strengths, and for the code check."""
    known: dict[Path, CapacityCurves] = {}
    folders = [part.folders(root, pattern) for pattern in PATTERNS]
    for path in dict.fromkeys(path for pair in folders for path in pair):
        if not any(path.glob("realisations/*.npz")):
            raise InputError(
                f"{root}: the assessment is not finished. Run `sfea assess` again to resume it."
            )
        known[path] = curves_of_run(Results(JoinedFolder(path) if part.is_joined else path))
    _check_is_of(part, known[folders[0][0]].results, root)
    return [known[mean] for mean, _ in folders], [known[checked] for _, checked in folders]


def curves_of_run(results: Results) -> CapacityCurves:
    if folder := joined_of(results):
        return curves_of(
            results, _masses(folder.joining), JoinedLimits(folder.joining, folder.meshes)
        )
    curves = capacity_of_campaign(results, Mass(floors_t=results.study.rig.braced_t))
    # sfea shared these masses out itself, so there is no slip of the pen to warn of.
    return replace(curves, masses=replace(curves.masses, notes=()))


def _masses(joining: Joining) -> ModalMass:
    lead, moving = joining.lead, joining.moving_masses()
    shapes = {name: acceleration_at(lead, y / lead.drift_height) for name, (_, y) in moving.items()}
    rows = tuple(mass_row(name, *moving[name], shapes[name]) for name in moving)
    tonnes, shape = (
        np.concatenate([m for m, _ in moving.values()]),
        np.concatenate([*shapes.values()]),
    )
    return ModalMass(rows, float(tonnes.sum()), *participation(tonnes, shape), "")


def _check_is_of(part: Part, results: Results | None, root: Path) -> None:
    """The check out of plane follows building.toml, so that must be the building that was run."""
    assert results is not None
    folder = joined_of(results)
    stored = [wall.study for wall in folder.joining.walls] if folder else [results.study]

    def surveyed(study: Study) -> tuple[object, ...]:
        floors = [(floor.level, floor.kind, round(floor.load_kN)) for floor in study.floors]
        masonry = study.masonry and study.masonry.model_dump(exclude={"confidence_factor"})
        wall = study.wall.model_dump(exclude={"anchored_top"})
        return wall, masonry, floors, study.zones, study.loads, study.ties

    if [*map(surveyed, stored)] != [surveyed(wall.study) for wall in part.walls]:
        raise InputError(
            f"{root}: building.toml has been changed, and is not the building that was run. Undo "
            "the change to that file. To assess the changed building, use another folder."
        )
