"""The statistics of a campaign, and what a reader must know before trusting them."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from sfea.base.arrays import Floats
from sfea.base.display import Records, Shown, Tabular
from sfea.base.notes import Note, caution, grave, remark
from sfea.campaign.elements import FIRST_FAILURE, FirstFailure, first_failures
from sfea.stats.intervals import Estimate, estimate, estimate_with_bounds
from sfea.study.geometry.weights import overturning_each_way_kN
from sfea.study.model import Study
from sfea.study.plausibility import input_warnings
from sfea.study.survey.drift import BLENDED, drift_capacity, is_blended
from sfea.study.survey.standards import mortar_strength
from sfea.wall.analysis import analysis_of
from sfea.wall.mesh.blocks import block_size, force_share, objection_to
from sfea.wall.response.realisation import MODES, STATUS_NAMES

MEASURES = {
    "peak_kN": "Peak force, kN",
    "disp_peak_mm": "Displacement at peak, mm",
    "disp_ultimate_mm": "Ultimate displacement, mm",
}
SHOWN = {
    "peak_kN": MEASURES["peak_kN"],
    "stiffness_kN_per_mm": "Secant stiffness, kN/mm",
    "disp_peak_mm": MEASURES["disp_peak_mm"],
    "drift_peak_pct": "  as drift, %",
    "disp_ultimate_mm": MEASURES["disp_ultimate_mm"],
    "drift_ultimate_pct": "  as drift, %",
}
_COUNTED = {
    "unconverged": (
        "did not converge. The statistics include the force and the displacement that such a "
        "realisation had reached, but only if this lowers the mean. Try a smaller "
        "solver.step_factor, or a larger solver.max_iterations"
    ),
    "no_strength": (
        "collapsed under the vertical load alone. The statistics include them with a strength of 0"
    ),
    "still_rising": (
        "were still gaining strength, in one or both directions, when the analysis ended. Their "
        "peak force is only a lower bound, and their failure mode may show only how the wall had "
        "started to move"
    ),
    "censored": (
        "did not lose 20 % of their strength in {} direction. Their ultimate displacement is "
        "censored: it is only a lower bound, and the statistics treat it as a lower bound"
    ),
    "spike": (
        "lost 20 % of their strength in at least one direction, mainly because the bond of their "
        "joints cracked. Their "
        "ultimate displacement marks the end of this early spike of force. The wall may reach a "
        "much larger displacement at a lower force"
    ),
    "loose_part": (
        "ended when a part of the wall came loose. That part may be only a few units. Their "
        "strength and drift are measured only up to that point"
    ),
    "no_mode": "never cracked by more than 0.1 mm, so they have no failure mode",
    "tie_yielded": "stretched a tie past its yield point",
    "bounded": (
        "had random values outside the physically possible range. sfea moved each of these values "
        "to the limit of the range"
    ),
}
LONG_DRIFT, WEAK_MORTAR = 3.0, 2.5  # %, MPa
SETTLED_MEAN, SETTLED_COV, SETTLED_OVER, SETTLED_LEAST = 0.01, 0.005, 10, 15


@dataclass(frozen=True)
class Summary(Tabular):
    """The statistics of a campaign, as simulated. No model error is applied.

    Each `Estimate` has a mean and a COV, with their 95 % confidence intervals.

    Attributes:
        name: The name of the study.
        realisations: The number of realisations that were run.
        statuses: The number of realisations with each status: "ok", "collapsed" and "failed".
            "failed" means that the analysis did not converge.
        modes: The number of realisations with each failure mode.
        peak_kN: The strength in kN, which is the mean of the peak forces in pull and in push.
        disp_peak_mm: The displacement at the peak force, in mm.
        disp_ultimate_mm: The ultimate displacement in mm, at which the wall has lost 20 % of its
            strength. Censored values are treated as lower bounds.
        cpu_s: The total CPU time of all the realisations, in s.
        notes: The warnings and remarks on these results.
        drift_peak_pct: The drift at the peak force, in %.
        drift_ultimate_pct: The drift at the ultimate displacement, in %.
        stiffness_kN_per_mm: The secant stiffness at 70 % of the peak force, in kN/mm.
        drift_capacity_pct: The best estimate of the drift capacity, in %. It is None unless the
            wall is a pier from a survey.
        first_to_fail: The piers and spandrels of a façade that fail first, with the most frequent
            at the start.
    """

    name: str
    realisations: int
    statuses: dict[str, int]
    modes: dict[str, int]
    peak_kN: Estimate
    disp_peak_mm: Estimate
    disp_ultimate_mm: Estimate
    cpu_s: float
    notes: tuple[Note, ...]
    drift_peak_pct: Estimate
    drift_ultimate_pct: Estimate
    stiffness_kN_per_mm: Estimate
    drift_capacity_pct: float | None
    first_to_fail: tuple[FirstFailure, ...] = ()

    def __str__(self) -> str:
        lines = [self._title, f"{'':27}{'n':>6}  {'mean [95 % interval]':26}COV [95 % interval]"]
        for row in self._printed():
            label, n, mean, cov = row.values()
            lines.append(f"{label:27}{n:6}  {mean:26}{cov}")
        return "\n".join([*lines, *self._findings(), *(f"Note: {note}" for note in self.notes)])

    @property
    def _title(self) -> str:
        statuses = _counts({STATUS_NAMES[status]: n for status, n in self.statuses.items()})
        return (
            f"{self.name}: {self.realisations} realisations ({statuses}), {self.cpu_s:.1f} s of CPU"
        )

    def _printed(self) -> Records:
        for name, label in SHOWN.items():
            value: Estimate = getattr(self, name)
            yield {
                "As simulated": label,
                "n": value.n,
                "mean [95 % interval]": value.mean_text(3 if name.endswith("pct") else 2),
                "COV [95 % interval]": value.cov_text(),
            }

    def _findings(self) -> Iterable[str]:
        if self.drift_capacity_pct is not None:
            yield f"Drift capacity, best estimate: {self.drift_capacity_pct:.2f} %, from {BLENDED}"
        yield f"Failure modes: {_counts(self.modes) or 'none'}"
        if self.first_to_fail:
            sound = round(1 - sum(each.share for each in self.first_to_fail), 9)
            shares = [
                *map(str, self.first_to_fail),
                *([f"none in {100 * sound:.0f} %"] if sound > 0 else []),
            ]
            yield f"First to fail: {', '.join(shares)}"
            yield f"  The first to fail is {FIRST_FAILURE}."

    def _shown(self) -> Shown:
        return self._title, self._printed(), (*self._findings(), *self.notes)

    def _rows(self) -> Records:
        for name in SHOWN:
            value: Estimate = getattr(self, name)
            low, high = value.mean_interval or (None, None)
            interval = {"mean_95_low": low, "mean_95_high": high}
            yield {"measure": name, "n": value.n, "mean": value.mean, **interval, "cov": value.cov}

    def __repr__(self) -> str:
        peak = self.peak_kN.mean_text(1)
        return f"<Summary of {self.name!r}: {self.realisations} realisations, {peak} kN>"


def _counts(counted: Mapping[str, int]) -> str:
    return ", ".join(f"{n} {name.replace('_', ' ')}" for name, n in counted.items())


def summarise(study: Study, table: np.ndarray) -> Summary:
    statuses, modes = Counter(table["status"].tolist()), Counter(table["mode"].tolist())
    usable, as_drift = table[table["status"] != "failed"], 100 / study.drift_height
    simulated, has_best = simulated_drift_pct(study, table), is_blended(study) and len(usable)
    return Summary(
        name=study.name,
        realisations=len(table),
        statuses={status: statuses[status] for status in ("ok", "collapsed", "failed")},
        modes={mode: modes[mode] for mode in MODES if modes[mode]},
        cpu_s=float(table["cpu_s"].sum()),
        notes=tuple(_notes(study, table, usable)),
        peak_kN=_peak(table),
        disp_peak_mm=estimate(usable["disp_peak_mm"]),
        disp_ultimate_mm=_ultimate(table, 1.0),
        drift_peak_pct=estimate(usable["disp_peak_mm"] * as_drift),
        drift_ultimate_pct=_ultimate(table, as_drift),
        stiffness_kN_per_mm=estimate(usable["stiffness_kN_per_mm"]),
        drift_capacity_pct=drift_capacity(study, simulated) if has_best else None,
        first_to_fail=first_failures(table),
    )


def _notes(study: Study, table: np.ndarray, usable: np.ndarray) -> Iterator[Note]:
    plan, settled, analysis = study.monte_carlo, has_settled(usable["peak_kN"]), analysis_of(study)
    ways = "either" if analysis.fails_either_way else "every"
    counted = [
        (grave, "unconverged", table["status"] == "failed"),
        (grave, "no_strength", usable["peak_kN"] == 0),
        (caution, "still_rising", table["still_rising"]),
        (caution, "censored", table["never_fell"]),
        (caution, "spike", table["is_spike"]),
        (caution, "loose_part", (table["status"] == "collapsed") & bool(study.rig.pattern)),
        (remark, "no_mode", (usable["mode"] == "") & (usable["peak_kN"] > 0)),
        (caution, "tie_yielded", table["tie_yielded"]),
        (remark, "bounded", table["bounded_values"]),
    ]
    for topic, code, which in counted:
        if n := int(np.count_nonzero(which)):
            yield topic(code, count=n).says(
                f"{n} of {len(table)} realisations {_COUNTED[code].format(ways)}."
            )
    if 0 < (read := int(table["has_elements"].sum())) < len(table):
        yield remark("lacks_elements", count=read).says(
            f"only {read} of {len(table)} realisations have results for their piers and spandrels. "
            "Only these realisations are used to find which element fails first. The other "
            "realisations did not converge, or come from an earlier release of sfea."
        )
    if table["never_fell"].any() and _ultimate(table, 1.0).mean is None:
        least = usable["reached_mm"].mean()
        yield caution("no_ultimate").says(
            "too few realisations reached their ultimate displacement, so sfea cannot estimate its "
            f"mean. The mean is more than {least:.3g} mm, which is a drift of "
            f"{100 * least / study.drift_height:.2g} %. Extend the protocol to larger "
            "displacements."
        )
    yield from [*_shortcut_notes(study), *_statics_notes(study, usable), *input_warnings(study)]
    yield from _weak_masonry_notes(study, table["mode"].tolist())
    yield from [*analysis.direction_notes(usable), *_drift_notes(study, table)]
    if len(table) < plan.realisations and not (plan.until_settled and settled):
        yield caution("unfinished").says(
            f"only {len(table)} of {plan.realisations} realisations are finished. Run again to "
            "resume the campaign."
        )
    elif plan.until_settled:
        yield remark("settling", has_settled=settled).says(
            f"the mean and the COV of the peak force {'have' if settled else 'have NOT yet'} "
            "settled."
        )
    if len(releases := sorted(set(table["sfea"].tolist()))) > 1:
        yield caution("several_releases").says(
            f"the realisations come from several releases of sfea: {releases}."
        )


def _shortcut_notes(study: Study) -> Iterator[Note]:
    if (size := block_size(study)) > 1:
        yield caution("blocks", size=size).says(
            f"the bricks are grouped into blocks of {size} \u00d7 {size} bricks. The simulated "
            "forces can therefore be 10 % too high, and the cracks are fewer and wider than real "
            f"cracks. A verdict or a design value uses {100 * force_share(study):g} % of the "
            "simulated forces."
        )
    if size > 1 and (objection := objection_to(size, study)):
        yield grave("unsuited_blocks").says(
            f"the study sets mesh.blocks = {size}, but {objection}. The results may be 20 % too "
            "high. Remove mesh.blocks."
        )
    if study.monte_carlo.antithetic:
        yield remark("antithetic").says(
            "the realisations are antithetic pairs (pairs with opposite random numbers), but these "
            "statistics treat them as independent. The confidence interval of a mean is therefore "
            "too wide, and the confidence interval of a COV is too narrow."
        )


def _never_flattering(table: np.ndarray, reached: Floats) -> np.ndarray:
    """Which walls count: those that converged, and any other that had stopped below their mean."""
    converged = table["status"] != "failed"
    return converged | (reached < (reached[converged].mean() if converged.any() else 0))


def _peak(table: np.ndarray) -> Estimate:
    both = np.ma.masked_invalid([table["reached_pull_kN"], table["reached_push_kN"]])
    peaks = np.where(table["status"] == "failed", both.mean(axis=0).filled(0), table["peak_kN"])
    return estimate(peaks[_never_flattering(table, peaks)])


def _ultimate(table: np.ndarray, scale: float) -> Estimate:
    counted = table[_never_flattering(table, table["reached_mm"])]
    return estimate_with_bounds(scale * counted["reached_mm"], counted["never_fell"])


def commonest_mode(summary: Summary) -> str:
    """Empty where no wall has a mode."""
    return max(summary.modes, key=summary.modes.__getitem__, default="")


def simulated_drift_pct(study: Study, table: np.ndarray) -> float:
    """The geometric mean of the ultimate drifts. Bounds count as they stand, which is safe."""
    reached = table["reached_mm"][_never_flattering(table, table["reached_mm"])]
    if not reached.any():
        return 0.0
    typical = np.exp(np.log(reached[reached > 0]).mean()) * np.mean(reached > 0)
    return float(100 * typical / study.drift_height)


def _statics_notes(study: Study, usable: np.ndarray) -> Iterator[Note]:
    limits = np.array(overturning_each_way_kN(study))
    peaks = np.column_stack([usable["reached_pull_kN"], usable["reached_push_kN"]])
    is_above = peaks > 1.01 * limits
    if not (above := int(is_above.any(axis=1).sum())):
        return
    limit = limits[is_above.any(axis=0)].min()
    yield grave("beyond_statics", limit_kN=limit).says(
        f"{above} of {len(peaks)} realisations are stronger than the {limit:.3g} kN that would "
        "overturn the wall as a rigid block. The extra strength depends on the tensile bond, which "
        "is brittle. The results include this extra strength, so do not rely on it in full."
    )


def _drift_notes(study: Study, table: np.ndarray) -> Iterator[Note]:
    """Where it is a bound, or tests show it to be unsafe: see docs/theory/validation/piers.md."""
    if is_blended(study) and table["never_fell"].any():
        yield caution("drift_is_bound").says(
            "the best estimate of drift is only a lower bound. For each censored realisation, the "
            "estimate uses the drift at which the protocol ended."
        )
    if study.masonry and (simulated_pct := simulated_drift_pct(study, table)) > LONG_DRIFT:
        yield grave("long_drift").says(
            f"the geometric mean of the simulated ultimate drift is {simulated_pct:.2g} %. The "
            "model overestimates the drift of lightly loaded rocking walls: tested walls of this "
            "kind reached only 1 to 3 %."
        )


def _weak_masonry_notes(study: Study, modes: Iterable[str]) -> Iterator[Note]:
    """Where tests show the strength to be unsafe: see docs/theory/validation/piers.md."""
    survey = study.masonry
    if survey is None or all(mode.startswith("flexural") for mode in modes if mode):
        return
    is_old_brick = survey.unit == "solid_clay" and survey.bed_joints != "thin"
    if not (survey.unit == "tuff" or (is_old_brick and mortar_strength(survey) < WEAK_MORTAR)):
        return
    yield grave("weak_masonry").says(
        "this weak masonry can fail in shear, and the model then overestimates its strength. Eight "
        "tested piers of tuff, or of brick in weak mortar, failed in shear. On average they "
        "carried 75 % of their simulated strength, and two of them carried about 50 %. Do not rely "
        "on the mean strength. Test the masonry if the design value is close to the demand."
    )


def has_settled(peaks: Floats) -> bool:
    """Whether the last ten realisations all left the mean within 1 % and the COV within 0.005."""
    if len(peaks) < SETTLED_LEAST or not peaks[:-SETTLED_OVER].any():
        return False
    samples = [peaks[: len(peaks) - back] for back in range(SETTLED_OVER + 1)]
    means = np.array([sample.mean() for sample in samples])
    covs = np.array([sample.std(ddof=1) for sample in samples]) / means
    return bool(
        np.abs(means / means[0] - 1).max() <= SETTLED_MEAN
        and np.abs(covs - covs[0]).max() <= SETTLED_COV
    )
