"""Force-displacement curves from the laboratory."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from sfea.base.arrays import Floats
from sfea.base.display import Records, Shown, Tabular
from sfea.base.errors import InputError, log, option
from sfea.base.files import PathLike
from sfea.base.notes import Note, caution, remark
from sfea.curves.envelope import Envelope
from sfea.laboratory.cautions import cautions
from sfea.laboratory.noise import Readings, readings_of
from sfea.laboratory.origin import NEAR, Zero, find_origin
from sfea.laboratory.outliers import drop_runaway_end, stray_readings
from sfea.laboratory.record import KINDS, Kind, Record, classify
from sfea.laboratory.record_checks import contradictions
from sfea.study.files import DISPLACEMENT
from sfea.tables import Column, Table, TableOptions, read_table
from sfea.tables.columns import words
from sfea.tables.units import WrongColumnError

FORCE = Column(
    "force",
    "kN",
    aliases=("f", "v", "h"),
    keywords=("force", "shear", "reaction", "reactions", "forza", "taglio"),
    hints=("load",),
)
DRIFT = Column("drift", "%", keywords=("drift",))
SEATED = 0.05  # of the largest force: a load that only holds the rig in contact
IDLE = 10  # readings
_OF_THE_BASE = {"reaction", "reactions", "base", "support", "rf", "rf1", "rx"}


@dataclass(frozen=True, eq=False)
class Curve(Tabular):
    """A measured force-displacement curve, as returned by `read_curve`.

    `to_dataframe()` gives the readings as a pandas table.

    Attributes:
        name: The path of the file from which the curve was read.
        displacement_mm: The displacement of each reading, in mm.
        force_kN: The lateral force of each reading, in kN.
        reading: A text that says which columns, units and rows of the file were used.
        warnings: Notes that say what sfea shifted or skipped, and which readings may be wrong.
    """

    name: str
    displacement_mm: Floats
    force_kN: Floats
    reading: str = ""
    warnings: list[Note] = field(default_factory=list)
    _given_kind: Kind | None = field(default=None, repr=False)

    @cached_property
    def _record(self) -> Record:
        return classify(self.displacement_mm, self.force_kN, self._given_kind)

    @cached_property
    def envelope(self) -> Envelope:
        """The envelope (backbone) of the curve, with its peak force and its displacements."""
        return self._record.envelope()

    @property
    def kind(self) -> Kind:
        """The kind of record that sfea treats the curve as: "monotonic", "cyclic" or "backbone"."""
        return self._record.kind

    @property
    def interpretation(self) -> str:
        """A sentence that states the kind of record and the directions that were loaded."""
        return f"Read as {self._record}."

    def _rows(self) -> Records:
        pairs = zip(self.displacement_mm.tolist(), self.force_kN.tolist(), strict=True)
        return ({"displacement_mm": d, "force_kN": f} for d, f in pairs)

    def _shown(self) -> Shown:
        return self._title, self.envelope._rows(), self.warnings

    def __repr__(self) -> str:
        return f"<Curve {self.name!r}: {self.kind}, {len(self.force_kN)} readings>"


def read_curve(
    path: PathLike,
    table_options: TableOptions | None = None,
    *,
    rezero: bool = True,
    kind: str | None = None,
    height_mm: float | None = None,
) -> Curve:
    """Read a measured force-displacement curve from a text file or a workbook.

    sfea decides whether the record is a monotonic test, a cyclic test or a backbone (a list of the
    points of an envelope). It then checks that the rows agree with this decision. Read the
    `warnings` of the result: they say what was shifted or skipped. docs/reference/tables.md gives
    the file formats and the rules.

    Args:
        path: The file. It needs a column of lateral force, and a column of displacement or drift.
        table_options: The columns, units, decimal mark or sheet to use, if the table is ambiguous.
        rezero: Whether to remove the offset of the displacement gauge. An offset is removed only if
            the record shows the wall unloaded at a displacement other than zero. A record that
            starts under load is treated as a record whose beginning is missing, and is not shifted.
            With False, sfea keeps any offset, and accepts a constant force before the test as a
            real load.
        kind: The kind of record: "monotonic", "cyclic" or "backbone". By default, sfea decides. If
            you give the kind, rows that contradict it cause a warning instead of an error.
        height_mm: The height by which a drift is multiplied to give a displacement, in mm. It is
            needed only if the file has drifts instead of displacements.

    Returns:
        The curve, in mm and kN.

    Raises:
        InputError: If the table cannot be read or is ambiguous, or if the rows contradict the kind
            of record. An example is a file that contains several tests.

    Examples:
        >>> import sfea
        >>> from pathlib import Path
        >>> rows = ["Displacement (mm),Force (kN)", "0,0", "1,60", "2,90", "4,100", "10,70"]
        >>> _ = Path("test.csv").write_text("\\n".join(rows))
        >>> curve = sfea.read_curve("test.csv")
        >>> curve.interpretation
        'Read as a monotonic test, in pull.'
        >>> pull = curve.envelope.pull
        >>> print(f"peak {pull.peak_kN:g} kN, ultimate displacement {pull.disp_ultimate_mm:g} mm")
        peak 100 kN, ultimate displacement 8 mm
    """
    given = next((each for each in KINDS if each == kind), None)
    if kind is not None and given is None:
        raise InputError(f"{option('kind')}: must be one of {', '.join(KINDS)}, not {kind!r}.")
    table = _read_columns(path, table_options or TableOptions(), height_mm)
    warnings = [] if given == "backbone" else drop_runaway_end(table)
    displacement, force = table["displacement"], table["force"]
    if len(force) < 3 or np.ptp(displacement) < 1e-12 or np.ptp(force) < 1e-12:
        raise InputError(
            f"{path}: a curve needs three rows or more, and both the force and the displacement "
            "must change."
        )
    if np.ptp(force) < 0.2 * np.abs(force).max():
        raise InputError(
            f"{path}: the force stays between {force.min():g} and {force.max():g} kN, so the "
            "column looks like a vertical load. A curve needs the lateral force, from the start of "
            "loading. Check that the correct column is used."
        )
    warnings += stray_readings(path, table)
    origin = find_origin(readings := readings_of(displacement, force))
    if rezero:
        warnings += _idle_force(path, readings)
        displacement -= _offset(path, origin, table, warnings)
    force *= origin.sign
    curve = Curve(str(path), displacement, force, table.reading, warnings, given)
    # An offset that the user keeps is no fault of the rows, so they are tested without it.
    tested = curve
    if origin.at_mm and not rezero:
        tested = replace(curve, displacement_mm=displacement - origin.at_mm)
    if origin.sign < 0:
        warnings.append(_reversed_sign(path, tested, table.headings["force"]))
    for fault in contradictions(tested._record, tested.envelope, table):
        if not given:
            raise InputError(f"{path}: {fault}")
        cause = fault.partition(". ")[0]
        warnings.append(
            caution("overruled").says(
                f"{cause}. sfea reads the record despite this, because you gave "
                f"{option('kind', given)}."
            )
        )
    if not curve.envelope.branches:
        raise InputError(
            f"{path}: the force does not increase with the displacement in either direction. Check "
            "that the columns are the lateral force and the lateral displacement. If the "
            "displacement has an offset, subtract it."
        )
    warnings += cautions(curve._record, curve.envelope, table["row"])
    log.info("%s: %s", path, curve.interpretation)
    for warning in warnings:
        log.warning("%s: %s", path, warning)
    warnings[:0] = table.warnings
    return curve


def _read_columns(path: PathLike, options: TableOptions, height_mm: float | None) -> Table:
    """The displacement may be given as a drift."""
    if height_mm is not None and not 0 < height_mm < math.inf:
        raise InputError(
            f"{option('height_mm')}: must be a positive number of mm, not {height_mm}."
        )
    lacking = None
    if "drift" not in {*options.columns, *options.units}:
        try:
            return read_table(path, [DISPLACEMENT, FORCE], options)
        except WrongColumnError as error:
            lacking = error
    columns, units = (
        {"drift" if name == "displacement" else name: value for name, value in chosen.items()}
        for chosen in (options.columns, options.units)
    )
    try:
        table = read_table(path, [DRIFT, FORCE], replace(options, columns=columns, units=units))
    except WrongColumnError as error:
        raise lacking or error from None
    if height_mm is None:
        raise InputError(
            f"{path}: {table.headings['drift'] or 'the chosen column'!r} is a drift, but sfea "
            "needs displacements in mm. Give the height over which the drift was measured, with "
            f"{option('height_mm', 'MM')}, or add a column of displacements."
        )
    table["displacement"] = table["drift"] / 100 * height_mm
    table.reading += f" The displacement is the drift times {height_mm:g} mm."
    return table


def _idle_force(path: PathLike, readings: Readings) -> list[Note]:
    """A wall that stands still under a force before its test: a preload, or a load cell's zero."""
    moves, forces = readings.displacement[:IDLE], readings.force[:IDLE]
    is_still = np.ptp(moves) <= 6 * readings.noise and np.ptp(forces) <= 6 * readings.force_noise
    held, largest = float(np.median(forces)), readings.largest_force
    # Among slow readings, the first few of any test look still.
    later = readings.force[IDLE : 2 * IDLE]
    if len(later) < IDLE or not is_still or abs(np.median(later) - held) > 2 * readings.force_noise:
        return []
    if not readings.unloaded_below < abs(held) < largest / 2:
        return []
    text = (
        f"the wall stands still under {held:.3g} kN before the test starts. If the load cell was "
        "not set to zero, subtract this force from all readings. "
    )
    text += "Otherwise the strength is wrong by the same amount."
    if abs(held) > SEATED * largest:
        raise InputError(
            f"{path}: {text} If the force is a real load, give {option('rezero', False)}."
        )
    return [caution("idle_force", force_kN=held).says(text)]


