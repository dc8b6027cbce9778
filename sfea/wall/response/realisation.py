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
    """The state of one storey, pier, spandrel or tie of a façade at one load stage.

    A value is None if it does not apply to the kind of element.

    Attributes:
        element: The name of the element.
        shear_kN: The shear force, in kN. It is positive when the wall is loaded in pull.
        axial_kN: The axial force, in kN. Compression is positive.
        drift_pct: The drift, in %. For a spandrel, this is its shear distortion.
        crack_mm: The width of the widest crack, in mm.
        mode: The failure mode, which is empty while the element is uncracked. A tie that has
            yielded has the mode "yielded".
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
    """The displacements, cracks and stresses of a wall at one converged step.

    Each array except `node_displacement` has one value for each interface point. Interface points
    are the points of the mesh along the joints and along the crack planes of the units.

    Attributes:
        displacement_mm: The horizontal displacement of the wall, in mm.
        force_kN: The lateral force on the wall, in kN.
        node_displacement: The x and y displacements of each node, in mm. The array has the shape
            (nodes, 2).
        opening: The opening of the crack, in mm. It includes the gap that dilatancy has made.
        slip: The inelastic slip, in mm. It is positive where the upper side has moved to the right.
        crushing: The plastic displacement in compression divided by its value at the peak, `kappa /
            kappa_p`. It is 1 where the joint reaches its compressive strength.
        normal_stress: The normal stress, in MPa. Tension is positive.
        shear_stress: The shear stress, in MPa.
        bond_left: The fraction of the bond that remains, from 1 (intact) to 0.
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
        """The resultant of opening and slip at each interface point, in mm.

        A crack gauge across the joint would show this width.
        """
        return np.hypot(self.opening, self.slip)

    def __repr__(self) -> str:
        return f"<CrackState: {self.force_kN:.4g} kN at {self.displacement_mm:.4g} mm>"


@dataclass(frozen=True, eq=False)
class Realisation(Tabular):
    """One wall with randomly sampled properties, and its simulated response.

    `to_dataframe()` returns the force-displacement curve.

    Attributes:
        study: The study of the wall.
        mesh: The mesh of the wall: its nodes, cells and joints.
        number: The number of the realisation in its campaign. It is None if you gave the standard
            normal values yourself, without a number.
        normals: The standard normal values that determined the random properties.
        status: How the analysis ended: "ok", "collapsed" or "failed". "failed" means that a step
            did not converge.
        mode: The failure mode. It is determined from the cracks when the wall fails, not from the
            cracks at the peak force. It is None if the wall did not crack, or if the analysis did
            not converge.
        fields: The sampled values of each property, with one value for each joint, in N, mm and
            MPa.
        displacement_mm: The horizontal displacement at each converged step, in mm.
        force_kN: The lateral force at each converged step, in kN. Pull is positive.
        states: The crack state at each of the load stages "peak", "ultimate" and "end", if the
            stage was reached and stored. Realisations from `assess` also have "capacity_pull" and
            "capacity_push".
        cpu_s: The CPU time of the analysis, in s.
        iterations: The number of iterations of the solver.
        factorisations: The number of matrix factorisations of the solver.
        bounded_values: The number of sampled values that were outside their physical range, and
            were moved to its limit.
        recorded: The measures as they are stored in the result folder. It is None if the measures
            are calculated from the curve instead.
        elements: The state of each storey, pier, spandrel and tie of a façade, at each load stage
            that was reached.
        solved_again: Usually empty. If a stored realisation was solved again and gave a different
            curve, this text says how the peak force changed.
        end_moments_kNm: The larger of the two end moments of each pier of a façade, in kNm, at the
            peak force in pull and in push.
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
        """Return the pier or spandrel of a façade that has the widest crack.

        Args:
            at: The load stage: "peak_pull", "peak_push", "first_failure" or "ultimate".

        Returns:
            The state of that element, or None if no pier or spandrel has cracked.
        """
        return most_cracked(self.elements.get(check_stage(at), ()))

    @cached_property
    def envelope(self) -> Envelope:
        """The capacity curve in each direction that the protocol loads."""
        return self._analysis.envelope(self)

    def measures(self) -> dict[str, float | None]:
        """Return the peak force, the displacement at the peak, and the ultimate displacement.

        At the ultimate displacement, the wall has lost 20 % of its peak force.

        Returns:
            A dictionary with the keys `peak_kN`, `disp_peak_mm` and `disp_ultimate_mm`. It also has
            each measure for each direction, as in `peak_pull_kN`. All the values are None if the
            analysis did not converge, because the peak of an incomplete curve is not a strength.
        """
        return self._analysis.measures(self) if self.recorded is None else dict(self.recorded)

    @property
    def stiffness_kN_per_mm(self) -> float | None:
        """The secant stiffness at 70 % of the peak force, in kN/mm.

        It is the mean of the directions that have a stiffness, or None if neither direction has
        one.
        """
        lines = [branch.bilinear for branch in self.envelope.branches if branch.bilinear]
        return float(np.mean([line.stiffness_kN_per_mm for line in lines])) if lines else None

    def reached_kN(self) -> tuple[float | None, float | None]:
        """Return the largest force in pull and in push, even if a later step did not converge.

        Returns:
            The force in pull and the force in push, in kN. A force is None if the protocol does not
            include that direction. It is 0 if the analysis ended before the wall was loaded in that
            direction.
        """
        return self._analysis.reached_kN(self)

    def ultimate_mm(self) -> tuple[float, bool]:
        """Return the ultimate displacement, and whether it is only a lower bound.

        For a pier, the result is the mean of the two directions. For a façade, the result comes
        from the direction that fails at the smaller displacement.

        If the wall did not lose 20 % of its strength in a direction, the largest displacement in
        that direction is used. This displacement is a lower bound (censored) if the protocol ended
        first. It is treated as the ultimate displacement if the wall collapsed, if the wall lost
        half of its strength in the other direction, or if a step did not converge. In those cases,
        no larger displacement can be claimed.

        Returns:
            The displacement in mm, and True if the displacement is censored.
        """
        return self._analysis.ultimate_mm(self)

    @cached_property
    def _analysis(self) -> Analysis:
        return analysis_of(self.study)

    @property
    def peak_kN(self) -> float | None:
        """The strength in kN, which is the mean of the peak forces in pull and in push.

        It is None if the analysis did not converge.
        """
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
