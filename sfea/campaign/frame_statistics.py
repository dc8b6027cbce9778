"""A campaign's storeys, piers, spandrels and ties: what they carry, and which fails first."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from sfea.response.realisation import FAILED_CRACK, HAIRLINE, ElementState, check_stage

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
    names, found = table["first_element"], []
    for name, count in Counter(names[names != ""].tolist()).most_common():
        mode = _commonest(table["first_mode"][names == name].tolist())
        found.append(FirstFailure(name, count, count / int(table["has_elements"].sum()), mode))
    return tuple(found)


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
