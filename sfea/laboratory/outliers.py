"""Readings of a measured curve that cannot be right."""

from collections.abc import Iterator

import numpy as np

from sfea.base.arrays import Floats
from sfea.base.errors import InputError, option
from sfea.base.files import PathLike
from sfea.base.notes import Note, grave
from sfea.curves.steps_back import LOADED
from sfea.tables import Table

LONGEST_BURST = 5  # readings
LONGEST_RUNAWAY, FEW_STEPS = 10, 3
SHOOTS_UP = 1.25  # times the peak force so far
LEAP = 10.0  # times the longest step before it


def drop_runaway_end(table: Table) -> list[Note]:
    """An analysis that loses its equilibrium may still write a last few rows, from far away."""
    displacement, force, rows = table["displacement"], table["force"], table["row"]
    for first in range(max(len(rows) - LONGEST_RUNAWAY, FEW_STEPS + 1), len(rows)):
        if leap := _runs_away(displacement, force, first) or _shoots_up(displacement, force, first):
            which = "this row" if first == len(rows) - 1 else "this row and the rows after it"
            table.update({name: values[:first] for name, values in table.items()})
            return [
                grave("runaway", row=rows[first]).says(
                    f"row {rows[first]}: {leap}. This looks like the end of an analysis that did "
                    f"not converge, so sfea excludes {which}. If the jump is real, give "
                    f"{option('kind', 'backbone')}."
                )
            ]
    return []


def _runs_away(displacement: Floats, force: Floats, first: int) -> str:
    """What the displacement does from this reading on, if it runs away there."""
    x, y, steps = displacement[:first], force[:first], np.abs(np.diff(displacement[first - 1 :]))
    longest, span, peak = np.abs(np.diff(x)).max(), np.ptp(x), np.abs(y).max()
    beyond = np.maximum(displacement[first:] - x.max(), x.min() - displacement[first:])
    leaps = beyond[0] > max(LEAP * longest, span) > 0
    # A program that steps from event to event may cross a long plateau at once.
    leaps &= abs(force[first] - y[-1]) > 0.2 * peak or beyond.max() > LEAP * span
    # So few points may have been typed, far apart on purpose.
    leaps &= first > FEW_STEPS + 1 or min(displacement[first] * x[-1], force[first] * y[-1]) <= 0
    grows = first > 2 * LONGEST_RUNAWAY and steps[0] > 2 * longest and (np.diff(beyond) > 0).all()
    grows &= beyond[0] > 0 and beyond[-1] > span and steps[-1] > max(LEAP * longest, 3 * steps[0])
    # Idle readings before a coarse test also take small steps, but carry next to no load.
    was_loaded = peak > LOADED * np.abs(force).max() or peak > 4 * np.abs(np.diff(y)).max()
    if not (was_loaded and (leaps or (grows and (np.diff(steps) > 0).all()))):
        return ""
    return (
        f"the displacement jumps from {x[-1]:.4g} to {displacement[-1]:.4g} mm, but no earlier "
        f"step is longer than {longest:.3g} mm"
    )


def _shoots_up(displacement: Floats, force: Floats, first: int) -> str:
    """The same of the force, which cannot leap far past its peak once it has levelled off."""
    peak, (earlier, last, here) = np.abs(force[:first]).max(), force[first - 2 : first + 1]
    before, start, end = displacement[first - 2 : first + 1]
    has_levelled = abs(last - earlier) < LOADED * peak < abs(last) and start != before
    is_gradual = np.abs(np.diff(force[:first])).max() < peak / 2
    if not (has_levelled and is_gradual and start * end > 0 and abs(here) > SHOOTS_UP * peak):
        return ""
    if abs(here - last) < 5 * abs((last - earlier) / (start - before) * (end - start)):
        return ""  # it was still rising, and took a longer step
    return (
        f"the force jumps from {last:.4g} to {here:.4g} kN, but the peak before this row is "
        f"{peak:.4g} kN"
    )


def stray_readings(path: PathLike, table: Table) -> Iterator[Note]:
    """A few readings far from their neighbours, such as a dropout or a logger's overload code."""
    _check_signs(path, table)
    strays = {name: _strays(table[name]) for name in ("displacement", "force")}
    for name, stray in strays.items():
        values, alone = table[name], stray & ~np.all(list(strays.values()), axis=0)
        if not stray.any():
            continue
        sound = values[~stray]
        beyond = stray & (np.abs(values) > 1.5 * np.abs(sound).max())
        margin = 0.02 * np.ptp(sound)
        beyond |= (
            alone
            & (np.abs(values) > np.abs(sound).max() / 2)
            & ((values > sound.max() + margin) | (values < sound.min() - margin))
        )
        if not (beyond.any() or alone.any()):
            continue  # a step back moves both
        first = (beyond if beyond.any() else alone).argmax()
        place = (
            f"row {table['row'][first]}: the {name}, {values[first]:g}, is far from the "
            "neighbouring readings"
        )
        if beyond.any():
            raise InputError(
                f"{path}: {place}, and is outside the range of the other readings. Correct or "
                "delete this row, and any rows like it."
            )
        yield (
            grave("stray_reading", row=table["row"][first]).says(
                f"{place} (number of readings like this: {alone.sum()}). If the gauge gave a false "
                "reading, delete the row. A false reading may have determined the peak force or "
                "the ultimate displacement."
            )
        )


def _strays(values: Floats) -> np.ndarray:
    stray = np.zeros(len(values), bool)
    if len(values) < 20:
        return stray
    steps = np.diff(values)
    span = np.ptp(np.quantile(values[:: 1 + len(values) // 10_000], [0.05, 0.95]))
    # A burst lies between a leap away and the next leap back, each among small steps.
    leaps = 1 + np.flatnonzero(np.abs(steps[1:-1]) > 0.15 * span)
    away, back = leaps[:-1], leaps[1:]
    size = np.minimum(np.abs(steps[away]), np.abs(steps[back])) * (steps[away] * steps[back] < 0)
    usual = np.maximum(np.abs(steps[away - 1]), np.abs(steps[back + 1]))
    longest = np.clip(len(values) // 20, 1, LONGEST_BURST)
    bursts = (size > 8 * usual) & (back - away <= longest)
    bursts &= np.abs(values[back + 1] - values[away]) < size  # it comes back to where it was
    if bursts.sum() > max(2, 0.05 * len(values) / longest):
        return stray  # they are the turning points of cycles with few readings
    for first, last in zip(away[bursts], back[bursts], strict=True):
        stray[first + 1 : last + 1] = True
    return stray


def _check_signs(path: PathLike, table: Table) -> None:
    """A large force cannot change sign for one reading while the wall moves on."""
    displacement, force = table["displacement"], table["force"]
    flips = np.flatnonzero(force[1:] * force[:-1] < -((0.3 * np.abs(force).max()) ** 2))
    for place in flips[1:][np.diff(flips) == 1]:
        before, here, after = displacement[place - 1 : place + 2]
        if (here - before) * (after - here) > 0:
            raise InputError(
                f"{path}: row {table['row'][place]}: the force, {force[place]:g}, acts against the "
                "forces in the rows before and after it: it has the opposite sign. Correct the "
                "sign, or delete the row."
            )
