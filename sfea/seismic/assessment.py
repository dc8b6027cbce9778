"""The verdict on stored results or a given curve, at a site."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path

from sfea.base.errors import InputError
from sfea.base.files import PathLike
from sfea.base.notes import caution
from sfea.campaign.results import Results
from sfea.laboratory.measured import Curve
from sfea.model_error.applicable import ErrorChoice
from sfea.model_error.record import ModelError
from sfea.seismic.buildings.assessment import assess_building
from sfea.seismic.buildings.result import BuildingAssessment
from sfea.seismic.capacity import CapacityCurves, capacity_of_campaign, capacity_of_curve
from sfea.seismic.demand import Hysteresis
from sfea.seismic.in_plane import verdict_in_plane
from sfea.seismic.out_of_plane.check import of_wall
from sfea.seismic.result import SeismicAssessment
from sfea.seismic.site import Site
from sfea.seismic.site_file import load_site
from sfea.seismic.sources import Source, buildings_among, listed_sources, one_wall, reduced_folder
from sfea.study.survey.confidence import confidence_factor

ROCKING_DRIFT = 0.75  # %


def assess_seismic(
    source: Iterable[Source] | Source,
    site: Site | PathLike,
    *,
    model_error: ModelError | None = None,
    borrow: Mapping[str, str] | None = None,
    same_masonry: bool = False,
) -> SeismicAssessment | BuildingAssessment:
    """Check a wall or a building against a site's earthquakes, by the N2 method and by Guerrini's.

    Args:
        source: A campaign or its folder; several, if they are load patterns of one wall; a
            capacity curve or its file; or the folder in which `assess` ran a building.
        site: A site, or its file.
        model_error: Test over simulation, if not the packaged one. Not for a curve.
        borrow: Lends one mode's model error to another, as in {"hybrid": "diagonal_tension"}.
        same_masonry: The tests behind `model_error` were of this wall's own masonry.

    Returns:
        The verdict, each method's checks, the fragility curves and any annual rates.

    Raises:
        InputError: If the masses do not suit the wall, its period is beyond the spectrum, or the
            folders are of different walls.
    """
    site = site if isinstance(site, Site) else load_site(site)
    choice, sources = ErrorChoice(model_error, borrow, same_masonry), listed_sources(source)
    if buildings := buildings_among(sources):
        if buildings[1:]:
            raise InputError("give the folder of one building. A report sets several side by side.")
        return assess_building(buildings[0], site, choice)
    return assess_wall(one_wall(sources, site), site, choice)


def assess_wall(wall: Curve | list[Results], site: Site, choice: ErrorChoice) -> SeismicAssessment:
    if isinstance(wall, Curve):
        if choice.model_error or choice.borrow or choice.same_masonry:
            raise InputError("a curve takes its model error from [model_error] in the site file.")
        name, means = Path(wall.name).stem, [capacity_of_curve(wall, site.mass)]
    else:
        name, means = wall[0].study.name, [capacity_of_campaign(r, site.mass) for r in wall]
    checked, hysteresis = [for_code_check(each, site) for each in means], hysteresis_of(wall, site)
    study = None if isinstance(wall, Curve) else wall[0].study
    across = of_wall(study, site) if study and study.is_facade else None
    return verdict_in_plane(name, means, checked, site, choice, hysteresis, across)


def for_code_check(mean: CapacityCurves, site: Site) -> CapacityCurves:
    """With a confidence factor, the curves of the same wall with its strengths divided by it."""
    results = mean.results
    if results is None or (factor := confidence_factor(results.study)) == 1:
        return mean
    folder = reduced_folder(results.folder, factor)
    if (folder / "study.toml").exists() and len(reduced := Results(folder)):
        return capacity_of_campaign(reduced, site.mass)
    note = caution("forces_divided", factor=factor).says(
        f"this folder holds no run with reduced strengths. So all its forces are divided by the "
        f"confidence factor, {factor:g}, which is too severe for a wall that rocks or slides. "
        "`sfea assess` divides the strengths instead."
    )
    divided = capacity_of_campaign(results, site.mass, factor)
    return replace(divided, notes=[note, *divided.notes])


def hysteresis_of(wall: Curve | list[Results], site: Site) -> Hysteresis:
    """The least dissipating, unless a pier clearly fails in shear. A façade's elements differ."""
    if site.analysis.hysteresis or isinstance(wall, Curve) or not wall[0].study.is_pier:
        return site.analysis.hysteresis or "flexure"
    modes = {mode for results in wall for mode in results.table["mode"].tolist()}
    in_shear = modes <= {"shear_sliding", "diagonal_tension", "hybrid"}
    # One that lasts long rocks on its stepped crack, as dry stone does, and dissipates little.
    return "shear" if in_shear and wall[0].simulated_drift_pct < ROCKING_DRIFT else "flexure"
