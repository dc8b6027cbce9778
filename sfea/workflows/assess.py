"""From a survey and a site to the report, in one call."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from sfea.base.constants import TARGET_BETA
from sfea.base.errors import log
from sfea.base.files import PathLike, check_holds_only, write_text
from sfea.campaign.monte_carlo import run_many
from sfea.campaign.workers import Workers
from sfea.model_error.applicable import ErrorChoice, applicable_errors
from sfea.model_error.record import ModelError
from sfea.report.document import Report
from sfea.seismic.assessment import assess_wall
from sfea.seismic.masses import masses_of_wall
from sfea.seismic.result import SeismicAssessment
from sfea.seismic.site import Site
from sfea.seismic.site_file import load_site, site_warnings
from sfea.seismic.sources import BY_BEAM, PATTERNS
from sfea.stats.fits import LEAST_SAMPLE
from sfea.stats.variables import design_probability
from sfea.study.files import load_study
from sfea.study.model import Study
from sfea.study.plausibility import input_warnings
from sfea.study.sections import MonteCarlo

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
    beta: float = TARGET_BETA,
) -> SeismicAssessment:
    """Run a wall under both load patterns, check it against a site, and write its report.

    A pier that is loaded through a beam has no pattern, and is run once. The call resumes, and
    with another site it solves nothing again.

    Args:
        study: The wall, or its file or preset.
        site: The site, or its file.
        out: A folder, for report.html, seismic.json and a result folder for each pattern.
        n: Realisations of each pattern. By default 8, unless the study sets another number.
        workers: Local processes. By default, all cores.
        scheduler: In their place, the address of a Dask scheduler, or a client.
        progress: Whether to show it.
        model_error: Test over simulation, if not the packaged one.
        borrow: Lends one mode's model error to another, as in {"hybrid": "diagonal_tension"}.
        same_masonry: The tests behind `model_error` were of this wall's own masonry.
        beta: The target reliability index of the report's design strength.

    Returns:
        What `assess_seismic` gives for those folders.

    Raises:
        InputError: Before any solving, for a bad study, site or mass.
    """
    study = study if isinstance(study, Study) else load_study(study)
    site = site if isinstance(site, Site) else load_site(site)
    design_probability(beta)
    choice = ErrorChoice(model_error, borrow, same_masonry)
    applicable_errors(study, (), choice)
    for warning in (*input_warnings(study), *site_warnings(site)):
        log.warning("%s", warning)
    studies = _by_pattern(study, site, out, n)
    with Workers(workers, scheduler) as pool:
        campaigns = run_many(studies, out, pool, progress)
        for stale in (ANSWER, REPORT):  # of another site, should this one be refused
            Path(out, stale).unlink(missing_ok=True)
        verdict = assess_wall(campaigns, site, choice)
        write_text(Path(out, ANSWER), json.dumps(verdict.as_dict(), indent=2, allow_nan=False))
        if progress:
            log.info("%s. Now the design strength and the report.", verdict.headline)
        write_text(Path(out, REPORT), Report(choice, pool, beta, site=site).html(campaigns))
    return verdict


def _by_pattern(study: Study, site: Site, out: PathLike, n: int | None) -> dict[str, Study]:
    """The studies to run, by the names of their folders. Bad masses are refused first."""
    is_default = study.monte_carlo.realisations == MonteCarlo().realisations
    if n is not None or is_default:
        study = study.replace({"monte_carlo.realisations": LEAST_SAMPLE if n is None else n})
    studies = {BY_BEAM: study}
    if study.rig.pattern or study.floors:
        changes = {}
        if any(floor.force_share is not None for floor in study.floors):
            floors = (
                f.model_dump(exclude={"force_share"}, exclude_none=True) for f in study.floors
            )
            changes["floors"] = list(floors)
        studies = {name: study.replace(changes | {"rig.pattern": name}) for name in PATTERNS}
    for each in studies.values():
        masses_of_wall(each, site.mass)
    if Path(out, "study.toml").exists() or not any(Path(out, name).exists() for name in studies):
        check_holds_only(Path(out), (*studies, REPORT, ANSWER))
    return studies
