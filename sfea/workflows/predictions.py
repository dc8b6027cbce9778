"""A table of walls in, a prediction for each out."""

import hashlib
import json
import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from sfea.base.constants import TARGET_BETA
from sfea.base.display import Records, Shown, Tabular, rows_of
from sfea.base.errors import InputError, option
from sfea.base.files import PathLike, check_holds_only, folder_name, write_text
from sfea.base.notes import Note, caution, grave, remark
from sfea.campaign.monte_carlo import run_many
from sfea.campaign.results import Results
from sfea.campaign.summary import commonest_mode
from sfea.campaign.workers import Workers
from sfea.closed_form.from_study import pier_of
from sfea.laboratory.scoring import Scores, defies_statics, is_implausible, score
from sfea.laboratory.wall_table import TableWall, read_walls
from sfea.model_error.applicable import packaged_for, scope_notes
from sfea.model_error.from_table import of_own_tests
from sfea.model_error.record import ModelError
from sfea.stats.variables import low_values
from sfea.study.model import Study
from sfea.study.survey.drift import drift_capacity
from sfea.study.survey.fitted import Constants, packaged_fit
from sfea.tables import TableOptions, write_table
from sfea.tables.columns import words
from sfea.tables.write import markdown

FILES = ("walls", "predictions.csv", "predictions.png", "scores.txt", "model-error.json")
MOST_PRINTED = 20
_PRINTED = {
    "peak_kN": "Strength, kN",
    "characteristic_kN": "Characteristic",
    "design_kN": "Design",
    "ntc_2018_kN": "NTC 2018",
    "en_1996_kN": "EN 1996",
    "drift_capacity_pct": "Drift capacity, %",
}


@dataclass(frozen=True, eq=False)
class Predictions(Tabular):
    """A prediction for each wall of a table, and their scores against any tests.

    Attributes:
        table: The columns of predictions.csv, with NaN for an empty cell. Its drifts are geometric
            means of the realisations.
        scores: If the table had test results.
        model_error: If some of those were strengths.
        notes: Warnings.
    """

    table: np.ndarray
    scores: Scores | None
    model_error: ModelError | None
    notes: tuple[Note, ...]

    def __str__(self) -> str:
        statuses = Counter(self.table["status"].tolist())
        lines = [f"{len(self.table)} walls: " + ", ".join(f"{n} {s}" for s, n in statuses.items())]
        if len(self.table) <= MOST_PRINTED:
            rows = (
                [
                    row["specimen"],
                    row["mode"].replace("_", " "),
                    *(f"{row[n]:.3g}" if row[n] < 1e3 else f"{row[n]:.0f}" for n in _PRINTED),
                ]
                for row in self.table
            )
            lines.append(markdown(["Wall", "Mode", *_PRINTED.values()], rows).rstrip())
        lines += [str(part) for part in (self.scores, self.model_error) if part]
        shown = self.model_error.notes if self.model_error else ()
        return "\n".join([*lines, *(f"Note: {n}" for n in self.notes if n not in shown)])

    def _rows(self) -> Records:
        return rows_of(self.table)

    def _shown(self) -> Shown:
        rows = (
            {name: row[name] for name in ("specimen", "mode", *_PRINTED)} for row in self._rows()
        )
        return self._title, rows, self.notes

    def __repr__(self) -> str:
        return f"<Predictions of {len(self.table)} walls>"


def predict_walls(
    table: PathLike,
    out: PathLike,
    *,
    n: int = 3,
    workers: int | None = None,
    scheduler: Any = None,
    progress: bool = True,
    table_options: TableOptions | None = None,
) -> Predictions:
    """Predict each wall of a table from its survey, and score those that were tested. It resumes.

    What a row lacks is held at its mean: the uncertainty about it is in the model error.

    Args:
        table: A file with a row for each wall: docs/many-walls.md has its columns.
        out: A folder, for predictions.csv and a result folder for each wall.
        n: Realisations of each wall.
        workers: Local processes. By default, all cores.
        scheduler: In their place, the address of a Dask scheduler, or a client.
        progress: Whether to show it.
        table_options: What settles an ambiguous table.

    Returns:
        The rows of predictions.csv, with any scores and model error.

    Raises:
        InputError: With every bad row, before any solving.
    """
    walls, folder = read_walls(table, table_options), Path(out)
    check_holds_only(folder, FILES)
    plan = {"monte_carlo.realisations": n, "monte_carlo.wall_to_wall": False}
    studies = [wall.study.replace(plan) for wall in walls]
    with Workers(workers, scheduler) as pool:
        campaigns = run_walls(walls, studies, folder / "walls", pool, progress)
    rows = tabulate([prediction(w, results) for w, results in zip(walls, campaigns, strict=True)])
    write_table(folder / "predictions.csv", rows.dtype.names or (), (row.tolist() for row in rows))

    tested = [wall for wall in walls if not math.isnan(wall.tested.peak_kN)]
    fitted = _fitted_note(tested)
    error = (
        None if is_implausible(rows).any() else of_own_tests(walls, rows, Path(table).name, fitted)
    )
    any_results = np.isfinite(
        [
            rows[name]
            for name in rows.dtype.names or ()
            if name.startswith("test_") and name != "test_mode"
        ]
    ).any()
    scores = score(walls, rows) if any_results or (rows["test_mode"] != "").any() else None
    predictions = Predictions(rows, scores, error, (*fitted, *_notes(walls, rows)))
    if scores:
        write_text(folder / "scores.txt", f"{predictions}\n")
    if error:
        error.save(folder / "model-error.json")
    else:  # one from the table as it was must not pass for this one's
        (folder / "model-error.json").unlink(missing_ok=True)
    return predictions


