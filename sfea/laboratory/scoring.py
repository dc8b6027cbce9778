"""Predictions against tests: the scores."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sfea.base.arrays import Floats
from sfea.base.display import Records, Tabular, fields_of
from sfea.laboratory.wall_table import TableWall
from sfea.stats.intervals import censored_normal
from sfea.study.geometry.weights import overturning_kN
from sfea.tables.write import markdown

IMPLAUSIBLE = (
    4  # a factor between a tested and a simulated strength that only a wrong unit explains
)
LEAST_TESTS = 5  # that reached their ultimate drift, for a fit with lower bounds
# Each score: the column of the test, and that of what predicts it.
COMPARED = {
    "strength": ("test_peak_kN", "peak_kN"),
    "strength_ntc": ("test_peak_kN", "ntc_2018_kN"),
    "strength_en": ("test_peak_kN", "en_1996_kN"),
    "drift_simulated": ("test_drift_ultimate_pct", "drift_reached_pct"),
    "drift_best": ("test_drift_ultimate_pct", "drift_capacity_pct"),
    "drift_ntc": ("test_drift_ultimate_pct", "ntc_2018_drift_pct"),
    "stiffness": ("test_stiffness_kN_per_mm", "stiffness_kN_per_mm"),
}
_HEADINGS = ("Strength", "NTC 2018", "EN 1996", "Drift", "Best drift", "NTC drift", "Stiffness")


@dataclass(frozen=True)
class Score:
    """The statistics of the ratio test / prediction, for one quantity and one group of walls.

    A mean above 1 shows that the tested values are, on average, higher than the predictions.

    Attributes:
        n: The number of tests for which the ratio is known.
        mean: The geometric mean of the ratio, or None if there are no tests.
        scatter: The standard deviation of the logarithm of the ratio, or None if there are fewer
            than two tests.
    """

    n: int
    mean: float | None
    scatter: float | None

    @classmethod
    def of(cls, logs: Floats) -> "Score":
        """Calculate a score from the logarithms of the ratio test / prediction.

        Args:
            logs: An array with `ln(test / prediction)` for each wall. Use NaN for an unknown ratio.

        Returns:
            The score of the ratios that are known.
        """
        known = logs[np.isfinite(logs)]
        n = len(known)
        return cls(
            n, math.exp(known.mean()) if n else None, float(known.std(ddof=1)) if n > 1 else None
        )

    def __str__(self) -> str:
        if self.mean is None:
            return "-"
        return f"{self.mean:.2f}, " + ("-" if self.scatter is None else f"{self.scatter:.3f}")


@dataclass(frozen=True)
class Scores(Tabular):
    """The comparison of tested walls with the predictions of sfea and of the design codes.

    Print it to see the scores as a table.

    Attributes:
        groups: The scores of each group of walls. The groups are "all", and each "unit: ...",
            "mode: ..." and "laboratory: ...". If a tested strength is more than 15 % above the
            force that overturns the wall, the group "all within statics" contains the other walls.
            Each group has a `Score` for "strength", "strength_ntc", "strength_en",
            "drift_simulated", "drift_best", "drift_ntc" and "stiffness".
        drift_with_bounds: The three drift scores of all walls, from a fit in which some tested
            drifts are only lower bounds. A drift is a lower bound if the test stopped before the
            wall reached its ultimate drift. The dictionary is empty if no test stopped early, or if
            fewer than five tests reached their ultimate drift.
        modes: Two counts for each of the observed failure modes "shear" and "flexure": the number
            of walls whose mode was predicted correctly, and the number of walls with that mode.
        below: Two counts for each characteristic value and design value of strength and of drift:
            the number of tests that are below the value, and the number of tests.
    """

    groups: dict[str, dict[str, Score]]
    drift_with_bounds: dict[str, Score]
    modes: dict[str, tuple[int, int]]
    below: dict[str, tuple[int, int]]

    def __str__(self) -> str:
        rows = [
            [name, max(s.n for s in g.values()), *g.values()] for name, g in self.groups.items()
        ]
        lines = [
            (
                "Test / prediction. Each cell gives the geometric mean of this ratio, then the "
                "standard deviation of its logarithm."
            ),
            markdown(["", "Walls", *_HEADINGS], rows).rstrip(),
            "Strength, Drift and Stiffness use the simulated values. "
            "Best drift uses the best estimate of sfea.",
            "NTC 2018 and EN 1996 use the strengths by those codes. "
            "NTC drift uses the drift limit of NTC 2018.",
        ]
        if bounded := self.drift_with_bounds:
            lines.append(
                "If the drift of a test that stopped early is treated as a lower bound: drift "
                "{drift_simulated}; best drift {drift_best}; NTC drift {drift_ntc}".format(
                    **bounded
                )
            )
        for title, counts in (
            ("Failure mode predicted correctly", self.modes),
            ("Tests below", self.below),
        ):
            parts = [f"{name}: {some} of {n}" for name, (some, n) in counts.items() if n]
            lines += [f"{title}: {'; '.join(parts)}"] if parts else []
        return "\n".join(lines)

    def _rows(self) -> Records:
        for group, scores in self.groups.items():
            for name, one_score in scores.items():
                yield {"walls": group, "score": name} | fields_of(one_score)

    def __repr__(self) -> str:
        return f"<Scores: strength {self.groups['all']['strength']}>"


def defies_statics(wall: TableWall) -> bool:
    """The test is over 15 % above the overturning force, so its rig is not as listed."""
    return wall.tested.peak_kN > 1.15 * overturning_kN(wall.study)


def log_ratios(table: np.ndarray, score: str) -> Floats:
    """NaN where either is lacking."""
    tested, predicted = COMPARED[score]
    return np.ma.log(np.ma.masked_invalid(table[tested]) / table[predicted]).filled(np.nan)


def is_implausible(table: np.ndarray) -> np.ndarray:
    """Tests so far from their prediction that a cell is surely in the wrong unit."""
    strength, drift = (np.abs(log_ratios(table, name)) for name in ("strength", "drift_best"))
    return (strength > math.log(IMPLAUSIBLE)) | (drift > math.log(15))


def score(walls: Sequence[TableWall], table: np.ndarray) -> Scores:
    logs = {name: log_ratios(table, name) for name in COMPARED}
    members = {"all": np.ones(len(walls), bool)}
    if (sound := ~np.array([defies_statics(wall) for wall in walls])).sum() < len(walls):
        members["all within statics"] = sound
    for title, column in (("unit", "unit"), ("mode", "test_mode"), ("laboratory", "laboratory")):
        members |= {
            f"{title}: {name}": table[column] == name for name in np.unique(table[column]) if name
        }
    groups = {g: {name: Score.of(x[m]) for name, x in logs.items()} for g, m in members.items()}

    stopped, bounded = np.array([wall.tested.drift_is_bound for wall in walls]), {}
    drifts = {name: x for name, x in logs.items() if name.startswith("drift")}
    if stopped.any() and all(
        (np.isfinite(x) & ~stopped).sum() >= LEAST_TESTS for x in drifts.values()
    ):
        for name, x in drifts.items():
            centre, deviation = censored_normal(x[np.isfinite(x)], stopped[np.isfinite(x)])
            bounded[name] = Score(int(np.isfinite(x).sum()), math.exp(centre), deviation)

    flexural = np.char.startswith(table["mode"], "flexural")
    right = {"shear": ~flexural & (table["mode"] != ""), "flexure": flexural}
    modes = {
        m: (int((r & (table["test_mode"] == m)).sum()), int((table["test_mode"] == m).sum()))
        for m, r in right.items()
    }
    below = {
        f"the {level} {name}": (
            int((table[test] < table[column.format(level)]).sum()),
            int(np.isfinite(table[test]).sum()),
        )
        for name, test, column in (
            ("strength", "test_peak_kN", "{}_kN"),
            ("drift", "test_drift_ultimate_pct", "drift_{}_pct"),
        )
        for level in ("characteristic", "design")
    }
    return Scores(groups, bounded, modes, below)
