"""Laboratory results for whole walls, and which study each belongs to."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sfea.base.display import Records, Tabular
from sfea.base.errors import InputError
from sfea.base.files import PathLike
from sfea.study.model import Study
from sfea.study.presets import DATA, published
from sfea.tables import Column, TableOptions, read_table
from sfea.tables.columns import first_spelling, words
from sfea.wall.response.realisation import MODES

_MEASURES = (("peak", "kN"), ("disp_peak", "mm"), ("disp_ultimate", "mm"))
_GEOMETRY = (("length", "mm"), ("height", "mm"), ("thickness", "mm"), ("precompression", "MPa"))
_COLUMNS = [
    Column("specimen", "text", required=False),
    Column("study", "text", ("sfea_set", "set"), required=False),
    Column("series", "text", ("experimental_set",), required=False),
    Column("mode", "text", ("failure_mode",), required=False),
    *(Column(name, unit, required=False) for name, unit in _GEOMETRY),
    *(
        Column(stem + direction, unit, required=False)
        for stem, unit in _MEASURES
        for direction in ("", "_pull", "_push")
    ),
]


class Measures(NamedTuple):
    """The peak force and two displacements of a tested wall, as magnitudes.

    Attributes:
        peak_kN: The peak force, in kN.
        disp_peak_mm: The displacement at the peak force, in mm, or NaN if the table has none.
        disp_ultimate_mm: The ultimate displacement, in mm, or NaN if the table has none.
    """

    peak_kN: float
    disp_peak_mm: float
    disp_ultimate_mm: float


@dataclass(frozen=True)
class WallTest:
    """The results of a laboratory test on one wall.

    Attributes:
        specimen: The name of the wall.
        study: The name of the study that models the wall. If the name is "", the wall belongs to
            every study.
        series: The name of the group of nominally identical walls to which the wall belongs.
        mode: The observed failure mode, or "" if the table does not give it.
        pull: The results in the positive direction: a named tuple of the magnitudes `peak_kN`,
            `disp_peak_mm` and `disp_ultimate_mm`. A value that the table does not give is NaN.
        push: The same three results in the negative direction.
        geometry: The length, height and thickness of the wall in mm, and the pre-compression in
            MPa. A value that the table does not give is NaN.
    """

    specimen: str
    study: str
    series: str
    mode: str
    pull: Measures
    push: Measures
    geometry: tuple[float, ...]

    @property
    def mean(self) -> Measures:
        """The means of `pull` and `push`: `peak_kN`, `disp_peak_mm` and `disp_ultimate_mm`."""
        return Measures(*((a + b) / 2 for a, b in zip(self.pull, self.push, strict=True)))

    @property
    def peak_kN(self) -> float:
        """The strength of the wall in kN: the mean of the peak forces in the two directions."""
        return self.mean.peak_kN


@dataclass(frozen=True)
class WallTests(Tabular):
    """A table of tested walls, as returned by `read_tests`.

    Attributes:
        source: The file or the paper from which the tests come.
        walls: One `WallTest` for each row of the table.
        packaged: Whether these are the tests of Gooch et al. (2024), which are included in sfea.
    """

    source: str
    walls: tuple[WallTest, ...]
    packaged: bool = False

    def named(self, name: str) -> list[WallTest]:
        """Select the tested walls that belong to a study, by the name of the study.

        A wall is selected if its `study` is this name, or is empty. If there is no such wall, a
        wall is selected if its `study` is one word of the name. For example, "III" matches the name
        "Set III". If the words of the name match several studies, no wall is selected.

        Args:
            name: The name of the study. Letter case and punctuation are ignored.

        Returns:
            The selected walls. The list is empty if no wall matches.
        """
        exact = [wall for wall in self.walls if words(wall.study) in ((), words(name))]
        partly = [wall for wall in self.walls if words(wall.study) in [(w,) for w in words(name)]]
        return exact or (partly if len({wall.study for wall in partly}) == 1 else [])

    def of(self, study: Study) -> list[WallTest]:
        """Select the tested walls that a study models.

        The name of the study must match, as in `named`. If the table gives the size or the
        pre-compression of a wall, those values must also match the study within 2 %. For the
        packaged tests, the study must also be a pier with the same `rig.top` as in the paper.

        Args:
            study: The study that describes the wall.

        Returns:
            The selected walls. The list is empty if no wall matches.
        """
        wall = study.wall
        modelled = (wall.length, wall.height, wall.thickness, study.rig.precompression)
        return [
            test
            for test in self.named(study.name)
            if not self.packaged or (study.is_pier and study.rig.top == _papers_top(test.study))
            if all(
                math.isnan(tested) or math.isclose(tested, value, rel_tol=0.02, abs_tol=0.005)
                for tested, value in zip(test.geometry, modelled, strict=True)
            )
        ]

    def _rows(self) -> Records:
        for wall in self.walls:
            labels = ("specimen", "study", "series", "mode")
            yield {name: getattr(wall, name) for name in labels} | wall.mean._asdict()

    def __repr__(self) -> str:
        return f"<WallTests: {len(self.walls)} of {self.source}>"


def _papers_top(name: str) -> str:
    return next(row["top"] for row in published("gooch2024_sets") if row["set"] == name)


def mean_measures(walls: list[WallTest]) -> Measures:
    """Each measure's mean over the walls that have it."""
    columns = np.array([wall.mean for wall in walls]).T
    return Measures(*(np.nan if np.isnan(c).all() else float(np.nanmean(c)) for c in columns))


