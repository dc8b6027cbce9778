"""Shaking a wall or a building: at given intensities, or up to each limit state."""

import json
import os
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import count, product
from pathlib import Path
from typing import Any, NamedTuple

from sfea.base import limits
from sfea.base.display import Rows
from sfea.base.errors import InputError, between, log, option
from sfea.base.files import PathLike, write_text
from sfea.building.files import load_subject
from sfea.building.joined import JoinedWalls
from sfea.building.schema import Building
from sfea.building.walls import Layout
from sfea.campaign.folder import holding
from sfea.campaign.workers import Workers
from sfea.dynamics import search
from sfea.dynamics.assessment import curves_of
from sfea.dynamics.folder import STATIC, ShakeFolder
from sfea.dynamics.formats import read_ground_motion
from sfea.dynamics.motion import IMPOSSIBLE_G, STRONG_G, GroundMotion, doubts, strong_part
from sfea.dynamics.result import TimeHistories
from sfea.dynamics.runs import Part, task_of
from sfea.dynamics.static import StaticSide
from sfea.dynamics.synthetic import USUAL_COUNT, generate_ground_motions
from sfea.report.shaking import shaking_report
from sfea.seismic.masses import braced_masses, masses_of_wall
from sfea.seismic.site import Site
from sfea.seismic.site_file import load_site
from sfea.solver.stepping import Collapse, NoConvergence
from sfea.study.model import Study
from sfea.study.plausibility import input_warnings
from sfea.tables import TableOptions, write_table
from sfea.wall.mesh.blocks import block_size
from sfea.wall.model import WallModel
from sfea.workflows.assess import ANSWER, REPORT, assess_on
from sfea.workflows.buildings import BuildingRuns
from sfea.workflows.quick import first_count

Subject = Study | Building


class NaturalPeriod(NamedTuple):
    """One mode of vibration of the uncracked wall, with all its joints closed.

    Attributes:
        part: The name of the wall. In a building, a part is one wall, or the joined walls along one
            axis.
        period_s: The natural period of the mode, in s.
        mass_share: The effective modal mass for horizontal ground motion, as a fraction of the
            total mass.
    """

    part: str
    period_s: float
    mass_share: float


def shake(
    study: Subject | PathLike,
    records: Iterable[GroundMotion | PathLike] | GroundMotion | PathLike = (),
    *,
    out: PathLike,
    site: Site | PathLike | None = None,
    pga: Sequence[float] | float = (),
    fragility: bool = False,
    n: int | None = None,
    record_unit: str | None = None,
    record_step: float | None = None,
    table_options: TableOptions | None = None,
    real_bricks: bool = False,
    workers: int | None = None,
    scheduler: Any = None,
    progress: bool = True,
) -> TimeHistories:
    """Run time histories of a wall or a building under ground motions in the plane of the walls.

    Each realisation is run under each record, at each peak ground acceleration (PGA). A building is
    shaken along each of its axes in turn. The call writes histories.csv and report.html. If you
    repeat the call, it continues where it stopped, and no stored run is solved again.

    Args:
        study: The study of a wall, or a building, or the name of its file or preset.
        records: The ground motions, or the paths of their files. If you give none, sfea generates
            seven records for the site.
        out: The folder to write.
        site: The site, or the path of a site file. It gives the seismic mass at each floor. Without
            a site, the masses come from the vertical loads of the wall.
        pga: One or more PGAs, in g. Each record is scaled to each PGA. By default, the records are
            not scaled.
        fragility: Whether to find fragility curves. Each record is then scaled until each limit
            state is reached, and the curves are compared with the static curves. This needs a site,
            and also writes seismic.json.
        n: The number of realisations. The default is 1. With `fragility` the default is 4, or 2 for
            a building or for more than seven records.
        record_unit: The unit of acceleration of files that do not give their unit, as for
            `read_ground_motion`.
        record_step: The time step in s of files that have no column of times.
        table_options: The columns, units, decimal mark or sheet to use, if the table is ambiguous.
        real_bricks: Whether to model every brick. Otherwise, a fragility analysis and a building
            use blocks of bricks, as `assess` does.
        workers: The number of local worker processes. By default, all cores are used.
        scheduler: The address of a Dask scheduler, or a Dask client, to use in place of local
            processes.
        progress: Whether to show the progress.

    Returns:
        The runs. With `fragility`, their `assessment` has the fragility curves.

    Raises:
        InputError: If the study, the site or a record is not valid, or if the folder contains
            another study. This is checked before anything is simulated.

    Examples:
        >>> import sfea
        >>> import numpy as np
        >>> times = np.arange(0, 0.25, 0.01)
        >>> pulse = sfea.GroundMotion("pulse", 0.1 * np.sin(8 * np.pi * times), step_s=0.01)
        >>> histories = sfea.shake("gooch2024-V", [pulse], out="results")
        >>> histories.worst().status
        'ok'
    """
    subject, site = _loaded(study, site)
    pgas = _checked_pgas(pga, site, fragility)
    given = [records] if isinstance(records, GroundMotion | str | os.PathLike) else [*records]
    limits.refuse_above(limits.RECORDS, len(given), "records", "Split them into several folders.")
    reading: Any = {"record_unit": record_unit, "record_step": record_step}
    motions = [
        replace(each, notes=each.notes or tuple(doubts(each)))
        if isinstance(each, GroundMotion)
        else read_ground_motion(each, **reading, table_options=table_options)
        for each in given
    ]
    motions = _distinct(motions) or _generated(subject, site)
    numbers = range(_realisations(subject, n, fragility, len(motions)))
    folder, braced = ShakeFolder(Path(out)), _braced(subject, site)
    tables = subject.as_dict() | ({"masses_t": braced} if braced else {})
    folder.check_belongs_to(tables)
    subject = subject.replace({"mesh.blocks": 1}) if real_bricks else subject
    with Workers(workers, scheduler) as pool:
        # Whatever cannot be shaken is refused before anything is solved or written.
        parts = _parts(subject, braced, None if fragility else pool, progress)
        with holding(folder.path):
            if not fragility and (folder.path / ANSWER).exists():
                log.warning(
                    "%s holds a fragility analysis. This command replaces its table and its "
                    "report. Its runs are kept, so the earlier command can restore the table and "
                    "the report in seconds.",
                    out,
                )
            folder.start(tables)
            if site and fragility:
                side = _static(subject, site, folder.path / STATIC, len(numbers), pool, progress)
                parts = side.parts()
                headers = _search(side, parts, motions, numbers, folder, pool, progress)
            else:
                tasks = [
                    task_of(part, motion, number, level, None)
                    for motion, number in product(motions, numbers)
                    for level, part in product(pgas or [motion.pga_g], parts)
                ]
                headers = folder.run(tasks, parts, pool, subject.name if progress else None)
            folder.finish(_about(subject, site, parts, fragility), parts, motions, headers)
            return _written(TimeHistories(folder.path))


