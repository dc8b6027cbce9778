"""Resistance = model error x simulated strength, and its design values."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special

from sfea.assessment import strength
from sfea.assessment.errors import applicable_errors, without_overlap
from sfea.assessment.fits import LEAST_SAMPLE
from sfea.assessment.mixture import Mixture
from sfea.assessment.tail import Influence, Walls, weighted_walls
from sfea.campaign.results import Results
from sfea.closed_form.compression import SENSITIVITY
from sfea.distributions import Floats, Frozen, product_cov
from sfea.errors import InputError
from sfea.intervals import Estimate, estimate
from sfea.study.statics import overturning_kN
from sfea.validation.model_error_file import ModeError, ModelError
from sfea.variables import Variable, optional

DIRECTIONS = ("weaker", "pull", "push", "mean")
CHARACTERISTIC = 0.05


@dataclass(frozen=True)
class ModeResistance:
    """The realisations that fail in one mode. Forces in kN."""

    sample: Estimate  # of the simulated strengths
    share: float
    strength: Variable  # the lognormal with the sample's mean and COV
    model_error: Variable  # as applied
    simulated: Mixture  # the strength, with its tail and the doubt from few realisations

    @property
    def resistance(self) -> Variable:
        """By its moments alone. Design values come from `law`."""
        one, other = self.strength, self.model_error
        return Variable(one.mean * other.mean, product_cov(one.cov, other.cov))

    @property
    def law(self) -> Mixture:
        return self.simulated.times(*self.model_error.logarithm)


@dataclass(frozen=True)
class Drift:
    """The drift capacity in %: its best estimate, and test over that estimate."""

    best_pct: float
    model_error: Variable

    def design_values(self, target_beta: float = 3.8) -> dict[str, float]:
        low, lowest = map(
            self.model_error.quantile, (CHARACTERISTIC, design_probability(target_beta))
        )
        return {
            "best_estimate_pct": self.best_pct,
            "characteristic_pct": self.best_pct * low,
            "design_pct": self.best_pct * lowest,
        }


@dataclass(frozen=True)
class Resistance:
    """A wall fails in one mode or another, so its resistance is a mixture by the modes' shares."""

    modes: dict[str, ModeResistance]
    notes: tuple[str, ...]  # warnings
    method: str = ""  # how the simulated strength's tail was found
    packaged: "Resistance | None" = None  # beside a narrow model error, that of the packaged one
    influences: tuple[Influence, ...] = ()
    drift: Drift | None = None  # for a pier from a survey

    @cached_property
    def law(self) -> Mixture:
        return Mixture.joined([(mode.share, mode.law) for mode in self.modes.values()])

    def cdf(self, force_kN: Any) -> Any:
        return self.law.cdf(force_kN)

    def quantile(self, probability: float) -> float:
        return self.law.quantile(probability)

    def design_values(self, target_beta: float = 3.8) -> dict[str, float]:
        """The 5 % quantile, the quantile at Phi(-0.8 beta), and their ratio."""
        characteristic = self.quantile(CHARACTERISTIC)
        design = self.quantile(design_probability(target_beta))
        return {
            "mean_kN": sum(m.share * m.resistance.mean for m in self.modes.values()),
            "characteristic_kN": characteristic,
            "design_kN": design,
            "partial_factor": characteristic / design,
        }

    def of_mode(self, mode: str) -> "Resistance":
        """The resistance of those walls alone that fail in this mode."""
        return Resistance({mode: replace(self.modes[mode], share=1.0)}, ())

    def without_model_error(self) -> "Resistance":
        """The simulated strength alone. It is for study, and not for design."""
        exact = Variable(1.0, 0.0)
        return Resistance({n: replace(m, model_error=exact) for n, m in self.modes.items()}, ())

    def to_scipy(self) -> Frozen:
        return self.law.to_scipy()

    def to_openturns(self) -> Any:
        return self.law.to_openturns()

    def to_pystra(self, name: str) -> Any:
        return optional("pystra").ScipyDist(name, self.to_scipy())


def design_probability(target_beta: float) -> float:
    if not 0 < target_beta <= 8:
        raise InputError(f"beta: must be above 0 and at most 8, not {target_beta}.")
    return float(special.ndtr(-SENSITIVITY * target_beta))


def check_direction(direction: str) -> None:
    if direction not in DIRECTIONS:
        raise InputError(f"direction: choose {', '.join(DIRECTIONS)}, not {direction!r}.")


def beta_notes(target_beta: float) -> list[str]:
    if design_probability(target_beta) < CHARACTERISTIC:
        return []
    return [f"beta = {target_beta:g} puts the design value above the characteristic. 3.8 is usual."]


