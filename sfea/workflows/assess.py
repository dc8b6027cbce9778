"""From a survey and a site to the report, in one call."""

import json
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, TypeVar

from sfea.base.errors import InputError, log, option
from sfea.base.files import PathLike, check_holds_only, write_text
from sfea.building.files import load_subject
from sfea.building.folder import SITE, check_belongs_to
from sfea.building.schema import Building
from sfea.building.walls import Layout
from sfea.campaign.monte_carlo import in_folder, run_many, run_models
from sfea.campaign.records import difference
from sfea.campaign.results import Results
from sfea.campaign.workers import Workers
from sfea.model_error.applicable import ErrorChoice, applicable_errors
from sfea.model_error.record import ModelError
from sfea.report.building import building_report
from sfea.report.document import Report
from sfea.seismic.assessment import assess_wall, for_code_check, hysteresis_of
from sfea.seismic.buildings.assessment import assess_building
from sfea.seismic.buildings.result import BuildingAssessment
from sfea.seismic.capacity import capacity_of_campaign
from sfea.seismic.in_plane import more_realisations
from sfea.seismic.masses import braced_masses, masses_of_wall
from sfea.seismic.result import SeismicAssessment
from sfea.seismic.site import Site
from sfea.seismic.site_file import load_site, site_warnings
from sfea.seismic.sources import BY_BEAM, PATTERNS, reduced_folder, roots_of, set_for, sets_in
from sfea.stats.variables import design_probability
from sfea.study.model import Study
from sfea.study.plausibility import input_warnings
from sfea.study.survey.confidence import confidence_factor, with_reduced_strengths
from sfea.wall.mesh.blocks import block_size, suitable_size
from sfea.workflows.buildings import BuildingRuns
from sfea.workflows.quick import first_count, made_quick

REPORT, ANSWER = "report.html", "seismic.json"
Answer = TypeVar("Answer", SeismicAssessment, BuildingAssessment)


def assess(
    study: Study | Building | PathLike,
    site: Site | PathLike,
    out: PathLike,
    *,
    n: int | None = None,
    workers: int | None = None,
    scheduler: Any = None,
    progress: bool = True,
    model_error: ModelError | None = None,
    borrow: Mapping[str, str] | None = None,
    same_masonry: bool = False,
    beta: float | None = None,
    real_bricks: bool = False,
) -> SeismicAssessment | BuildingAssessment:
    """Simulate a wall or a building, check it at a seismic site, and write a report.

    A wall is simulated under the uniform and the triangular load pattern, which follow the masses
    in the site file. If the study has the pattern "floors", that pattern is simulated too. A pier
    that is loaded through a beam has no load pattern, and gets one campaign.

    A building is simulated in both directions, with the masses of its own floors and walls. Each
    wall of a building is also checked out of plane, and so is a single façade.

    To save time, the bricks of a façade are grouped into blocks where that is suitable, and its
    realisations are sampled in antithetic pairs. The `basis` of the result says what was done.

    If you repeat the call, it continues from the stored realisations. Another site with the same
    masses reuses them too.

    Args:
        study: The study of a wall, or a building, or the name of its file or preset.
        site: The site, or the path of a site file.
        out: The folder to write. It receives report.html, seismic.json and a result folder for each
            load pattern.
        n: The number of realisations of each load pattern. The default is the number in the study,
            if the study sets one. Otherwise sfea runs 8 realisations, and adds more until the
            verdict is settled, up to 32.
        workers: The number of local worker processes. By default, all cores are used.
        scheduler: The address of a Dask scheduler, or a Dask client, to use in place of local
            processes.
        progress: Whether to show the progress.
        model_error: The model error (test / prediction). By default, the packaged model error is
            used.
        borrow: Gives a failure mode the model error of another mode. For example,
            `{"hybrid": "diagonal_tension"}` uses the model error of diagonal tension for the hybrid
            mode.
        same_masonry: Whether the tests behind `model_error` were made on this wall's own masonry.
        beta: The target reliability index of the design strength in the report. For a pier, the
            default is 3.8. A façade gets a design strength only if you give `beta`, because the
            design strength takes longer than the verdict. A building has no design strength.
        real_bricks: Whether to model every brick, in place of blocks. This takes several times as
            long. The folder of a wall keeps any earlier run with blocks. A building needs a new
            folder.

    Returns:
        The assessment of the wall or the building, as `assess_seismic` gives it for the folder
        `out`.

    Raises:
        InputError: If the study, the site or a mass is not valid. This is checked before anything
            is simulated.

    Examples:
        Two realisations keep this example short. For a real verdict, leave out `n`.

        >>> import sfea
        >>> pier = sfea.load_study("surveyed-pier", {"wall.length": 700, "wall.height": 480})
        >>> spectrum = {"code": "EN1998-1", "type": 1, "ground": "B", "ag": 0.05}
        >>> spectrum |= {"damage_limitation": {"ag": 0.025}, "near_collapse": {"ag": 0.085}}
        >>> site = sfea.load_site({"spectrum": spectrum, "mass": {"floors_t": [12]}})
        >>> sfea.assess(pier, site, "results", n=2).headline
        'Meets all three limit states, in its plane'
    """
    study = study if isinstance(study, Study | Building) else load_subject(study)
    site = site if isinstance(site, Site) else load_site(site)
    if beta is not None:
        design_probability(beta)
    if real_bricks:
        study = study.replace({"mesh.blocks": 1})
    choice = ErrorChoice(model_error, borrow, same_masonry)
    if isinstance(study, Building) and beta is not None:
        raise InputError(
            f"{option('beta')}: a building has no design strength. Remove this option."
        )
    with Workers(workers, scheduler) as pool:
        return assess_on(pool, study, site, Path(out), n, progress, choice, beta)


