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
    """Check a wall or a building against the earthquakes of a site, from existing capacity curves.

    The displacement demand is calculated with the N2 method and with Guerrini's method. This
    function runs no simulation. To simulate a study and then check it, use `assess`.

    Args:
        source: What to check. Give a campaign or its result folder; a list of campaigns that are
            load patterns of one wall; a capacity curve or its file; or the folder in which `assess`
            ran a wall or a building.
        site: The site, or the path of a site file.
        model_error: The model error (test divided by simulation) to use for the fragility in place
            of the packaged model error. A capacity curve takes its model error from the site file
            instead.
        borrow: The failure modes that use the model error of another mode. For example,
            `{"hybrid": "diagonal_tension"}` gives hybrid failures the error of diagonal tension.
        same_masonry: True if the tests behind `model_error` were made on the masonry of this wall.

    Returns:
        The verdict, the checks by each method, the fragility curves, and the annual rates if the
        site has a hazard. A building gives a `BuildingAssessment`.

    Raises:
        InputError: If the site's masses do not suit the wall, if the wall's period is beyond the
            end of the spectrum, or if the result folders belong to different walls.

    Examples:
        Check the capacity curve of a wall with two storeys:

        >>> import sfea
        >>> from pathlib import Path
        >>> rows = ["displacement_mm,force_kN", "0,0", "2,60", "5,100", "10,120", "20,114", "32,90"]
        >>> _ = Path("curve.csv").write_text("\\n".join(rows))
        >>> spectrum = {"code": "EN1998-1", "type": 1, "ground": "C", "ag": 0.25}
        >>> spectrum |= {"damage_limitation": {"ag": 0.1}, "near_collapse": {"ag": 0.3}}
        >>> mass = {"storeys_t": [20, 15], "shape": [0.5, 1]}
        >>> site = sfea.load_site({"spectrum": spectrum, "mass": mass})
        >>> result = sfea.assess_seismic("curve.csv", site)
        >>> result.headline
        'Not safe'
        >>> for state, index in result.index.items():
        ...     print(state, round(index.value, 2), index.outcome)
        damage_limitation 1.27 passes
        significant_damage 1.01 passes
        near_collapse 0.93 fails
    """
    site = site if isinstance(site, Site) else load_site(site)
    choice, sources = ErrorChoice(model_error, borrow, same_masonry), listed_sources(source)
    if buildings := buildings_among(sources):
        if buildings[1:]:
            raise InputError(
                "give the folder of only one building. To compare several buildings, write a "
                "report of their folders."
            )
        return assess_building(buildings[0], site, choice)
    return assess_wall(one_wall(sources, site), site, choice)


def assess_wall(wall: Curve | list[Results], site: Site, choice: ErrorChoice) -> SeismicAssessment:
    if isinstance(wall, Curve):
        if choice.model_error or choice.borrow or choice.same_masonry:
            raise InputError(
                "the options for the model error do not apply to a capacity curve. Give the model "
                "error of a curve under [model_error] in the site file."
            )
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
        "this result folder has no run with reduced strengths, so sfea divides all the forces by "
        f"the confidence factor of {factor:g}. This is too conservative for a wall that rocks or "
        "slides. Use `sfea assess`, which divides the material strengths instead."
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
