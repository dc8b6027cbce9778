"""Running a study's realisations into a result folder."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from sfea.base.errors import InputError, SfeaError, log, option
from sfea.base.files import PathLike
from sfea.campaign import records
from sfea.campaign.folder import Folder, holding
from sfea.campaign.progress import reporting, showing
from sfea.campaign.results import Results, write_overview
from sfea.campaign.strengths import pack, unpack
from sfea.campaign.summary import has_settled
from sfea.campaign.workers import Workers
from sfea.study.model import Study
from sfea.study.plausibility import input_warnings
from sfea.wall.mesh.arrays import WallMesh
from sfea.wall.model import WallModel

_Finished = Iterator[tuple[tuple[int, int], bytes]]  # a job and a realisation, with its record


class _Job(NamedTuple):
    label: str
    folder: Folder
    model: WallModel
    missing: np.ndarray  # for each realisation

    def seconds(self) -> float:
        """Of CPU, for one realisation: as those before, if there are any."""
        done = np.flatnonzero(~self.missing)[:20].tolist()
        known = [records.read_header(self.folder.record(number))["cpu_s"] for number in done]
        return float(np.mean(known)) if known else self.model._expected_seconds()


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
    """Run a Monte Carlo analysis of a study, and store the results in a result folder.

    Each realisation is saved as soon as it finishes. To resume an interrupted campaign, repeat the
    call. To extend a campaign, repeat the call with a larger `n`.

    Args:
        study: The study of the wall, from `preset` or `load_study`.
        out: The path of the result folder.
        n: The total number of realisations. By default, the number in the study is used. Design
            values need at least 8 realisations.
        seed: The seed of the random numbers. By default, the seed in the study is used.
        workers: The number of local worker processes. By default, there is one for each core.
        scheduler: The address of a Dask scheduler, or a Dask client, to use instead of local
            workers.
        progress: Whether to show the progress of the campaign.

    Returns:
        The results of the campaign. `Results.summary` gives their statistics, and `sfea.resistance`
        gives their design values.

    Raises:
        InputError: If the folder contains the results of another study, or unrelated files.

    Examples:
        >>> import sfea
        >>> results = sfea.run(sfea.preset("gooch2024-V"), "results", n=2)
        >>> results.summary().statuses
        {'ok': 2, 'collapsed': 0, 'failed': 0}
    """
    given = {"monte_carlo.realisations": n, "monte_carlo.seed": seed}
    study = study.replace({key: value for key, value in given.items() if value is not None})
    folder = Folder(out)
    study = folder.study_to_continue(study)
    model = WallModel(study)
    _check(folder, model)
    with Workers(workers, scheduler) as pool, folder.claim(study, model.mesh) as stored:
        for warning in input_warnings(study):
            log.warning("%s", warning)
        wanted = study.monte_carlo.realisations
        if stored.monte_carlo.realisations > wanted:
            log.warning(
                "%s already contains more than %d realisations. All of them are kept.", out, wanted
            )
        try:
            job = _Job("", folder, model, _missing(folder, stored))
            _fill(study.name, [job], pool, progress, study.monte_carlo.until_settled)
        except BaseException:
            with suppress(OSError, SfeaError):  # the disk may be full; the first error matters more
                write_overview(Results(out))
            raise
        results = Results(out)
        write_overview(results)
    if failed := results.summary().statuses["failed"]:
        log.warning("%d of %d realisations did not converge.", failed, len(results))
    return results


def run_many(
    studies: Mapping[str, Study], out: PathLike, pool: Workers, progress: bool
) -> list[Results]:
    """A campaign for each study, in the subfolder of its name. They share the workers."""
    root = Path(out)
    if root.exists() and not root.is_dir():
        raise InputError(f"{root}: is a file. Give a folder for {option('out')}.")
    return run_models(
        [in_folder(root / k, each) for k, each in studies.items()], root, pool, progress
    )


def in_folder(path: Path, study: Study, mesh: WallMesh | None = None) -> tuple[Folder, WallModel]:
    folder = Folder(path)
    return folder, WallModel(folder.study_to_continue(study), mesh)


def run_models(
    runs: Sequence[tuple[Folder, WallModel]], root: Path, pool: Workers, progress: bool
) -> list[Results]:
    """A campaign for each model, in its folder somewhere under `root`."""
    for folder, model in runs:
        _check(folder, model)
    with holding(root):
        jobs = []
        for folder, model in runs:
            label = " ".join(folder.path.relative_to(root).parts)
            with folder.claim(model.study, model.mesh) as stored:
                jobs.append(_Job(f"{label:.40}, ", folder, model, _missing(folder, stored)))
        _fill(root.name, jobs, pool, progress)
        campaigns = [Results(folder) for folder, _ in runs]
        for results in campaigns:
            if results._folder.has_overview:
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
            log.warning("%s is damaged. This realisation will be run again.", folder.record(number))
    return missing


def _fill(name: str, jobs: list[_Job], pool: Workers, show: bool, settle: bool = False) -> None:
    """Run what is missing. With `settle`, the one job stops once its statistics have settled."""
    total = sum(len(job.missing) for job in jobs)
    seconds = [each for job in jobs for each in [job.seconds()] * int(job.missing.sum())]
    walls = [(job.label, pack(job.model)) for job in jobs]
    tasks = ((k, *walls[k], int(n)) for k, j in enumerate(jobs) for n in np.flatnonzero(j.missing))
    done, expected = total - len(seconds), pool.time_for(seconds)
    with showing(name, total, done, show, expected, pool.is_local) as progress:
        solved = pool.map(partial(_solve, progress.board), tasks)
        finished: _Finished = (((task[0], task[-1]), record) for task, record in solved)
        for (index, number), record in _until_settled(jobs[0], finished) if settle else finished:
            jobs[index].folder.save(number, record)
            progress.advance()


def _until_settled(job: _Job, finished: _Finished) -> _Finished:
    """Hand realisations on in order, so that the stop does not depend on which finished first."""
    folder, missing, early = job.folder, job.missing, dict[tuple[int, int], bytes]()
    peaks: list[float] = []
    last_stored = np.flatnonzero(~missing).max(initial=-1)
    for number, to_run in enumerate(missing):
        if to_run:
            while (0, number) not in early:
                early.update(islice(finished, 1))
            yield (0, number), early.pop((0, number))
        if (peak := records.read_header(folder.record(number))["peak_kN"]) is not None:
            peaks.append(peak)
        if number >= last_stored and has_settled(np.array(peaks)):
            return


def _solve(board: Path | None, task: tuple[int, str, bytes, int]) -> bytes:
    _, prefix, wall, number = task
    model = unpack(wall)
    name, height = f"{prefix}realisation {number}", model.study.drift_height
    with reporting(board, name, height, model._planned_steps) as watch:
        realisation = model.simulate(model.normals(number), number=number, watch=watch)
    kept = model.study.monte_carlo.keep_states
    return records.encode(realisation, kept == "all" or number in kept)