def assess_on(
    pool: Workers,
    study: Study | Building,
    site: Site,
    out: Path,
    n: int | None,
    progress: bool,
    choice: ErrorChoice | None = None,
    beta: float | None = None,
) -> SeismicAssessment | BuildingAssessment:
    choice = choice or ErrorChoice()
    if isinstance(study, Building):
        return _assess_building(study, site, out, n, pool, choice, progress)
    applicable_errors(study, (), choice)
    for warning in (*input_warnings(study), *site_warnings(site)):
        log.warning("%s", warning)
    if progress and study.is_facade and not study.mesh.blocks and (why := suitable_size(study)[1]):
        log.info("Every unit is modelled, without blocks, because %s.", why)
    campaigns = run_patterns(study, site, out, n, pool, progress)
    verdict = _stored(lambda: assess_wall(campaigns, site, choice), out, progress)
    report = Report(choice, pool, beta, site=site, verdicts=[verdict])
    write_text(out / REPORT, report.html(campaigns))
    return verdict


def _assess_building(
    building: Building,
    site: Site,
    out: Path,
    n: int | None,
    pool: Workers,
    choice: ErrorChoice,
    progress: bool,
) -> BuildingAssessment:
    count, is_open = first_count(building.monte_carlo, n)
    building.replace({"monte_carlo.realisations": count})  # refuses a bad number
    layout = Layout(building)
    check_belongs_to(out, building)
    for wall in layout.walls:
        applicable_errors(wall.study, (), choice)
    for warning in (*layout.warnings(), *site_warnings(site)):
        log.warning("%s", warning)
    BuildingRuns(layout, progress).run(out, site, count, is_open, pool)
    verdict = _stored(lambda: assess_building(out, site, choice), out, progress)
    write_text(out / SITE, site.model_dump_json(indent=2, exclude_none=True, warnings=False))
    write_text(out / REPORT, building_report([verdict]))
    return verdict


def _stored(assessed: Callable[[], Answer], out: Path, progress: bool) -> Answer:
    for stale in (ANSWER, REPORT):  # of another site, should this one be refused
        (out / stale).unlink(missing_ok=True)
    verdict = assessed()
    write_text(out / ANSWER, json.dumps(verdict.as_dict(), indent=2, allow_nan=False))
    if progress:
        log.info("%s. Writing the report.", verdict.headline)
    return verdict


