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
    f"the element with the widest crack, once any is {FAILED_CRACK:g} mm wide or the wall has lost "
    "a fifth of its strength"
)
STAGE_NAMES = {
    "peak_pull": "at the peak in pull, to the right",
    "peak_push": "at the peak in push, to the left",
    "first_failure": "at the first failure",
    "ultimate": "at the ultimate displacement, or the furthest",
}
BASIS = (
    "The formulas take mean strengths, no safety factor, and no flange. A pier's shear is what it "
    "carries at the wall's peak, which may be less than its strength."
)


@dataclass(frozen=True)
class FirstFailure:
    """How often one pier or spandrel fails first.

    Attributes:
        element: Its name.
        count: In how many realisations.
        share: Of those whose elements were read.
        mode: Its commonest, when it fails first.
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
    """One pier at the wall's peak. Code values are None where it carries no shear.

    Attributes:
        element: Its name.
        length_mm: Along the wall.
        height_mm: Over which it stands free on both sides.
        thickness_mm: Of its web: the least, over a tenth of its face or more.
        axial_kN: Compression is positive.
        shear_span_mm: The larger end moment over the shear.
        shear_kN: As simulated, and positive in the direction of the load.
        ntc_2018_kN: Its strength by that code, with mean values.
        ntc_2018_mode: The mode that governs there.
        en_1996_kN: Its strength by that code.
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
