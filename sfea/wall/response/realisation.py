"""The outcome of one realisation."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from sfea.base.arrays import Floats
from sfea.base.display import Records, Shown, Tabular
from sfea.base.errors import InputError
from sfea.curves.envelope import Envelope
from sfea.study.model import Study
from sfea.wall.analysis import Analysis, analysis_of
from sfea.wall.materials.fields import Fields
from sfea.wall.mesh.arrays import WallMesh
from sfea.wall.response.trace import Trace

Status = Literal["ok", "collapsed", "failed"]
STATUS_NAMES = {"ok": "ok", "collapsed": "collapsed", "failed": "did not converge"}
Stage = Literal[
    "peak",
    "ultimate",
    "end",
    "peak_pull",
    "peak_push",
    "first_failure",
    "capacity_pull",
    "capacity_push",
]
WALL_STAGES = ("peak", "ultimate", "end")  # the others are kept only where there are elements
MODES = ("flexural_tension", "flexural_compression", "shear_sliding", "diagonal_tension", "hybrid")
HAIRLINE = 0.1  # mm: a wall or an element with no wider crack has no mode
PEAKS = ("peak_pull", "peak_push")
CAPACITIES = ("capacity_pull", "capacity_push")  # the steps nearest to those of a code check
ELEMENT_STAGES = (*PEAKS, "first_failure", "ultimate")
FAILED_CRACK = 5.0  # mm: where cracks are usually classed as moderate damage, and no longer slight


class ElementState(NamedTuple):
    """A storey, pier, spandrel or tie. None where it has no such value.

    Attributes:
        element: Its name.
        shear_kN: Positive under a pull.
        axial_kN: Compression is positive.
        drift_pct: Of a spandrel, its shear distortion.
        crack_mm: The widest.
        mode: Empty while it is uncracked; of a tie, "yielded".
    """

    element: str
    shear_kN: float | None
    axial_kN: float
    drift_pct: float | None
    crack_mm: float | None
    mode: str


def check_stage(at: str) -> str:
    if at not in ELEMENT_STAGES:
        raise InputError(f"at: choose {', '.join(ELEMENT_STAGES)}, not {at!r}.")
    return at


def most_cracked(states: Iterable[ElementState]) -> ElementState | None:
    """The pier or spandrel with the widest crack, if any has one."""
    cracked = [each for each in states if each.mode and each.crack_mm]
    return max(cracked, key=lambda each: each.crack_mm or 0, default=None)


@dataclass(frozen=True, eq=False)
class CrackState:
    """The wall at one converged step. Arrays other than the first run over interface points.

    Attributes:
        displacement_mm: Of the wall.
        force_kN: On it.
        node_displacement: (nodes, 2), in mm.
        opening: In mm: the crack, with the gap that dilatancy has made.
        slip: In mm, inelastic; positive where the upper side has moved to the right.
        crushing: kappa / kappa_p: 1 where the joint reaches its compressive strength.
        normal_stress: In MPa. Tension is positive.
        shear_stress: In MPa.
        bond_left: As a share.
    """

    displacement_mm: float
    force_kN: float
    node_displacement: Floats
    opening: Floats
    slip: Floats
    crushing: Floats
    normal_stress: Floats
    shear_stress: Floats
    bond_left: Floats

    @property
    def crack_width(self) -> Floats:
        """Opening and slip together, in mm: what a crack gauge across the joint would show."""
        return np.hypot(self.opening, self.slip)

    def __repr__(self) -> str:
        return f"<CrackState: {self.force_kN:.4g} kN at {self.displacement_mm:.4g} mm>"


@dataclass(frozen=True, eq=False)
class Realisation(Tabular):
    """One sampled wall and its response. `to_dataframe()` is its force-displacement curve.

    Attributes:
        study: The wall.
        mesh: Its nodes, cells and joints.
        number: In its campaign. None if the normals came from elsewhere.
        normals: The standard normals that made it.
        status: "ok", "collapsed", or "failed", which means that a step did not converge.
        mode: Its failure mode, from its cracks as it fails and not at its peak. None if uncracked.
        fields: Each sampled property, by joint, in N, mm and MPa.
        displacement_mm: Of each converged step.
        force_kN: Likewise. Pull is positive.
        states: The cracks at the load stages "peak", "ultimate" and "end", as far as reached and
            kept. Those of `assess` also have "capacity_pull" and "capacity_push".
        cpu_s: Of its solving.
        iterations: Of the solver.
        factorisations: Likewise.
        bounded_values: Sampled values that were moved into their physical range.
        recorded: The measures, as a result folder holds them.
        elements: A façade's storeys, piers, spandrels and ties, at each load stage that it reached.
        solved_again: How it differs from the stored one that it stands in for, if it does.
        end_moments_kNm: Of each pier of a façade at each peak: the larger of those at its two ends.
    """

    study: Study
    mesh: WallMesh
    number: int | None
    normals: Floats
    status: Status
    mode: str | None
    fields: Fields
    displacement_mm: Floats
    force_kN: Floats
    states: dict[str, CrackState]
    cpu_s: float
    iterations: int
    factorisations: int
    bounded_values: int
    recorded: dict[str, float | None] | None = None
    elements: dict[str, tuple[ElementState, ...]] = field(default_factory=dict)
    solved_again: str = ""
    end_moments_kNm: dict[str, dict[str, float]] = field(default_factory=dict)
    _trace: Trace | None = field(default=None, repr=False)  # records up to release 0.3 have none

    def most_cracked(self, at: str) -> ElementState | None:
        """The façade's pier or spandrel with the widest crack.

        Args:
            at: The load stage: "peak_pull", "peak_push", "first_failure" or "ultimate".

        Returns:
            None if none has cracked.
        """
        return most_cracked(self.elements.get(check_stage(at), ()))

    @cached_property
    def envelope(self) -> Envelope:
        """The capacity curve in each direction that the protocol loads."""
        return self._analysis.envelope(self)

    def measures(self) -> dict[str, float | None]:
        """The peak force, and the displacements at it and at a 20 % loss of it.

        Returns:
            `peak_kN`, `disp_peak_mm` and `disp_ultimate_mm`, and each for one direction, as in
            `peak_pull_kN`. All are None if it did not converge: the peak of part of a curve is not
            a strength.
        """
        return self._analysis.measures(self) if self.recorded is None else dict(self.recorded)

    @property
    def stiffness_kN_per_mm(self) -> float | None:
        """The secant at 70 % of the peak: the mean of the directions that have one."""
        lines = [branch.bilinear for branch in self.envelope.branches if branch.bilinear]
        return float(np.mean([line.stiffness_kN_per_mm for line in lines])) if lines else None

    def reached_kN(self) -> tuple[float | None, float | None]:
        """The largest force in pull and in push, even if a later step did not converge.

        Returns:
            The two. None for a direction that the protocol lacks; 0 for one that the wall never
            saw.
        """
        return self._analysis.reached_kN(self)

    def ultimate_mm(self) -> tuple[float, bool]:
        """The ultimate displacement, and whether it is only a lower bound.

        A direction that is censored counts with the furthest that it went. That is a bound if the
        protocol ended, and all that can be claimed if the wall collapsed, was ruined in the other
        direction, or a step did not converge. A pier takes the mean of its directions, and a façade
        the one that fails sooner.

        Returns:
            The displacement, and whether it is censored.
        """
        return self._analysis.ultimate_mm(self)

    @cached_property
    def _analysis(self) -> Analysis:
        return analysis_of(self.study)

    @property
    def peak_kN(self) -> float | None:
        """The strength: the mean of both directions. None if it did not converge."""
        return self.measures()["peak_kN"]

    def _rows(self) -> Records:
        pairs = zip(self.displacement_mm.tolist(), self.force_kN.tolist(), strict=True)
        return ({"displacement_mm": d, "force_kN": f} for d, f in pairs)

    def _shown(self) -> Shown:
        return self._title, self.envelope._rows(), ()

    def __repr__(self) -> str:
        words = [STATUS_NAMES[self.status], (self.mode or "no failure mode").replace("_", " ")]
        words += [] if self.peak_kN is None else [f"{self.peak_kN:.4g} kN"]
        return f"<Realisation {self.number} of {self.study.name!r}: {', '.join(words)}>"
