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
    """The results of a campaign, as stored in a result folder.

    Iterate over the results to get each `Realisation`. A realisation is read from disk only when it
    is needed. `to_dataframe()` returns a table with one row for each realisation.

    Args:
        folder: The path of a result folder that `run` wrote.

    Attributes:
        study: The study of the wall.

    Raises:
        InputError: If the path is not a result folder, or if its study.toml was changed after the
            run.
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
        """The path of the result folder."""
        return self._folder.path

    @property
    def table(self) -> np.ndarray:
        """The columns of realisations.csv as a NumPy record array. An empty cell is NaN."""
        return repack_fields(self._table[list(COLUMNS)]).copy()

    @property
    def peaks_kN(self) -> Floats:
        """The strength of each realisation, in kN.

        Realisations that did not converge are omitted. `summary` gives their number.
        """
        return self._table["peak_kN"][self._table["status"] != "failed"]

    @property
    def reached_kN(self) -> Floats:
        """The largest force of each realisation in pull and in push, in kN.

        The array has the shape (realisations, 2). It includes the realisations that did not
        converge.
        """
        return np.column_stack([self._table["reached_pull_kN"], self._table["reached_push_kN"]])

    @property
    def simulated_drift_pct(self) -> float:
        """The geometric mean of the ultimate drifts, in %.

        A censored drift is only a lower bound, but it is included without any correction.
        """
        return simulated_drift_pct(self.study, self._table)

    @property
    def ultimates_mm(self) -> Floats:
        """The ultimate displacement of each realisation, in mm.

        Walls that collapsed are included. The value is NaN if the displacement is censored, or if
        the analysis did not converge.
        """
        unknown = self._table["never_fell"] | (self._table["status"] == "failed")
        return np.where(unknown, np.nan, self._table["reached_mm"])

    @property
    def never_fell(self) -> int:
        """The number of realisations whose ultimate displacement is censored (a lower bound)."""
        return int(self._table["never_fell"].sum())

    def __len__(self) -> int:
        return len(self._table)

    def __iter__(self) -> Iterator[Realisation]:
        return map(self.realisation, self._table["realisation"].tolist())

    def realisation(self, number: int) -> Realisation:
        """Read one realisation from the result folder.

        Args:
            number: The number of the realisation, counted from 0.

        Returns:
            The realisation, with its force-displacement curve, measures and crack states.

        Raises:
            InputError: If the folder has no realisation with this number.
        """
        if number not in self._table["realisation"]:
            raise InputError(
                f"{self.folder}: has no realisation {number}. The folder contains {len(self)} "
                "realisations, and their numbers start at 0."
            )
        return records.decode(self._folder.record(number), self.study, self.mesh)

    def weakest(self) -> Realisation:
        """Read the realisation that has the lowest strength.

        Returns:
            The realisation, with its force-displacement curve, measures and crack states.

        Raises:
            InputError: If no realisation converged.
        """
        if len(self.peaks_kN) == 0:
            raise InputError(
                f"{self.folder}: no realisation converged, so there is no weakest realisation. "
                f"Choose a realisation with {option('realisation')}."
            )
        return self.realisation(
            int(self._table["realisation"][np.nanargmin(self._table["peak_kN"])])
        )

    def elements(self, at: str = "ultimate") -> Rows[ElementState]:
        """Return the mean state of each storey, pier, spandrel and tie of a façade.

        The means are taken over the realisations that reached the load stage.

        Args:
            at: The load stage: "peak_pull", "peak_push", "first_failure" or "ultimate".

        Returns:
            One row for each element. There are no rows if no realisation reached the load stage.

        Raises:
            InputError: If `at` is not one of the four load stages.
        """
        return Rows(elements.mean_elements((by_stage for _, by_stage in self._elements()), at))

    def pier_checks(self, at: str = "peak_pull", realisation: int | None = None) -> Rows[PierCheck]:
        """Compare the simulated shear in each pier of a façade with its strength by code formulas.

        The formulas use the axial force and the shear span that the simulation found.

        Args:
            at: The load stage, "peak_pull" or "peak_push". This is the peak force of the whole wall
                in that direction.
            realisation: The number of the realisation to check. By default, the mean forces of all
                the realisations are used.

        Returns:
            One row for each pier. There are no rows if the wall is a single plain pier, or if the
            wall was never loaded in that direction.

        Raises:
            InputError: If a strength of the masonry is infinite, or if `at` or `realisation` is not
                valid.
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
        """Calculate the statistics of the campaign.

        Returns:
            The statistics, with any warnings. Print the summary to see a table.
        """
        return summarise(self.study, self._table)

    @cached_property
    def mesh(self) -> WallMesh:
        """The mesh of the wall: its nodes, cells and joints."""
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
    """Open the result folder of a campaign. The campaign does not have to be finished.

    Args:
        folder: The path of a result folder that `run` wrote.

    Returns:
        The results of the campaign.

    Raises:
        InputError: If the path is not a result folder, or if its study.toml was changed after the
            run.

    Examples:
        >>> import sfea
        >>> _ = sfea.run(sfea.preset("gooch2024-V"), "results", n=2)
        >>> results = sfea.load_results("results")
        >>> [(wall.number, wall.status) for wall in results]
        [(0, 'ok'), (1, 'ok')]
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
            "%s is held by another program, so sfea could not update it. Close the file in that "
            "program, and run the command again. No results are lost.",
            path.name,
        )
