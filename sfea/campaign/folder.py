"""The result folder. Only the parent process writes to it, and each file arrives whole."""

import dataclasses
import logging
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from sfea.campaign import records
from sfea.campaign.lock import holding
from sfea.errors import InputError, option
from sfea.files import PathLike, replacing, write_text
from sfea.mesh import write_mesh
from sfea.mesh.arrays import WallMesh
from sfea.study.files import load_study, study_text
from sfea.study.keys import flatten
from sfea.study.model import Study, by_todays_rule

# These say how much to run and keep, not what any one realisation is.
_FREE_KEYS = {f"monte_carlo.{key}" for key in ("realisations", "until_settled", "keep_states")}


class Folder:
    def __init__(self, path: PathLike) -> None:
        self.path = Path(path)
        self._study_file, self._mesh_file = self.path / "study.toml", self.path / "mesh.npz"
        self._records = self.path / "realisations"

    def record(self, number: int) -> Path:
        return self._records / f"{number:06d}.npz"

    def numbers(self) -> np.ndarray:
        """The realisations that are on disk, in order."""
        names = (file.name for file in self._records.glob("*.npz"))
        found = (int(name[:-4]) for name in names if re.fullmatch(r"\d{6}\.npz", name))
        return np.sort(np.fromiter(found, np.int64))

    def read_study(self) -> Study:
        if not (self._study_file.is_file() and self._records.is_dir()):
            raise InputError(
                f"{self.path}: not a result folder. Give the {option('out')} of a run."
            )
        return load_study(self._study_file)

    def study_to_continue(self, study: Study) -> Study:
        """The folder's own, if an earlier release's rule made it of the same survey."""
        if not (study.masonry and self._study_file.is_file() and self._records.is_dir()):
            return study
        stored = self.read_study()
        if not stored.masonry or _differs(by_todays_rule(stored), study):
            return study
        if _differs(stored, study):
            logging.getLogger("sfea").warning(
                "%s was begun with the survey rule of another release, and goes on with that. For "
                "today's rule, choose another %s.",
                self.path,
                option("out"),
            )
            return stored.model_copy(update={"monte_carlo": study.monte_carlo})
        return study

    def read_mesh(self) -> WallMesh:
        with records.opened(self._mesh_file) as archive:
            return WallMesh(**{f.name: archive[f.name] for f in dataclasses.fields(WallMesh)})

    def save(self, number: int, record: bytes) -> None:
        with replacing(self.record(number)) as scratch:
            scratch.write_bytes(record)

    @contextmanager
    def claim(self, study: Study, mesh: WallMesh) -> Iterator[Study]:
        """Hold the folder for this study, or refuse it untouched. Yields the study as stored."""
        self.check_belongs_to(study, mesh)
        with holding(self.path):
            self.check_belongs_to(study, mesh)  # another run may have come and gone meanwhile
            yield self._start(study, mesh)

    def _start(self, study: Study, mesh: WallMesh) -> Study:
        self._records.mkdir(exist_ok=True)
        stored = int(self.numbers().max(initial=-1)) + 1
        count = max(study.monte_carlo.realisations, stored)
        study = study.replace({"monte_carlo.realisations": count})
        portable = study.replace({"mesh.file": "mesh.msh"}) if study.mesh.file else study
        write_text(self._study_file, f"# sfea {records.VERSION}\n{study_text(portable)}")
        if study.mesh.file and not (self.path / "mesh.msh").exists():
            write_mesh(study, self.path / "mesh.msh")
        if not self._mesh_file.exists():
            with replacing(self._mesh_file) as scratch:
                np.savez_compressed(scratch, **vars(mesh))
        return study

    def check_belongs_to(self, study: Study, mesh: WallMesh) -> None:
        if self.path.exists() and not self.path.is_dir():
            raise InputError(f"{self.path}: is a file. Give a folder for {option('out')}.")
        if not (self._study_file.exists() and self._records.is_dir()):
            for entry in self.path.glob("*"):
                empty = entry == self._records and not any(entry.glob("*"))
                if not (empty or entry.name.startswith(".")):
                    raise InputError(
                        f"{self.path}: holds other files, such as {entry.name}. "
                        f"Choose another {option('out')}."
                    )
            return
        if difference := _differs(self.read_study(), study):
            raise InputError(
                f"{self.path}: holds another study, {difference}. Choose another {option('out')}."
            )
        if self._mesh_file.exists() and not _same_mesh(self.read_mesh(), mesh):
            raise InputError(
                f"{self.path}: holds results for another mesh. Choose another {option('out')}."
            )


def _differs(stored: Study, study: Study) -> str:
    """The first difference that would change a realisation; empty if there is none."""
    theirs, ours = flatten(stored.as_dict()), flatten(study.as_dict())
    keys = (theirs.keys() | ours.keys()) - _FREE_KEYS - {"mesh.file", "origins"}
    # A survey fills these two tables, so the cause of a difference may lie elsewhere.
    for key in sorted(keys, key=lambda key: (key.startswith(("unit.", "joint.")), key)):
        if theirs.get(key) != ours.get(key):
            if any(isinstance(each.get(key), list | tuple) for each in (theirs, ours)):
                return f"whose {key} are not the same"
            return f"whose {key} is {theirs.get(key)!s:.60} and not {ours.get(key)!s:.60}"
    return ""


def _same_mesh(one: WallMesh, other: WallMesh) -> bool:
    pairs = zip(vars(one).values(), vars(other).values(), strict=True)
    return all(a.shape == b.shape and np.allclose(a, b, rtol=0, atol=1e-6) for a, b in pairs)
