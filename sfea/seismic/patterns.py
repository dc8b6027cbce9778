"""Running a wall under the load patterns that an assessment needs."""

from pathlib import Path
from typing import Any

from sfea.assessment.fits import LEAST_SAMPLE
from sfea.campaign.monte_carlo import run_many
from sfea.campaign.results import Results
from sfea.files import PathLike, check_holds_only
from sfea.seismic.masses import masses_of_wall
from sfea.seismic.site import Site
from sfea.seismic.sources import BY_BEAM, PATTERNS
from sfea.study.model import Study
from sfea.study.sections import MonteCarlo

REPORT, ANSWER = "report.html", "seismic.json"


def run_patterns(
    study: Study,
    site: Site,
    out: PathLike,
    n: int | None,
    workers: int | None,
    scheduler: Any,
    progress: bool,
) -> list[Results]:
    """Each into a folder of its name. The masses are checked before any solving."""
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
    return run_many(studies, out, workers, scheduler, progress)
