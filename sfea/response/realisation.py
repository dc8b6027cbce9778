"""The outcome of one realisation."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from sfea.distributions import Floats
from sfea.errors import InputError
from sfea.materials.fields import Fields
from sfea.mesh.arrays import WallMesh
from sfea.response.envelope import RUIN, Envelope, envelope
from sfea.study.model import Study

Status = Literal["ok", "collapsed", "failed"]
Moment = Literal["peak", "ultimate", "end", "peak_pull", "peak_push", "first_failure"]
WALL_MOMENTS = ("peak", "ultimate", "end")  # the others are kept only where there are elements
MODES = ("flexural_tension", "flexural_compression", "shear_sliding", "diagonal_tension", "hybrid")
HAIRLINE = 0.1  # mm: a wall or an element with no wider crack has no mode
PEAKS = ("peak_pull", "peak_push")
ELEMENT_MOMENTS = (*PEAKS, "first_failure", "ultimate")
FAILED_CRACK = 5.0  # mm: where cracks are usually classed as moderate damage, and no longer slight


class ElementState(NamedTuple):
    """A storey, pier, spandrel or tie. None where it has no such value."""

    element: str
    shear_kN: float | None
    axial_kN: float  # compression is positive
    drift_pct: float | None
    crack_mm: float | None  # the widest
    mode: str  # empty while it is uncracked; of a tie, "yielded"


def check_moment(at: str) -> str:
    if at not in ELEMENT_MOMENTS:
        raise InputError(f"at: choose {', '.join(ELEMENT_MOMENTS)}, not {at!r}.")
    return at


def most_cracked(states: Iterable[ElementState]) -> ElementState | None:
    """The pier or spandrel with the widest crack, if any has one."""
    cracked = [each for each in states if each.mode and each.crack_mm]
    return max(cracked, key=lambda each: each.crack_mm or 0, default=None)


@dataclass(frozen=True, eq=False)
class CrackState:
    """The wall at one converged step. Arrays other than the first run over interface points."""

    displacement_mm: float
    force_kN: float
    node_displacement: Floats  # (nodes, 2) mm
    opening: Floats  # mm: the crack, with the gap that dilatancy has made
    slip: Floats  # mm, inelastic; positive where the upper side has moved to the right
    crushing: Floats  # kappa / kappa_p: 1 where the joint reaches its compressive strength
    normal_stress: Floats  # MPa
    shear_stress: Floats  # MPa
    bond_left: Floats  # r

    @property
    def crack_width(self) -> Floats:
        """Opening and slip together, in mm: what a crack gauge across the joint would show."""
        return np.hypot(self.opening, self.slip)


@dataclass(frozen=True, eq=False)
class Realisation:
    """One sampled wall and its response. Only converged steps are in its curve."""

    study: Study
    mesh: WallMesh
    number: int | None  # None if the normals came from elsewhere
    normals: Floats
    status: Status
    mode: str | None
    fields: Fields
    displacement_mm: Floats
    force_kN: Floats
    states: dict[str, CrackState]  # "peak", "ultimate" and "end", as far as reached and kept
    cpu_s: float
    iterations: int
    factorisations: int
    bounded_values: int  # sampled values that were moved into their physical range
    recorded: dict[str, float | None] | None = None  # the measures, as a result folder holds them
    # Of a façade, by the names in ELEMENT_MOMENTS, as far as they were reached.
    elements: dict[str, tuple[ElementState, ...]] = field(default_factory=dict)
    solved_again: str = ""  # how it differs from the stored one that it stands in for, if it does
    # Of each pier of a façade, by the names in PEAKS: the larger of those at its two ends.
    end_moments_kNm: dict[str, dict[str, float]] = field(default_factory=dict)

    def most_cracked(self, at: str) -> ElementState | None:
        return most_cracked(self.elements.get(check_moment(at), ()))

    @cached_property
    def envelope(self) -> Envelope:
        """The vertical load alone may sway a wall a little, a way that it is never pushed."""
        found = envelope(self.displacement_mm, self.force_kN, noisy=False)
        pull, push = self.reached_kN()
        return Envelope(None if pull is None else found.pull, None if push is None else found.push)

    def measures(self) -> dict[str, float | None]:
        """All missing if the analysis failed: the peak of part of a curve is not a strength."""
        if self.recorded is not None:
            return dict(self.recorded)
        measures = self.envelope.measures()
        if self.status == "failed":
            return dict.fromkeys(measures)
        if self.study.is_facade:  # one may be brittle and the other not, so no mean would do
            fell = [measures[f"disp_ultimate_{way}_mm"] for way in ("pull", "push")]
            measures["disp_ultimate_mm"] = min(filter(None, fell), default=None)
        # A wall that its vertical load alone brings down has no lateral strength.
        return measures | {"peak_kN": measures["peak_kN"] or 0.0}

    @property
    def stiffness_kN_per_mm(self) -> float | None:
        """The secant at 70 % of the peak: the mean of the directions that have one."""
        lines = [branch.bilinear for branch in self.envelope.branches if branch.bilinear]
        return float(np.mean([line.stiffness_kN_per_mm for line in lines])) if lines else None

    def reached_kN(self) -> tuple[float | None, float | None]:
        """The largest force in pull and in push, even if the analysis then failed.

        None for a direction that the protocol lacks; 0 for one that the wall never saw.
        """
        path = self.study.protocol.waypoints(self.study.drift_height)
        pull, push = (
            float((sign * self.force_kN).max(initial=0))
            if max(sign * d for d in path) > 0
            else None
            for sign in (1, -1)
        )
        return pull, push

    def ultimate_mm(self) -> tuple[float, bool]:
        """The ultimate displacement, and whether it is only a lower bound.

        A direction that never fell counts with the furthest that it went. That is a bound if the
        protocol ended, and all that can be claimed if the wall collapsed, was ruined in the other
        direction, or the analysis failed. A pier takes the mean of its directions, and a façade the
        one that falls sooner.
        """
        measures, reached, fell = self.measures(), [], True
        for name in ("pull", "push"):
            if branch := getattr(self.envelope, name):
                ultimate = measures[f"disp_ultimate_{name}_mm"] or branch.disp_ultimate_mm
                reached.append(ultimate or float(np.abs(branch.displacement_mm).max()))
                fell &= ultimate is not None
        if self.study.is_facade:
            first = measures["disp_ultimate_mm"]
            return first or min(reached, default=0.0), self.status == "ok" and not first
        return float(np.mean(reached or 0.0)), self.status == "ok" and not (fell or self._is_ruined)

    @property
    def _is_ruined(self) -> bool:
        drifts = self.study.protocol.drifts_pct
        return bool(drifts) and any(
            np.abs(b.force_kN[np.abs(b.displacement_mm) > b.disp_peak_mm]).min(initial=np.inf)
            <= (1 - RUIN) * b.peak_kN
            for b in self.envelope.branches
        )

    @property
    def peak_kN(self) -> float | None:
        return self.measures()["peak_kN"]
