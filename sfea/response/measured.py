"""Force-displacement curves from the laboratory."""

import logging
from dataclasses import dataclass

import numpy as np

from sfea.distributions import Floats
from sfea.errors import InputError
from sfea.files import PathLike
from sfea.response.envelope import Envelope, envelope, scatter
from sfea.study.files import DISPLACEMENT
from sfea.tables import Column, TableOptions, read_table

FORCE = Column("force", "kN", aliases=("f", "v"), keywords=("force", "load", "shear"))


@dataclass(frozen=True, eq=False)
class Curve:
    name: str
    displacement_mm: Floats
    force_kN: Floats

    @property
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
    unloaded = abs(force[0]) <= 0.01 * np.abs(force).max() + 3 * min(
        scatter(force), force.std() / 20
    )
    offset = abs(displacement[0]) > 0.002 * np.ptp(displacement) + 3 * scatter(displacement)
    if rezero and unloaded and offset:
        logging.getLogger("sfea").warning(
            "%s: starts unloaded at %g mm, which is taken as zero (--no-rezero keeps it).",
            *(path, displacement[0]),
        )
        displacement = displacement - displacement[0]
    curve = Curve(str(path), displacement, force)
    if displacement @ force < 0 or not curve.envelope.branches:
        raise InputError(
            f"{path}: force and displacement do not grow together. "
            "If they have opposite signs, negate one column."
        )
    return curve
