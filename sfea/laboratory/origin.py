"""Where the wall of a measured record stands unloaded, and which way its force counts."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from sfea.base.arrays import Floats
from sfea.curves.envelope import SECANT
from sfea.laboratory.noise import Readings

# These two are shares of the displacement at the secant, against which an offset must be small.
NEGLIGIBLE = 0.01
NEAR = 0.1  # a drawn backbone, or a wall that beds in, misses its origin by this much
GIVEN_BACK = 0.1  # work, over the largest force times the travel, that is more than noise


@dataclass(frozen=True)
class Zero:
    """`at_mm` is 0 where the file's own zero fits the readings."""

    at_mm: float
    seen: Literal["start", "end", "crossing", "estimate"]  # the last, if no reading is unloaded
    sign: float  # -1 where the force acts against the displacement, as a reaction does
    elastic_mm: float  # from there to the secant force
    either_end: bool = False  # it could as well be listed from its far end, with the other sign


def find_origin(readings: Readings) -> Zero:
    displacement, force = readings.displacement, readings.force
    if force.max() > 0 > force.min() and (crossing := _between_branches(readings)):
        return crossing
    forwards = _from_start(readings, displacement, force, "start")
    if min(force.max(), -force.min()) > 0.25 * readings.largest_force:
        return forwards
    strong = np.abs(force) > readings.largest_force / 4
    loadings = np.diff(strong[strong | (np.abs(force) <= readings.unloaded_below)], prepend=False)
    if np.count_nonzero(loadings) > 2 and forwards.seen == "start":
        return forwards  # cycles are a history
    # Loading takes work. A record that gives work back is listed backwards, or holds a reaction.
    span = float(np.ptp(displacement))
    work = np.trapezoid(force, displacement) / readings.largest_force / span
    backwards = _from_start(readings, displacement[::-1], force[::-1], "end")
    first, last = np.abs(displacement[[0, -1]])
    if forwards.seen == backwards.seen == "estimate":
        return backwards if work < -GIVEN_BACK and last < first else forwards
    if backwards.seen == "estimate" or backwards.sign * work > -GIVEN_BACK:
        return forwards
    if forwards.sign * work < -GIVEN_BACK:
        return backwards
    # Its force runs out at the far end, or it starts under load: either end could be the origin.
    zero = 0.02 * span + 3 * readings.noise
    if forwards.seen == "estimate":
        return backwards if backwards.sign > 0 or last <= zero < first else forwards
    if backwards.sign > 0 and last <= zero < first:
        return backwards
    return replace(forwards, either_end=forwards.sign < 0 and first > zero)


def _between_branches(readings: Readings) -> Zero | None:
    """The origin of a backbone with two directions lies between them, and not at its start."""
    displacement, force = readings.displacement, readings.force
    if min(force.max(), -force.min()) < readings.loaded_above:
        return None
    above, below = force > 0.3 * force.max(), force < 0.3 * force.min()
    if np.count_nonzero(np.diff(above[above | below])) > 1:
        return None
    sign = 1.0 if displacement[force.argmax()] > displacement[force.argmin()] else -1.0
    along = sign * displacement
    upper = int(np.where(above, along, np.inf).argmin())
    lower = int(np.where(below, along, -np.inf).argmax())
    if along[upper] - along[lower] < -6 * readings.blur - 0.02 * np.ptp(along):
        return None  # the force changed sign because the wall was unloaded
    between = (along >= along[lower]) & (along <= along[upper])
    at = _zero_force(along, readings, between, (lower, upper))
    elastic = min(
        np.abs(along[side * force >= SECANT * (side * force).max()] - at).min() for side in (1, -1)
    )
    starts_idle = abs(force[0]) <= readings.unloaded_below
    leaps = along[np.argmax(above | below)] in (along[above].max(), along[below].min())
    if starts_idle and between[0] and not leaps:  # to a far end, as only a list does
        return None  # a single cycle, which starts at its origin
    if starts_idle and sign < 0 and abs(along[0]) < abs(at) - NEAR * elastic:
        return None  # a pushover that went on past zero force
    fits = abs(at) <= _negligible(readings, elastic)
    return Zero(0.0 if fits else float(sign * at), "crossing", sign, float(elastic))


def _negligible(readings: Readings, elastic: float) -> float:
    """Few readings overstate the noise, which must not hide an offset that matters."""
    return NEGLIGIBLE * elastic + min(3 * readings.noise, NEAR * elastic)


