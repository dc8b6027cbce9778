"""Working out a resistance: the simulated strength, with its tail, times the model error."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from sfea.base.arrays import Floats
from sfea.base.constants import TARGET_BETA
from sfea.base.errors import InputError, option
from sfea.base.notes import Note, caution, grave, remark
from sfea.campaign.extra_walls import ExtraWalls
from sfea.campaign.results import Results, expect_results
from sfea.campaign.workers import Workers
from sfea.design.ranking import Probes, check_direction, in_direction, probe
from sfea.design.tail import PRECISE, Tail, find_tail
from sfea.design.values import Drift, ModeResistance, Resistance
from sfea.model_error.applicable import (
    UNCRACKED,
    ErrorChoice,
    WallErrors,
    applicable_errors,
    without_overlap,
)
from sfea.model_error.record import ModeError, ModelError
from sfea.stats import mixture
from sfea.stats.fits import LEAST_SAMPLE
from sfea.stats.intervals import estimate
from sfea.stats.variables import Variable
from sfea.study.geometry.weights import overturning_each_way_kN
from sfea.study.survey.drift import simulated_power
from sfea.wall.mesh.blocks import force_share
from sfea.wall.response.realisation import MODES

UNUSUAL = 0.05  # between the mean of the realisations and that of the response surface
MATTERS = 0.005  # change of ln(strength) for one standard deviation of an input


def resistance(
    results: Results,
    model_error: ModelError | None = None,
    *,
    borrow: Mapping[str, str] | None = None,
    direction: str = "weaker",
    workers: int | None = None,
    scheduler: Any = None,
    same_masonry: bool = False,
) -> Resistance:
    """Calculate the distribution of a wall's resistance, and from it the design values.

    The resistance is the simulated strength times the model error.

    If some inputs vary from wall to wall, the first call simulates extra walls up to their peak
    force, and stores them in the result folder. These walls give the lower tail of the
    distribution. The `method` of the result says how the lower tail was found.

    Args:
        results: The results of a campaign with eight realisations or more.
        model_error: The model error (test / prediction). By default, the packaged model error is
            used.
        borrow: Gives a failure mode the model error of another mode. For example,
            `{"hybrid": "diagonal_tension"}` uses the model error of diagonal tension for the hybrid
            mode.
        direction: The direction of loading whose strength is used: "weaker" (the weaker direction
            of each realisation), "pull", "push" or "mean" (the mean of both directions).
        workers: The number of local worker processes for the extra walls. By default, all cores are
            used.
        scheduler: The address of a Dask scheduler, or a Dask client, to use in place of local
            processes.
        same_masonry: Whether the tests behind `model_error` were made on this wall's own masonry.

    Returns:
        The distribution of the resistance. Its `design_values()` are in kN. Also read its `notes`.

    Raises:
        InputError: If fewer than eight realisations are usable, or if a realisation collapsed under
            its vertical load.

    Examples:
        >>> import sfea
        >>> study = sfea.preset("gooch2024-V")
        >>> wall = sfea.resistance(sfea.run(study, "results", n=8))
        >>> values = wall.design_values(target_beta=3.8)
        >>> list(values)
        ['mean_kN', 'characteristic_kN', 'design_kN', 'partial_factor']
        >>> print(f"{values['partial_factor']:.1f}")
        1.4
    """
    expect_results(results)
    with Workers(workers, scheduler) as pool:
        choice = ErrorChoice(model_error, borrow, same_masonry)
        return resistance_of(results, choice, direction, pool)


def resistance_of(
    results: Results, choice: ErrorChoice, direction: str, pool: Workers
) -> Resistance:
    peaks = _usable_peaks(results, direction)
    summary = results.summary()
    counts = summary.modes or {UNCRACKED: len(peaks)}
    applied = applicable_errors(results.study, counts, choice)
    extra = ExtraWalls(results, pool)
    probes = probe(extra) if extra.places else None
    matters = probes and probes.slopes(direction).max() > MATTERS
    tail = find_tail(results, extra, probes, direction) if probes and matters else None
    names = _known_modes(results.table["mode"], counts)
    modes, sampling_notes = (
        _modes_by_surface(peaks, names, tail) if tail else _modes_by_sample(peaks, names)
    )
    if failed := tail.failed if tail else probes and probes.peaks.failed:
        text = (
            f"{failed} extra walls did not converge. sfea uses the force that they had reached as "
            "their strength."
        )
        sampling_notes.append(grave("unconverged", count=failed).says(text))
    notes = [*summary.notes, *applied.notes, *_direction_notes(results, direction), *sampling_notes]
    scatter = tail.law.scatter if tail else float(np.log(peaks).std(ddof=1))

    def with_errors(errors: Mapping[str, ModeError]) -> dict[str, ModeResistance]:
        share = force_share(results.study)  # the errors were measured with real bricks
        laws = {name: without_overlap(errors[name], scatter) for name in modes}
        return {
            name: replace(mode, model_error=Variable(share * laws[name].mean, laws[name].cov))
            for name, mode in modes.items()
        }

    beside = Resistance(with_errors(applied.packaged), ()) if applied.packaged else None
    limits = np.where(
        np.isnan(results.reached_kN[:1]), np.nan, overturning_each_way_kN(results.study)
    )
    modes, limit = with_errors(applied.by_mode), float(in_direction(limits, direction)[0])
    if sum(mode.share * mode.resistance.mean for mode in modes.values()) > limit:
        notes.append(
            grave("mean_beyond_statics", limit_kN=limit).says(
                f"with the model error, the mean resistance is above {limit:.3g} kN, the force "
                "that would overturn the wall as a rigid block. Some test rigs add restraint that "
                "a real wall does not have. Do not expect the wall to resist more than the "
                "overturning force."
            )
        )
    drift = _drift(results, summary.drift_capacity_pct, applied)
    packaged = applicable_errors(results.study, counts, ErrorChoice())
    if drift and (usual := _drift(results, summary.drift_capacity_pct, packaged)):
        notes += _drift_notes(results, drift, usual)
        beside = beside and replace(beside, drift=usual)
    method = _method(len(peaks), probes, tail)
    influences = probes.influences(direction) if probes else ()
    return Resistance(
        modes, tuple(notes), method, beside, influences, drift, applied.basis, direction
    )


def _drift(results: Results, blended_pct: float | None, errors: WallErrors) -> Drift | None:
    """The tests' scatter holds that of their simulations. Any more of this wall's is added."""
    if results.study.masonry is None:  # no error of drift has been measured without the rule
        return None
    is_blended = blended_pct is not None
    error = errors.drift if is_blended else errors.simulated_drift
    logs = np.log(results.ultimates_mm[results.ultimates_mm > 0])
    own = float(logs.var(ddof=1)) if len(logs) > 1 else 0.0
    more = simulated_power(results.study) ** 2 * (own - errors.simulated_drift.v_sfea**2)
    law = Variable(error.mean, error.cov)
    if more > 0:
        law = Variable.of_logarithm(law.logarithm[0], math.sqrt(law.logarithm[1] ** 2 + more))
    return Drift(
        results.simulated_drift_pct if blended_pct is None else blended_pct, law, is_blended
    )


def _drift_notes(results: Results, drift: Drift, usual: Drift) -> Iterable[Note]:
    """`usual` is by the packaged model error."""
    if not drift.is_blended and results.never_fell:
        yield caution("drift_is_bound").says(
            "the characteristic and design drifts are lower bounds, because the simulated drift "
            "is a lower bound."
        )
    median, before = (each.best_pct * each.model_error.quantile(0.5) for each in (drift, usual))
    if abs(median - before) > UNUSUAL * before:
        yield remark("median_drift_moved").says(
            f"your tests move the median drift capacity from {before:.2g} to {median:.2g} %. The "
            f"best estimate, {drift.best_pct:.2g} %, does not include the model error, so your "
            "tests do not change it."
        )


def _method(realisations: int, probes: Probes | None, tail: Tail | None) -> str:
    if not (probes and tail):
        return (
            f"extrapolated from {realisations} realisations, including the uncertainty due to the "
            "size of this sample"
        )
    precision = (
        f"the simulation causes a standard error of {100 * tail.standard_error:.1f} % in the "
        f"design value for beta = {TARGET_BETA}"
    )
    walls = f"the realisations and {len(probes.points)} extra walls that vary one input at a time"
    if not tail.drawn:
        return f"extrapolated by a response surface that is fitted to {walls}; {precision}"
    return (
        f"simulated with {tail.drawn} weak walls, and with a response surface that is fitted to "
        f"these weak walls, {walls}; {precision}"
    )


def _usable_peaks(results: Results, direction: str) -> Floats:
    check_direction(direction)
    if len(results.peaks_kN) < LEAST_SAMPLE:
        raise InputError(
            f"{results.folder}: a design value needs {LEAST_SAMPLE} realisations, but only "
            f"{len(results.peaks_kN)} are usable. Run more realisations with {option('n')}."
        )
    peaks = in_direction(results.reached_kN, direction)
    if not (peaks > 0).all():
        raise InputError(
            f"{results.folder}: {(peaks <= 0).sum()} of {len(peaks)} walls collapsed, or did not "
            "converge, before they resisted any lateral load. No design value can be given. The "
            "fraction of such walls is itself a lower bound on the failure probability."
        )
    return peaks


def _known_modes(modes: np.ndarray, counts: Mapping[str, int]) -> np.ndarray:
    """A wall whose mode is not among the `counts` joins the commonest."""
    return np.where(np.isin(modes, list(counts)), modes, max(counts, key=counts.__getitem__))


def _modes_by_sample(
    peaks: Floats, names: np.ndarray
) -> tuple[dict[str, ModeResistance], list[Note]]:
    modes, notes, least_cov = {}, [], math.sqrt(math.expm1(np.log(peaks).var(ddof=1)))
    for name in (name for name in (*MODES, UNCRACKED) if name in names):
        sample = estimate(peaks[names == name])
        assert sample.mean is not None
        law, fits = mixture.plain_sample(peaks[names == name], peaks)
        if not fits:
            text = (
                f"{name}: no lognormal distribution fits the simulated strengths, so sfea uses "
                "the smoothed distribution of the sample itself."
            )
            notes.append(remark("not_lognormal").says(text))
        cov = max(sample.cov or 0.0, least_cov if sample.n < LEAST_SAMPLE else 0.0)
        moments = Variable(sample.mean, cov)
        modes[name] = ModeResistance(sample, sample.n / len(peaks), moments, Variable(1, 0), law)
    return modes, notes


def _modes_by_surface(
    peaks: Floats, names: np.ndarray, tail: Tail
) -> tuple[dict[str, ModeResistance], list[Note]]:
    modes, parts = {}, _known_modes(tail.modes, Counter(names.tolist()))
    for name in (name for name in (*MODES, UNCRACKED) if name in parts):
        law = mixture.thinned(tail.law.part(parts == name))
        mean, share = law.moment(1), float(tail.law.weights[parts == name].sum())
        moments = Variable(mean, math.sqrt(max(law.moment(2) / mean**2 - 1, 0.0)))
        sample = estimate(peaks[names == name])
        modes[name] = ModeResistance(sample, share, moments, Variable(1, 0), law)
    return modes, list(_tail_notes(tail, peaks))


def _tail_notes(tail: Tail, peaks: Floats) -> Iterator[Note]:
    if abs((mean := tail.law.moment(1)) / peaks.mean() - 1) > UNUSUAL:
        yield remark("unlucky_draw").says(
            f"by chance, the mean strength of these realisations is {peaks.mean():.4g} kN. The "
            f"simulated mean over the whole distribution of the inputs is {mean:.4g} kN, and sfea "
            "uses this second value."
        )
    if tail.standard_error > 2 * PRECISE:
        yield grave("imprecise").says(
            f"the design value is uncertain by {100 * tail.standard_error:.0f} % (one standard "
            "error), because the strength of this wall changes irregularly with its inputs. Run "
            f"more realisations with {option('n')}."
        )


def _direction_notes(results: Results, direction: str) -> Iterator[Note]:
    pull, push = results.reached_kN.mean(axis=0)
    if np.isnan(pull + push):
        missing = "push" if np.isnan(push) else "pull"
        note = f"the wall was never loaded in {missing}, which may be its weaker direction."
        limit = overturning_each_way_kN(results.study)[missing == "push"]
        if limit < np.fmax(pull, push):
            note += f" In {missing}, it would overturn as a rigid block at {limit:.3g} kN."
        yield grave("one_direction", missing=missing).says(note)
        return
    if abs(pull - push) < 0.05 * max(pull, push):
        return
    used = "The weaker direction governs" if direction == "weaker" else f"You chose {direction!r}"
    yield remark("directions_differ").says(
        f"the mean strength is {pull:.4g} kN in pull and {push:.4g} kN in push. {used}."
    )