def read_tests(
    path: PathLike | None = None, table_options: TableOptions | None = None
) -> WallTests:
    """Read a table of laboratory results that has one row for each tested wall.

    Args:
        path: The file, as text (such as CSV) or as a workbook. Only the strength is required:
            either the column `peak_kN`, or both `peak_pull_kN` and `peak_push_kN`.
            docs/reference/tables.md lists the other columns. By default, sfea reads the tests of
            Gooch et al. (2024), which are included in the package.
        table_options: The columns, units, decimal mark or sheet to use, if the table is ambiguous.

    Returns:
        The tested walls.

    Raises:
        InputError: If the table cannot be read, or if a row has no strength, an empty `study` cell
            or an unknown failure mode.

    Examples:
        >>> import sfea
        >>> from pathlib import Path
        >>> rows = ["specimen,study,peak_pull_kN,peak_push_kN", "W1,A,98,-102", "W2,B,120,-126"]
        >>> _ = Path("tests.csv").write_text("\\n".join(rows))
        >>> tests = sfea.read_tests("tests.csv")
        >>> [(wall.specimen, wall.peak_kN) for wall in tests.walls]
        [('W1', 100.0), ('W2', 123.0)]
        >>> [wall.specimen for wall in tests.named("B")]
        ['W2']
    """
    table = read_table(
        path or DATA / "gooch2024_tests.csv", _COLUMNS, table_options, quiet=not path
    )
    if ("peak_pull" in table) != ("peak_push" in table) and "peak" not in table:
        raise InputError(
            f"{path}: the table gives the strength in only one direction. Give both peak_pull_kN "
            "and peak_push_kN, or peak_kN alone."
        )
    walls = []
    spell = first_spelling()
    for index, row in enumerate(table["row"]):
        cells = {name: values[index].item() for name, values in table.items()}
        pull, push = (_measures(cells, direction) for direction in ("pull", "push"))
        if not (pull.peak_kN > 0 and push.peak_kN > 0):
            raise InputError(
                f"{path}: row {row} needs peak_pull_kN and peak_push_kN, or peak_kN. A strength "
                "cannot be empty or 0."
            )
        study = cells.get("study", "")
        if "study" in table and not study:
            raise InputError(
                f"{path}: row {row} names no study. Fill in the study column in every row, or "
                "delete the column."
            )
        geometry = tuple(cells.get(name, math.nan) for name, _ in _GEOMETRY)
        specimen, series = cells.get("specimen") or f"row {row}", cells.get("series") or study
        study, series = spell(study), spell(series)
        mode = parse_mode(cells.get("mode", ""), f"{path}: row {row}")
        walls.append(WallTest(specimen, study, series, mode, pull, push, geometry))
    source = "Gooch, Stewart and Masia (2024)" if path is None else str(path)
    return WallTests(source, tuple(walls), packaged=path is None)


def parse_mode(text: str, where: str) -> str:
    mode = "_".join(words(text))
    if mode and mode not in MODES:
        raise InputError(f"{where}: unknown mode {text!r}. The modes are {', '.join(MODES)}.")
    return mode


def _measures(cells: dict[str, float], direction: str) -> Measures:
    values = []
    for stem, _ in _MEASURES:
        own = cells.get(f"{stem}_{direction}", math.nan)
        values.append(abs(cells.get(stem, math.nan) if math.isnan(own) else own))
    return Measures(*values)