def natural_periods(
    study: Subject | PathLike, site: Site | PathLike | None = None
) -> Rows[NaturalPeriod]:
    """Calculate the longest natural periods of an uncracked wall or building.

    The masonry has its median properties, so the periods of a realisation differ a little.

    Args:
        study: The study of a wall, or a building, or the name of its file or preset.
        site: The site, or the path of a site file. It gives the seismic mass at each floor. Without
            a site, the masses come from the vertical loads of the wall.

    Returns:
        Up to six modes of vibration of each part, with the longest period first.

    Raises:
        InputError: If the wall has no mass, or cannot carry its vertical load.

    Examples:
        >>> import sfea
        >>> first = sfea.natural_periods("surveyed-pier")[0]
        >>> print(f"{first.period_s:.2f} s")
        0.20 s
    """
    subject, site = _loaded(study, site)
    rows = Rows[NaturalPeriod]()
    for part in _parts(subject, _braced(subject, site), None, False):
        try:
            modes = part.shaken.modes([0.0] * part.model.dimension)
        except (Collapse, NoConvergence):
            raise InputError(f"{part.name}: cannot carry its vertical load.") from None
        rows += (NaturalPeriod(part.name, *map(float, each)) for each in zip(*modes, strict=True))
    return rows


def _loaded(study: Subject | PathLike, site: Site | PathLike | None) -> tuple[Subject, Site | None]:
    subject = study if isinstance(study, Study | Building) else load_subject(study)
    return subject, site if site is None or isinstance(site, Site) else load_site(site)


def _checked_pgas(pga: Sequence[float] | float, site: Site | None, fragility: bool) -> list[float]:
    pgas = [*dict.fromkeys(map(float, pga if isinstance(pga, Iterable) else [pga]))]
    if fragility and site is None:
        raise InputError(f"a fragility analysis needs the site's spectrum. Give {option('site')}.")
    if fragility and pgas:
        raise InputError(
            f"{option('pga')}: a fragility analysis chooses its own PGAs. Remove this option."
        )
    if 0 in pgas:
        raise InputError(
            f"{option('pga')}: must be above 0. Write decimal numbers with a point, as in 0.15."
        )
    for each in pgas:
        between(1e-6, IMPOSSIBLE_G, "g", **{option("pga"): each})
        if each > STRONG_G:
            log.warning(
                "A PGA of %g g is very rare. Check that the value is in g, and not in m/s2.", each
            )
    return pgas


def _distinct(motions: list[GroundMotion]) -> list[GroundMotion]:
    """Files of one name are told apart by a number. A record that is given twice counts once."""
    once: dict[object, GroundMotion] = {}
    for motion in motions:
        key = motion.acceleration_g.tobytes(), motion.step_s
        if once.setdefault(key, motion) is not motion:
            log.warning(
                "%s is the same record as %s, and is left out.", motion.name, once[key].name
            )
    names, kept = Counter(motion.name for motion in once.values()), enumerate(once.values(), 1)
    return [replace(m, name=f"{m.name} ({k})") if names[m.name] > 1 else m for k, m in kept]


