"""What a reader must know about a verdict: its limits, and its notes."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import pairwise

import numpy as np
from scipy import special

from sfea.base.display import spoken
from sfea.base.errors import InputError, option
from sfea.base.notes import Note, caution, grave, gravest_first, remark
from sfea.campaign.results import Results
from sfea.seismic.capacity import CapacityCurves
from sfea.seismic.fragility import USUAL_SLOPE, Fragility
from sfea.seismic.oscillator import STATES, State
from sfea.seismic.out_of_plane.result import LIMITS as OUT_OF_PLANE
from sfea.seismic.result import SeismicAssessment
from sfea.seismic.sampling import SafetyIndex
from sfea.seismic.site import Site
from sfea.seismic.site_file import site_warnings
from sfea.seismic.sources import PATTERNS
from sfea.seismic.words import index_text, per_cent
from sfea.stats.fits import LEAST_SAMPLE
from sfea.study.survey.confidence import confidence_factor
from sfea.wall.mesh.blocks import INDEX_ERROR
from sfea.wall.response.drift_limits import whole_pier

IN_PLANE = (
    "this verdict covers only one wall, in its plane. Failure out of plane is not checked, "
    "although it often governs in old masonry. The floors, the connections and the rest of the "
    "building are not checked either."
)
ONE_WALL = (
    "this verdict covers only one wall. The floors, the connections and the rest of the building "
    "are not checked. The fragility curves and the probabilities cover only failure in plane."
)
ON_PIERS = (
    "the model errors were measured in tests on single piers. sfea has not been compared with any "
    "test of a façade."
)
NO_ERROR = (
    "the capacity curve is treated as exact. It has no model error unless the site file gives one."
)
USUAL_PERIODS, MOST_YIELD = (0.02, 1.5), 3.0  # s, g
GUERRINI_PERIODS, GUERRINI_RATIO = (0.1, 0.5), 5.0
EXTRAPOLATED_SHARE = 0.25  # of an annual rate
ROUGH_MEDIAN = 0.08  # of a fragility, at 95 %
ROCKING_MARGIN = 1.3  # static over dynamic PGA: see docs/theory/validation/seismic.md
NEAR_SHEAR = 0.05  # of a pier's strength in flexure
# A campaign's notes on measures that a verdict does not use, or that it notes in its own words.
_NOT_OF_A_VERDICT = {
    *("unconverged", "no_strength", "censored", "no_ultimate", "spike", "drift_is_bound"),
    *("uneven_strength", "uneven_drift", "peak_beyond_ultimate", "lacks_elements", "loose_part"),
    *("blocks", "antithetic"),
}


def limits_of(results: Results | None, is_checked_out_of_plane: bool) -> tuple[str, ...]:
    scope = (ONE_WALL, *OUT_OF_PLANE) if is_checked_out_of_plane else (IN_PLANE,)
    factor = confidence_factor(results.study) if results else 1
    return *scope, ON_PIERS if results else NO_ERROR, index_limit(factor)


def index_limit(factor: float) -> str:
    strengths = "It uses the values as given, with no confidence factor and no model error."
    if factor != 1:
        strengths = (
            f"It includes a confidence factor of {factor:g}, which the fragility curves do not "
            "include. The index has no model error."
        )
    return (
        f"the safety index is a code check. {strengths} The 95 % interval covers only the error "
        "from the limited number of realisations. In plane, damage limitation is checked only "
        "against the yield displacement."
    )


def notes_of(
    verdict: SeismicAssessment, means: Sequence[CapacityCurves], of_errors: Sequence[list[Note]]
) -> tuple[Note, ...]:
    """Each once, and the gravest first. `means` are the curves behind the fragility."""
    own = {
        checked.pattern: [*_pattern_notes(checked, mean), *errors]
        for checked, mean, errors in zip(verdict._capacities, means, of_errors, strict=True)
    }
    notes = [*site_warnings(verdict.site), *_verdict_notes(verdict), *_wall_notes(verdict)]
    notes += block_notes(verdict.index, verdict.site, verdict._capacities[0].blocks)
    notes += verdict.out_of_plane.notes if verdict.out_of_plane else ()
    notes += _by_pattern(own, verdict._critical.pattern)
    if any(each.unlimited.is_bound.mean() > 0.25 for each in means):
        notes.append(
            caution("fragility_is_bound").says(
                "the fragility curves come from analyses that end before the wall fails. Their "
                "medians are therefore too low, and the probabilities are too high."
            )
        )
    notes += _sampling_notes(verdict.fragility[STATES[2]], min(len(each.curves) for each in means))
    if given := verdict.site.model_error.model_dump(exclude_none=True):
        text = (
            f"the fragility curves use the model error that the site file gives for: "
            f"{', '.join(given)}."
        )
        notes.append(remark("error_of_site").says(text))
    return tuple(gravest_first(notes))


def block_notes(indices: Mapping[State, SafetyIndex], site: Site, blocks: int) -> Iterator[Note]:
    """Only where real bricks could change the headline: the severe states decide it, or else the
    first."""
    error, states = INDEX_ERROR[blocks], site.analysis.states
    severe = min((indices[s].value for s in states if s != STATES[0]), default=math.inf)
    index = severe if severe < 1 + error else min(indices[state].value for state in states)
    if abs(index - 1) < error:
        yield grave("close_with_blocks", index=index).says(
            f"the safety index that decides the verdict in plane is {index_text(index)}, which is "
            f"within {100 * error:g} % of 1. The bricks were grouped into blocks, and this can "
            "change an index by that much. To confirm the verdict, run `sfea assess` again with "
            f"{option('real_bricks')}."
        )


def _sampling_notes(curve: Fragility, count: int) -> Iterator[Note]:
    """With no code limit, walls scatter more than their indices do, so few fix the curve less."""
    if count < LEAST_SAMPLE:  # which has a note of its own
        return
    half = special.stdtrit(count - 1, 0.975) * curve.beta * math.sqrt(curve.shares["wall"] / count)
    if half > ROUGH_MEDIAN:
        yield caution("rough_fragility", realisations=count).says(
            f"with {count} realisations, the median of the fragility curve for near collapse is "
            f"known only to within about {100 * half:.0f} %. Any annual rate is known only to "
            f"within a factor of {math.exp(USUAL_SLOPE * half):.1f}. For a risk study, run more "
            "realisations."
        )


def _pattern_notes(checked: CapacityCurves, mean: CapacityCurves) -> Iterator[Note]:
    yield from [*checked.masses.notes, *checked.notes]
    if not (checked.results and mean.results):
        return
    if checked.results is not mean.results:
        yield from (
            n._under("in the runs for the fragility curves, ")
            for n in mean.notes
            if n.severity == "grave"
        )
    if (count := len(checked.results)) < LEAST_SAMPLE and checked.is_sampled:
        yield grave("few_realisations", count=count).says(
            f"{count} realisation{'s are' if count > 1 else ' is'} not enough to estimate the "
            f"median capacity of the wall or its scatter. Run {LEAST_SAMPLE} or more realisations."
        )
    yield from (n for n in mean.results.summary().notes if n.code not in _NOT_OF_A_VERDICT)


def _by_pattern(notes: dict[str, list[Note]], governing: str) -> Iterator[Note]:
    """A note that several patterns have, with other numbers, is given for one of them."""
    said: set[str] = set()
    for pattern in sorted(notes, key=lambda pattern: pattern != governing):
        for note in notes[pattern]:
            if all(note in others for others in notes.values()):
                yield note
            elif note.code not in said or note.code in ("unconverged", "no_strength"):
                alike = [p for p, own in notes.items() if note.code in [n.code for n in own]]
                others = " and ".join(f"the {p} pattern" for p in alike if p != pattern)
                also = f" This also happens under {others}." if others else ""
                also = also if "count" in note.facts and note.code not in said else ""
                where = f"under the {pattern or 'beam'} pattern, "
                yield note._under(where, also, general=note)
        said |= {note.code for note in notes[pattern]}


def _verdict_notes(verdict: SeismicAssessment) -> Iterator[Note]:
    walls = verdict._capacities[0].limited.by_ntc
    if np.isfinite(walls.yield_kN).any():
        period, strength = np.nanmedian(walls.period_s), np.nanmedian(walls.yield_g)
        if not USUAL_PERIODS[0] < period < USUAL_PERIODS[1] or strength > MOST_YIELD:
            yield grave("odd_period").says(
                f"the wall has a period of {period:.2g} s and yields at {strength:.2g} g, which is "
                "unusual for masonry. Check that masses are in t, forces in kN and displacements "
                "in mm."
            )
    severe = verdict.methods["guerrini"]["near_collapse"]
    period, ratio = severe.period_s or 0, (severe.strength_ratio or 0) * severe.index
    if (
        period
        and "guerrini" in (verdict.fragility_method, *map(verdict.governing.get, STATES[1:]))
        and (not GUERRINI_PERIODS[0] <= period <= GUERRINI_PERIODS[1] or ratio > GUERRINI_RATIO)
    ):
        yield caution("guerrini_range").says(
            "Guerrini's method is used outside the range to which it was fitted. Here the period "
            f"is {period:.2g} s and the strength ratio is {ratio:.2g}. The method was fitted to "
            "periods of 0.1 to 0.5 s, and to strength ratios up to about 5. (This limit "
            "is from memory, and has not been checked in the paper.)"
        )
    for (milder, rate), (severer, own) in pairwise(verdict.annual_rate.items()):
        if own > rate:
            yield caution("rates_out_of_order", state=severer).says(
                f"the annual rate of {spoken(severer)} is higher than that of {spoken(milder)}, "
                "which is impossible. The cause is that their fragility curves cross. Use the "
                "higher rate for both limit states, and check the scatter between records."
            )
    hazard = verdict.site.hazard and verdict.site.hazard.curve()
    for state, curve in verdict.fragility.items():
        if hazard and (share := hazard.extrapolated_share(curve)) > EXTRAPOLATED_SHARE:
            yield caution("extrapolated_hazard", state=state).says(
                f"{per_cent(share)} of the annual rate of {spoken(state)} comes from PGAs outside "
                "the hazard table, where sfea extrapolates the hazard. Extend the table if you "
                "can."
            )


def _wall_notes(verdict: SeismicAssessment) -> Iterator[Note]:
    patterns, results = {c.pattern for c in verdict._capacities}, verdict._capacities[0].results
    if patterns != {""} and (lacking := [each for each in PATTERNS if each not in patterns]):
        yield grave("lacks_pattern", patterns=lacking).says(
            "the codes require two load patterns, so this check is incomplete. Not run: "
            f"{' and '.join(lacking)}."
        )
    if results and results.study.is_pier and verdict.hysteresis == "flexure":
        severe = [verdict.index[s].value for s in verdict.site.analysis.states if s != STATES[0]]
        if 1 <= (index := min(severe, default=0)) < ROCKING_MARGIN:
            yield grave("rocking_pier", index=index).says(
                f"this pier passes with a safety index of only {index_text(index)}, and the static "
                "method may be unconservative for it. A pier that rocks dissipates little energy. "
                "For one such pier, the static PGA capacity was 1.3 times the capacity from time "
                "histories. Confirm the verdict with the fragility curves from `sfea shake`."
            )
    if not (results and results.study.is_pier and verdict._critical.ended_by == "drift_limit"):
        return
    with suppress(InputError):  # infinite strengths have no code values
        pier = whole_pier(results.study)
        flexure, shear = pier.flexure_kN(), min(pier._shear_strengths_kN().values())
        if flexure < shear < (1 + NEAR_SHEAR) * flexure:
            yield caution("near_shear", flexure_kN=flexure, shear_kN=shear).says(
                f"by the formulas of NTC 2018, this pier fails in flexure at {flexure:.3g} kN and "
                f"in shear at {shear:.3g} kN. The two strengths are close. A small change of the "
                "inputs could make shear govern, which would halve the drift limit."
            )
