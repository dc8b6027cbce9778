"""The result folder. Only the parent process writes to it, and each file arrives whole."""

import dataclasses
import errno
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np
from filelock import BaseFileLock, FileLock, SoftFileLock, Timeout

from sfea.base.errors import InputError, log, option
from sfea.base.files import PARTIAL_PREFIX, PathLike, check_holds_only, replacing, write_text
from sfea.base.old_formats import names_its_study
from sfea.campaign import records
from sfea.campaign.records import LABELS, difference, fingerprint
from sfea.study.files import load_study, study_text
from sfea.study.model import Study, by_todays_rule
from sfea.wall.mesh import write_mesh
from sfea.wall.mesh.arrays import WallMesh
from sfea.wall.response.realisation import Realisation

SAME_WALL = 0.15  # of its strength: no release has moved a wall so far
MOST_NAMED = 6  # folders, in a message
_NO_FLOCK = (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP)


class Folder:
    has_overview = True  # the tables and summary.json

    def __init__(self, path: PathLike) -> None:
        self.path = Path(path)
        self._study_file, self._mesh_file = self.path / "study.toml", self.path / "mesh.npz"
        self._records = self.path / "realisations"

    def record(self, number: int) -> Path:
        return self._records / f"{number:06d}.npz"

    def numbers(self) -> np.ndarray:
        """The realisations that are on disk, in order."""
        names = (file.name for file in self._records.glob("*.npz"))
        numbers = (int(name[:-4]) for name in names if re.fullmatch(r"\d{6}\.npz", name))
        return np.sort(np.fromiter(numbers, np.int64))

    def read_study(self) -> Study:
        if (self.path / "shaken.toml").is_file():
            raise InputError(
                f"{self.path}: holds time histories, not a campaign. Open the report.html in the "
                "folder, or draw the histories with `sfea plot`. The subfolder runs/ has a table "
                "of the curves of each run."
            )
        if not (self._study_file.is_file() and self._records.is_dir()):
            inside = sorted((*self.path.glob("*/mesh.npz"), *self.path.glob("*/*/mesh.npz")))
            inside = inside or sorted(self.path.glob("*/*/*/mesh.npz"))
            if inside:
                names = ", ".join(str(file.parent) for file in inside[:MOST_NAMED])
                raise InputError(
                    f"{self.path}: not a result folder, but it contains result folders. Give one "
                    f"of them, such as {names}."
                )
            raise InputError(
                f"{self.path}: not a result folder. Give the folder that was used as "
                f"{option('out')} in a run."
            )
        return load_study(self._study_file)

    def headers(self, study: Study) -> Iterator[tuple[int, dict[str, Any]]]:
        """Those of all records, each of which must have been made by this study."""
        known = {fingerprint(study)}
        for number in self.numbers().tolist():
            header = records.read_header(self.record(number))
            if names_its_study(header) and header["study"] not in known:
                self._check_record(number, study)
                known.add(header["study"])
            yield number, header

    def _check_record(self, number: int, study: Study) -> None:
        if other := difference(records.read_study(self.record(number)), study, LABELS):
            raise InputError(
                f"{self.path}: realisation {number} was made by another study, {other} as in the "
                "folder's study.toml. Undo the change to study.toml. To run the changed wall, "
                "first copy the changed file to another place, and then run the copy with another "
                f"{option('out')}."
            )

    def check_old_records(self, study: Study, solve: Callable[[int], Realisation]) -> None:
        """Before more are added to records that do not name their study, one is solved again."""
        numbers = self.numbers()
        if not 0 < len(numbers) < study.monte_carlo.realisations:
            return
        with suppress(records.Damaged):
            headers = (records.read_header(self.record(number)) for number in numbers)
            if any(map(names_its_study, headers)):
                return
            stored = records.read_header(self.record(numbers[0]))["peak_kN"]
            again = solve(int(numbers[0])).peak_kN
            if stored and again is not None and abs(again / stored - 1) > SAME_WALL:
                raise InputError(
                    f"{self.path}: realisation {numbers[0]} has a stored strength of {stored:.4g} "
                    f"kN, but the folder's study.toml now gives {again:.4g} kN. That file seems to "
                    f"have been changed. Undo the change, or choose another {option('out')}."
                )

    def study_to_continue(self, study: Study) -> Study:
        """The folder's own, if an earlier release's rule made it of the same survey."""
        if not (study.masonry and self._study_file.is_file() and self._records.is_dir()):
            return study
        stored = self.read_study()
        if not stored.masonry or difference(by_todays_rule(stored), study):
            return study
        if difference(stored, study):
            log.warning(
                "%s was started with the survey rule of another release, and the campaign "
                "continues with that rule. To use the current rule, choose another %s.",
                self.path,
                option("out"),
            )
            return stored.model_copy(update={"monte_carlo": study.monte_carlo})
        return study

    def read_mesh(self) -> WallMesh:
        return read_mesh(self._mesh_file)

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
        study = self._holding_all(study)
        portable = study.replace({"mesh.file": "mesh.msh"}) if study.mesh.file else study
        write_text(self._study_file, f"# sfea {records.VERSION}\n{study_text(portable)}")
        if study.mesh.file and not (self.path / "mesh.msh").exists():
            write_mesh(study, self.path / "mesh.msh")
        write_mesh_arrays(self._mesh_file, mesh)
        return study

    def _holding_all(self, study: Study) -> Study:
        """With no fewer realisations than are on disk."""
        count = max(study.monte_carlo.realisations, int(self.numbers().max(initial=-1)) + 1)
        return study.replace({"monte_carlo.realisations": count})

    def check_belongs_to(self, study: Study, mesh: WallMesh) -> None:
        if self.path.exists() and not self.path.is_dir():
            raise InputError(f"{self.path}: is a file. Give a folder for {option('out')}.")
        if not (self._study_file.exists() and self._records.is_dir()):
            is_empty = self._records.is_dir() and not any(self._records.glob("*"))
            return check_holds_only(self.path, [self._records.name] * is_empty)
        stored = self.read_study()
        for number in self.numbers().tolist():  # one will do here, and `Results` checks all
            with suppress(records.Damaged):
                if names_its_study(records.read_header(self.record(number))):
                    self._check_record(number, stored)
                    break
        if other := difference(stored, study):
            raise InputError(
                f"{self.path}: holds another study, {other}. Choose another {option('out')}."
            )
        if self._mesh_file.exists() and not _same_mesh(self.read_mesh(), mesh):
            raise InputError(
                f"{self.path}: holds results for another mesh. Choose another {option('out')}."
            )