def _zero_force(
    along: Floats, readings: Readings, between: np.ndarray, ends: tuple[int, int]
) -> float:
    """Where a backbone is unloaded, among the readings between these innermost loaded ones."""
    force, (lower, upper) = readings.force, ends
    flexibility = max(along[upper] - along[lower], 0) / (force[upper] - force[lower])
    idle = between & (np.abs(force) <= readings.unloaded_below)
    first, last = sorted(ends)
    if idle[first:last].any():  # rows before or after the list say less
        idle[:first] = idle[last:] = False
    inner = np.union1d(np.flatnonzero(between), ends)
    if not idle.any() and (along[inner] * force[inner] > 0).all():
        return 0.0  # it does not list its origin, and nothing speaks against the file's own
    places = np.flatnonzero(idle) if idle.any() else inner
    nearest = places[np.abs(force[places]).argmin()]
    return float(along[nearest] - force[nearest] * flexibility)


def _from_start(
    readings: Readings, displacement: Floats, force: Floats, seen: Literal["start", "end"]
) -> Zero:
    change = np.abs(force - force[0])
    risen = int(np.argmax(change >= SECANT * change.max()))
    loaded = int(np.argmax(np.abs(force) > readings.loaded_above))
    idle = np.flatnonzero(np.abs(force[:loaded]) <= readings.unloaded_below)
    if len(idle) == 0:
        return _estimated(readings, displacement, force)
    last = idle[-1]
    travel = displacement[risen] - displacement[last]
    sign, elastic = 1.0 if travel * force[risen] >= 0 else -1.0, float(abs(travel))
    flexibility = (displacement[loaded] - displacement[last]) / (force[loaded] - force[last])
    # Readings before the test may be anywhere. It begins where the wall takes load.
    begins = float(displacement[last] - force[last] * flexibility)
    first, small = float(displacement[0]), _negligible(readings, elastic)
    if abs(first) <= small:
        middle = _middle(readings, displacement, force)
        has_play = middle is not None and abs(middle) < abs(middle - begins)
        # A wall that beds in takes load late, but never early.
        usual = NEAR if begins * travel > 0 else 2 * NEGLIGIBLE
        at = 0.0 if has_play or abs(begins) <= small + usual * elastic else begins
    elif abs(begins) <= small:
        at = 0.0
    else:
        at = first if idle[0] == 0 and abs(first - begins) <= small else begins
    return Zero(at, seen, sign, elastic)


def _estimated(readings: Readings, displacement: Floats, force: Floats) -> Zero:
    """A record that starts under load shows only roughly where it would have been unloaded."""
    strong = int(np.argmax(np.abs(force) >= SECANT * readings.largest_force))
    if (middle := _middle(readings, displacement, force)) is not None:
        swing = int(np.argmax(np.abs(force - force[0]) >= np.ptp(force) / 2))
        grows = (displacement[swing] - displacement[0]) * (force[swing] - force[0])
        elastic = float(abs(displacement[strong] - middle))
        return Zero(middle, "estimate", 1.0 if grows >= 0 else -1.0, elastic)
    idle = np.abs(force) <= readings.unloaded_below
    if displacement[0] * displacement[-1] < 0 and (displacement[idle][:1] == 0).any():
        return Zero(0.0, "estimate", 1.0, float(abs(displacement[strong])))  # it lists its origin
    travel = displacement[strong] - displacement[0]
    if strong == 0 or travel == 0:
        sign = 1.0 if displacement @ force >= 0 else -1.0
        return Zero(0.0, "estimate", sign, float(abs(displacement[0])))
    at = displacement[0] - force[0] * travel / (force[strong] - force[0])
    elastic = float(abs(displacement[strong] - at))
    if at * travel < 0 <= displacement[0] * travel:
        at = 0.0  # a wall softens, so this line passes behind the true origin
    return Zero(float(at), "estimate", 1.0 if travel * force[strong] > 0 else -1.0, elastic)


def _middle(readings: Readings, displacement: Floats, force: Floats) -> float | None:
    """Where the line between the first loadings of the two directions passes zero force."""
    level = 0.25 * readings.largest_force
    if min(force.max(), -force.min()) <= level:
        return None
    pair = [np.argmax(force < -level), np.argmax(force > level)]
    return float(np.interp(0, force[pair], displacement[pair]))
