"""Reading a result folder."""

import dataclasses
import json
import platform
from collections.abc import Iterator
from functools import cached_property
from importlib.metadata import version
from pathlib import Path

import numpy as np

from sfea.campaign import records
from sfea.campaign.folder import Folder
from sfea.campaign.summary import Summary, summarise
from sfea.distributions import Floats
from sfea.errors import InputError
from sfea.files import PathLike, write_text
from sfea.mesh.arrays import WallMesh
from sfea.response.realisation import Realisation
from sfea.study.model import Study
from sfea.tables import write_table

_MEASURED = ("peak_kN", "peak_pull_kN", "peak_push_kN", "disp_peak_mm", "disp_ultimate_mm", "cpu_s")
COLUMNS = ("realisation", "status", "mode", *_MEASURED)
_ROW = np.dtype(
    [("realisation", "i8"), ("status", "U9"), ("mode", "U20")]
    + [(name, "f8") for name in _MEASURED]
    + [("still_rising", "?"), ("bounded_values", "i8"), ("sfea", "U16")]
)


class Results:
    """A campaign's results. Realisations stay on disk until they are asked for."""

    def __init__(self, folder: PathLike) -> None:
        self._folder = Folder(folder)
        self.study: Study = self._folder.read_study()
        numbers = self._folder.numbers()
        self._table = np.empty(len(numbers), _ROW)
        for index, number in enumerate(numbers):
            header = records.read_header(self._folder.record(number))
            header |= {"realisation": number, "mode": header["mode"] or ""}
            self._table[index] = tuple(header[name] for name in _ROW.names or ())

    @property
    def folder(self) -> Path:
        return self._folder.path

    @property
    def table(self) -> np.ndarray:
        """The columns of realisations.csv as a record array, with NaN for an empty cell."""
        return self._table[list(COLUMNS)].copy()

    @property
    def peaks_kN(self) -> Floats:
        """The strengths, without the realisations that failed. `summary` counts those."""
        return self._table["peak_kN"][self._table["status"] != "failed"]

    def __len__(self) -> int:
        return len(self._table)

    def __iter__(self) -> Iterator[Realisation]:
        return map(self.realisation, self._table["realisation"].tolist())

    def realisation(self, number: int) -> Realisation:
        if number not in self._table["realisation"]:
            raise InputError(
                f"{self.folder}: has no realisation {number}. It holds {len(self)}, counted from 0."
            )
        return records.decode(self._folder.record(number), self.study, self._mesh)

    def weakest(self) -> Realisation:
        if len(self.peaks_kN) == 0:
            raise InputError(f"{self.folder}: no realisation has a strength. Name one with -r.")
        return self.realisation(
            int(self._table["realisation"][np.nanargmin(self._table["peak_kN"])])
        )

    def summary(self) -> Summary:
        return summarise(self.study, self._table)

    @cached_property
    def _mesh(self) -> WallMesh:
        return self._folder.read_mesh()


def load_results(folder: PathLike) -> Results:
    """Open a result folder, finished or not."""
    return Results(folder)


def write_overview(results: Results) -> None:
    """realisations.csv and summary.json. Both follow from the realisations' own files."""
    rows = (row.tolist() for row in results.table)
    write_table(results.folder / "realisations.csv", COLUMNS, rows)
    software = {name: version(name) for name in ("sfea", "numpy", "scipy", "numba", "meshio")}
    summary = {
        "format_version": records.FORMAT_VERSION,
        "software": software | {"python": platform.python_version()},
        **dataclasses.asdict(results.summary()),
    }
    write_text(results.folder / "summary.json", json.dumps(summary, indent=2, allow_nan=False))