def run_patterns(
    study: Study, site: Site, out: Path, n: int | None, pool: Workers, progress: bool
) -> list[Results]:
    """The campaigns of a verdict. With no number given, they grow until it is settled."""
    count, is_open = first_count(study.monte_carlo, n)
    study = study.replace({"monte_carlo.realisations": count})
    root, studies = _plan(study, site, out)
    checked = _for_code_check(studies)
    campaigns = run_many(studies | checked, root, pool, progress)[: len(studies)]
    while is_open:
        curves = [for_code_check(capacity_of_campaign(r, site.mass), site) for r in campaigns]
        if not (more := more_realisations(curves, site, hysteresis_of(campaigns, site), progress)):
            break
        runs = [
            in_folder(
                root / name, each.replace({"monte_carlo.realisations": more[k]}), campaigns[k].mesh
            )
            for k, (name, each) in enumerate(checked.items())
            if k in more
        ]
        run_models(runs, root, pool, progress)
        campaigns = [Results(each.folder) for each in campaigns]
    return campaigns


def _plan(study: Study, site: Site, out: Path) -> tuple[Path, dict[str, Study]]:
    """Where to run, and the studies by the names of their folders. Bad masses are refused first."""
    masses, sets = braced_masses(study, site.mass), sets_in(out)
    size, root = study.mesh.blocks or suitable_size(study)[0], out
    studies = _by_pattern(made_quick(study, size), masses)
    if (first := sets.get(out)) and not first.protocol.past_spikes:
        plain = study.replace({"mesh.blocks": None}) if study.mesh.blocks == 1 else study
        studies = _by_pattern(plain, None)  # the folder goes on as it was begun
    elif first and _is_same_wall(first, studies):
        # Unless a size was asked for, a finer run that is already there serves as well.
        sizes = [size] if study.mesh.blocks else range(1, size + 1)
        usable = {root: each for root, each in sets.items() if block_size(each) in sizes}
        if stored := set_for(usable, masses) if first.rig.braced_t else next(iter(usable), None):
            root, size, masses = (
                stored,
                block_size(sets[stored]),
                sets[stored].rig.braced_t or masses,
            )
            studies = _by_pattern(made_quick(study, size), masses)
        else:
            root = next(each for each in roots_of(out) if each not in sets)
    for each in studies.values():
        masses_of_wall(each, site.mass)
    if (out / "study.toml").exists() or not any((out / name).exists() for name in studies):
        check_holds_only(out, (*studies, REPORT, ANSWER))
    return root, studies


def _is_same_wall(stored: Study, studies: dict[str, Study]) -> bool:
    """Another wall is left for the folder itself to refuse."""
    free = ["rig.braced_t", "mesh.blocks"]
    return not all(difference(stored, study, free) for study in studies.values())


def _by_pattern(study: Study, masses: tuple[float, ...] | None) -> dict[str, Study]:
    """With no masses, they are the studies of release 0.3, which also stopped at a spike."""
    changes: dict[str, Any] = {"protocol.past_spikes": True} if masses else {}
    if not (study.rig.pattern or study.floors):
        return {BY_BEAM: study.replace(changes) if changes else study}
    own = {"floors": study.replace(changes)} if study.rig.pattern == "floors" else {}
    if any(floor.force_share is not None for floor in study.floors):
        floors = (f.model_dump(exclude={"force_share"}, exclude_none=True) for f in study.floors)
        changes["floors"] = list(floors)
    changes |= {"rig.braced_t": masses} if masses else {}
    return {name: study.replace(changes | {"rig.pattern": name}) for name in PATTERNS} | own


def _for_code_check(studies: dict[str, Study]) -> dict[str, Study]:
    """The same studies; or with a confidence factor, those that have their strengths divided."""
    if (factor := confidence_factor(next(iter(studies.values())))) == 1:
        return studies
    return {
        reduced_folder(Path(name), factor).as_posix(): with_reduced_strengths(study)
        for name, study in studies.items()
    }