def read_mesh(path: Path) -> WallMesh:
    with records.opened(path) as archive:
        return WallMesh(**{f.name: archive[f.name] for f in dataclasses.fields(WallMesh)})


def write_mesh_arrays(path: Path, mesh: WallMesh) -> None:
    """Unless they are there already."""
    if not path.exists():
        with replacing(path) as scratch:
            np.savez_compressed(scratch, **vars(mesh))


def _same_mesh(one: WallMesh, other: WallMesh) -> bool:
    pairs = zip(vars(one).values(), vars(other).values(), strict=True)
    return all(a.shape == b.shape and np.allclose(a, b, rtol=0, atol=1e-6) for a, b in pairs)


@contextmanager
def holding(folder: Path) -> Iterator[None]:
    """Make the folder if need be, lock it, and clear what a killed run left half written."""
    folder.mkdir(parents=True, exist_ok=True)
    try:
        lock = _acquire(folder)
    except Timeout as error:
        raise InputError(
            f"{folder}: is in use by another run. Wait until that run finishes. If no run is using "
            f"the folder, on this or any other machine, delete {error.lock_file}."
        ) from None
    try:
        for scratch in (*folder.glob(f"{PARTIAL_PREFIX}*"), *folder.glob(f"*/{PARTIAL_PREFIX}*")):
            scratch.unlink()
        yield
    finally:
        lock.release()


def _acquire(folder: Path) -> BaseFileLock:
    # The system releases its own lock when the process dies, however that happens.
    if _has_flock(folder):
        lock: BaseFileLock = FileLock(folder / ".lock", timeout=0)
    else:  # this one names its process, and is broken once that is gone from this machine
        lock = SoftFileLock(folder / ".owner", timeout=0.5)
    lock.acquire()
    return lock


def _has_flock(folder: Path) -> bool:
    try:
        import fcntl
    except ImportError:  # Windows locks in its own way, on every file system
        return True
    with (folder / ".lock").open("a") as stream:
        try:
            fcntl.flock(stream, fcntl.LOCK_UN)
        except OSError as error:
            return error.errno not in _NO_FLOCK
    return True
