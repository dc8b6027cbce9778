"""What a measured record is, decided once and from the whole of it.

A monotonic test loads one direction once, and may then unload. A cyclic test reverses. A backbone
is no history: it lists the envelope of one direction or of both, from either end.
"""

from dataclasses import dataclass, replace
from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from sfea.base.arrays import Floats, Ints
from sfea.base.errors import InputError
from sfea.curves.envelope import SECANT, Envelope, Noise, branch_of, exact_envelope
from sfea.curves.steps_back import LOADED, StepBack, steps_back
from sfea.laboratory.noise import Readings, outline, readings_of, scatter, turning_points

Kind = Literal["monotonic", "cyclic", "backbone"]
KINDS: tuple[Kind, ...] = get_args(Kind)
NAMES = {1.0: "pull", -1.0: "push"}
COMPARABLE_REACH = 0.25  # of the other direction's
COMPARABLE_FORCE = 0.4  # likewise


@dataclass(frozen=True, eq=False)
class Direction:
    """Its readings as magnitudes, in the order of loading, with their places in the record."""

    sign: float
    reach: Floats
    force: Floats
    places: Ints
    listed_inwards: bool = False


@dataclass(frozen=True)
class Extent:
    """How hard one direction was loaded, and how far it went while it carried half of that."""

    sign: float
    force_kN: float
    reach_mm: float
    elastic_mm: float  # the least reach at the secant force
    softened: bool  # its furthest reading is well past its peak


@dataclass(frozen=True, eq=False)
class Record:
    kind: Kind
    readings: Readings
    directions: tuple[Direction, ...]  # those that were tested
    extents: tuple[Extent, ...]  # of all that were entered, the main one first
    turns: Ints  # the ends of the half-cycles
    gate: float  # a step back by less than this is no reversal
    given: Kind | None  # the user's word

    def steps_back(self, direction: Direction) -> list[StepBack]:
        """Those that are no plain cycles. If the user says that it is cyclic, all are."""
        noise = self.readings.noise, self.readings.force_noise
        steps = steps_back(direction.reach, direction.force, self.gate, *noise)
        return [] if self.given == "cyclic" else list(steps)

    def envelope(self) -> Envelope:
        """In the directions that it tested."""
        blur, branches = self.readings.blur, {}
        for each in self.directions:
            is_rough = blur > 0 or scatter(each.force) > 0.002 * each.force.max()
            noise = Noise(blur, self.gate, is_rough, is_exact=blur > self.readings.noise == 0)
            steps = self.steps_back(each)
            branches[each.sign] = branch_of(each.sign, each.reach, each.force, steps, noise)
        return Envelope(branches.get(1.0), branches.get(-1.0))

    def __str__(self) -> str:
        what = "a backbone" if self.kind == "backbone" else f"a {self.kind} test"
        where = " and ".join(NAMES[each.sign] for each in self.directions)
        inwards = [NAMES[each.sign] for each in self.directions if each.listed_inwards]
        if not inwards:
            return f"{what}, in {where}"
        return (
            f"{what}, in {where}, with {' and '.join(inwards)} listed from the largest "
            "displacement towards the origin"
        )


