"""A wall's capacity curves under one load pattern, each with its two bilinear lines."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from sfea.base.errors import InputError
from sfea.base.notes import Note, caution, grave, remark
from sfea.campaign.results import Results
from sfea.curves.envelope import ULTIMATE_SHARE, Bilinear, Branch
from sfea.laboratory.measured import Curve
from sfea.seismic.demand import MethodName
from sfea.seismic.masses import ModalMass, masses_of_curve, masses_of_wall
from sfea.seismic.oscillator import Oscillator, en_bilinear, ntc_bilinear
from sfea.seismic.site import Mass

MOST_NAMED = 12
_COUNTED = {
    "unconverged": "did not converge, and counted as far as it got, which is a lower bound",
    "no_strength": "took no lateral load in some direction, and counted with no capacity",
    "no_ntc_line": "had no bilinear line by the NTC in some direction, where that of EN 1998-1 "
    "stood in",
    "early_fall": "lost a fifth of its force before its peak and then regained it, which did not "
    "count as failure",
    "censored": "did not lose a fifth of its strength in some direction, whose last displacement "
    "counted as a lower bound",
}


@dataclass(frozen=True, eq=False)
class CapacityCurves:
    """Its arrays are (realisations, directions), with NaN where a wall took no lateral load."""

    pattern: str  # empty for a curve, or a wall that is loaded through its beam
    masses: ModalMass
    branches: list[list[Branch | None]]
    by_en: Oscillator
    by_ntc: Oscillator
    is_bound: np.ndarray  # the curve ends before the wall has lost a fifth of its strength
    notes: list[Note]

    def oscillator(self, method: MethodName) -> Oscillator:
        return self.by_en if method == "n2_en" else self.by_ntc


def capacity_of_curve(curve: Curve, mass: Mass) -> CapacityCurves:
    branches: list[Branch | None] = [*curve.envelope.branches]
    if not branches:
        raise InputError(f"{curve.name}: holds no loading in either direction.")
    name = Path(curve.name).name
    return _capacity("", masses_of_curve(mass), [branches], ["ok"], [False], lambda _: name)


def _recovers(branch: Branch | None) -> bool:
    """Whether it lost a fifth of a high force before its peak."""
    if branch is None:
        return False
    force = np.abs(branch.force_kN)
    force = force[: force.argmax() + 1]
    so_far = np.maximum.accumulate(force)
    return bool(((force <= ULTIMATE_SHARE * so_far) & (so_far > ULTIMATE_SHARE * force[-1])).any())


def capacity_of_campaign(results: Results, mass: Mass) -> CapacityCurves:
    if not len(results):
        raise InputError(f"{results.folder}: holds no realisation yet. Run it first.")
    ways = [w for w, each in zip(("pull", "push"), results.reached_kN[0], strict=True) if each >= 0]
    branches, has_failed = [], []
    for wall in results:
        branches.append([getattr(wall.envelope, way) for way in ways])
        # Cycles end once the wall has failed one way. That leaves the other no lower bound.
        is_over = wall.study.protocol.monotonic is None and not wall.ultimate_mm()[1]
        has_failed.append(wall.status == "collapsed" or (wall.status == "ok" and is_over))
    masses, table = masses_of_wall(results.study, mass), results.table
    naming = partial(_naming, table["realisation"])
    pattern = results.study.rig.pattern or ""
    return _capacity(pattern, masses, branches, table["status"], has_failed, naming)


def _capacity(
    pattern: str,
    masses: ModalMass,
    branches: list[list[Branch | None]],
    statuses: Iterable[str],
    has_failed: list[bool],
    naming: Callable[[np.ndarray], str],
) -> CapacityCurves:
    status = np.array(statuses)
    en = [[_en_line(branch) for branch in wall] for wall in branches]
    ntc = [[ntc_bilinear(branch) if branch else None for branch in wall] for wall in branches]
    by_en, by_ntc = _lines(en), _lines(ntc)
    lacks_ntc = np.isnan(by_ntc[0]) & ~np.isnan(by_en[0])
    by_ntc = np.where(np.isnan(by_ntc) | np.isnan(by_en), by_en, by_ntc)
    goes_on = np.array([[bool(b and not b.disp_ultimate_mm) for b in wall] for wall in branches])
    is_bound = goes_on & ~np.array(has_failed)[:, None]
    counted = [
        (grave, "unconverged", status == "failed"),
        (grave, "no_strength", np.isnan(by_en[0]).any(axis=1)),
        (remark, "no_ntc_line", lacks_ntc.any(axis=1)),
        (caution, "early_fall", np.array([any(map(_recovers, wall)) for wall in branches])),
        (caution, "censored", is_bound.any(axis=1) & (status == "ok")),
    ]
    notes = [
        topic(code, count=int(which.sum())).says(f"{naming(which)} {_COUNTED[code]}.")
        for topic, code, which in counted
        if which.any()
    ]
    if by_en.shape[2] == 1:
        text = "only one direction was loaded, and the other may be weaker."
        notes.append(grave("one_direction").says(text))
    walls = (Oscillator(masses.equivalent_t, masses.gamma, *each) for each in (by_en, by_ntc))
    return CapacityCurves(pattern, masses, branches, next(walls), next(walls), is_bound, notes)


def _en_line(branch: Branch | None) -> Bilinear | None:
    with suppress(InputError):
        return en_bilinear(branch) if branch else None
    return None


def _lines(lines: Sequence[Sequence[Bilinear | None]]) -> np.ndarray:
    """(3, realisations, directions): the yield force, and the yield and last displacements."""
    values = [
        [(b.yield_kN, b.disp_yield_mm, b.disp_end_mm) if b else (np.nan,) * 3 for b in wall]
        for wall in lines
    ]
    return np.array(values).transpose(2, 0, 1)


def _naming(numbers: np.ndarray, which: np.ndarray) -> str:
    named = ", ".join(map(str, numbers[which][:MOST_NAMED]))
    named += ", ..." if which.sum() > MOST_NAMED else ""
    if which.sum() == 1:
        return f"1 of {len(numbers)} realisations (number {named})"
    return f"each of {which.sum()} of {len(numbers)} realisations (numbers {named})"
