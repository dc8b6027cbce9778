"""Reading records of the ground's acceleration: PEER AT2, ESM, and plain columns."""

import re
import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np

from sfea.base import limits
from sfea.base.arrays import Floats
from sfea.base.errors import InputError, log, option
from sfea.base.files import PathLike, check_readable, read_text
from sfea.base.notes import Note, caution, grave
from sfea.dynamics.motion import GroundMotion, doubts
from sfea.tables import Column, Table, TableOptions, read_table
from sfea.tables.grids import grids, is_remark
from sfea.tables.numbers import looks_numeric
from sfea.tables.units import UNITS, WrongColumnError, unit_of

_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eEdD][-+]?\d+)?"
# Fortran lets a negative value touch the one before it.
_VALUE = re.compile(rf"\s*({_NUMBER})(?=$|[-\s])")
_PEER_COUNTS = (
    re.compile(rf"\s*NPTS\s*=\s*(\d+)\s*,?\s*DT\s*=\s*({_NUMBER})(?=$|[\sS]|,\s*$)", re.I),
    re.compile(rf"\s*(\d+)\s+({_NUMBER})\s+NPTS\s*,?\s*DT", re.I),
)
_OTHER_KIND = re.compile(r"\b(vel(ocity|ocit\u00e0)?|disp(lacement)?)\b", re.I)
_UNIT_IN_A_TITLE = re.compile(r"\b[cm]?m/s(ec)?\^?2", re.I)
TIME = Column("time", "s", aliases=("t", "tempo", "zeit", "temps", "seconds"))
ACCELERATION = Column(
    "acceleration",
    "g",
    aliases=("acc", "accel", "a", "ag", "accelerazione", "beschleunigung", "ground"),
    qualifiers=(r"g|ground|horizontal|x|y|ew|ns",),
)
UNEVEN = 0.3  # of a step: how far a time may be off, by rounding
Reading = tuple[Floats, float, list[Note]]  # the accelerations in g, their step, and warnings


def read_ground_motion(
    path: PathLike,
    *,
    record_unit: str | None = None,
    record_step: float | None = None,
    table_options: TableOptions | None = None,
) -> GroundMotion:
    """Read a record of the ground's acceleration. Its format is found from its content.

    Args:
        path: A PEER AT2 file; an ESM file; or a table with the time and the acceleration, or with
            the acceleration alone.
        record_unit: Of a table that does not give its unit: "g", "m/s2", "cm/s2" or the like.
        record_step: In s, of a table with no times.
        table_options: For a table whose columns or decimal mark are unclear.

    Returns:
        The record, with the name of its file. Read its `notes`.

    Raises:
        InputError: If it is not an acceleration, is cut short, has uneven steps or lacks its unit.
    """
    file = Path(path)
    check_readable(file, limits.RECORD_BYTES)
    size = None if record_unit is None else _size(record_unit, option("record_unit"))
    lines = [] if zipfile.is_zipfile(file) else read_text(file, limits.RECORD_BYTES).split("\n")
    try:
        if any("NPTS" in line.upper() and not is_remark([line]) for line in lines[:12]):
            values, step, notes = _peer(lines)
        elif any(line.lstrip().startswith("SAMPLING_INTERVAL_S") for line in lines[:100]):
            values, step, notes = _esm(lines)
        else:
            titles = " ".join(line for line in lines[:40] if re.search(r"[^\W\d_]{2}", line))
            options = table_options or TableOptions()
            values, step, notes = _columns(file, titles, size, record_step, options)
        motion = GroundMotion(file.stem, values, step)
    except InputError as error:
        raise InputError(f"{file}: {str(error).removeprefix(f'{file}: ')}") from None
    notes += doubts(motion)
    for note in notes:
        log.warning("%s: %s", file, note)
    return replace(motion, notes=tuple(notes))


def _size(unit: str, where: str) -> float:
    """Of this unit, in g."""
    if (size := UNITS["g"].get(unit_of(unit).replace("**", ""))) is None:
        raise InputError(
            f"{where}: {unit!r:.40} is no unit of acceleration. Known: g, m/s2, cm/s2, mm/s2, gal, "
            "in/s2 and ft/s2."
        )
    return size


