"""Running a study's realisations into a result folder."""

import logging
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from sfea.base.errors import InputError, SfeaError, option
from sfea.base.files import PathLike
from sfea.campaign import records
from sfea.campaign.duration import expected_seconds
from sfea.campaign.folder import Folder, holding
from sfea.campaign.progress import reporting, showing
from sfea.campaign.results import Results, write_overview
from sfea.campaign.strengths import pack, unpack
from sfea.campaign.summary import has_settled
from sfea.campaign.workers import Workers
from sfea.study.model import Study
from sfea.study.plausibility import input_warnings
from sfea.wall.model import WallModel

_log = logging.getLogger("sfea")


def run(
    study: Study,
    out: PathLike,
    *,
    n: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    scheduler: Any = None,
    progress: bool = True,
) -> Results:
    """Run a Monte Carlo analysis into a result folder. The same call resumes or extends it.

    Args:
        study: The wall, from `preset` or `load_study`.
        out: The folder. Each realisation is saved as it finishes.
        n: How many realisations, if not the study's. Design values need 8.
        seed: If not the study's.
        workers: Local processes. By default, all cores.
        scheduler: In their place, the address of a Dask scheduler, or a client.
        progress: Whether to show it.

    Returns:
        The campaign. `summary()` gives its statistics, and `resistance` its design values.

    Raises:
        InputError: If the folder holds another study, or other files.
    """
    given = {"monte_carlo.realisations": n, "monte_carlo.seed": seed}
    study = study.replace({key: value for key, value in given.items() if value is not None})
    folder = Folder(out)
    study = folder.study_to_continue(study)
    model = WallModel(study)
    _check(folder, model)
    with Workers(workers, scheduler) as pool, folder.claim(study, model.mesh) as stored:
        for warning in input_warnings(study):
            _log.warning("%s", warning)
        wanted = study.monte_carlo.realisations
        if stored.monte_carlo.realisations > wanted:
            _log.warning("%s already holds more than %d realisations. All are kept.", out, wanted)
        try:
            _fill(folder, stored, model, pool, progress)
        except BaseException:
            with suppress(OSError, SfeaError):  # the disk may be full; the first error matters more
                write_overview(Results(out))
            raise
        results = Results(out)
        write_overview(results)
    if failed := results.summary().statuses["failed"]:
        _log.warning("%d of %d realisations did not converge.", failed, len(results))
    return results


def run_many(
    studies: Mapping[str, Study], out: PathLike, workers: int | None, scheduler: Any, progress: bool
) -> list[Results]:
    """A campaign for each study, in the subfolder of its name. They share the workers."""
    root = Path(out)
    if root.exists() and not root.is_dir():
        raise InputError(f"{root}: is a file. Give a folder for {option('out')}.")
    folders = [Folder(root / name) for name in studies]
    models = [
        WallModel(folder.study_to_continue(study))
        for folder, study in zip(folders, studies.values(), strict=True)
    ]
    for folder, model in zip(folders, models, strict=True):
        _check(folder, model)
    with Workers(workers, scheduler) as pool, holding(root):
        tasks, total, seconds = [], 0, []
        for index, (folder, model) in enumerate(zip(folders, models, strict=True)):
            with folder.claim(model.study, model.mesh) as stored:
                missing, wall = _missing(folder, stored), pack(model)
            tasks += [(index, wall, int(number)) for number in np.flatnonzero(missing)]
            total += len(missing)
            seconds += _times(folder, model, missing)
        done, expected = total - len(tasks), pool.time_for(seconds)
        with showing(root.name, total, done, progress, expected, pool.is_local) as shown:
            for (index, _, number), record in pool.map(
                partial(_solve_one_of_many, shown.board, [*studies]), tasks
            ):
                folders[index].save(number, record)
                shown.advance()
        campaigns = [Results(folder.path) for folder in folders]
        for results in campaigns:
            write_overview(results)
    return campaigns


def _check(folder: Folder, model: WallModel) -> None:
    folder.check_belongs_to(model.study, model.mesh)
    folder.check_old_records(model.study, model.realisation)


def _missing(folder: Folder, study: Study) -> np.ndarray:
    missing = np.ones(study.monte_carlo.realisations, bool)
    for number in folder.numbers():
        try:
            records.read_header(folder.record(number))
            missing[number] = False
        except records.Damaged:
            _log.warning("%s is damaged, and will be run again.", folder.record(number))
    return missing


def _times(folder: Folder, model: WallModel, missing: np.ndarray) -> list[float]:
    """The CPU seconds to expect of each missing realisation: as those before, if there are any."""
    done = np.flatnonzero(~missing)[:20].tolist()
    known = [records.read_header(folder.record(number))["cpu_s"] for number in done]
    return [float(np.mean(known)) if known else expected_seconds(model)] * int(missing.sum())


def _fill(folder: Folder, study: Study, model: WallModel, pool: Workers, show: bool) -> None:
    total, missing = study.monte_carlo.realisations, _missing(folder, study)
    done, seconds = total - int(missing.sum()), pool.time_for(_times(folder, model, missing))
    with showing(study.name, total, done, show, seconds, pool.is_local) as progress:
        numbers = (int(number) for number in np.flatnonzero(missing))
        finished = pool.map(partial(_solve, progress.board, pack(model)), numbers)
        if study.monte_carlo.until_settled:
            finished = _until_settled(folder, missing, finished)
        for number, record in finished:
            folder.save(number, record)
            progress.advance()


def _until_settled(
    folder: Folder, missing: np.ndarray, finished: Iterator[tuple[int, bytes]]
) -> Iterator[tuple[int, bytes]]:
    """Hand realisations on in order, so that the stop does not depend on which finished first."""
    early: dict[int, bytes] = {}
    peaks: list[float] = []
    last_stored = np.flatnonzero(~missing).max(initial=-1)
    for number, to_run in enumerate(missing):
        if to_run:
            while number not in early:
                early.update(islice(finished, 1))
            yield number, early.pop(number)
        if (peak := records.read_header(folder.record(number))["peak_kN"]) is not None:
            peaks.append(peak)
        if number >= last_stored and has_settled(np.array(peaks)):
            return


def _solve(board: Path | None, wall: bytes, number: int, prefix: str = "") -> bytes:
    model = unpack(wall)
    with reporting(board, model.study, f"{prefix}realisation {number}") as watch:
        realisation = model.simulate(model.normals(number), number=number, watch=watch)
    kept = model.study.monte_carlo.keep_states
    return records.encode(realisation, kept == "all" or number in kept)


def _solve_one_of_many(board: Path | None, names: list[str], task: tuple[int, bytes, int]) -> bytes:
    return _solve(board, *task[1:], prefix=f"{names[task[0]]:.30}, ")