def _offset(path: PathLike, origin: Zero, table: Table, warnings: list[Note]) -> float:
    """What to subtract from the displacement. Adds to `warnings` what was done, or was not."""
    at, start = origin.at_mm, f"{table['displacement'][0]:g} mm under {table['force'][0]:g} kN"
    if origin.either_end:
        raise InputError(
            f"{path}: sfea cannot find the origin of the record, because both ends are unloaded "
            "and neither end is at zero displacement. The rows could be listed in reverse order, "
            "or the force could be a reaction. Subtract the offset from the displacement, so that "
            "the origin is at 0 mm."
        )
    if origin.seen == "estimate":
        share = table["force"][0] / np.abs(table["force"]).max()
        lesser, greater = sorted([table["force"].max(), -table["force"].min()])
        if abs(at) > origin.elastic_mm and (abs(share) > SEATED or lesser > greater / 4):
            raise InputError(
                f"{path}: the record starts at {start}, and the wall would be unloaded near "
                f"{at:.3g} mm instead of 0 mm. If this is an offset of the gauge, subtract it from "
                f"the displacement. If it is not an offset, give {option('rezero', False)}."
            )
        # From the tip of a loop, the estimate is only as good as the loop is thin.
        is_rough = abs(share) > 3 * SEATED and share * table["displacement"][0] > 0
        if abs(at) > (3 * NEAR if is_rough else NEAR) * origin.elastic_mm:
            text = (
                f"the record starts at {start}, and was not shifted. If the gauge has an offset, "
            )
            text += "subtract it. An offset changes the displacements and the stiffness."
            warnings.append(caution("not_shifted").says(text))
        return 0.0
    if origin.seen == "crossing" and 0 < abs(at) <= NEAR * origin.elastic_mm:
        text = (
            f"the curve passes zero force at {at:.2g} mm. This offset is small, so the curve was "
            "not shifted."
        )
        warnings.append(remark("not_shifted").says(text))
        return 0.0
    if at:
        where = f"{origin.seen}s unloaded" if origin.seen != "crossing" else "passes zero force"
        text = (
            f"the record {where} at {at:g} mm. sfea subtracted this offset from the displacement. "
        )
        text += f"To keep the offset, give {option('rezero', False)}."
        warnings.append(caution("shifted", offset_mm=at).says(text))
    return at


def _reversed_sign(path: PathLike, curve: Curve, heading: str) -> Note:
    """With two directions, it matters which column is negated. Only a reaction's heading says."""
    if len(curve._record.directions) > 1 and not _OF_THE_BASE & set(words(heading)):
        raise InputError(
            f"{path}: the force and the displacement have opposite signs, so sfea cannot tell "
            "which direction is pull and which is push. If the force is a reaction, give its "
            'column the heading "Reaction". Otherwise, reverse the sign of the column that is '
            "wrong."
        )
    return remark("negated").says(
        "the force and the displacement have opposite signs. sfea treats the force as a reaction, "
        "so the force is negated (its sign is reversed)."
    )
