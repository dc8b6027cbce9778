"""The folder of a building's assessment.

It holds building.toml; an ordinary result folder for each pattern of each wall that stands alone,
under walls/; and one for each direction and pattern of the joined walls, under joined/.
"""

import os
from collections.abc import Container, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w
from pydantic import ValidationError

from sfea.base.errors import InputError, option
from sfea.base.files import PathLike, check_holds_only, folder_name, write_text
from sfea.building.joining import Joining
from sfea.building.schema import Building
from sfea.building.walls import PlacedWall
from sfea.campaign import records
from sfea.campaign.folder import Folder, read_mesh, write_mesh_arrays
from sfea.campaign.results import Results
from sfea.study.files import read_tables
from sfea.study.keys import flatten
from sfea.study.model import Study
from sfea.wall.mesh.arrays import WallMesh

BUILDING, SITE, WALLS, JOINED = "building.toml", "site.json", "walls", "joined"
# No simulation depends on these keys, so a folder serves a building that differs only in them.
_FREE = {"name", "anchored", "anchored_top", "confidence_factor", "realisations", "dynamics"}


def holds_building(source: object) -> bool:
    return isinstance(source, str | os.PathLike) and Path(source, BUILDING).is_file()


def wall_folder(wall: PlacedWall) -> str:
    return f"{WALLS}/{wall.number + 1}-{folder_name(wall.name)}".rstrip("-")


def check_belongs_to(out: Path, building: Building) -> None:
    if out.exists() and not out.is_dir():
        raise InputError(f"{out}: is a file. Give a folder for {option('out')}.")
    if not (out / BUILDING).exists() or not any((out / each).is_dir() for each in (WALLS, JOINED)):
        return check_holds_only(out, [WALLS] * (not any(out.glob(f"{WALLS}/*"))))
    if other := difference(read_tables(out / BUILDING), building.as_dict(), _FREE):
        raise InputError(f"{out}: holds another building, {other}. Choose another {option('out')}.")


def difference(stored: dict[str, Any], tables: dict[str, Any], free: Container[str]) -> str:
    """The first, in words; or empty. Keys with a `free` name do not count, at any depth."""
    theirs, ours = _simulated(stored, free), _simulated(tables, free)
    for key in (key for key in ours | theirs if ours.get(key) != theirs.get(key)):
        return (
            f"whose {key} is {theirs.get(key, 'not given')!s:.60} and not "
            f"{ours.get(key, 'left out')!s:.60}"
        )
    return ""


def _simulated(tables: dict[str, Any], free: Container[str]) -> dict[str, Any]:
    def plain(value: Any) -> Any:
        if isinstance(value, list | tuple) and any(isinstance(each, dict) for each in value):
            value = {f"[{number}]": each for number, each in enumerate(value)}
        if isinstance(value, dict):
            return {key: plain(each) for key, each in value.items() if key not in free}
        return [*map(plain, value)] if isinstance(value, list | tuple) else value

    flat = {key.replace(".[", "["): value for key, value in flatten(plain(tables)).items()}
    return flat | {f"walls[{k}].name": w.get("name") for k, w in enumerate(tables.get("walls", ()))}


def write_building(out: Path, building: Building) -> None:
    (out / WALLS).mkdir(parents=True, exist_ok=True)
    write_text(out / BUILDING, f"# sfea {records.VERSION}\n{tomli_w.dumps(building.as_dict())}")


class JoinedFolder(Folder):
    """The realisations of the joined walls. joined.toml takes the place of study.toml."""

    has_overview = False

    def __init__(
        self, path: PathLike, joining: Joining | None = None, meshes: Sequence[WallMesh] = ()
    ) -> None:
        """With no `joining`, it is read from the folder."""
        super().__init__(path)
        self._file = self.path / "joined.toml"
        if joining:
            vars(self).update(joining=joining, meshes=meshes)

    @property
    def exists(self) -> bool:
        return self._file.is_file()

    def stored(self) -> Joining:
        try:
            return Joining.model_validate(read_tables(self._file))
        except ValidationError:
            raise records.Damaged(
                f"{self._file}: is damaged, or was written by a later release. Upgrade sfea, or "
                f"delete {self.path} and assess the building again."
            ) from None

    @cached_property
    def joining(self) -> Joining:
        return self.stored()

    @cached_property
    def meshes(self) -> Sequence[WallMesh]:
        return [read_mesh(self.path / f"mesh-{k}.npz") for k in range(len(self.joining.walls))]

    def read_study(self) -> Study:
        return self.joining.lead

    def read_mesh(self) -> WallMesh:
        return self.meshes[0]

    def check_belongs_to(self, study: Study, mesh: WallMesh) -> None:
        if not self.exists:
            return
        theirs, ours = self.stored(), self.joining
        stored, wanted = ([floor.force for floor in each.floors] for each in (theirs, ours))
        if (
            len(theirs.walls) != len(ours.walls)
            or any(map(records.difference, *([w.study for w in j.walls] for j in (theirs, ours))))
            or not np.allclose(stored, wanted, atol=1e-3)
        ):
            raise InputError(
                f"{self.path}: was started by another release of sfea, or for another building. "
                f"Choose another {option('out')}."
            )

    def _start(self, study: Study, mesh: WallMesh) -> Study:
        self._records.mkdir(exist_ok=True)
        for number, each in enumerate(self.meshes):
            write_mesh_arrays(self.path / f"mesh-{number}.npz", each)
        write_text(self._file, f"# sfea {records.VERSION}\n{tomli_w.dumps(self.joining.as_dict())}")
        return self._holding_all(study)


def joined_of(results: Results) -> JoinedFolder | None:
    return results._folder if isinstance(results._folder, JoinedFolder) else None
