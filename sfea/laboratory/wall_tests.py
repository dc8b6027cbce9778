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
    """Magnitudes; NaN where the table has none."""

    peak_kN: float
    disp_peak_mm: float
    disp_ultimate_mm: float


@dataclass(frozen=True)
class WallTest:
    """One tested wall.

    Attributes:
        specimen: Its name.
        study: The name of the study that models it, or "" for any.
        series: Shared by nominally identical walls.
        mode: As observed, or "".
        pull: `peak_kN`, `disp_peak_mm` and `disp_ultimate_mm` in the positive direction.
        push: The same in the negative one.
        geometry: Length, height and thickness in mm, and the pre-compression in MPa.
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
        """The measures, as means of both directions."""
        return Measures(*((a + b) / 2 for a, b in zip(self.pull, self.push, strict=True)))

    @property
    def peak_kN(self) -> float:
        """The strength, likewise."""
        return self.mean.peak_kN


@dataclass(frozen=True)
class WallTests(Tabular):
    """A table of tested walls.

    Attributes:
        source: Its file or paper.
        walls: Its rows.
        packaged: Whether they are those of Gooch et al. (2024).
    """

    source: str
    walls: tuple[WallTest, ...]
    packaged: bool = False

    def named(self, name: str) -> list[WallTest]:
        """The walls whose study is this name, or else one word of it: "III" for "Set III".

        Args:
            name: A study's.

        Returns:
            Those walls.
        """
        exact = [wall for wall in self.walls if words(wall.study) in ((), words(name))]
        partly = [wall for wall in self.walls if words(wall.study) in [(w,) for w in words(name)]]
        return exact or (partly if len({wall.study for wall in partly}) == 1 else [])

    def of(self, study: Study) -> list[WallTest]:
        """The walls that this study models: by name, and by size and load where those are given.

        Args:
            study: The wall.

        Returns:
            Those walls.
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
    """A table with a row for each tested wall; by default, those of Gooch et al. (2024).

    Args:
        path: With the columns of docs/own-data.md, of which only `peak_kN` is required.
        table_options: What settles an ambiguous table.

    Returns:
        The tests.

    Raises:
        InputError: For a row without a strength.
    """
    table = read_table(
        path or DATA / "gooch2024_tests.csv", _COLUMNS, table_options, quiet=not path
    )
    if ("peak_pull" in table) != ("peak_push" in table) and "peak" not in table:
        raise InputError(f"{path}: give both peak_pull_kN and peak_push_kN, or peak_kN alone.")
    walls = []
    spell = first_spelling()
    for index, row in enumerate(table["row"]):
        cells = {name: values[index].item() for name, values in table.items()}
        pull, push = (_measures(cells, direction) for direction in ("pull", "push"))
        if not (pull.peak_kN > 0 and push.peak_kN > 0):
            raise InputError(
                f"{path}: row {row} needs peak_pull_kN and peak_push_kN, or peak_kN, other than 0."
            )
        study = cells.get("study", "")
        if "study" in table and not study:
            raise InputError(f"{path}: row {row} names no study.")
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
