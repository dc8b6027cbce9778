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
    """A measured force-displacement curve, from `read_curve`. `to_dataframe()` has its readings.

    Attributes:
        name: Its file.
        displacement_mm: Of each reading.
        force_kN: Likewise.
        reading: Which of the file's columns, units and rows these are.
        warnings: What was shifted, skipped or is suspect.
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
        """Its backbone, with the measures."""
        return self._record.envelope()

    @property
    def kind(self) -> Kind:
        """What the record was taken for: "monotonic", "cyclic" or "backbone"."""
        return self._record.kind

    @property
    def interpretation(self) -> str:
        """The same in a sentence, with its directions."""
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
    """Read a measured curve: decide what the record is, and test that against its rows.

    Args:
        path: A table with displacement, or drift, and force.
        table_options: What settles an ambiguous table.
        rezero: Remove a gauge's offset, where the record shows the wall unloaded but displaced.
            One that starts under load merely lacks its beginning, and stays as it is.
        kind: "monotonic", "cyclic" or "backbone", to overrule the decision. What speaks against
            it is then a warning.
        height_mm: The height that turns a drift into a displacement.

    Returns:
        The curve, in mm and kN.

    Raises:
        InputError: The rows contradict their reading, as those of several records do.
    """
    given = next((each for each in KINDS if each == kind), None)
    if kind is not None and given is None:
        raise InputError(f"{option('kind')}: must be {', '.join(KINDS)}, not {kind!r}.")
    table = _read_columns(path, table_options or TableOptions(), height_mm)
    warnings = [] if given == "backbone" else drop_runaway_end(table)
    displacement, force = table["displacement"], table["force"]
    if len(force) < 3 or np.ptp(displacement) < 1e-12 or np.ptp(force) < 1e-12:
        raise InputError(f"{path}: a curve needs three rows or more, in which both values change.")
    if np.ptp(force) < 0.2 * np.abs(force).max():
        raise InputError(
            f"{path}: the force stays between {force.min():g} and {force.max():g} kN, like a "
            "vertical load. A curve needs the lateral force, from its first loading."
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
            caution("overruled").says(f"{cause}, but it is read as {option('kind', given)} says.")
        )
    if not curve.envelope.branches:
        raise InputError(
            f"{path}: force and displacement do not grow together. Check that these are the "
            "lateral ones, and subtract any offset of the displacement."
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
            f"{path}: {table.headings['drift'] or 'its column'!r} is a drift, and the measures are "
            f"in mm. Give the height that it refers to, with {option('height_mm', 'MM')}; or add "
            "a column of displacements."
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
    text = f"stands still under {held:.3g} kN before the test. If that is the load cell's zero, "
    text += "subtract it: the strength is off by as much."
    if abs(held) > SEATED * largest:
        raise InputError(f"{path}: {text} If it is a real load, give {option('rezero', False)}.")
    return [caution("idle_force", force_kN=held).says(text)]


def _offset(path: PathLike, origin: Zero, table: Table, warnings: list[Note]) -> float:
    """What to subtract from the displacement. Adds to `warnings` what was done, or was not."""
    at, start = origin.at_mm, f"{table['displacement'][0]:g} mm under {table['force'][0]:g} kN"
    if origin.either_end:
        raise InputError(
            f"{path}: both ends are unloaded, and neither is at zero. It could be listed from its "
            "far end, or hold a reaction. Subtract the offset of the displacement."
        )
    if origin.seen == "estimate":
        share = table["force"][0] / np.abs(table["force"]).max()
        lesser, greater = sorted([table["force"].max(), -table["force"].min()])
        if abs(at) > origin.elastic_mm and (abs(share) > SEATED or lesser > greater / 4):
            raise InputError(
                f"{path}: starts at {start}, and would be unloaded near {at:.3g} mm. If that is a "
                f"gauge's offset, subtract it. If it is not, give {option('rezero', False)}."
            )
        # From the tip of a loop, the estimate is only as good as the loop is thin.
        is_rough = abs(share) > 3 * SEATED and share * table["displacement"][0] > 0
        if abs(at) > (3 * NEAR if is_rough else NEAR) * origin.elastic_mm:
            text = f"starts at {start}, and was not shifted. If that is a gauge's offset, "
            text += "subtract it: the displacements and the stiffness depend on it."
            warnings.append(caution("not_shifted").says(text))
        return 0.0
    if origin.seen == "crossing" and 0 < abs(at) <= NEAR * origin.elastic_mm:
        text = f"passes zero force at {at:.2g} mm, and was not shifted for so little."
        warnings.append(remark("not_shifted").says(text))
        return 0.0
    if at:
        where = f"{origin.seen}s unloaded" if origin.seen != "crossing" else "passes zero force"
        text = f"{where} at {at:g} mm, which is taken as zero "
        text += f"({option('rezero', False)} keeps it)."
        warnings.append(caution("shifted", offset_mm=at).says(text))
    return at


def _reversed_sign(path: PathLike, curve: Curve, heading: str) -> Note:
    """With two directions, it matters which column is negated. Only a reaction's heading says."""
    if len(curve._record.directions) > 1 and not _OF_THE_BASE & set(words(heading)):
        raise InputError(
            f"{path}: force and displacement have opposite signs, so pull cannot be told from "
            'push. If the force is a reaction, head its column "Reaction". If not, negate the '
            "column whose sign is wrong."
        )
    return remark("negated").says(
        "force and displacement have opposite signs, so the force is negated, as a reaction."
    )
