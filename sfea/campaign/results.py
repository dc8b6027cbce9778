"""Reading a result folder."""

import dataclasses
import json
import platform
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
from numpy.lib.recfunctions import repack_fields

from sfea.base.arrays import Floats
from sfea.base.display import Records, Rows, Shown, Tabular, rows_of
from sfea.base.errors import InputError, expect, log, option
from sfea.base.files import PathLike, write_text
from sfea.campaign import elements, records
from sfea.campaign.elements import PierCheck, check_piers
from sfea.campaign.folder import Folder
from sfea.campaign.summary import Summary, simulated_drift_pct, summarise
from sfea.study.model import Study
from sfea.tables import write_table
from sfea.wall.analysis import analysis_of
from sfea.wall.mesh.arrays import WallMesh
from sfea.wall.response.frame import find_frame
from sfea.wall.response.realisation import PEAKS, ElementState, Realisation, most_cracked

_MEASURED = ("peak_kN", "peak_pull_kN", "peak_push_kN", "disp_peak_mm", "disp_ultimate_mm", "cpu_s")
COLUMNS = ("realisation", "status", "mode", *_MEASURED)
# Those of every analysis, which adds its own measures.
_ROW = [
    *(("realisation", "i8"), ("status", "U9"), ("mode", "U20"), ("cpu_s", "f8")),
    *(("bounded_values", "i8"), ("sfea", "U16"), ("first_element", "U20"), ("first_mode", "U20")),
    *(("tie_yielded", "?"), ("has_elements", "?")),
]


class Results(Tabular):
    """A campaign's results. Iterate over it for its realisations, which stay on disk till then.

    `to_dataframe()` has a row for each. The attribute `study` is the wall.

    Args:
        folder: That of `run`.

    Raises:
        InputError: If that is no result folder, or its study.toml was changed after the run.
    """

    def __init__(self, folder: PathLike | Folder) -> None:
        self._folder = folder if isinstance(folder, Folder) else Folder(folder)
        self.study: Study = self._folder.read_study()
        rows, columns = [], [*_ROW, *analysis_of(self.study).columns]
        for number, header in self._folder.headers(self.study):
            records.complete_header(
                self._folder.record(number), header, self.study, lambda: self.mesh
            )
            header |= {"realisation": number, "mode": header["mode"] or ""}
            header |= _element_columns(records.elements_of(header))
            rows.append(tuple(header[name] for name, _ in columns))
        self._table = np.array(rows, columns)

    @property
    def folder(self) -> Path:
        """Where it is stored."""
        return self._folder.path

    @property
    def table(self) -> np.ndarray:
        """The columns of realisations.csv as a record array, with NaN for an empty cell."""
        return repack_fields(self._table[list(COLUMNS)]).copy()

    @property
    def peaks_kN(self) -> Floats:
        """The strengths, without the realisations that did not converge. `summary` counts those."""
        return self._table["peak_kN"][self._table["status"] != "failed"]

    @property
    def reached_kN(self) -> Floats:
        """(realisations, 2): the largest force in pull and in push, converged or not."""
        return np.column_stack([self._table["reached_pull_kN"], self._table["reached_push_kN"]])

    @property
    def simulated_drift_pct(self) -> float:
        """The geometric mean of the ultimate drifts, with any lower bounds as they stand."""
        return simulated_drift_pct(self.study, self._table)

    @property
    def ultimates_mm(self) -> Floats:
        """The ultimate displacements, of collapsed walls too. NaN if censored or unconverged."""
        unknown = self._table["never_fell"] | (self._table["status"] == "failed")
        return np.where(unknown, np.nan, self._table["reached_mm"])

    @property
    def never_fell(self) -> int:
        """How many realisations give only a lower bound on the ultimate displacement."""
        return int(self._table["never_fell"].sum())

    def __len__(self) -> int:
        return len(self._table)

    def __iter__(self) -> Iterator[Realisation]:
        return map(self.realisation, self._table["realisation"].tolist())

    def realisation(self, number: int) -> Realisation:
        """Read one sampled wall.

        Args:
            number: Counted from 0.

        Returns:
            Its curve, measures and crack states.

        Raises:
            InputError: If there is none such.
        """
        if number not in self._table["realisation"]:
            raise InputError(
                f"{self.folder}: has no realisation {number}. It holds {len(self)}, counted from 0."
            )
        return records.decode(self._folder.record(number), self.study, self.mesh)

    def weakest(self) -> Realisation:
        """Read the sampled wall of least strength.

        Returns:
            Its curve, measures and crack states.

        Raises:
            InputError: If none converged.
        """
        if len(self.peaks_kN) == 0:
            raise InputError(
                f"{self.folder}: none has a strength. Name one with {option('realisation')}."
            )
        return self.realisation(
            int(self._table["realisation"][np.nanargmin(self._table["peak_kN"])])
        )

    def elements(self, at: str = "ultimate") -> Rows[ElementState]:
        """Each storey, pier, spandrel and tie of a façade, as the mean of the realisations.

        Args:
            at: The load stage: "peak_pull", "peak_push", "first_failure" or "ultimate".

        Returns:
            A row for each. Empty if no realisation got to that stage.

        Raises:
            InputError: For another stage.
        """
        return Rows(elements.mean_elements((by_stage for _, by_stage in self._elements()), at))

    def pier_checks(self, at: str = "peak_pull", realisation: int | None = None) -> Rows[PierCheck]:
        """Each pier of a façade by the code formulas, beside its simulated shear.

        Args:
            at: "peak_pull" or "peak_push": the wall's peak in that direction.
            realisation: The number of one. By default, the mean forces of all.

        Returns:
            A row for each pier, at the axial force and shear span that the simulation found. Empty
            for a plain pier, or a direction that was never loaded.

        Raises:
            InputError: If a strength of the masonry is infinite.
        """
        if at not in PEAKS:
            raise InputError(f"at: choose {' or '.join(PEAKS)}, not {at!r}.")
        if (frame := find_frame(self.study, self.mesh)) is None:
            return Rows()
        if realisation is not None:
            self.realisation(realisation)  # refuses one that is not there
        walls = (
            (records.elements_of(header)[at], header["end_moments_kNm"][at])
            for number, header in self._headers()
            if realisation in (None, number) and at in header.get("end_moments_kNm", ())
        )
        sign = 1 if at == "peak_pull" else -1
        return Rows(check_piers(self.study, self.mesh, frame, walls, sign))

    def _headers(self) -> Iterator[tuple[int, dict[str, Any]]]:
        numbers = self._table["realisation"].tolist()
        return ((number, records.read_header(self._folder.record(number))) for number in numbers)

    def _elements(self) -> Iterator[tuple[int, dict[str, tuple[ElementState, ...]]]]:
        return ((number, records.elements_of(header)) for number, header in self._headers())

    def summary(self) -> Summary:
        """The statistics of the campaign, with its warnings.

        Returns:
            Print it for a table.
        """
        return summarise(self.study, self._table)

    @cached_property
    def mesh(self) -> WallMesh:
        """The wall's nodes, cells and joints."""
        return self._folder.read_mesh()

    def _rows(self) -> Records:
        return rows_of(self.table)

    def _shown(self) -> Shown:
        return self.summary()._shown()

    def __repr__(self) -> str:
        return f"<Results of {self.study.name!r}: {len(self)} realisations in {self.folder}>"


