"""From capacity curves and a site to the verdict in plane, and when it needs more of them."""

from collections.abc import Sequence
from dataclasses import replace
from typing import get_args

from sfea.base.display import spoken
from sfea.base.errors import log
from sfea.model_error.applicable import ErrorChoice
from sfea.seismic.capacity import CapacityCurves
from sfea.seismic.cautions import limits_of, notes_of
from sfea.seismic.checks import LimitCheck, check
from sfea.seismic.demand import Hysteresis, Method, MethodName
from sfea.seismic.oscillator import STATES, State
from sfea.seismic.out_of_plane.result import OutOfPlane
from sfea.seismic.result import SeismicAssessment, chosen_checks
from sfea.seismic.risk import fragility_curves
from sfea.seismic.sampling import ADDED, MOST_REALISATIONS, keeps_unsettled, lowest, unsettled
from sfea.seismic.site import Site
from sfea.seismic.words import interval_text


def verdict_in_plane(
    name: str,
    means: list[CapacityCurves],
    checked: list[CapacityCurves],
    site: Site,
    choice: ErrorChoice,
    hysteresis: Hysteresis,
    out_of_plane: OutOfPlane | None = None,
) -> SeismicAssessment:
    """The fragility takes the curves of `means`, and the code check those of `checked`."""
    checks = all_methods(checked, site, hysteresis)  # it refuses nonsense, so it comes first
    method, curves, of_patterns = fragility_curves(means, site, choice, hysteresis)
    hazard = site.hazard.curve() if site.hazard else None
    verdict = SeismicAssessment(
        name=name,
        site=site,
        methods=checks,
        hysteresis=hysteresis,
        fragility=curves,
        fragility_method=method,
        annual_rate={state: hazard.annual_rate(c) for state, c in curves.items()} if hazard else {},
        limits=limits_of(means[0].results, out_of_plane is not None),
        notes=(),
        _capacities=checked,
        out_of_plane=out_of_plane,
    )
    return replace(verdict, notes=notes_of(verdict, means, of_patterns))


def all_methods(
    capacities: Sequence[CapacityCurves], site: Site, hysteresis: Hysteresis
) -> dict[MethodName, dict[State, LimitCheck]]:
    return {
        name: {s: check(capacities, Method(name, hysteresis), site.spectra[s], s) for s in STATES}
        for name in get_args(MethodName)
    }


def more_realisations(
    capacities: Sequence[CapacityCurves], site: Site, hysteresis: Hysteresis, progress: bool
) -> dict[int, int]:
    """The campaigns that need more realisations, by their places, with their new numbers.

    One whose own interval is narrow enough, or high enough, needs none.
    """
    states = site.analysis.states
    of_each = [
        {state: lowest(c._interval for c in checks if c.state == state) for state in states}
        for capacity in capacities
        for checks in [chosen_checks(all_methods([capacity], site, hysteresis), site)]
    ]
    index = {state: lowest(own[state] for own in of_each) for state in states}
    more = {
        place: min(len(capacity.curves) + ADDED, MOST_REALISATIONS)
        for place, (capacity, own) in enumerate(zip(capacities, of_each, strict=True))
        if len(capacity.curves) < MOST_REALISATIONS and keeps_unsettled(own, index)
    }
    if more and progress:
        known = (f"{spoken(state)} {interval_text(index[state])}" for state in unsettled(index))
        log.info(
            "The 95 %% interval of a safety index in plane is still too wide (%s). Adding "
            "realisations.",
            "; ".join(known),
        )
    return more
