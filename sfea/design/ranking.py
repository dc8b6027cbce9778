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
    "the first input is the one that can reduce the strength most. A change of a few per cent may "
    "come only from a different crack pattern, especially if it has the same sign at the 5 % and "
    "the 95 % value."
)
DIRECTIONS = ("weaker", "pull", "push", "mean")


@dataclass(frozen=True)
class Influence:
    """The effect on the strength of one input that varies from wall to wall.

    Attributes:
        name: The name of the input.
        at_low: The relative change in strength when this input alone is at its 5 % quantile. For
            example, -0.1 is a loss of 10 %.
        at_high: The relative change in strength when this input alone is at its 95 % quantile.
    """

    name: str
    at_low: float
    at_high: float


class Ranking(Tabular, tuple[Influence, ...]):
    """A tuple of `Influence` objects. The input that can reduce the strength most comes first."""

    def _rows(self) -> Records:
        return map(fields_of, self)

    def _shown(self) -> Shown:
        return ("Relative change in strength (-0.1 is a loss of 10 %)"), self._rows(), [CHANCE]


def in_per_cent(influences: Iterable[Influence]) -> dict[str, Any]:
    """As the commands give them. Empty if there are none."""
    changes = {  # adding 0.0 turns -0 into 0
        i.name: [round(100 * each, 1) + 0.0 for each in (i.at_low, i.at_high)] for i in influences
    }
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
    """Rank the inputs that vary from wall to wall by how much they can reduce the strength.

    Use the ranking to choose which property to measure on site. The first call simulates three
    extra walls for each input, and one median wall, up to the peak force. These walls are stored in
    the result folder, so later calls simulate nothing.

    Args:
        results: The results of a campaign, from `run` or `load_results`.
        direction: The direction of loading whose strength is used: "weaker" (the weaker direction
            of each realisation), "pull", "push" or "mean" (the mean of both directions).
        workers: The number of local worker processes. By default, all cores are used.
        scheduler: The address of a Dask scheduler, or a Dask client, to use in place of local
            processes.

    Returns:
        An `Influence` for each input, with the largest loss of strength first. The ranking is empty
        if no input varies from wall to wall.

    Examples:
        >>> import sfea
        >>> cohesion = {"joint.cohesion.wall_cov": 0.2}
        >>> study = sfea.preset("gooch2024-V").replace(cohesion)
        >>> ranking = sfea.rank_inputs(sfea.run(study, "results", n=1))
        >>> [influence.name for influence in ranking]
        ['cohesion']
    """
    in_direction(results.reached_kN, direction)  # a bad one is refused before any solving
    with Workers(workers, scheduler) as pool:
        extra = ExtraWalls(results, pool)
        if not extra.places:
            return Ranking()
        probes = probe(extra)
    if probes.peaks.failed:
        log.warning(
            "%d of the %d walls that were simulated for this ranking did not converge. sfea uses "
            "the force that they had reached as their strength, so a loss of strength may be "
            "overstated.",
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