def envelope(displacement_mm: ArrayLike, force_kN: ArrayLike, *, noisy: bool = True) -> Envelope:
    """Calculate the envelope (backbone) of a force-displacement curve that is given as two arrays.

    The envelope follows the readings at which the wall reaches a larger displacement than before.
    It also includes the peak, which is always the largest force reading of the direction.

    Where the displacement decreases, sfea decides whether the wall was unloaded or lost strength.
    The wall was unloaded if the force falls to less than 25 % of its value, with a slope like that
    of elastic unloading, or if the wall regains its force. Any other fall of the force is a loss
    of strength. docs/reference/tables.md gives the exact rules.

    Unlike `read_curve`, this function does not remove an offset, does not skip readings, and does
    not refuse a record whose rows contradict each other.

    Args:
        displacement_mm: The displacement of each reading, in mm, in the order of time. You can also
            give the points of a backbone, listed from either end.
        force_kN: The force of each reading, in kN, in the same order.
        noisy: Whether to treat the readings as measurements that contain noise. If True, a small
            change of direction within the noise is not a reversal. A direction that the test
            entered only slightly is then treated as not loaded, and is None. If False, the readings
            are treated as exact.

    Returns:
        The envelope in each direction, with its peak force, its displacements and its bilinear
        idealisation.

    Raises:
        InputError: If the two arrays differ in length, or contain NaN or infinite values.

    Examples:
        The turning points of three cycles are enough to define an envelope.

        >>> import sfea
        >>> displacement_mm = [0, 1, -1, 4, -4, 10, -10, 0]
        >>> force_kN = [0, 60, -55, 100, -90, 70, -80, 0]
        >>> backbone = sfea.envelope(displacement_mm, force_kN)
        >>> backbone
        <Envelope: pull 100 kN, push 90 kN>
        >>> round(backbone.pull.disp_ultimate_mm, 1)
        8.0
        >>> print(backbone.push.disp_ultimate_mm)  # the force never falls to 80 % of the peak
        None
    """
    displacement, force = np.asarray(displacement_mm, float), np.asarray(force_kN, float)
    if displacement.ndim != 1 or displacement.shape != force.shape:
        raise InputError("displacement and force must be two lists of the same length.")
    if not np.isfinite([displacement, force]).all():
        raise InputError("the curve contains NaN or infinite values. Remove those readings.")
    if len(force) == 0:
        return Envelope(None, None)
    return (
        classify(displacement, force).envelope() if noisy else exact_envelope(displacement, force)
    )


def classify(displacement: Floats, force: Floats, given: Kind | None = None) -> Record:
    """The record's kind and its directions. `given` is the user's word, which stands."""
    readings = readings_of(displacement, force)
    displacement = readings.displacement
    gate = max(10 * readings.blur, 0.002 * float(np.abs(displacement).max()))
    turns = turning_points(displacement, max(gate, 0.02 * float(np.ptp(displacement))))
    entered = (_extent(sign, readings) for sign in NAMES)
    extents = sorted(filter(None, entered), key=lambda each: -each.force_kN * each.reach_mm)

    beyond = readings.loaded_above
    in_pull, in_push = (force > beyond) & (displacement > 0), (force < -beyond) & (displacement < 0)
    loaded = np.flatnonzero(in_pull | in_push)
    changes = np.flatnonzero(np.diff(in_pull[loaded]))
    visits = [_visits(each.sign, readings, turns) for each in extents]
    places = np.arange(len(force))
    directions = [_whole(each.sign, readings, places) for each in extents]
    kind: Kind = "cyclic"
    if given == "backbone":
        directions = [_in_order(_outwards(each, each.reach > 0), True) for each in directions]
    elif len(changes) <= 1 and len(loaded) and max(visits, default=0) <= 1 and not given:
        listed = [_outwards(each, _own_rows(each, loaded)) for each in directions]
        if any(each.listed_inwards for each in listed) or _jumps(readings, loaded, changes):
            kind, directions = "backbone", [_in_order(each, False) for each in listed]

    if len(extents) == 2:
        deliberate = "backbone" in (kind, given) or visits[1] > 1
        if not _was_tested(extents[1], extents[0], deliberate, given):
            del directions[1]
    if len(directions) == 1 and visits[0] <= 1 and not directions[0].listed_inwards:
        kind = "monotonic"
    directions.sort(key=lambda each: -each.sign)
    directions = [_without_idle_travel(each, readings) for each in directions]
    return Record(given or kind, readings, tuple(directions), tuple(extents), turns, gate, given)


def _extent(sign: float, readings: Readings) -> Extent | None:
    some = np.union1d(outline(readings.displacement), outline(readings.force))
    reach, force = sign * readings.displacement[some], sign * readings.force[some]
    reach, force = reach[reach > 0], force[reach > 0]
    if (peak := force.max(initial=0)) <= 0:
        return None
    softened = force[reach.argmax()] < 0.8 * peak and reach.max() > 1.2 * reach[force.argmax()]
    far, elastic = reach[force >= peak / 2].max(), reach[force >= SECANT * peak].min()
    return Extent(sign, float(peak), float(far), float(elastic), bool(softened))


