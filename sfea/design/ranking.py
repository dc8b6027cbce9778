"""Which of the inputs that vary from wall to wall matter: each is moved alone, in one wall."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from sfea.base.arrays import Floats
from sfea.base.display import Records, Shown, Tabular, fields_of
from sfea.base.errors import InputError, log
from sfea.campaign.extra_walls import ExtraWalls, Peaks
from sfea.campaign.results import Results
from sfea.campaign.workers import Workers

PROBES = np.array([-3.3, -1.645, 1.645])  # the first finds a mechanism that governs only far out
CHANCE = (
    "the input that can lose most strength comes first. A few per cent, above all with one sign at "
    "both ends, may be chance in the cracks."
)
DIRECTIONS = ("weaker", "pull", "push", "mean")


@dataclass(frozen=True)
class Influence:
    """What one input that varies from wall to wall does to the strength.

    Attributes:
        name: The input.
        at_low: The change in strength, as a share, with it at its 5 % value.
        at_high: The same at its 95 % value.
    """

    name: str
    at_low: float
    at_high: float


class Ranking(Tabular, tuple[Influence, ...]):
    """A tuple of influences, the one that costs most strength first."""

    def _rows(self) -> Records:
        return map(fields_of, self)

    def _shown(self) -> Shown:
        return "Change in strength, as a share", self._rows(), [CHANCE]


def in_per_cent(influences: Iterable[Influence]) -> dict[str, Any]:
    """As the commands give them. Empty if there are none."""
    changes = {i.name: [round(100 * i.at_low, 1), round(100 * i.at_high, 1)] for i in influences}
    return {"strength_change_pct_at_5_and_95_pct_of": changes} if changes else {}


@dataclass(frozen=True, eq=False)
class Probes:
    points: Floats  # (walls, inputs) standard normals: all at zero, then each moved to each probe
    peaks: Peaks
    names: list[str]

    def _changes(self, direction: str) -> Floats:
        """(probes, inputs): in the logarithm of the strength."""
        strengths = in_direction(self.peaks.reached_kN, direction).clip(1e-9)
        return np.log((strengths[1:] / strengths[0]).clip(1e-3)).reshape(len(PROBES), -1)

    def influences(self, direction: str) -> Ranking:
        """The one that costs most strength first."""
        _, low, high = np.expm1(self._changes(direction)).tolist()
        ranked = map(Influence, self.names, low, high)
        return Ranking(sorted(ranked, key=lambda each: min(each.at_low, each.at_high)))

    def slopes(self, direction: str) -> Floats:
        """Each input's steepest change of ln(strength) for a standard deviation, without sign."""
        return np.abs(self._changes(direction).clip(-1.5, 1.5) / PROBES[:, None]).max(axis=0)


def probe(extra: ExtraWalls) -> Probes:
    count = len(extra.places)
    points = np.vstack([np.zeros(count), *(z * np.eye(count) for z in PROBES)])
    peaks = extra.at(points, [0] * len(points), "ranking the inputs")
    return Probes(points, peaks, list(extra.places))


def rank_inputs(
    results: Results,
    *,
    direction: str = "weaker",
    workers: int | None = None,
    scheduler: Any = None,
) -> Ranking:
    """The inputs that vary from wall to wall, the one that costs most strength first.

    The first call runs three walls for each input, as far as their peaks, and keeps them.

    Args:
        results: A campaign.
        direction: "weaker", "pull", "push" or "mean".
        workers: Local processes for those walls. By default, all cores.
        scheduler: In their place, the address of a Dask scheduler, or a client.

    Returns:
        An `Influence` for each input. Empty if none varies from wall to wall.
    """
    in_direction(results.reached_kN, direction)  # a bad one is refused before any solving
    with Workers(workers, scheduler) as pool:
        extra = ExtraWalls(results, pool)
        if not extra.places:
            return Ranking()
        probes = probe(extra)
    if probes.peaks.failed:
        log.warning(
            "%d of the %d walls behind this ranking did not converge. They count with the force "
            "that they had reached, which overstates a loss.",
            probes.peaks.failed,
            len(probes.points),
        )
    return probes.influences(direction)


def check_direction(direction: str) -> None:
    if direction not in DIRECTIONS:
        raise InputError(f"direction: choose {', '.join(DIRECTIONS)}, not {direction!r}.")


def in_direction(peaks: Floats, direction: str) -> Floats:
    """From the (walls, 2) strengths in pull and in push, with NaN for one that was never loaded."""
    check_direction(direction)
    if direction in ("pull", "push"):
        chosen = peaks[:, int(direction == "push")]
    else:
        chosen = (np.nanmin if direction == "weaker" else np.nanmean)(peaks, axis=1)
    if np.isnan(chosen).any():
        raise InputError(f"direction: the protocol never loads this wall in {direction}.")
    return chosen
