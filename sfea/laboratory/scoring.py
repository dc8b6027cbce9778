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
    """Of test over prediction.

    Attributes:
        n: How many tests.
        mean: The geometric mean.
        scatter: The standard deviation of the logarithm.
    """

    n: int
    mean: float | None
    scatter: float | None

    @classmethod
    def of(cls, logs: Floats) -> "Score":
        """From the logarithms of test over prediction.

        Args:
            logs: NaN for one that is unknown.

        Returns:
            Their score.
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
    """Test over prediction, for sfea and for the codes.

    Attributes:
        groups: For "all", and for each "unit: ...", "mode: ..." and "laboratory: ...".
        drift_with_bounds: With tests that stopped first counted as lower bounds.
        modes: Of each observed mode: how many were named rightly, and of how many.
        below: How many tests lie below each characteristic and design value, and of how many.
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
            "Test over prediction: its geometric mean, and the standard deviation of its logarithm",
            markdown(["", "Walls", *_HEADINGS], rows).rstrip(),
        ]
        if bounded := self.drift_with_bounds:
            lines.append(
                "With tests that stopped first as lower bounds: drift {drift_simulated}; "
                "best drift {drift_best}; NTC drift {drift_ntc}".format(**bounded)
            )
        for title, counts in (("Named rightly", self.modes), ("Tests below", self.below)):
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
    return (strength > math.log(4)) | (drift > math.log(15))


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