def _was_tested(other: Extent, main: Extent, deliberate: bool, given: Kind | None) -> bool:
    """A test of one direction strays past zero as it is set up, or as it is unloaded."""
    force, reach = other.force_kN / main.force_kN, other.reach_mm / main.reach_mm
    if force < LOADED or given:
        return force >= LOADED and given != "monotonic"
    if reach >= COMPARABLE_REACH:
        return deliberate or force >= COMPARABLE_FORCE
    reached_its_strength = force >= 0.75 or (
        other.softened and (deliberate or force >= COMPARABLE_FORCE)
    )
    return reached_its_strength and other.reach_mm >= main.elastic_mm / (2 if deliberate else 1)


def _visits(sign: float, readings: Readings, turns: Ints) -> int:
    """How often this direction was loaded, and then unloaded or left."""
    reach, force = sign * readings.displacement[turns], sign * readings.force[turns]
    tips = (np.diff(reach, prepend=-np.inf) > 0) & (reach > 0) & (force > readings.loaded_above)
    unloads = np.append(force[1:] < force[:-1] / 4, True)
    return int((tips & unloads).sum())


def _whole(sign: float, readings: Readings, places: Ints) -> Direction:
    if sign > 0:  # a long record is not copied
        return Direction(sign, readings.displacement, readings.force, places)
    return Direction(sign, -readings.displacement, -readings.force, places)


def _jumps(readings: Readings, loaded: Ints, changes: Ints) -> bool:
    """Whether the second direction follows the first's far end with no unloading between them."""
    if len(changes) == 0:
        return False
    last, following = loaded[changes[0]], loaded[changes[0] + 1]
    reach = np.sign(readings.force[last]) * readings.displacement[: following + 1]
    returning = reach[reach.argmax() :] / reach.max()
    return not ((returning > 0.1) & (returning < 0.9)).any()


def _own_rows(whole: Direction, loaded: Ints) -> np.ndarray:
    """The stretch of a record in which it visits this direction, before or after the other."""
    own, others = (loaded[(whole.force[loaded] > 0) == side] for side in (True, False))
    inside = whole.reach > 0
    if len(own) and len(others):
        inside &= whole.places < others[0] if own[0] < others[0] else whole.places > others[-1]
    return np.logical_or.accumulate(inside) & np.logical_or.accumulate(inside[::-1])[::-1]


def _outwards(whole: Direction, rows: np.ndarray) -> Direction:
    """These rows alone, reversed if they are listed from the far end."""
    reach, force, places = whole.reach[rows], whole.force[rows], whole.places[rows]
    # Loading takes work. A leap from the origin to the far end takes less than the rest gives back.
    work = np.trapezoid(force, reach)
    leap = (reach[0] * force[0] - reach[-1] * force[-1]) / 2 if places[0] else 0.0
    inwards = bool(max(work, work + leap) < -0.02 * reach.max() * abs(force.max()))
    way = slice(None, None, -1 if inwards else 1)
    return Direction(whole.sign, reach[way], force[way], places[way], inwards)


def _in_order(listed: Direction, always: bool) -> Direction:
    """A point of a backbone that is out of order shows as a zigzag, which sorting takes out."""
    order = np.argsort(listed.reach, kind="stable")
    reach, force, places = listed.reach[order], listed.force[order], listed.places[order]
    if always or _zigzag(force) <= _zigzag(listed.force):
        return replace(listed, reach=reach, force=force, places=places)
    return listed


def _without_idle_travel(direction: Direction, readings: Readings) -> Direction:
    """Before the wall takes load, and after it has shed it, the gauge may be anywhere."""
    active = np.abs(direction.force) > readings.unloaded_below
    if not active.any():
        return direction
    first, last = int(active.argmax()), len(active) - int(active[::-1].argmax())
    far = direction.reach[:first] > max(direction.reach[first], 0) + 6 * readings.blur
    if not far.any() and direction.reach[last + 1 :].max(initial=0) <= direction.reach[:last].max():
        return direction
    reach = direction.reach.copy()
    reach[:first][far] = 0
    reach[last + 1 :] = reach[last + 1 :].clip(max=0)
    return replace(direction, reach=reach)


def _zigzag(force: Floats) -> float:
    return float(np.abs(np.diff(force, prepend=0)).sum())