def resistance(
    results: Results,
    model_error: ModelError | None = None,
    *,
    borrow: Mapping[str, str] | None = None,
    direction: str = "weaker",
    workers: int | None = None,
) -> Resistance:
    """The wall's resistance, by default with the packaged model error.

    `direction` is "weaker", "pull", "push" or "mean". `borrow` lends one mode's model error to
    another, as in {"hybrid": "diagonal_tension"}. Where inputs that vary from wall to wall govern,
    the first call runs further walls for the lower tail, on `workers` processes.
    """
    peaks = _usable_peaks(results, direction)
    summary = results.summary()
    applied = applicable_errors(results.study, summary.modes, model_error, borrow or {})
    walls = weighted_walls(results, workers)
    modes, sampling_notes = _simulated_modes(walls, len(peaks), direction, summary.modes)
    notes = [*summary.notes, *applied.notes, *_direction_notes(results, direction), *sampling_notes]
    scatter = float(np.log(peaks).std(ddof=1))

    def with_errors(errors: Mapping[str, ModeError]) -> dict[str, ModeResistance]:
        return {
            name: replace(mode, model_error=without_overlap(errors[name], scatter))
            for name, mode in modes.items()
        }

    beside = Resistance(with_errors(applied.packaged), ()) if applied.packaged else None
    extra = len(walls.peaks_kN) - len(peaks)
    method = (
        f"simulated, by importance sampling with {extra} more walls"
        if extra
        else f"extrapolated from {len(peaks)} realisations, with the doubt that so few leave"
    )
    modes, limit = with_errors(applied.by_mode), overturning_kN(results.study)
    if sum(mode.share * mode.resistance.mean for mode in modes.values()) > limit:
        notes.append(
            f"with the model error, the mean is above the {limit:.3g} kN that would overturn the "
            "wall as a rigid block. Some test rigs add restraint: expect no more than that."
        )
    drift = None
    if summary.drift_capacity_pct is not None:
        drift = Drift(summary.drift_capacity_pct, Variable(applied.drift.mean, applied.drift.cov))
    return Resistance(modes, tuple(notes), method, beside, walls.influences, drift)


def _in_direction(peaks: Floats, direction: str) -> Floats:
    if direction in ("pull", "push"):
        return peaks[:, int(direction == "push")]
    return (np.nanmin if direction == "weaker" else np.nanmean)(peaks, axis=1)


def _usable_peaks(results: Results, direction: str) -> Floats:
    check_direction(direction)
    if len(results.peaks_kN) < LEAST_SAMPLE:
        raise InputError(
            f"{results.folder}: a design value needs {LEAST_SAMPLE} realisations, and "
            f"{len(results.peaks_kN)} are usable. Run more with -n."
        )
    peaks = _in_direction(results.reached_kN, direction)
    if np.isnan(peaks).any():
        raise InputError(f"direction: the protocol never loads this wall in {direction}.")
    if not (peaks > 0).all():
        raise InputError(
            f"{results.folder}: {(peaks <= 0).sum()} of {len(peaks)} walls fell, or failed to "
            "converge, before they took any lateral load. No design value can be given: that "
            "share is itself a lower bound on the failure probability."
        )
    return peaks


def _simulated_modes(
    walls: Walls, plain: int, direction: str, counts: Mapping[str, int]
) -> tuple[dict[str, ModeResistance], list[str]]:
    """The first `plain` walls are the campaign's. One in another mode joins the commonest."""
    peaks = _in_direction(walls.peaks_kN, direction)
    names = np.where(
        np.isin(walls.modes, list(counts)), walls.modes, max(counts, key=counts.__getitem__)
    )
    own, scatter = np.arange(len(peaks)) < plain, np.log(peaks[:plain]).std(ddof=1)
    modes, notes = {}, []
    for name in counts:
        chosen = names == name
        sample = estimate(peaks[chosen & own])
        assert sample.mean is not None
        if len(peaks) > plain:
            law = strength.weighted_sample(
                peaks[chosen], walls.weights[chosen], scatter, len(peaks)
            )
        else:
            law, fits = strength.plain_sample(peaks[chosen], peaks)
            if not fits:
                notes.append(f"{name}: no lognormal fits, so the sample itself is used, smoothed.")
        cov = max(sample.cov or 0.0, (sample.n < LEAST_SAMPLE) * math.sqrt(math.expm1(scatter**2)))
        share = float(walls.weights[chosen].sum())
        modes[name] = ModeResistance(sample, share, Variable(sample.mean, cov), Variable(1, 0), law)
    if walls.failed:
        notes.append(
            f"{walls.failed} extra walls did not converge, and count with the force reached."
        )
    return modes, notes


def _direction_notes(results: Results, direction: str) -> list[str]:
    pull, push = results.reached_kN.mean(axis=0)
    if np.isnan(pull + push):
        missing = "push" if np.isnan(push) else "pull"
        return [f"the wall was never loaded in {missing}, which may be its weaker direction."]
    if abs(pull - push) < 0.05 * max(pull, push):
        return []
    used = "The weaker governs" if direction == "weaker" else f"You chose {direction}"
    return [f"the wall carries {pull:.4g} kN in pull and {push:.4g} kN in push. {used}."]
