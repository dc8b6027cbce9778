"""From a survey and a site to the report, in one call."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from sfea.base.display import spoken
from sfea.base.errors import log
from sfea.base.files import PathLike, check_holds_only, write_text
from sfea.campaign.monte_carlo import run_many
from sfea.campaign.records import difference
from sfea.campaign.results import Results
from sfea.campaign.workers import Workers
from sfea.model_error.applicable import ErrorChoice, applicable_errors
from sfea.model_error.record import ModelError
from sfea.report.document import Report
from sfea.seismic.assessment import all_methods, assess_wall, for_code_check, hysteresis_of
from sfea.seismic.capacity import capacity_of_campaign
from sfea.seismic.masses import braced_masses, masses_of_wall
from sfea.seismic.result import SeismicAssessment, chosen_checks, interval_text
from sfea.seismic.sampling import ADDED, MOST_REALISATIONS, keeps_unsettled, lowest, unsettled
from sfea.seismic.site import Site
from sfea.seismic.site_file import load_site, site_warnings
from sfea.seismic.sources import BY_BEAM, PATTERNS, reduced_folder, roots_of, set_for, sets_in
from sfea.stats.fits import LEAST_SAMPLE
from sfea.stats.variables import design_probability
from sfea.study.files import load_study
from sfea.study.model import Study
from sfea.study.plausibility import input_warnings
from sfea.study.sections import MonteCarlo
from sfea.study.survey.confidence import confidence_factor, with_reduced_strengths
from sfea.wall.mesh.blocks import block_size, suitable_size

REPORT, ANSWER = "report.html", "seismic.json"


def assess(
    study: Study | PathLike,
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
) -> SeismicAssessment:
    """Run a wall under both load patterns, check it against a site, and write its report.

    The patterns follow the site's masses. The study's own pattern "floors" is run as well. A pier
    that is loaded through a beam has no pattern, and is run once. The call resumes, and with
    another site of the same masses it solves nothing again.

    For speed, a façade's bricks are grouped into blocks where that suits it, and its realisations
    are drawn in antithetic pairs. The result's `basis` says what was done.

    Args:
        study: The wall, or its file or preset.
        site: The site, or its file.
        out: A folder, for report.html, seismic.json and a result folder for each pattern.
        n: Realisations of each pattern. By default the study's, if it sets a number. Otherwise 8
            are run, and more are added until the verdict is settled, up to 32.
        workers: Local processes. By default, all cores.
        scheduler: In their place, the address of a Dask scheduler, or a client.
        progress: Whether to show it.
        model_error: Test over simulation, if not the packaged one.
        borrow: Lends one mode's model error to another, as in {"hybrid": "diagonal_tension"}.
        same_masonry: The tests behind `model_error` were of this wall's own masonry.
        beta: The target reliability index of the report's design strength. A pier's is 3.8 by
            default. A façade gets a design strength only if this is given, since that takes
            longer than the verdict.
        real_bricks: Model every brick. That takes several times as long. The folder keeps any
            run of blocks that it holds.

    Returns:
        What `assess_seismic` gives for those folders.

    Raises:
        InputError: Before any solving, for a bad study, site or mass.
    """
    study = study if isinstance(study, Study) else load_study(study)
    site = site if isinstance(site, Site) else load_site(site)
    if beta is not None:
        design_probability(beta)
    if real_bricks:
        study = study.replace({"mesh.blocks": 1})
    choice = ErrorChoice(model_error, borrow, same_masonry)
    applicable_errors(study, (), choice)
    for warning in (*input_warnings(study), *site_warnings(site)):
        log.warning("%s", warning)
    if progress and study.is_facade and not study.mesh.blocks and (why := suitable_size(study)[1]):
        log.info("Every unit is modelled, since %s.", why)
    with Workers(workers, scheduler) as pool:
        campaigns = run_patterns(study, site, Path(out), n, pool, progress)
        for stale in (ANSWER, REPORT):  # of another site, should this one be refused
            Path(out, stale).unlink(missing_ok=True)
        verdict = assess_wall(campaigns, site, choice)
        write_text(Path(out, ANSWER), json.dumps(verdict.as_dict(), indent=2, allow_nan=False))
        if progress:
            log.info("%s. Now the report.", verdict.headline)
        write_text(Path(out, REPORT), Report(choice, pool, beta, site=site).html(campaigns))
    return verdict


def run_patterns(
    study: Study, site: Site, out: Path, n: int | None, pool: Workers, progress: bool
) -> list[Results]:
    """The campaigns of a verdict. With no number given, they grow until it is settled."""
    is_open = n is None and study.monte_carlo.realisations == MonteCarlo().realisations
    if n is not None or is_open:
        study = study.replace({"monte_carlo.realisations": LEAST_SAMPLE if n is None else n})
    root, studies = _plan(study, site, out)
    checked = _for_code_check(studies)
    campaigns = run_many(studies | checked, root, pool, progress)[: len(studies)]
    while is_open and (more := _to_extend(campaigns, checked, site, progress)):
        run_many(more, root, pool, progress)
        campaigns = [Results(each.folder) for each in campaigns]
    return campaigns


def _plan(study: Study, site: Site, out: Path) -> tuple[Path, dict[str, Study]]:
    """Where to run, and the studies by the names of their folders. Bad masses are refused first."""
    masses, sets = braced_masses(study, site.mass), sets_in(out)
    size, root = study.mesh.blocks or suitable_size(study)[0], out
    studies = _by_pattern(_made_quick(study, size), masses)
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
            studies = _by_pattern(_made_quick(study, size), masses)
        else:
            root = next(each for each in roots_of(out) if each not in sets)
    for each in studies.values():
        masses_of_wall(each, site.mass)
    if (out / "study.toml").exists() or not any((out / name).exists() for name in studies):
        check_holds_only(out, (*studies, REPORT, ANSWER))
    return root, studies


def _made_quick(study: Study, size: int) -> Study:
    """With blocks of this size; and a façade in antithetic pairs, unless the study says not."""
    changes: dict[str, Any] = {"mesh.blocks": size if size > 1 else None}
    if study.is_facade and study.monte_carlo.antithetic is None:
        changes["monte_carlo.antithetic"] = True
    return study.replace(changes)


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


def _to_extend(
    campaigns: list[Results], studies: dict[str, Study], site: Site, progress: bool
) -> dict[str, Study]:
    """The studies of the code check that need more realisations, with their new numbers.

    A pattern whose own interval is narrow enough, or high enough, needs none.
    """
    hysteresis, states = hysteresis_of(campaigns, site), site.analysis.states
    capacities = [for_code_check(capacity_of_campaign(r, site.mass), site) for r in campaigns]
    by_pattern = [
        {state: lowest(c._interval for c in checks if c.state == state) for state in states}
        for capacity in capacities
        for checks in [chosen_checks(all_methods([capacity], site, hysteresis), site)]
    ]
    index = {state: lowest(own[state] for own in by_pattern) for state in states}
    more, waiting = {}, unsettled(index)
    for (name, study), capacity, own in zip(studies.items(), capacities, by_pattern, strict=True):
        done = len(capacity.curves)
        if done < MOST_REALISATIONS and keeps_unsettled(own, index):
            count = min(done + ADDED, MOST_REALISATIONS)
            more[name] = study.replace({"monte_carlo.realisations": count})
    if more and progress:
        known = (f"{spoken(state)} {interval_text(index[state])}" for state in waiting)
        log.info("Not yet settled: %s. Adding realisations.", "; ".join(known))
    return more
