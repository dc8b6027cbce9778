"""A campaign's storeys, piers, spandrels and ties: their forces, failures and code values.

The code formulas take each pier's simulated forces. Its shear span is the larger end moment over
the shear, with the ends where it stands free on both sides. So flexure compares that moment.
"""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from sfea.study.model import Study
from sfea.wall.mesh.arrays import WallMesh
from sfea.wall.response.drift_limits import LEAST_SHEAR, code_pier, pier_sizes
from sfea.wall.response.frame import Frame
from sfea.wall.response.realisation import FAILED_CRACK, HAIRLINE, ElementState, check_stage

COLUMNS = ("realisation", "at", *ElementState._fields)
NUMBERS = ("shear_kN", "axial_kN", "drift_pct", "crack_mm")
FIRST_FAILURE = (
    f"the element that has the widest crack when any crack first reaches {FAILED_CRACK:g} mm, or "
    "when the wall has lost 20 % of its strength, whichever happens earlier"
)
STAGE_NAMES = {
    "peak_pull": "at the peak force in pull (to the right)",
    "peak_push": "at the peak force in push (to the left)",
    "first_failure": "at the first failure",
    "ultimate": "at the ultimate displacement (if not reached, at the largest displacement)",
}
BASIS = (
    "The code formulas use mean strengths, with no safety factor, and they ignore flanges. The "
    "shear of a pier is the force that the pier carries when the whole wall is at its peak force. "
    "This shear may be less than the strength of the pier."
)


@dataclass(frozen=True)
class FirstFailure:
    """How often one pier or spandrel of a façade is the first element to fail.

    Attributes:
        element: The name of the pier or spandrel.
        count: The number of realisations in which this element fails first.
        share: `count` as a fraction of the realisations that have results for their elements.
        mode: The most frequent failure mode of the element, when it fails first.
    """

    element: str
    count: int
    share: float
    mode: str

    def __str__(self) -> str:
        return f"{self.element} in {100 * self.share:.0f} % ({self.mode.replace('_', ' ')})"


def first_failures(table: np.ndarray) -> tuple[FirstFailure, ...]:
    """The commonest first."""
    names, failures = table["first_element"], []
    for name, count in Counter(names[names != ""].tolist()).most_common():
        mode = _commonest(table["first_mode"][names == name].tolist())
        failures.append(FirstFailure(name, count, count / int(table["has_elements"].sum()), mode))
    return tuple(failures)


def mean_elements(
    walls: Iterable[Mapping[str, tuple[ElementState, ...]]], at: str
) -> list[ElementState]:
    """Means over the walls that got there, with the commonest mode of those that have one.

    The first failure and the ultimate state come in either direction, so there shear and drift are
    magnitudes.
    """
    check_stage(at)
    means = []
    for states in zip(*(wall[at] for wall in walls if at in wall), strict=True):
        values: dict[str, Any] = dict.fromkeys(NUMBERS)
        for name in (name for name in NUMBERS if getattr(states[0], name) is not None):
            sample = np.array([getattr(state, name) for state in states])
            signed = at.startswith("peak") or name == "axial_kN"
            values[name] = float(np.mean(sample if signed else np.abs(sample)))
        is_sound = values["crack_mm"] is not None and values["crack_mm"] <= HAIRLINE
        mode = "" if is_sound else _commonest([s.mode for s in states if s.mode] or [""])
        means.append(states[0]._replace(**values, mode=mode))
    return means


def _commonest(names: Iterable[str]) -> str:
    return Counter(names).most_common(1)[0][0]


@dataclass(frozen=True)
class PierCheck:
    """One pier of a façade at the peak force of the wall, with its strength by code formulas.

    The shear span and the code values are None if the pier carries no shear.

    Attributes:
        element: The name of the pier.
        length_mm: The length of the pier along the wall, in mm.
        height_mm: The height over which both sides of the pier are free, in mm.
        thickness_mm: The thickness of the web of the pier, in mm. This is the smallest thickness,
            ignoring thinner parts that cover less than 10 % of the face of the pier.
        axial_kN: The simulated axial force, in kN. Compression is positive.
        shear_span_mm: The larger of the two end moments divided by the shear force, in mm.
        shear_kN: The simulated shear force, in kN. It is positive in the direction of the load.
        ntc_2018_kN: The strength of the pier by NTC 2018, with mean material values, in kN.
        ntc_2018_mode: The failure mode that governs the strength by NTC 2018.
        en_1996_kN: The strength of the pier by EN 1996, with mean material values, in kN.
    """

    element: str
    length_mm: float
    height_mm: float
    thickness_mm: float
    axial_kN: float
    shear_span_mm: float | None
    shear_kN: float
    ntc_2018_kN: float | None
    ntc_2018_mode: str | None
    en_1996_kN: float | None


Forces = tuple[Sequence[ElementState], Mapping[str, float]]  # of one wall: elements, end moments


def check_piers(
    study: Study, mesh: WallMesh, frame: Frame, walls: Iterable[Forces], sign: int
) -> list[PierCheck]:
    """At the mean forces of these walls, whose load has this sign."""
    forces: dict[str, list[tuple[float, float, float]]] = {}
    for states, moments in walls:
        for state in (state for state in states if state.element in moments):
            at_peak = state.axial_kN, sign * (state.shear_kN or 0.0), moments[state.element]
            forces.setdefault(state.element, []).append(at_peak)
    piers, checks = [pier for storey in frame.storeys for pier in storey.piers if forces], []
    for pier, sizes in zip(piers, pier_sizes(study, mesh, piers), strict=True):
        axial, shear, moment = np.mean(forces[pier.name], axis=0).tolist()
        if abs(shear) < LEAST_SHEAR:
            checks.append(PierCheck(pier.name, *sizes, axial, None, shear, None, None, None))
            continue
        code = code_pier(study, sizes, shear, axial, moment)
        ntc, en = code.ntc_2018(), code.en_1996()
        strengths = ntc.strength_kN, ntc.mode, en.strength_kN
        checks.append(PierCheck(pier.name, *sizes, axial, code.shear_span, shear, *strengths))
    return checks
