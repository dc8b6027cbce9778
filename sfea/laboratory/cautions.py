"""What the reading of a record rests on, where the user might know better."""

from collections.abc import Iterator

import numpy as np

from sfea.base.arrays import Ints
from sfea.base.errors import option
from sfea.base.notes import Note, caution, grave
from sfea.curves.envelope import ULTIMATE_SHARE, Branch, Envelope
from sfea.curves.steps_back import SLIGHT
from sfea.laboratory.outliers import FEW_STEPS, LEAP
from sfea.laboratory.record import COMPARABLE_FORCE, COMPARABLE_REACH, NAMES, Direction, Record
from sfea.laboratory.record_checks import pairs

LONG_STEP = 3.0  # times the longest step before it


def cautions(record: Record, envelope: Envelope, rows: Ints) -> Iterator[Note]:
    yield from _lesser_direction(record)
    for direction, branch in pairs(record, envelope):
        yield from _steps_back(record, direction, branch, rows[direction.places])
        if record.kind != "cyclic":
            yield from _long_step(direction, branch, rows[direction.places])
        yield from _recovery(record, branch)
    yields = [branch.bilinear.disp_yield_mm for branch in envelope.branches if branch.bilinear]
    if (noise := record.readings.noise) > 0.05 * min(yields, default=np.inf):
        yield caution("noisy").says(
            f"the noise in the displacement readings is {noise:.2g} mm, which is "
            f"{100 * noise / min(yields):.0f} % of the yield displacement. The stiffness is "
            "therefore uncertain."
        )


def _lesser_direction(record: Record) -> Iterator[Note]:
    if len(record.extents) == 2:
        main, other = record.extents
        force, reach = other.force_kN / main.force_kN, other.reach_mm / main.reach_mm
        went = (
            f"the {NAMES[other.sign]} direction reaches only {other.force_kN:.3g} kN and "
            f"{other.reach_mm:.3g} mm"
        )
        is_slight = force < COMPARABLE_FORCE or reach < COMPARABLE_REACH
        stopped_early = force < 0.8 and reach < 0.5 and not other.softened
        if len(record.directions) == 1 and other.force_kN > record.readings.loaded_above:
            both = "backbone" if record.kind == "backbone" else "cyclic"
            yield grave("direction_left_out").says(
                f"{went}. sfea assumes that this direction was not tested, and excludes it from "
                f"the results. To include it, give {option('kind', both)}."
            )
        elif len(record.directions) == 2 and (is_slight or stopped_early):
            yield caution("slight_direction").says(
                f"{went}, but it is included in the means of the two directions. To exclude it, "
                f"give {option('kind', 'monotonic')}."
            )


def _steps_back(record: Record, direction: Direction, branch: Branch, rows: Ints) -> Iterator[Note]:
    """Those that bear on the capacity: each fall, and each unloading that could have been one."""
    reach, force = direction.reach, direction.force
    end, fallen = branch.disp_ultimate_mm or np.inf, ULTIMATE_SHARE * branch.peak_kN
    steps = [each for each in record.steps_back(direction) if reach[each.tip] <= end]
    falls = [each for each in steps if each.kind == "fall"]
    unloadings = [
        each
        for each in steps
        if each.kind != "fall"
        and reach[each.tip] >= branch.disp_peak_mm
        and force[each.lowest] <= fallen < force[each.tip]
    ]
    largest = sorted(falls, key=lambda each: force[each.lowest] - force[each.tip])
    for tip, low, stop, kind in (*largest[:1], *unloadings[:1]):
        back = reach[tip:stop].min()
        moves = (f"decreases from {reach[tip]:.4g} to") if back < reach[tip] else "stays at"
        text = (
            f"row {rows[low]}: the force falls from {force[tip]:.4g} to {force[low]:.4g} kN while "
            f"the displacement {moves} {back:.4g} mm."
        )
        if kind != "fall":
            yield grave("unloading", row=rows[low]).says(
                f"{text} sfea treats this as unloading, not as a loss of strength. If the wall did "
                f"lose strength here, its ultimate displacement is {reach[tip]:.4g} mm. In that "
                "case, delete the rows after this row."
            )
            continue
        if stop < len(force):
            text += f" The force is then {force[stop]:.4g} kN at {reach[stop]:.4g} mm."
        text += " sfea treats this fall as a loss of strength"
        text += (f". It is the largest of {len(falls)} falls of this kind.") if falls[1:] else "."
        remedy = f" If the wall was unloaded there, give {option('kind', 'cyclic')}."
        yield caution("fall", row=rows[low]).says(text + remedy * bool(back < reach[tip]))


def _long_step(direction: Direction, branch: Branch, rows: Ints) -> Iterator[Note]:
    """The capacity lies in or beyond a step that is far longer than those before it."""
    reach, force = np.maximum.accumulate(direction.reach.clip(0)), direction.force
    end, steps = branch.disp_ultimate_mm or reach[-1], np.diff(reach, prepend=0.0)
    before, longest = np.cumsum(steps > 0) - 1, np.maximum.accumulate(np.append(0, steps[:-1]))
    # A few typed points are far apart on purpose, and the plateau of a bilinear line most of all.
    allowed = np.where(before >= FEW_STEPS, LONG_STEP, LEAP)
    is_plateau = (before < FEW_STEPS) & (force > ULTIMATE_SHARE * branch.peak_kN)
    is_loaded = np.maximum.accumulate(np.append(0, force[:-1])) > 5 * SLIGHT * branch.peak_kN
    to_come = np.maximum.accumulate((steps * (reach - steps < end))[::-1])[::-1]
    is_long = (steps > allowed * longest) & (to_come > end / 10) & (reach - steps < end)
    is_long &= (is_loaded | (before >= 2 * FEW_STEPS)) & (~is_plateau | (steps > LEAP**2 * longest))
    for k in np.flatnonzero(is_long & (longest > 0))[:1]:
        yield grave("long_step", row=rows[k]).says(
            f"row {rows[k]}: the displacement jumps from {reach[k - 1]:.4g} to {reach[k]:.4g} mm, "
            f"but no earlier step is longer than {longest[k]:.3g} mm. The capacity of the wall "
            "depends on this jump. If the analysis did not converge there, delete this row and the "
            "rows after it."
        )


def _recovery(record: Record, branch: Branch) -> Iterator[Note]:
    later = np.abs(branch.displacement_mm) > (branch.disp_ultimate_mm or np.inf)
    share = np.abs(branch.force_kN[later]).max(initial=0) / branch.peak_kN
    if share > ULTIMATE_SHARE + SLIGHT + 6 * record.readings.force_noise / branch.peak_kN:
        yield caution("recovers", share=share).says(
            f"the force first falls to 80 % of the peak at {branch.disp_ultimate_mm:.3g} mm, and "
            "sfea uses this value as the ultimate displacement. The force later recovers to "
            f"{100 * share:.0f} % of the peak."
        )
