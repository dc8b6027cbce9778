"""The fragility of a wall: the drift and the model errors that it takes, and which curve governs.

It has no code limit and no confidence factor. Its drift is that of the design values: the best
estimate for a pier from a survey, and otherwise the simulated one.
"""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product

import numpy as np

from sfea.base.notes import Note, grave
from sfea.campaign.results import Results
from sfea.model_error.applicable import UNCRACKED, ErrorChoice, applicable_errors, without_overlap
from sfea.seismic.capacity import CapacityCurves
from sfea.seismic.demand import Hysteresis, Method, MethodName
from sfea.seismic.fragility import ERRORS, USUAL_SLOPE, Errors, Fragility, fragility_of
from sfea.seismic.oscillator import STATES, Oscillator, State
from sfea.seismic.site import ModelErrors, Site
from sfea.study.survey.drift import drift_capacity, is_blended, simulated_power

MISFIT = 1.5  # between the annual rates of a fitted curve and of its samples
NONE = Errors(np.zeros(3), np.zeros(3), np.eye(3))


def fragility_curves(
    capacities: Sequence[CapacityCurves], site: Site, choice: ErrorChoice, hysteresis: Hysteresis
) -> tuple[MethodName, dict[State, Fragility], list[list[Note]]]:
    """The method, its curves, and the notes on each pattern's model errors.

    The method and the pattern that govern are those whose samples fail most often. The lowest
    median would pass over a wider scatter, and the fitted curve's own rate would take the long
    upper tail of N2's capacities for a lower one.
    """
    applied = [_errors(c.results, c, choice) if c.results else (NONE, []) for c in capacities]
    errors = [_with_those_of_site(each, site.model_error) for each, _ in applied]
    analysis = site.analysis
    wanted = analysis.fragility_method
    names: list[MethodName] = [wanted] if wanted else ["n2_ntc", "guerrini"]
    curves, rates = {}, {}
    for name, state in product(names, STATES):
        given = Method(name, hysteresis), site.spectra[state], state
        records = getattr(analysis.record_to_record, state)
        of_patterns = (
            fragility_of(best_estimate(capacity, name), error, *given, records)
            for capacity, error in zip(capacities, errors, strict=True)
        )
        curves[name, state], rates[name, state] = max(of_patterns, key=lambda pair: pair[1])
    chosen = max(names, key=lambda name: math.prod(rates[name, state] for state in STATES[1:]))
    misfit = [*_fit_notes(curves[chosen, STATES[2]], rates[chosen, STATES[2]])]
    return chosen, {s: curves[chosen, s] for s in STATES}, [own + misfit for _, own in applied]


def _fit_notes(curve: Fragility, of_samples: float) -> Iterator[Note]:
    fitted = curve.median_g**-USUAL_SLOPE * math.exp((USUAL_SLOPE * curve.beta) ** 2 / 2)
    if not 1 / MISFIT < (ratio := fitted / of_samples) < MISFIT:
        yield grave("fragility_misfit", ratio=ratio).says(
            "the lognormal fragility curve fits the calculated PGA capacities badly. For a "
            f"typical hazard, the curve gives an annual rate of near collapse that is {ratio:.2g} "
            "times the rate from the capacities themselves. More realisations may improve the "
            "fit. If the curves come from an N2 method, also try "
            'analysis.fragility_method = "guerrini" in the site file.'
        )


def best_estimate(capacity: CapacityCurves, method: MethodName) -> Oscillator:
    """A pier's drift is the mean of both directions, as in the tests behind its regression."""
    walls = capacity.unlimited.oscillator(method)
    if capacity.results is None or not is_blended(study := capacity.results.study):
        return walls
    as_drift = 100 / study.drift_height
    simulated = as_drift * np.nan_to_num(walls.ultimate_mm).mean(axis=1, keepdims=True)
    best = np.vectorize(lambda pct: drift_capacity(study, pct), [float])(simulated)
    return walls.scaled(drift=best / as_drift / walls.ultimate_mm)


def _errors(
    results: Results, capacity: CapacityCurves, choice: ErrorChoice
) -> tuple[Errors, list[Note]]:
    """What the campaign samples itself is taken off, as it is for design values."""
    study, modes = results.study, results.table["mode"].tolist()
    counts = Counter([mode for mode in modes if mode] or [UNCRACKED])
    applied, wall = applicable_errors(study, counts, choice), best_estimate(capacity, "n2_ntc")
    drift_name = "drift" if is_blended(study) else "simulated_drift"
    in_tests = simulated_power(study) * applied.simulated_drift.v_sfea
    error = replace(getattr(applied, drift_name), v_sfea=in_tests)
    # The error of drift was measured against a geometric mean, so its median is what must stay.
    drift = error.logarithm[0], without_overlap(error, _scatter(wall.ultimate_mm)).logarithm[1]
    stiffness = without_overlap(applied.stiffness, _scatter(wall.yield_kN / wall.yield_mm))
    strengths = (applied.by_mode[mode or counts.most_common()[0][0]] for mode in modes)
    moments = [
        (without_overlap(each, _scatter(wall.yield_kN)).logarithm, drift, stiffness.logarithm)
        for each in strengths
    ]
    centres, deviations = np.array(moments).transpose(2, 0, 1)
    names = "strength", drift_name, "stiffness"
    matrix = [[applied.correlations[a][b] for b in names] for a in names]
    return Errors(centres, deviations, np.array(matrix)), applied.notes


def _with_those_of_site(errors: Errors, given: ModelErrors) -> Errors:
    """Each that the site file gives takes the other's place, and is independent."""
    centres, deviations = errors.centres.copy(), errors.deviations.copy()
    matrix = errors.correlations.copy()
    for k, name in enumerate(ERRORS):
        if own := getattr(given, name):
            centres[..., k], deviations[..., k] = math.log(own.median), own.beta
            matrix[k] = matrix[:, k] = np.eye(3)[k]
    return Errors(centres, deviations, matrix)


def _scatter(values: np.ndarray) -> float:
    """Of the logarithm, among the realisations, each under its spike of bond."""
    logs = np.log(values[..., -1]).mean(axis=1)
    known = logs[np.isfinite(logs)]
    return float(known.std(ddof=1)) if len(known) > 1 else 0.0
