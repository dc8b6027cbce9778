"""Cycles or a pushover, in displacement control: how far they go, and what they measure."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from sfea.base.notes import Note, caution, remark
from sfea.curves.envelope import RUIN, ULTIMATE_SHARE, Envelope, simulated_envelope
from sfea.curves.spikes import BOND_IS_GONE
from sfea.study.model import Study
from sfea.wall.analysis.steps import HalfCycles, plan_runs
from sfea.wall.response.trace import Trace, trace_of

if TYPE_CHECKING:
    from sfea.solver.specimen import Specimen
    from sfea.wall.analysis.drive import Observer, Outcome, RunHistory
    from sfea.wall.response.realisation import Realisation

WAYS = ("pull", "push")
# The time grows as the integration points to the power 1.5, for the factor of a plane mesh and for
# the joints that each crack must pass. The factors are fitted to the benchmark, on one core.
SECONDS = {"cycles": 6e-6, "pushover": 1.2e-6}
USUAL_HALF_CYCLES = 30  # a longer protocol that does not stop at a drop in strength takes longer
UNEVEN_STRENGTH, UNEVEN_DRIFT = 0.1, 0.7
_NUMBERS = (
    *("peak_kN", "peak_pull_kN", "peak_push_kN", "reached_pull_kN", "reached_push_kN"),
    *("disp_peak_mm", "disp_ultimate_mm", "disp_ultimate_pull_mm", "disp_ultimate_push_mm"),
    *("reached_mm", "stiffness_kN_per_mm"),
)


class Fall(NamedTuple):
    spike: float  # the share of the peak that is a spike of bond
    drop: float  # the share that the wall has since lost of what lies under it


class QuasiStatic(ABC):
    """An `Analysis`, which says what each of its public methods is for."""

    fails_either_way: bool

    def __init__(self, study: Study) -> None:
        self.study = study
        self.columns = [(name, "f8") for name in _NUMBERS]
        self.columns += [("never_fell", "?"), ("still_rising", "?"), ("is_spike", "?")]
        self._waypoints = study.protocol.waypoints(study.drift_height)

    @cached_property
    def plan(self) -> list[HalfCycles]:
        return plan_runs(self.study)

    def planned_steps(self) -> int:
        count = sum(len(half_cycle) for run in self.plan for half_cycle in run)
        return 0 if self.study.protocol.drifts_pct else count

    def expected_seconds(self, points: int) -> float:
        study, runs = self.study, self.plan
        # Shorter steps, and a tighter tolerance, cost less than in proportion.
        steps = (2.0 if study.masonry else 1.0) / study.solver.step_factor
        work = points**1.5 * steps**0.5 * (1e-3 / study.solver.tolerance) ** 0.3
        if len(runs[0]) == 1:
            return SECONDS["pushover"] * work * len(runs)
        share = len(runs[0]) / USUAL_HALF_CYCLES
        length = min(share, 1.0) if study.protocol.stop_at_drop else share
        return work * max(SECONDS["cycles"] * length, SECONDS["pushover"])

    def run(self, new_specimen: Callable[[], "Specimen"], observer: "Observer") -> "Outcome":
        from sfea.wall.analysis.drive import drive, joined

        return joined([drive(self, new_specimen(), run, observer) for run in self.plan])

    def has_ended(self, history: "RunHistory", turn_mm: float) -> bool:
        """The stopping rule, which is asked at each turning point."""
        protocol, stop = self.study.protocol, self.study.protocol.stop_at_drop
        to_failure = protocol.drifts_pct and stop <= 1 - ULTIMATE_SHARE
        if not (stop and (history.drop >= stop or (to_failure and history.is_ruined))):
            return False
        if not protocol.past_spikes:
            return True
        is_push, (moved, force) = protocol.monotonic is not None, np.transpose(history.curve)
        waypoints = [turn_mm] if is_push else self._waypoints
        envelope = simulated_envelope(moved, force / 1e3, waypoints, is_push)
        return self._has_fallen(self._falls(envelope, trace_of(history.rows)), stop)

    def _falls(self, envelope: Envelope, trace: Trace) -> list[Fall]:
        """Of each direction."""
        falls = []
        for branch in envelope.branches:
            sign = np.sign(branch.force_kN[np.abs(branch.force_kN).argmax()])
            reach, force = np.abs(branch.displacement_mm), sign * branch.force_kN
            height = self.study.drift_height
            level = trace.towards(sign).level_under_spike(reach, force, height, len(reach))
            least = force[np.flatnonzero(force >= level)[-1] :].min()
            falls.append(Fall(1 - level / branch.peak_kN, 1 - least / level))
        return falls

    def _has_fallen(self, falls: list[Fall], share: float) -> bool:
        """Whether a wall that has lost this share of its peak has lost more than a spike."""
        if not any(fall.spike for fall in falls):
            return True
        governing, drops = max if self.fails_either_way else min, [fall.drop for fall in falls]
        return governing(drops) >= share or max(drops) >= RUIN

    def has_failed(self, wall: "Realisation") -> bool:
        if self.ultimate_mm(wall)[1]:
            return False
        falls = self._falls(wall.envelope, wall._trace) if wall._trace else []
        return self._has_fallen(falls, 1 - ULTIMATE_SHARE)

    def _is_spike(self, wall: "Realisation") -> bool:
        """Whether the loss of bond is most of the fall that sets its ultimate displacement."""
        if not wall._trace or wall.status == "failed":
            return False
        falls, end = self._falls(wall.envelope, wall._trace), BOND_IS_GONE * self.study.drift_height
        return any(
            (branch.disp_ultimate_mm or math.inf) < end and fall.spike > (1 - ULTIMATE_SHARE) / 2
            for branch, fall in zip(wall.envelope.branches, falls, strict=True)
        )

    def envelope(self, wall: "Realisation") -> Envelope:
        is_push = self.study.protocol.monotonic is not None
        both = simulated_envelope(wall.displacement_mm, wall.force_kN, self._waypoints, is_push)
        pull, push = self.reached_kN(wall)
        return Envelope(None if pull is None else both.pull, None if push is None else both.push)

    def reached_kN(self, wall: "Realisation") -> tuple[float | None, float | None]:
        pull, push = (
            float((sign * wall.force_kN).max(initial=0))
            if max(sign * each for each in self._waypoints) > 0
            else None
            for sign in (1, -1)
        )
        return pull, push

    def measures(self, wall: "Realisation") -> dict[str, float | None]:
        measures = wall.envelope.measures()
        if wall.status == "failed":
            return dict.fromkeys(measures)
        # A wall that its vertical load alone brings down has no lateral strength.
        return measures | {"peak_kN": measures["peak_kN"] or 0.0}

    @abstractmethod
    def ultimate_mm(self, wall: "Realisation") -> tuple[float, bool]: ...

    def _ends_mm(self, wall: "Realisation") -> Iterator[tuple[float, bool]]:
        """Of each direction: its ultimate displacement or its furthest, and whether it fell."""
        measures = wall.measures()
        for way in WAYS:
            if branch := getattr(wall.envelope, way):
                ultimate = measures[f"disp_ultimate_{way}_mm"] or branch.disp_ultimate_mm
                yield ultimate or float(np.abs(branch.displacement_mm).max()), ultimate is not None

    def recorded(self, wall: "Realisation") -> dict[str, Any]:
        (pull, push), (reach, is_bound) = self.reached_kN(wall), self.ultimate_mm(wall)
        is_rising = (abs(b.displacement_mm[-1]) == b.disp_peak_mm for b in wall.envelope.branches)
        return wall.measures() | {
            "reached_pull_kN": pull,
            "reached_push_kN": push,
            "reached_mm": reach,
            "never_fell": is_bound,
            "stiffness_kN_per_mm": wall.stiffness_kN_per_mm,
            "still_rising": wall.status == "ok" and any(is_rising),
            "is_spike": self._is_spike(wall),
        }

    def direction_notes(self, rows: np.ndarray) -> Iterator[Note]:
        pull, push = (rows[f"reached_{way}_kN"].mean() if len(rows) else math.nan for way in WAYS)
        if abs(pull - push) > UNEVEN_STRENGTH * max(pull, push):
            text = (
                f"the strength depends on the direction. The peak force is the mean of {pull:.4g} "
                f"kN in pull and {push:.4g} kN in push."
            )
            yield caution("uneven_strength", pull_kN=pull, push_kN=push).says(text)
        if not math.isnan(pull + push):
            yield from self._drift_notes(rows)

    @abstractmethod
    def _drift_notes(self, rows: np.ndarray) -> Iterator[Note]: ...


class PierAnalysis(QuasiStatic):
    """As a pier is tested: each measure is the mean of the two directions."""

    fails_either_way = False

    def ultimate_mm(self, wall: "Realisation") -> tuple[float, bool]:
        ends = list(self._ends_mm(wall))
        is_ruined = self.study.protocol.drifts_pct and any(
            np.abs(b.force_kN[np.abs(b.displacement_mm) > b.disp_peak_mm]).min(initial=np.inf)
            <= (1 - RUIN) * b.peak_kN
            for b in wall.envelope.branches
        )
        has_failed = all(fell for _, fell in ends) or is_ruined
        return float(np.mean([mm for mm, _ in ends] or 0.0)), wall.status == "ok" and not has_failed

    def _drift_notes(self, rows: np.ndarray) -> Iterator[Note]:
        for way in WAYS:
            fell = rows[~np.isnan(rows[f"disp_ultimate_{way}_mm"])]
            own = fell[f"disp_ultimate_{way}_mm"]
            if len(fell) > len(rows) / 2 and own.mean() < UNEVEN_DRIFT * fell["reached_mm"].mean():
                yield caution("uneven_drift", direction=way).says(
                    f"in {way} alone, {len(fell)} of {len(rows)} realisations lost 20 % of their "
                    f"strength, at a mean displacement of {own.mean():.3g} mm. The reported "
                    "ultimate displacement is larger, because it is the mean of both directions."
                )


class FacadeAnalysis(QuasiStatic):
    """One direction may be brittle and the other not, so the one that fails sooner governs."""

    fails_either_way = True

    def has_ended(self, history: "RunHistory", turn_mm: float) -> bool:
        """It finishes its cycle, so that both directions have gone as far."""
        is_midway = self.study.protocol.filled().cycles and turn_mm > 0
        return not is_midway and super().has_ended(history, turn_mm)

    def measures(self, wall: "Realisation") -> dict[str, float | None]:
        measures = super().measures(wall)
        fell = (measures[f"disp_ultimate_{way}_mm"] for way in WAYS)
        return measures | {"disp_ultimate_mm": min(filter(None, fell), default=None)}

    def ultimate_mm(self, wall: "Realisation") -> tuple[float, bool]:
        first, ends = wall.measures()["disp_ultimate_mm"], (mm for mm, _ in self._ends_mm(wall))
        return first or min(ends, default=0.0), wall.status == "ok" and not first

    def _drift_notes(self, rows: np.ndarray) -> Iterator[Note]:
        if rows["disp_peak_mm"].mean() > rows["reached_mm"].mean():
            yield remark("peak_beyond_ultimate").says(
                "the displacement at peak is larger than the ultimate displacement. The "
                "displacement at peak is the mean of both directions, but the ultimate "
                "displacement comes from the direction that fails first."
            )