def _refuse_other_kind(text: str) -> None:
    if kind := _OTHER_KIND.search(text.replace("_", " ")):
        name = "velocity" if kind[0].lower().startswith("v") else "displacement"
        raise InputError(f"it holds the ground's {name}. Give the record of its acceleration.")


def _vertical(is_vertical: object) -> list[Note]:
    text = "it is the vertical component, and sfea shakes the wall horizontally."
    return [grave("record_vertical").says(text)] if is_vertical else []


def _peer(lines: list[str]) -> Reading:
    row = next(k for k, line in enumerate(lines) if "NPTS" in line.upper())
    counts = next(filter(None, (way.match(lines[row]) for way in _PEER_COUNTS)), None)
    if counts is None:
        raise InputError(
            f'line {row + 1} must give the count and the step, as in "NPTS= 4000, DT= .0050 SEC".'
        )
    titles = [line.strip() for line in lines[:row] if line.strip()] or [""]
    _refuse_other_kind(titles[-1])
    if not (unit := re.search(r"ACCELERATION.*UNITS OF\s+([^\s,]+)", titles[-1], re.I)):
        raise InputError(
            'the line above NPTS must say "ACCELERATION TIME SERIES IN UNITS OF G", or the like.'
        )
    values = _values(lines, row + 1, counts[1]) * _size(unit[1].rstrip("."), "its unit")
    component = titles[-2] if titles[1:] else ""
    is_vertical = re.search(r"[ ,-](UP|DWN|DOWN|VERT\w*|V)$", component, re.I)
    return values, _float(counts[2]), _vertical(is_vertical)


def _esm(lines: list[str]) -> Reading:
    """The header has no fixed length. The values begin at the first bare number."""
    first = next((k for k, line in enumerate(lines) if _VALUE.fullmatch(line.rstrip())), len(lines))
    pairs = (line.partition(":") for line in lines[:first])
    header = {key.strip(): value.strip() for key, _, value in pairs}
    _refuse_other_kind(kind := header.get("DATA_TYPE", ""))
    for key in ("DATA_TYPE", "UNITS", "NDATA", "SAMPLING_INTERVAL_S"):
        if not header.get(key):
            raise InputError(f"its header lacks {key}.")
    if kind.upper() != "ACCELERATION":
        raise InputError(f"its DATA_TYPE is {kind!r:.40}. Give the record of the acceleration.")
    if not (header["NDATA"].isdecimal() and re.fullmatch(_NUMBER, header["SAMPLING_INTERVAL_S"])):
        raise InputError("its NDATA and SAMPLING_INTERVAL_S must be plain numbers.")
    values = _values(lines, first, header["NDATA"]) * _size(header["UNITS"], "its UNITS")
    is_vertical = header.get("STREAM", "").upper().endswith("Z")
    return values, _float(header["SAMPLING_INTERVAL_S"]), _vertical(is_vertical)


def _float(text: str) -> float:
    return float(text.lower().replace("d", "e"))


def _values(lines: list[str], first: int, declared: str) -> Floats:
    """Of a format that says how many there are."""
    count, values = int(declared[:12]), []
    limits.refuse_above(limits.RECORD_VALUES, count, "the record's values", "Cut it down.")
    for number, line in enumerate(map(str.strip, lines[first:]), first + 1):
        place = 0
        while place < len(line):
            if not (value := _VALUE.match(line, place)):
                raise InputError(f"line {number}: {line[place:].split()[0]!r:.40} is no number.")
            values.append(_float(value[1]))
            place = value.end()
    if len(values) < count:
        raise InputError(f"it declares {count} values, but holds {len(values)}. It is cut short.")
    if any(values[count:]):  # zeros may pad the last line
        raise InputError(f"it declares {count} values, but holds {len(values)}.")
    return np.array(values[:count])