def expect_results(results: Any) -> None:
    expect("results", results, Results, "a campaign, from `run` or `load_results`")


def _element_columns(by_stage: dict[str, tuple[ElementState, ...]]) -> dict[str, Any]:
    first = most_cracked(by_stage.get("first_failure", ()))
    return {
        "has_elements": bool(by_stage),
        "first_element": first.element if first else "",
        "first_mode": first.mode if first else "",
        "tie_yielded": any(each.mode == "yielded" for part in by_stage.values() for each in part),
    }


def load_results(folder: PathLike) -> Results:
    """Open a result folder, finished or not.

    Args:
        folder: That of `run`.

    Returns:
        The campaign.

    Raises:
        InputError: If that is no result folder, or its study.toml was changed after the run.
    """
    return Results(folder)


def write_overview(results: Results) -> None:
    """The folder's tables and summary.json. All follow from the realisations' files."""
    table, names = results.table, list(COLUMNS)
    columns = [table[name] for name in names]
    if results.study.masonry:
        names += ["drift_peak_pct", "drift_ultimate_pct"]
        scale = 100 / results.study.drift_height
        columns += [scale * table["disp_peak_mm"], scale * results.ultimates_mm]
    if results.study.is_facade:
        names.append("first_to_fail")
        columns.append(results._table["first_element"])
    rows = zip(*(column.tolist() for column in columns), strict=True)
    _write_unless_held(results.folder / "realisations.csv", names, rows)
    if find_frame(results.study, results.mesh):
        states = (
            (number, at, *state)
            for number, by_stage in results._elements()
            for at, part in by_stage.items()
            for state in part
        )
        _write_unless_held(results.folder / "elements.csv", elements.COLUMNS, states)
        with suppress(InputError):  # infinite strengths have no code values
            checks = [
                (at, *dataclasses.astuple(row)) for at in PEAKS for row in results.pier_checks(at)
            ]
            names = ["at", *(field.name for field in dataclasses.fields(PierCheck))]
            _write_unless_held(results.folder / "piers.csv", names, checks)
    software = {name: version(name) for name in ("sfea", "numpy", "scipy", "numba", "meshio")}
    summary = {
        "format_version": records.FORMAT_VERSION,
        "software": software | {"python": platform.python_version()},
        **dataclasses.asdict(results.summary()),
    }
    write_text(results.folder / "summary.json", json.dumps(summary, indent=2, allow_nan=False))


def _write_unless_held(path: Path, names: Sequence[str], rows: Iterable[Iterable[object]]) -> None:
    try:
        write_table(path, names, rows)
    except PermissionError:  # on Windows, a spreadsheet holds its file
        log.warning(
            "%s is held by another program, and is out of date. Close it, and run again. The "
            "results are safe.",
            path.name,
        )
