"""From capacity curves and a site to the verdict, the fragility curves and the annual rates."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import get_args

import numpy as np

from sfea.base.display import spoken
from sfea.base.errors import InputError
from sfea.base.files import PathLike
from sfea.base.notes import Note, caution, grave, remark
from sfea.campaign.results import Results
from sfea.laboratory.measured import Curve
from sfea.model_error.applicable import UNCRACKED, ErrorChoice, applicable_errors, without_overlap
from sfea.model_error.record import ModelError
from sfea.seismic.capacity import CapacityCurves, capacity_of_campaign, capacity_of_curve
from sfea.seismic.checks import LimitCheck, check
from sfea.seismic.demand import Hysteresis, Method, MethodName
from sfea.seismic.fragility import ERRORS, Errors, Fragility, fragility_of
from sfea.seismic.oscillator import STATES, State
from sfea.seismic.result import SeismicAssessment, index_text, per_cent
from sfea.seismic.site import ModelErrors, Site
from sfea.seismic.site_file import load_site, site_warnings
from sfea.seismic.sources import PATTERNS, Source, one_wall
from sfea.stats.fits import LEAST_SAMPLE

IN_PLANE = (
    "this is one wall, in its plane. Failure out of plane often governs old masonry, and is not "
    "checked; nor are the floors, the connections or the rest of the building."
)
ON_PIERS = "the model errors were measured on single piers. No façade test has been checked."
NO_ERROR = "the curve is taken as exact: it has no model error unless the site file gives one."
AS_GIVEN = (
    "the safety index is a code check on the values as given, with no confidence factor and no "
    "model error. Damage limitation is taken at yield alone."
)
USUAL_PERIODS, MOST_YIELD = (0.02, 1.5), 3.0  # s, g
GUERRINI_PERIOD, GUERRINI_RATIO = 0.5, 5.0
ROCKING_DRIFT = 0.75  # %
EXTRAPOLATED_SHARE = 0.25  # of an annual rate
NONE = Errors(np.zeros(3), np.zeros(3), np.eye(3))
_PACKAGED_NAMES = ("strength", "simulated_drift", "stiffness")


def assess_seismic(
    source: Iterable[Source] | Source,
    site: Site | PathLike,
    *,
    model_error: ModelError | None = None,
    borrow: Mapping[str, str] | None = None,
    same_masonry: bool = False,
) -> SeismicAssessment:
    """Check a wall against a site's earthquakes, by the N2 method and by Guerrini's.

    Args:
        source: A campaign or its folder; several, if they are load patterns of one wall; or a
            capacity curve or its file.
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
    site, wall = site if isinstance(site, Site) else load_site(site), one_wall(source)
    return assess_wall(wall, site, ErrorChoice(model_error, borrow, same_masonry))


def assess_wall(wall: Curve | list[Results], site: Site, choice: ErrorChoice) -> SeismicAssessment:
    if isinstance(wall, Curve):
        if choice.model_error or choice.borrow or choice.same_masonry:
            raise InputError("a curve takes its model error from [model_error] in the site file.")
        name, capacities = Path(wall.name).stem, [capacity_of_curve(wall, site.mass)]
        errors, of_patterns = [NONE], [[*wall.warnings]]
    else:
        name, capacities = wall[0].study.name, [capacity_of_campaign(r, site.mass) for r in wall]
        applied = [
            errors_of_campaign(results, capacity, choice)
            for results, capacity in zip(wall, capacities, strict=True)
        ]
        errors = [each for each, _ in applied]
        of_patterns = [
            [*_campaign_notes(r), *notes] for r, (_, notes) in zip(wall, applied, strict=True)
        ]
    errors = [with_those_of_site(each, site.model_error) for each in errors]

    hysteresis = site.analysis.hysteresis or _hysteresis(wall)
    methods = {key: Method(key, hysteresis) for key in get_args(MethodName)}
    checks: dict[MethodName, dict[State, LimitCheck]] = {name: {} for name in methods}
    for method, state in product(methods.values(), STATES):
        checks[method.name][state] = check(capacities, method, site.spectra[state], state)
    wanted = site.analysis.fragility_method
    candidates = [methods[wanted]] if wanted else [methods["n2_ntc"], methods["guerrini"]]
    chosen = min(
        candidates, key=lambda m: _fragility(capacities, errors, m, site, STATES[1]).median_g
    )
    curves = {state: _fragility(capacities, errors, chosen, site, state) for state in STATES}
    hazard = site.hazard.curve() if site.hazard else None
    verdict = SeismicAssessment(
        name=name,
        site=site,
        methods=checks,
        hysteresis=hysteresis,
        fragility=curves,
        fragility_method=chosen.name,
        annual_rate={state: hazard.annual_rate(c) for state, c in curves.items()} if hazard else {},
        limits=(IN_PLANE, NO_ERROR if isinstance(wall, Curve) else ON_PIERS, AS_GIVEN),
        notes=(),
        _capacities=capacities,
    )
    own = [[*c.masses.notes, *c.notes, *n] for c, n in zip(capacities, of_patterns, strict=True)]
    notes = [*site_warnings(site), *_verdict_notes(verdict), *_by_pattern(capacities, own)]
    if given := site.model_error.model_dump(exclude_none=True):
        text = f"the model error of {', '.join(given)} is the site file's."
        notes.append(remark("error_of_site").says(text))
    if not isinstance(wall, Curve):
        notes += _wall_notes(verdict, wall, methods.values())
    return replace(verdict, notes=tuple(dict.fromkeys(notes)))