def _generated(subject: Subject, site: Site | None) -> list[GroundMotion]:
    if site is None:
        raise InputError(
            f"give a record of the ground acceleration. Alternatively, give {option('site')}, and "
            "sfea generates records for the spectrum of that site."
        )
    return generate_ground_motions(site, seed=subject.monte_carlo.seed)


def _realisations(subject: Subject, n: int | None, fragility: bool, records: int) -> int:
    if n is not None:
        between(1, 10_000, **{option("n"): n})
        return n
    usual = 2 if records > USUAL_COUNT or isinstance(subject, Building) else 4
    return min(usual, subject.monte_carlo.realisations) if fragility else 1


def _braced(subject: Subject, site: Site | None) -> tuple[float, ...] | None:
    """A building has its own masses."""
    if isinstance(subject, Building):
        return None
    if site is None:
        return subject.rig.braced_t
    for note in masses_of_wall(subject, site.mass).notes:
        if note.code in ("large_mass", "small_mass"):
            log.warning("%s", note)
    return braced_masses(subject, site.mass)


def _parts(
    subject: Subject, braced: tuple[float, ...] | None, pool: Workers | None, progress: bool
) -> list[Part]:
    """With no pool, nothing is solved, and so the masses of rigid floors are not moved."""
    if isinstance(subject, Study):
        parts, warnings = [Part(subject.name, WallModel(subject), braced)], input_warnings(subject)
    else:
        runs = BuildingRuns(layout := Layout(subject), progress and bool(pool))
        parts = [Part(name, m, m.study.rig.braced_t) for name, m in runs.models(pool).items()]
        warnings = layout.warnings()
    for warning in warnings if pool else ():
        log.warning("%s", warning)
    for part in parts:
        part.shaken  # noqa: B018
    return parts


def _static(
    subject: Subject, site: Site, out: Path, count: int, pool: Workers, progress: bool
) -> StaticSide:
    """With at least the realisations that will be shaken."""
    if progress:
        log.info(
            "Running the static assessment first. It gives the limit states of each realisation."
        )
    first = first_count(subject.monte_carlo, None)[0]
    assess_on(pool, subject, site, out, count if count > first else None, progress)
    return StaticSide(out, site)


def _search(
    side: StaticSide,
    parts: list[Part],
    motions: list[GroundMotion],
    numbers: range,
    folder: ShakeFolder,
    pool: Workers,
    progress: bool,
) -> list[dict[str, Any]]:
    """In rounds. Each adds one run to every pair of record and realisation that needs it."""
    static = [*side.capacities_g["verdict"].values()]
    guesses = {m.name: (static / side.site_pga_over_own(m)).tolist() for m in motions}
    capacities = {(part, k): side.capacities(part, k) for part, k in product(parts, numbers)}
    cases, headers = [*product(map(strong_part, motions), numbers)], list[dict[str, Any]]()
    for turn in count(1):
        curves = curves_of(headers)
        tasks = [
            task_of(part, motion, k, pga, capacities[part, k])
            for motion, k in cases
            if (pga := search.next_pga(curves.get((motion.name, k), {}), guesses[motion.name]))
            for part in parts
        ]
        if not tasks:
            break
        label = f"Round {turn}" + " of about 5" * (turn <= 5)
        headers += folder.run(tasks, parts, pool, label if progress else None)
    order = [motion.name for motion in motions]
    return sorted(headers, key=lambda h: (order.index(h["record"]), h["realisation"], h["pga_g"]))


def _about(
    subject: Subject, site: Site | None, parts: list[Part], fragility: bool
) -> dict[str, Any]:
    braced, studies = parts[0].braced_t, [part.model.study for part in parts]
    if isinstance(subject, Building):
        masses = "The masses are those of the floors and the walls."
    elif braced:
        masses = (
            "In addition to its own mass, the wall braces "
            f"{' and '.join(f'{t:g}' for t in braced)} t."
        )
    else:
        masses = "The masses are those of the wall and of its loads."
    return {
        "name": subject.name,
        "is_building": isinstance(subject, Building),
        "fragility": fragility,
        "site": site and site.model_dump(mode="json", exclude_none=True, warnings=False),
        "masses": masses,
        "sizes": [_sizes(part) for part in parts],
        "damping": parts[0].shaken.settings.damping,
        "blocks": max(map(block_size, studies)),
        "second_order": all(each.rig.second_order for each in studies),
    }


def _sizes(part: Part) -> str:
    wall, sizes = part.model.study.wall, ""
    if not isinstance(part.model, JoinedWalls):
        sizes = f"{wall.length:g} \u00d7 {wall.height:g} \u00d7 {wall.thickness:g} mm; "
    return (
        f"{part.name}: {sizes}the mass that the ground motion accelerates is "
        f"{part.shaken.inertia.total_t:.3g} t"
    )


def _written(histories: TimeHistories) -> TimeHistories:
    rows = histories.table
    write_table(histories.folder / "histories.csv", [*rows[0]], (row.values() for row in rows))
    if histories.assessment:
        answer = json.dumps(histories.assessment.as_dict(), indent=2, allow_nan=False)
        write_text(histories.folder / ANSWER, answer)
    write_text(histories.folder / REPORT, shaking_report(histories))
    return histories
