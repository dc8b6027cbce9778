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
    """Read a record of ground acceleration from a file.

    sfea recognises the format from the content of the file. It never guesses the unit.

    Args:
        path: The path of a PEER AT2 file, an ESM file or a table. A table has columns for the time
            and the acceleration, or one column for the acceleration.
        record_unit: The unit of acceleration, for a table that does not give its unit: "g", "m/s2",
            "cm/s2", "mm/s2", "gal", "in/s2" or "ft/s2".
        record_step: The time step in s, for a table that has no column of times.
        table_options: The columns, units, decimal mark or sheet to use, if the table is ambiguous.

    Returns:
        The record, named after its file. Read its `notes` for warnings.

    Raises:
        InputError: If the file does not contain accelerations, is incomplete, has uneven time steps
            or does not give its unit.

    Examples:
        >>> import sfea
        >>> from pathlib import Path
        >>> text = "time (s),acceleration (m/s2)\\n0,0\\n0.01,0.98\\n0.02,-1.96\\n0.03,0\\n"
        >>> _ = Path("north.csv").write_text(text)
        >>> record = sfea.read_ground_motion("north.csv")
        >>> print(f"{record.name}: PGA {record.pga_g:.2f} g, step {record.step_s} s")
        north: PGA 0.20 g, step 0.01 s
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
            f"{where}: {unit!r:.40} is not a unit of acceleration. The known units are g, m/s2, "
            "cm/s2, mm/s2, gal, in/s2 and ft/s2."
        )
    return size


def _refuse_other_kind(text: str) -> None:
    if kind := _OTHER_KIND.search(text.replace("_", " ")):
        name = "velocity" if kind[0].lower().startswith("v") else "displacement"
        raise InputError(
            f"the file holds the ground's {name}. Give a record of the ground acceleration."
        )


def _vertical(is_vertical: object) -> list[Note]:
    text = (
        "this record is the vertical component of the ground motion, but sfea shakes the wall "
        "horizontally."
    )
    return [grave("record_vertical").says(text)] if is_vertical else []


def _peer(lines: list[str]) -> Reading:
    row = next(k for k, line in enumerate(lines) if "NPTS" in line.upper())
    counts = next(filter(None, (way.match(lines[row]) for way in _PEER_COUNTS)), None)
    if counts is None:
        raise InputError(
            f'line {row + 1} must give the count of values and the time step, as in "NPTS= 4000, '
            'DT= .0050 SEC".'
        )
    titles = [line.strip() for line in lines[:row] if line.strip()] or [""]
    _refuse_other_kind(titles[-1])
    if not (unit := re.search(r"ACCELERATION.*UNITS OF\s+([^\s,]+)", titles[-1], re.I)):
        raise InputError(
            'the line above NPTS must give the quantity and its unit, as in "ACCELERATION TIME '
            'SERIES IN UNITS OF G".'
        )
    values = _values(lines, row + 1, counts[1]) * _size(
        unit[1].rstrip("."), "the unit in the header"
    )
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
            raise InputError(f"the header lacks {key}.")
    if kind.upper() != "ACCELERATION":
        raise InputError(
            f"DATA_TYPE in the header is {kind!r:.40}. Give a record of the ground acceleration."
        )
    if not (header["NDATA"].isdecimal() and re.fullmatch(_NUMBER, header["SAMPLING_INTERVAL_S"])):
        raise InputError("NDATA and SAMPLING_INTERVAL_S in the header must be plain numbers.")
    values = _values(lines, first, header["NDATA"]) * _size(header["UNITS"], "UNITS in the header")
    is_vertical = header.get("STREAM", "").upper().endswith("Z")
    return values, _float(header["SAMPLING_INTERVAL_S"]), _vertical(is_vertical)


def _float(text: str) -> float:
    return float(text.lower().replace("d", "e"))


def _values(lines: list[str], first: int, declared: str) -> Floats:
    """Of a format that says how many there are."""
    count, values = int(declared[:12]), []
    limits.refuse_above(limits.RECORD_VALUES, count, "the number of values", "Shorten the record.")
    for number, line in enumerate(map(str.strip, lines[first:]), first + 1):
        place = 0
        while place < len(line):
            if not (value := _VALUE.match(line, place)):
                raise InputError(f"line {number}: {line[place:].split()[0]!r:.40} is not a number.")
            values.append(_float(value[1]))
            place = value.end()
    if len(values) < count:
        raise InputError(
            f"the file declares {count} values, but holds {len(values)}. It is incomplete."
        )
    if any(values[count:]):  # zeros may pad the last line
        raise InputError(f"the file declares {count} values, but holds {len(values)}.")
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
        raise InputError(
            "the file holds a spectrum. Give a record of the acceleration against time."
        )
    notes += _vertical(re.search(r"\b(vert|up\b|u-?d\b)", table.headings["acceleration"], re.I))
    if "acceleration" in table.assumed:
        named = _UNIT_IN_A_TITLE.search(titles)
        if size and named and _size(named[0], "the title") != size:
            text = (
                f"the title of the file names the unit {named[0]}, but sfea used the different "
                "unit that you gave. Check which unit is correct."
            )
            notes.append(grave("record_unit").says(text))
        if size is None:
            raise InputError(
                "the file does not give the unit of its accelerations. Give the unit with "
                f"{option('record_unit', 'UNIT')}, for example g, m/s2 or cm/s2."
            )
        table["acceleration"] = table["acceleration"] * size
    if "time" not in table:
        if step is None:
            raise InputError(
                "the file has no times. Give the time step in seconds with "
                f"{option('record_step', 'S')}."
            )
        if (gaps := np.diff(table["row"]) > 1).any() and not gaps.all():
            raise InputError(f"row {table['row'][gaps.argmax()] + 1} holds no acceleration.")
        return table["acceleration"], step, notes
    own = _even_step(table["time"], table["row"])
    if step is not None and abs(step / own - 1) > 0.01:
        text = (
            f"the times in the file have a step of {own:g} s. sfea uses this step, and not the "
            f"{step:g} s that you gave."
        )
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
            f"the file has {width} columns of numbers. Choose two with "
            f"{option('columns', {'time': 'NUMBER', 'acceleration': 'NUMBER'})}. If all the "
            "numbers are accelerations, put one number on each line."
            if width
            else "the file has no columns of numbers, and it is not a PEER AT2 or ESM file."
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
        raise InputError("the file has only one row of numbers. A record needs two rows or more.")
    steps = np.diff(times)
    usual, mean = float(np.median(steps)), float(steps.mean())
    if not usual > 0 or (steps < 0).sum() > len(steps) / 10:
        raise InputError(
            "the first column must be the time, but its values do not increase evenly."
        )
    if (np.abs(times - times[0] - mean * np.arange(len(times))) > UNEVEN * mean).any():
        at = int(np.abs(steps - usual).argmax())
        raise InputError(
            f"the time steps are uneven: row {rows[at + 1]} is {steps[at]:.4g} s after the row "
            f"before it, but most steps are {usual:.4g} s. Resample the record at a constant time "
            "step."
        )
    return float(f"{mean:.9g}")
