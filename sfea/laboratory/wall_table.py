"""A table with a row for each wall: its survey, and the results of its test if it had one."""

import json
import math
from dataclasses import dataclass
from typing import Any, get_args

import numpy as np

from sfea.base.errors import InputError, log
from sfea.base.files import PathLike
from sfea.study.keys import Tables, apply_changes
from sfea.study.model import Study, validate
from sfea.study.sections import UnitKind
from sfea.tables import Column, TableOptions, read_table
from sfea.tables.columns import first_spelling, words
from sfea.wall.mesh.layout import lay_courses

MOST_FAULTS = 20
# Each input column, and the key of a study that it gives.
INPUTS = {
    Column("length", "mm"): "wall.length",
    Column("height", "mm"): "wall.height",
    Column("thickness", "mm"): "wall.thickness",
    Column("courses", required=False): "wall.courses",
    Column("top", "text"): "rig.top",
    Column("shear_span", "mm", required=False): "rig.load_height",
    Column("precompression", "MPa", required=False): "rig.precompression",
    Column("axial_load", "kN", required=False): "rig.axial_load_kN",
    Column("unit", "text"): "masonry.unit",
    Column("unit_length", "mm"): "masonry.unit_length",
    Column("unit_height", "mm"): "masonry.unit_height",
    Column("unit_strength", "MPa"): "masonry.unit_strength",
    Column("void_ratio", required=False): "masonry.void_ratio",
    Column("bed_joints", "text", required=False): "masonry.bed_joints",
    Column("head_joints", "text", required=False): "masonry.head_joints",
    Column("mortar_strength", "MPa", required=False): "masonry.mortar_strength",
    Column("compressive_strength", "MPa", required=False): "masonry.compressive_strength",
    Column("elastic_modulus", "MPa", required=False): "masonry.elastic_modulus",
    Column("cohesion", "MPa", required=False): "masonry.cohesion",
    Column("friction", required=False): "masonry.friction",
}
_OTHERS = [
    *(
        Column(name, "text", required=False)
        for name in ("specimen", "laboratory", "reference", "mode")
    ),
    *(Column(name, "kN", required=False) for name in ("peak", "peak_pull", "peak_push")),
    Column("stiffness", "kN/mm", required=False),
    *(Column(f"drift_{name}", "%", required=False) for name in ("peak", "ultimate", "max")),
]
OBSERVED_MODES = ("shear", "flexure", "sliding", "gaping", "mixed")
_SPELLINGS = {"".join(words(kind)): kind for kind in get_args(UnitKind)}


@dataclass(frozen=True)
class Tested:
    """NaN for what the table lacks. No prediction reads these."""

    peak_kN: float
    stiffness_kN_per_mm: float
    drift_ultimate_pct: float
    drift_is_bound: bool  # the test stopped there, so the wall might have gone further
    mode: str


@dataclass(frozen=True)
class TableWall:
    specimen: str
    laboratory: str
    reference: str
    given: Tables  # the study file that this row stands for
    study: Study
    tested: Tested

    @property
    def survey(self) -> str:
        """The same for copies of one wall."""
        return json.dumps(self.given | {"name": ""}, sort_keys=True)


def read_walls(path: PathLike, options: TableOptions | None = None) -> list[TableWall]:
    """Every row, or a refusal that names each bad one."""
    table = read_table(path, [*INPUTS, *_OTHERS], options, keep_incomplete=True)
    if table.unused:
        message = (
            "%s: sfea does not recognise these columns, so they are not used: %s. Check the "
            "spelling of their headings."
        )
        log.warning(message, path, ", ".join(table.unused))
    walls, faults = [], []
    spell = first_spelling()
    for index, row in enumerate(table["row"]):
        cells = {name: values[index].item() for name, values in table.items()}
        specimen, laboratory = cells.get("specimen") or f"row {row}", cells.get("laboratory", "")
        try:
            given = _study_tables(specimen, cells)
            lay_courses(study := validate(given))
            laboratory = spell(laboratory)
            reference = cells.get("reference", "")
            walls.append(TableWall(specimen, laboratory, reference, given, study, _tested(cells)))
        except InputError as error:
            name = f" ({specimen})" if cells.get("specimen") else ""
            faults.append(f"row {row}{name}: {_in_columns(str(error))}")
    if faults:
        more = (
            [(f"There are errors in {len(faults) - MOST_FAULTS} more rows.")]
            if len(faults) > MOST_FAULTS
            else []
        )
        raise InputError(f"{path}: " + "\n".join([*faults[:MOST_FAULTS], *more]))
    return walls


def _study_tables(specimen: str, cells: dict[str, Any]) -> Tables:
    keys: dict[str, Any] = {"name": specimen}
    for column, key in INPUTS.items():
        value = cells.get(column.name, "")
        if isinstance(value, str):
            value = _SPELLINGS.get("".join(words(value)), "_".join(words(value)))
        if value != "" and value == value:  # neither empty nor NaN
            whole = column.name == "courses" and float(value).is_integer()
            keys[key] = int(value) if whole else value
    height, span = keys.get("wall.height", math.nan), keys.get("rig.load_height", math.nan)
    if keys.get("rig.top") == "fixed":
        keys.pop("rig.load_height", None)
        if abs(span - height / 2) > 0.1 * height:
            message = (
                "%s: a fixed top sets the shear span, so the shear span of %g mm in the table is "
                'ignored. To use that value, write "cantilever" in the column top.'
            )
            log.warning(message, specimen, span)
    pitch = height / (keys.get("wall.courses") or math.nan)
    if (unit := keys.get("masonry.unit_height", math.nan)) > pitch / 0.75 or unit < pitch / 2:
        log.warning(
            "%s: the number of courses does not suit the height of the wall and the height of the "
            "units, so sfea ignores it and calculates the number from those heights.",
            specimen,
        )
        del keys["wall.courses"]
    return apply_changes({"wall": {}, "masonry": {}, "rig": {}}, keys)


def _tested(cells: dict[str, Any]) -> Tested:
    def value(name: str) -> float:
        if (number := abs(cells.get(name, math.nan))) == 0:
            raise InputError(f"{name}: a test result cannot be 0. Empty the cell if it is unknown.")
        return number

    mode = "_".join(words(cells.get("mode", ""))).replace("flexural", "flexure")
    if mode and mode not in OBSERVED_MODES:
        raise InputError(
            f"mode: must be one of {', '.join(OBSERVED_MODES)}, or empty, not {mode!r}."
        )
    peaks = np.array([value("peak_pull"), value("peak_push")])
    peak = value("peak") if np.isnan(peaks).all() else float(np.nanmean(peaks))
    ultimate = value("drift_ultimate")
    return Tested(peak, value("stiffness"), ultimate, ultimate == value("drift_max"), mode)


def _in_columns(message: str) -> str:
    """The study's message, in the table's names."""
    for column, key in INPUTS.items():
        message = message.replace(f"{key}:", f"{column.name}:")
    return message
