"""One study at several values of one key."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from sfea.base.display import Records, Shown, Tabular, cell_text
from sfea.base.errors import InputError
from sfea.base.files import PathLike, check_holds_only, folder_name
from sfea.base.notes import grave
from sfea.campaign.monte_carlo import run_many
from sfea.campaign.results import Results
from sfea.campaign.summary import commonest_mode
from sfea.campaign.workers import Workers
from sfea.design.resistance import resistance_of
from sfea.model_error.applicable import ErrorChoice
from sfea.stats.fits import LEAST_SAMPLE
from sfea.study.model import Study
from sfea.study.survey.origins import describe
from sfea.tables import write_table
from sfea.tables.write import markdown

FILES = ("runs", "sweep.csv", "sweep.png")
_PRINTED = (
    "mode",
    "peak_kN",
    "peak_cov",
    "characteristic_kN",
    "design_kN",
    "drift_ultimate_pct",
    "drift_capacity_pct",
)


@dataclass(frozen=True, eq=False)
class Sweep(Tabular):
    """The result of `sweep`: one campaign for each value of one key of a study.

    Attributes:
        key: The dotted key that was varied.
        results: The results of the campaigns, in the order of the values.
        rows: The rows of sweep.csv. An empty cell is None. The simulated drifts are arithmetic
            means of the realisations.
    """

    key: str
    results: tuple[Results, ...]
    rows: tuple[dict[str, Any], ...]

    def __str__(self) -> str:
        names = (self.key, *_PRINTED)
        table = markdown(names, ([cell_text(row[name]) for name in names] for row in self.rows))
        notes = (f"Note, at {row[self.key]}: {row['notes']}" for row in self.rows if row["notes"])
        return "\n".join([table.rstrip(), *notes])

    def _rows(self) -> Records:
        return self.rows

    def _shown(self) -> Shown:
        rows = ({name: row[name] for name in (self.key, *_PRINTED, "notes")} for row in self.rows)
        return self._title, rows, ()

    def __repr__(self) -> str:
        return f"<Sweep of {self.key}: {len(self.rows)} values>"


def sweep(
    study: Study,
    key: str,
    values: Sequence[Any],
    out: PathLike,
    *,
    n: int | None = None,
    workers: int | None = None,
    scheduler: Any = None,
    progress: bool = True,
) -> Sweep:
    """Run a campaign for each value of one key of a study, and write sweep.csv.

    All the campaigns use the seed of the study, so random sampling hides little of the differences
    between them. If you repeat the call, it continues from the stored realisations.

    Args:
        study: The study of the wall.
        key: The dotted key to vary, such as "rig.axial_load_kN".
        values: The values of the key, in the unit of that key.
        out: The folder to write. It receives sweep.csv and a result folder for each value.
        n: The number of realisations for each value. The default is the number in the study.
        workers: The number of local worker processes. By default, all cores are used.
        scheduler: The address of a Dask scheduler, or a Dask client, to use in place of local
            processes.
        progress: Whether to show the progress.

    Returns:
        A row of results for each value. The rows include design values if there are eight
        realisations or more.

    Raises:
        InputError: If a value is not valid for the study. This is checked before anything is
            simulated.

    Examples:
        >>> import sfea
        >>> study = sfea.preset("gooch2024-V")
        >>> swept = sfea.sweep(study, "rig.precompression", [0.3, 0.9], "results", n=1)
        >>> light, heavy = swept.rows
        >>> heavy["peak_kN"] > light["peak_kN"]
        True
    """
    values = [value.item() if hasattr(value, "item") else value for value in values]
    plan = {"monte_carlo.until_settled": False} | (
        {} if n is None else {"monte_carlo.realisations": n}
    )
    names = [folder_name(describe(value).replace("-", "minus ")) for value in values]
    if not values or len(set(names)) < len(names):
        raise InputError(f"{key}: give one value or more, and do not repeat a value.")
    studies = {
        f"{key.rsplit('.')[-1]}-{name}": study.replace(plan | {key: value})
        for name, value in zip(names, values, strict=True)
    }
    check_holds_only(Path(out), FILES)
    with Workers(workers, scheduler) as pool:
        campaigns = run_many(studies, Path(out, "runs"), pool, progress)
        rows = [
            {key: value if isinstance(value, int | float) else describe(value)}
            | _row(results, pool)
            for value, results in zip(values, campaigns, strict=True)
        ]
    write_table(Path(out, "sweep.csv"), list(rows[0]), (row.values() for row in rows))
    return Sweep(key, tuple(campaigns), tuple(rows))


def _row(results: Results, pool: Workers) -> dict[str, Any]:
    summary = results.summary()
    notes, design = list(summary.notes), {}
    if len(results.peaks_kN) >= LEAST_SAMPLE:
        try:
            wall = resistance_of(results, ErrorChoice(), "weaker", pool)
            notes, design = list(wall.notes), wall.design_values()
        except InputError as error:
            notes.append(grave("no_design_value").says(str(error)))
    low, high = summary.peak_kN.mean_interval or (None, None)
    return {
        "realisations": summary.realisations,
        "failed": summary.statuses["failed"],
        "mode": commonest_mode(summary),
        "peak_kN": summary.peak_kN.mean,
        "peak_low_kN": low and max(low, 0.0),
        "peak_high_kN": high,
        "peak_cov": summary.peak_kN.cov,
        "characteristic_kN": design.get("characteristic_kN"),
        "design_kN": design.get("design_kN"),
        "drift_ultimate_pct": summary.drift_ultimate_pct.mean,
        "drift_capacity_pct": summary.drift_capacity_pct,
        "folder": f"runs/{results.folder.name}",
        "notes": " ".join(notes),
    }
