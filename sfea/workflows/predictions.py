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
    "characteristic_kN": "Characteristic, kN",
    "design_kN": "Design, kN",
    "ntc_2018_kN": "NTC 2018, kN",
    "en_1996_kN": "EN 1996, kN",
    "drift_capacity_pct": "Drift capacity, %",
}


@dataclass(frozen=True, eq=False)
class Predictions(Tabular):
    """The result of `predict_walls`: a prediction for each wall, compared with any test results.

    Attributes:
        table: A structured array with the columns of predictions.csv. An empty cell is NaN. The
            simulated drifts are geometric means of the realisations.
        scores: The statistics of test / prediction. It is None if the table has no test results.
        model_error: The model error from the tests. It is None if the table has no tested strength,
            or if a unit of measurement in the table seems wrong.
        notes: The warnings that belong to this result.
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
    """Predict each wall of a table from its survey, and compare the predictions with any tests.

    If a row does not give a property, the property is fixed at its mean. The model error covers the
    uncertainty about that property. If you repeat the call, it continues from the stored
    realisations.

    Args:
        table: The path of a table with one row for each wall. docs/how-to/many-walls.md describes
            the columns.
        out: The folder to write. It receives predictions.csv and a result folder for each wall.
        n: The number of realisations of each wall.
        workers: The number of local worker processes. By default, all cores are used.
        scheduler: The address of a Dask scheduler, or a Dask client, to use in place of local
            processes.
        progress: Whether to show the progress.
        table_options: The columns, units, decimal mark or sheet to use, if the table is ambiguous.

    Returns:
        The rows of predictions.csv. If the table has test results, the scores and the model error
        are included.

    Raises:
        InputError: If some rows are not valid. The message names all of them, before anything is
            simulated.

    Examples:
        >>> import sfea
        >>> from pathlib import Path
        >>> _ = Path("walls.csv").write_text(
        ...     "specimen,length_mm,height_mm,thickness_mm,top,precompression_MPa,unit,"
        ...     "unit_length_mm,unit_height_mm,unit_strength_MPa,mortar_strength_MPa\\n"
        ...     "P1,1000,1500,300,cantilever,0.6,hollow_clay,245,240,12,5\\n"
        ... )
        >>> row = sfea.predict_walls("walls.csv", "results", n=1).table[0]
        >>> print(f"{row['specimen']}: about {round(row['peak_kN'], -1):.0f} kN")
        P1: about 50 kN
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
                f"{folder.parent}: contains the results of another table, or of a row that has "
                f"changed since it was run. Delete {entry} if you no longer need that wall, or "
                f"choose another {option('out')}."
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
    text = (
        f"{count} of {len(tested)} tests are from laboratories whose tests were used to fit the "
        "survey rule. Their scores show the quality of that fit, and are not predictions."
    )
    return [caution("fitted", count=count).says(text)] if count else []


def _notes(walls: list[TableWall], table: np.ndarray) -> Iterator[Note]:
    yield remark("basis").says(
        "the drift capacity combines the simulation with a regression on tests. The design values "
        f"are for beta = {TARGET_BETA}, with the packaged model error."
    )
    failed, strong = table["status"] == "failed", np.array([*map(defies_statics, walls)])
    odd = is_implausible(table)
    for topic, chosen, text in (
        (
            grave("odd_unit"),
            odd,
            "no model error is given, because a unit of measurement seems wrong in",
        ),
        (
            grave("unconverged"),
            failed,
            "a realisation did not converge, so do not trust the results of",
        ),
        (remark("see_notes"), table["notes"] != "", "the column `notes` has warnings for"),
        (
            caution("tests_defy_statics"),
            strong,
            "the tested strength is more than 15 % above the overturning force in",
        ),
    ):
        if names := table["specimen"][chosen].tolist():
            more = f" and {len(names) - 8} more" if names[8:] else ""
            yield topic.says(f"{text}: {', '.join(names[:8])}{more}.")
