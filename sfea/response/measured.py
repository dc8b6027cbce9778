"""Force-displacement curves from the laboratory."""

import logging
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sfea.distributions import Floats
from sfea.errors import InputError
from sfea.files import PathLike
from sfea.response.envelope import Envelope, envelope, scatter
from sfea.study.files import DISPLACEMENT
from sfea.tables import Column, TableOptions, read_table

FORCE = Column("force", "kN", ("f", "v", "h"), keywords=("force", "shear"), hints=("load",))


@dataclass(frozen=True, eq=False)
class Curve:
    name: str
    displacement_mm: Floats
    force_kN: Floats
    reading: str = ""  # which of the file's columns, units and rows these are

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
    curve = Curve(str(path), displacement, force, table.reading)
    if displacement @ force < 0 or not curve.envelope.branches:
        raise InputError(
            f"{path}: force and displacement do not grow together. "
            "If they have opposite signs, negate one column."
        )
    return curve


def _is_backbone(displacement: Floats, force: Floats) -> bool:
    """Listed from one far end, where the force has run out, to the origin or through it."""
    inwards = -np.sign(displacement[0]) * np.diff(displacement)
    return bool(inwards.min() >= 0 and (displacement * force).min() >= 0)