def _hysteresis(wall: Curve | list[Results]) -> Hysteresis:
    """The least dissipating, unless a pier clearly fails in shear. A façade's elements differ."""
    if isinstance(wall, Curve) or not wall[0].study.is_pier:
        return "flexure"
    modes = {mode for results in wall for mode in results.table["mode"].tolist()}
    in_shear = modes <= {"shear_sliding", "diagonal_tension", "hybrid"}
    # One that lasts long rocks on its stepped crack, as dry stone does, and dissipates little.
    return "shear" if in_shear and wall[0].simulated_drift_pct < ROCKING_DRIFT else "flexure"


def _fragility(
    capacities: Sequence[CapacityCurves],
    errors: Sequence[Errors],
    method: Method,
    site: Site,
    state: State,
) -> Fragility:
    """That of the weakest pattern."""
    records = getattr(site.analysis.record_to_record, state)
    curves = (
        fragility_of(c.oscillator(method.name), e, method, site.spectra[state], state, records)
        for c, e in zip(capacities, errors, strict=True)
    )
    return min(curves, key=lambda curve: curve.median_g)


def _by_pattern(
    capacities: Sequence[CapacityCurves], notes: Sequence[Sequence[Note]]
) -> Iterator[Note]:
    for capacity, own in zip(capacities, notes, strict=True):
        for note in own:
            is_shared = all(note in others for others in notes)
            where = f"under the {capacity.pattern or 'beam'} pattern, "
            yield note if is_shared else note._under(where, general=note)


def _campaign_notes(results: Results) -> Iterator[Note]:
    if len(results) < LEAST_SAMPLE:
        yield grave("few_realisations", count=len(results)).says(
            f"{len(results)} realisation{'s' if len(results) > 1 else ''} cannot show the wall's "
            f"median or its scatter. Run {LEAST_SAMPLE} or more."
        )
    yield from results.summary().notes


