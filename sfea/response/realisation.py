"""The outcome of one realisation."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from sfea.distributions import Floats
from sfea.materials.fields import Fields
from sfea.mesh.arrays import WallMesh
from sfea.response.envelope import Envelope, envelope
from sfea.study.model import Study

Status = Literal["ok", "collapsed", "failed"]
Moment = Literal["peak", "ultimate", "end"]
MODES = ("flexural_tension", "flexural_compression", "shear_sliding", "diagonal_tension", "hybrid")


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

    @cached_property
    def envelope(self) -> Envelope:
        return envelope(self.displacement_mm, self.force_kN, noisy=False)

    def measures(self) -> dict[str, float | None]:
        """All missing if the analysis failed: the peak of part of a curve is not a strength."""
        measures = self.envelope.measures()
        if self.status == "failed":
            return dict.fromkeys(measures)
        # A wall that its vertical load alone brings down has no lateral strength.
        return measures | {"peak_kN": measures["peak_kN"] or 0.0}

    @property
    def peak_kN(self) -> float | None:
        return self.measures()["peak_kN"]
