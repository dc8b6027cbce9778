"""Force-displacement curves from the laboratory."""

import logging
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from sfea.distributions import Floats
from sfea.errors import InputError
from sfea.files import PathLike
from sfea.response.envelope import Envelope, envelope, scatter
from sfea.study.files import DISPLACEMENT
from sfea.tables import Column, Table, TableOptions, read_table

FORCE = Column("force", "kN", ("f", "v", "h"), keywords=("force", "shear"), hints=("load",))


@dataclass(frozen=True, eq=False)
class Curve:
    name: str
    displacement_mm: Floats
    force_kN: Floats
    reading: str = ""  # which of the file's columns, units and rows these are
    warnings: list[str] = field(default_factory=list)

    @cached_property
    def envelope(self) -> Envelope:
        return envelope(self.displacement_mm, self.force_kN)


def read_curve(
    path: PathLike, table_options: TableOptions | None = None, *, rezero: bool = True
) -> Curve:
    """Read a measured curve.

    A record that starts unloaded but displaced has an offset gauge, which `rezero` removes. One
    that starts under load merely lacks its beginning, and stays as it is. Forces never change.
    """
    table = read_table(path, [DISPLACEMENT, FORCE], table_options)
    displacement, force = table["displacement"], table["force"]
    if len(force) < 3 or np.ptp(displacement) == 0 or np.ptp(force) == 0:
        raise InputError(f"{path}: a curve needs three rows or more, in which both values change.")
    if np.ptp(force) < 0.2 * np.abs(force).max():
        raise InputError(
            f"{path}: the force stays between {force.min():g} and {force.max():g} kN, like a "
            "vertical load. A curve needs the lateral force, from its first loading."
        )
    warnings = [*_stray_readings(path, table)]
    unloaded = abs(force[0]) <= 0.01 * np.abs(force).max() + 3 * min(
        scatter(force), force.std() / 20
    )
    offset = abs(displacement[0]) > 0.002 * np.ptp(displacement) + 3 * scatter(displacement)
    if rezero and unloaded and offset and not _is_backbone(displacement, force):
        logging.getLogger("sfea").warning(
            "%s: starts unloaded at %g mm, which is taken as zero (--no-rezero keeps it).",
            *(path, displacement[0]),
        )
        displacement = displacement - displacement[0]
    elif rezero and offset and not unloaded and abs(force[0]) < 0.15 * np.abs(force).max():
        warnings.append(
            f"starts at {displacement[0]:g} mm under {force[0]:g} kN, and was not shifted. If that "
            "is a gauge's offset, subtract it: the displacements and the stiffness depend on it."
        )
    if (
        len(force) > 30
        and scatter(force) > 0.05 * np.ptp(force)
        and np.diff(displacement).min() >= 0
    ):
        raise InputError(
            f"{path}: the force jumps about while the displacement only grows. If the rows were "
            "sorted, put them back in the order of time."
        )
    curve = Curve(str(path), displacement, force, table.reading, warnings)
    if displacement @ force < 0 or not curve.envelope.branches:
        raise InputError(
            f"{path}: force and displacement do not grow together. "
            "If they have opposite signs, negate one column."
        )
    warnings += _recoveries(curve.envelope)
    for warning in warnings:
        logging.getLogger("sfea").warning("%s: %s", path, warning)
    return curve


def _recoveries(found: Envelope) -> Iterator[str]:
    for branch in found.branches:
        later = np.abs(branch.displacement_mm) > (branch.disp_ultimate_mm or np.inf)
        if (share := np.abs(branch.force_kN[later]).max(initial=0) / branch.peak_kN) > 0.9:
            yield (
                f"the force first falls to 80 % at {branch.disp_ultimate_mm:.3g} mm, which is "
                f"taken as ultimate, but then recovers to {100 * share:.0f} %."
            )


def _stray_readings(path: PathLike, table: Table) -> Iterator[str]:
    """Single readings far from both neighbours, such as a dropout or a logger's overload code."""
    strays = {name: _strays(table[name]) for name in ("displacement", "force")}
    for name, stray in strays.items():
        values, alone = table[name], stray & ~np.all(list(strays.values()), axis=0)
        if not stray.any():
            continue
        beyond = stray & (np.abs(values) > 1.5 * np.abs(values[~stray]).max())
        if not (beyond.any() or alone.any()):
            continue  # a step back moves both
        first = (beyond if beyond.any() else alone).argmax()
        found = (
            f"row {table['row'][first]}: the {name}, {values[first]:g}, is far from its neighbours"
        )
        if beyond.any():
            raise InputError(f"{path}: {found} and from all the others. Correct or delete the row.")
        yield (
            f"{found} ({alone.sum()} in all). If it is a fault of the gauge, delete it: it may "
            "have set the peak or the ultimate displacement."
        )


def _strays(values: Floats) -> np.ndarray:
    stray = np.zeros(len(values), bool)
    if len(values) < 20:
        return stray
    steps = np.diff(values)
    away = np.minimum(np.abs(steps[1:-2]), np.abs(steps[2:-1])) * (steps[1:-2] * steps[2:-1] < 0)
    usual = np.maximum(np.abs(steps[:-3]), np.abs(steps[3:]))
    span = np.ptp(np.quantile(values[:: 1 + len(values) // 10_000], [0.05, 0.95]))
    stray[2:-2] = (away > 8 * usual) & (away > 0.15 * span)
    return stray


def _is_backbone(displacement: Floats, force: Floats) -> bool:
    """Listed from one far end, where the force has run out, to the origin or through it."""
    inwards = -np.sign(displacement[0]) * np.diff(displacement)
    return bool(inwards.min() >= 0 and (displacement * force).min() >= 0)