def run_walls(
    walls: Sequence[TableWall],
    studies: Sequence[Study],
    folder: Path,
    pool: Workers,
    progress: bool = True,
) -> list[Results]:
    """Each wall's folder is named by its inputs, so that rows may be added or put in any order."""
    inputs = (json.dumps(wall.given, sort_keys=True).encode() for wall in walls)
    names = [
        f"{folder_name(wall.specimen)}-{hashlib.sha256(given).hexdigest()[:6]}".lstrip("-")
        for wall, given in zip(walls, inputs, strict=True)
    ]
    for entry in folder.glob("[!.]*"):
        if entry.name not in names:
            raise InputError(
                f"{folder.parent}: holds another table, or a row that has changed since. "
                f"Delete {entry} if that wall is not wanted, or choose another {option('out')}."
            )
    distinct = dict(zip(names, studies, strict=True))
    done = dict(zip(distinct, run_many(distinct, folder, pool, progress), strict=True))
    return [done[name] for name in names]


def prediction(
    wall: TableWall, results: Results, constants: Constants | None = None
) -> dict[str, Any]:
    """One row of predictions.csv. `constants` stand in for the packaged fit's."""
    summary, study = results.summary(), results.study
    error, pier = packaged_for(study), pier_of(study)
    assert error.drift is not None
    failed, simulated = summary.statuses["failed"], results.simulated_drift_pct
    weaker = float(results.reached_kN.min(axis=1).mean()) if summary.peak_kN.n else math.nan
    drift = drift_capacity(study, simulated, constants)
    low, lowest = low_values(error.strength.quantile, TARGET_BETA)
    short, shortest = low_values(error.drift.quantile, TARGET_BETA)
    fell = summary.peak_kN.n and not results.never_fell
    return {
        "specimen": wall.specimen,
        "status": "failed" if failed else max(summary.statuses, key=summary.statuses.__getitem__),
        "mode": commonest_mode(summary),
        "peak_kN": summary.peak_kN.mean,
        "stiffness_kN_per_mm": summary.stiffness_kN_per_mm.mean,
        "drift_ultimate_pct": simulated if fell else None,
        "drift_capacity_pct": drift,
        "characteristic_kN": weaker * low,
        "design_kN": weaker * lowest,
        "drift_characteristic_pct": drift * short,
        "drift_design_pct": drift * shortest,
        "drift_reached_pct": simulated,
        "peak_cov": summary.peak_kN.cov,
        "ntc_2018_kN": pier.ntc_2018().strength_kN,
        "ntc_2018_drift_pct": pier.ntc_2018().drift_pct,
        "en_1996_kN": pier.en_1996().strength_kN,
        "as_3700_design_kN": pier.as_3700_design_kN(),
        "unit": wall.given["masonry"]["unit"],
        "laboratory": wall.laboratory,
        "test_mode": wall.tested.mode,
        "test_peak_kN": wall.tested.peak_kN,
        "test_stiffness_kN_per_mm": wall.tested.stiffness_kN_per_mm,
        "test_drift_ultimate_pct": wall.tested.drift_ultimate_pct,
        "folder": f"walls/{results.folder.name}",
        "notes": " ".join([*summary.notes, *scope_notes(wall.study, error)]),
    }


def tabulate(rows: list[dict[str, Any]]) -> np.ndarray:
    columns = {name: [row[name] for row in rows] for name in rows[0]}
    arrays = [np.array(v, str if isinstance(v[0], str) else float) for v in columns.values()]
    fields = [(name, array.dtype) for name, array in zip(columns, arrays, strict=True)]
    return np.array(list(zip(*arrays, strict=True)), fields)


def _fitted_note(tested: list[TableWall]) -> list[Note]:
    fit = packaged_fit()
    known = {words(name) for name in (*fit["references"], *fit["laboratories"])}
    count = sum(bool({words(wall.reference), words(wall.laboratory)} & known) for wall in tested)
    text = f"{count} of {len(tested)} tests are from laboratories that the survey rule was fitted "
    text += "to. Their scores are fitted ones, and not predictions."
    return [caution("fitted", count=count).says(text)] if count else []


def _notes(walls: list[TableWall], table: np.ndarray) -> Iterator[Note]:
    yield remark("basis").says(
        "the drift capacity blends the simulation with a regression on tests. Design values are "
        f"for beta = {TARGET_BETA}, with the packaged model error."
    )
    failed, strong = table["status"] == "failed", np.array([*map(defies_statics, walls)])
    odd = is_implausible(table)
    for topic, chosen, text in (
        (grave("odd_unit"), odd, "no model error is given, as a unit seems wrong in"),
        (grave("unconverged"), failed, "a realisation did not converge, so do not trust"),
        (remark("see_notes"), table["notes"] != "", "the column `notes` has warnings for"),
        (caution("tests_defy_statics"), strong, "tested over 15 % above their overturning force"),
    ):
        if names := table["specimen"][chosen].tolist():
            more = f" and {len(names) - 8} more" if names[8:] else ""
            yield topic.says(f"{text}: {', '.join(names[:8])}{more}.")