def _verdict_notes(verdict: SeismicAssessment) -> Iterator[Note]:
    walls = verdict._capacities[0].by_ntc
    if np.isfinite(walls.yield_kN).any():
        period, strength = np.nanmedian(walls.period_s), np.nanmedian(walls.yield_g)
        if not USUAL_PERIODS[0] < period < USUAL_PERIODS[1] or strength > MOST_YIELD:
            yield grave("odd_period").says(
                f"a period of {period:.2g} s, with yield at {strength:.2g} g, is unusual for "
                "masonry. Check that masses are in t, forces in kN and displacements in mm."
            )
    severe = verdict.methods["guerrini"]["near_collapse"]
    period, ratio = severe.period_s or 0, (severe.strength_ratio or 0) * severe.index
    if "guerrini" in (verdict.fragility_method, *map(verdict.governing.get, STATES[1:])) and (
        period > GUERRINI_PERIOD or ratio > GUERRINI_RATIO
    ):
        yield caution("guerrini_range").says(
            f"Guerrini's method is used at a period of {period:.2g} s and a strength ratio of "
            f"{ratio:.2g}. It was fitted up to about 0.5 s and 5 (recalled, not checked)."
        )
    if any(each.is_lower_bound for each in verdict.methods[verdict.fragility_method].values()):
        yield caution("fragility_is_bound").says(
            "the fragility rests on curves that end before the wall fails: its medians are lower "
            "bounds, and its probabilities upper ones."
        )
    for state, each in verdict.checks.items():
        if each.realisations / 4 <= each.below_one <= 3 * each.realisations / 4:
            yield caution("split", state=state).says(
                f"the realisations are split on {spoken(state)}: {each.below_one} of "
                f"{each.realisations} miss it. More of them, or site tests, may turn the median."
            )
        hazard = verdict.site.hazard
        if (
            hazard
            and (share := hazard.curve().extrapolated_share(verdict.fragility[state]))
            > EXTRAPOLATED_SHARE
        ):
            yield caution("extrapolated_hazard", state=state).says(
                f"{per_cent(share)} of the annual rate of {spoken(state)} comes from beyond the "
                "ends of the hazard's table."
            )


def _wall_notes(
    verdict: SeismicAssessment, wall: list[Results], methods: Iterable[Method]
) -> Iterator[Note]:
    patterns = {results.study.rig.pattern for results in wall}
    if patterns != {None} and (lacking := [each for each in PATTERNS if each not in patterns]):
        yield grave("lacks_pattern", patterns=lacking).says(
            f"the codes ask for two load patterns. Not run: {' and '.join(lacking)}."
        )
    best, simulated = wall[0].summary().drift_capacity_pct, wall[0].simulated_drift_pct
    if best and best < 0.8 * simulated:
        state = STATES[1]
        spectrum, share = verdict.site.spectra[state], best / simulated
        index = min(check(verdict._capacities, m, spectrum, state, share).index for m in methods)
        yield grave("lower_best_drift").says(
            f"the indices use the simulated drift, {simulated:.2g} %. With this pier's best "
            f"estimate, {best:.2g} %, that of significant damage is {index_text(index)}."
        )


def errors_of_campaign(
    results: Results, capacity: CapacityCurves, choice: ErrorChoice
) -> tuple[Errors, list[Note]]:
    """What the campaign samples itself is taken off, as it is for design values."""
    counts = Counter([mode for mode in results.table["mode"].tolist() if mode] or [UNCRACKED])
    applied = applicable_errors(results.study, counts, choice)
    wall = capacity.by_ntc
    own = [_scatter(x) for x in (wall.yield_kN, wall.ultimate_mm, wall.yield_kN / wall.yield_mm)]
    moments = []
    for mode in results.table["mode"].tolist():
        strength = applied.by_mode[mode or counts.most_common()[0][0]]
        errors = (strength, applied.simulated_drift, applied.stiffness)
        moments.append([without_overlap(*pair).logarithm for pair in zip(errors, own, strict=True)])
    centres, deviations = np.array(moments).transpose(2, 0, 1)
    matrix = [[applied.correlations[a][b] for b in _PACKAGED_NAMES] for a in _PACKAGED_NAMES]
    return Errors(centres, deviations, np.array(matrix)), applied.notes


def with_those_of_site(errors: Errors, given: ModelErrors) -> Errors:
    """Each that the site file gives takes the other's place, and is independent."""
    centres, deviations = errors.centres.copy(), errors.deviations.copy()
    matrix = errors.correlations.copy()
    for k, name in enumerate(ERRORS):
        if own := getattr(given, name):
            centres[..., k], deviations[..., k] = math.log(own.median), own.beta
            matrix[k] = matrix[:, k] = np.eye(3)[k]
    return Errors(centres, deviations, matrix)


def _scatter(values: np.ndarray) -> float:
    """Of the logarithm, among the realisations."""
    logs = np.log(values).mean(axis=1)
    known = logs[np.isfinite(logs)]
    return float(known.std(ddof=1)) if len(known) > 1 else 0.0
