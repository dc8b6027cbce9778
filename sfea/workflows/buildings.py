"""Running all that a building's verdict needs."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from sfea.base.constants import G
from sfea.base.errors import InputError, log
from sfea.building.folder import JoinedFolder, write_building
from sfea.building.joined import JoinedWalls, weaker_side
from sfea.building.joining import Joining, join
from sfea.building.masses import Masses
from sfea.building.plan import Direction
from sfea.building.walls import Layout, PlacedWall
from sfea.campaign.folder import Folder
from sfea.campaign.monte_carlo import in_folder, run_models
from sfea.campaign.workers import Workers
from sfea.seismic.buildings.parts import Part, curves_of_run, parts_of
from sfea.seismic.in_plane import more_realisations
from sfea.seismic.masses import MOST_BRACED
from sfea.seismic.site import Site
from sfea.seismic.sources import PATTERNS
from sfea.study.geometry.weights import total_weight_kN, weight_kN
from sfea.study.model import Study
from sfea.study.survey.confidence import confidence_factor, with_reduced_strengths
from sfea.study.survey.rule import DRIFTS_PCT
from sfea.wall.loading.problem import build_problem
from sfea.wall.mesh import build_mesh
from sfea.wall.mesh.arrays import WallMesh
from sfea.wall.mesh.blocks import suitable_size
from sfea.wall.model import WallModel
from sfea.workflows.quick import made_quick

# A long wall with few openings cracks before a pier's first cycle ends. These come earlier.
EARLY_DRIFTS_PCT = (0.0125, 0.025)
Run = tuple[Folder, WallModel]


class BuildingRuns:
    """Making it meshes each wall, and so refuses one that cannot be built."""

    def __init__(self, layout: Layout, progress: bool) -> None:
        self._layout, self._masses = layout, Masses(layout)
        self._progress, self._parts = progress, parts_of(layout)
        self._studies: dict[int, Study] = {}
        self._meshes: dict[int, WallMesh] = {}
        self._sides: dict[Direction, int] = {}
        for wall in layout.walls:
            with layout.naming(wall.number):
                study = self._studies[wall.number] = self._for_a_verdict(wall)
                mesh = self._meshes[wall.number] = build_mesh(study)
                build_problem(_for_code_check(study), mesh)

    def _for_a_verdict(self, wall: PlacedWall) -> Study:
        size, reason = suitable_size(wall.study)
        if reason and self._progress and not wall.study.mesh.blocks:
            log.info(
                "Wall %s: every unit is modelled, without blocks, because %s.", wall.name, reason
            )
        study = made_quick(wall.study, wall.study.mesh.blocks or size)
        changes: dict[str, Any] = {"protocol.past_spikes": True}
        if study.protocol.drifts_pct == DRIFTS_PCT:
            changes["protocol.drifts_pct"] = (*EARLY_DRIFTS_PCT, *DRIFTS_PCT)
        if wall.is_joined:
            return study.replace(changes)
        braced, standing = self._masses.braced_alone_t(wall), total_weight_kN(study) / G
        if (ratio := (sum(braced) + weight_kN(study) / G) / standing) > MOST_BRACED:
            raise InputError(
                f"wall.end: the flexible floors would make this wall brace {ratio:.0f} times the "
                "mass that it supports vertically. The wall cannot brace so much mass. If it is a "
                "partition, remove it from the building file."
            )
        return study.replace(changes | {"rig.braced_t": braced})

    def run(self, out: Path, site: Site, count: int, is_open: bool, pool: Workers) -> None:
        """If `is_open`, the campaigns grow from `count` until the verdict in plane is settled."""
        write_building(out, self._layout.building)
        self._find_weaker_sides(pool, out)
        cases = [(part, pattern) for part in self._parts for pattern in PATTERNS]
        runs = [[*self._runs(out, *case, count)] for case in cases]
        every = [run for own in runs for run in own]
        done = dict(zip(every, run_models(every, out, pool, self._progress), strict=True))
        if not is_open:
            return
        curves = [curves_of_run(done[own[-1]]) for own in runs]
        hysteresis = site.analysis.hysteresis or "flexure"
        while more := more_realisations(curves, site, hysteresis, self._progress):
            added = [[*self._runs(out, *cases[k], number)][-1] for k, number in more.items()]
            for k, results in zip(more, run_models(added, out, pool, self._progress), strict=True):
                curves[k] = curves_of_run(results)

    def _runs(self, out: Path, part: Part, pattern: str, count: int) -> Iterator[Run]:
        """That with the mean strengths; and then that of the code check, if it is another."""
        changes = {"rig.pattern": pattern, "monte_carlo.realisations": count}
        studies = {wall.number: self._studies[wall.number].replace(changes) for wall in part.walls}
        meshes, way = [self._meshes[number] for number in studies], part.directions[0]
        for is_reduced, path in enumerate(dict.fromkeys(part.folders(out, pattern))):
            if part.is_joined:
                joining = join(self._layout, self._masses, studies, way, self._sides[way])
                joining = joining.with_studies(_for_code_check) if is_reduced else joining
                yield JoinedFolder(path, joining, meshes), JoinedWalls(joining, meshes)
            else:
                (study,) = studies.values()
                yield in_folder(path, _for_code_check(study) if is_reduced else study, meshes[0])

    def models(self, pool: Workers | None) -> dict[str, WallModel]:
        """Of each part, with its mean strengths. With no pool, no mass is moved off its centre."""
        if pool:
            self._find_weaker_sides(pool, None)
        models: dict[str, WallModel] = {}
        for part in self._parts:
            studies, way = (
                {w.number: self._studies[w.number] for w in part.walls},
                part.directions[0],
            )
            meshes = [self._meshes[number] for number in studies]
            if part.is_joined:
                joining = join(self._layout, self._masses, studies, way, self._sides.get(way, 0))
                models[part.name] = JoinedWalls(joining, meshes)
            else:
                models[part.name] = WallModel(studies[part.walls[0].number], meshes[0])
        return models

    def _find_weaker_sides(self, pool: Workers, out: Path | None) -> None:
        """A folder that has been begun keeps its sides."""
        pilots: dict[Direction, tuple[Joining, list[WallMesh]]] = {}
        for part in (each for each in self._parts if each.is_joined):
            way, folder = (
                part.directions[0],
                out and JoinedFolder(part.folders(out, PATTERNS[0])[0]),
            )
            shift = folder.joining.shift_mm if folder and folder.exists else None
            if shift is not None or not self._layout.building.eccentricity:
                self._sides[way] = -1 if (shift or 0) < 0 else 1
                continue
            studies = {wall.number: self._studies[wall.number] for wall in part.walls}
            joining = join(self._layout, self._masses, studies, way, 0)
            pilots[way] = joining, [self._meshes[number] for number in studies]
        if pilots and self._progress:
            log.info(
                "Pushing the building once in each direction, to find the side with the larger "
                "displacement."
            )
        self._sides |= zip(pilots, pool.map_in_order(weaker_side, [*pilots.values()]), strict=True)


def _for_code_check(study: Study) -> Study:
    return study if confidence_factor(study) == 1 else with_reduced_strengths(study)