def _columns(
    file: Path, titles: str, size: float | None, step: float | None, options: TableOptions
) -> Reading:
    """`titles` is the text at the head of the file, and `size` the unit that was given, in g."""
    if not (options.columns or re.search("acc", titles, re.I)):
        _refuse_other_kind(titles)
    table, notes = _table(file, options), list[Note]()
    _refuse_other_kind(table.headings["acceleration"])
    if re.match(r"period|freq", table.headings.get("time", ""), re.I):
        raise InputError("it holds a spectrum. Give the record of the acceleration against time.")
    notes += _vertical(re.search(r"\b(vert|up\b|u-?d\b)", table.headings["acceleration"], re.I))
    if "acceleration" in table.assumed:
        named = _UNIT_IN_A_TITLE.search(titles)
        if size and named and _size(named[0], "its title") != size:
            text = f"its title names {named[0]}, but it was read in the other unit that was given."
            notes.append(grave("record_unit").says(text))
        if size is None:
            raise InputError(
                "it does not give the unit of its accelerations. Say which it is, with "
                f"{option('record_unit', 'UNIT')}: g, m/s2 or cm/s2."
            )
        table["acceleration"] = table["acceleration"] * size
    if "time" not in table:
        if step is None:
            raise InputError(f"it has no times. Give its step with {option('record_step', 'S')}.")
        if (gaps := np.diff(table["row"]) > 1).any() and not gaps.all():
            raise InputError(f"row {table['row'][gaps.argmax()] + 1} holds no acceleration.")
        return table["acceleration"], step, notes
    own = _even_step(table["time"], table["row"])
    if step is not None and abs(step / own - 1) > 0.01:
        text = f"its own step of {own:g} s is used, and not the {step:g} s that was given."
        notes.append(caution("record_step").says(text))
    return table["acceleration"], own, notes


def _table(file: Path, options: TableOptions) -> Table:
    """By its headings. With none that are known, by the order of its one or two columns."""
    if options.columns:
        time = replace(TIME, required=False)
        return read_table(file, (time, ACCELERATION), options, quiet=True)
    width, decimal = _width(file, options)
    options = replace(options, decimal=options.decimal or decimal)
    if width != 1:
        try:
            return read_table(file, (TIME, ACCELERATION), options, quiet=True)
        except WrongColumnError as error:
            if "found no numbers" not in str(error):
                raise
    if width not in (1, 2):
        raise InputError(
            f"it has {width} columns of numbers. Choose two, with "
            f"{option('columns', {'time': 'NUMBER', 'acceleration': 'NUMBER'})}. If all "
            "of them are accelerations, put one on each line."
            if width
            else "it holds no columns of numbers, and is no PEER AT2 or ESM file."
        )
    columns = (TIME, ACCELERATION)[-width:]
    places = {column.name: str(place) for place, column in enumerate(columns, 1)}
    return read_table(file, columns, replace(options, columns=places), quiet=True)


def _width(file: Path, options: TableOptions) -> tuple[int, str | None]:
    """How many numbers most rows hold; and a comma, if it only parts two whole numbers."""
    decimal = None
    for grid in grids(file, options.sheet):
        rows = [[cell for cell in row if cell.strip()] for row in grid.head]
        rows = [row for row in rows if row and all(map(looks_numeric, row))]
        if len(rows) > len(grid.head) / 3:
            width = int(np.median([len(row) for row in rows]))
            if grid.delimiter != "," or width > 2 or "." in "".join(map("".join, rows)):
                return width, decimal
            decimal = ","
    return 0, None


def _even_step(times: Floats, rows: np.ndarray) -> float:
    if len(times) < 2:
        raise InputError("it holds only one row of numbers.")
    steps = np.diff(times)
    usual, mean = float(np.median(steps)), float(steps.mean())
    if not usual > 0 or (steps < 0).sum() > len(steps) / 10:
        raise InputError("its first column must be the time, but it does not rise evenly.")
    if (np.abs(times - times[0] - mean * np.arange(len(times))) > UNEVEN * mean).any():
        at = int(np.abs(steps - usual).argmax())
        raise InputError(
            f"its steps in time are uneven: row {rows[at + 1]} is {steps[at]:.4g} s after the row "
            f"before, where most steps are {usual:.4g} s. Resample it at even steps."
        )
    return float(f"{mean:.9g}")
