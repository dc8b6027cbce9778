"""Tests of a record's reading against its rows. Each gives what does not hold, and the remedy."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from sfea.base.arrays import Ints
from sfea.base.errors import option
from sfea.curves.envelope import REPEAT_SHARE, Branch, Envelope
from sfea.laboratory.noise import Readings, outline, scatter
from sfea.laboratory.record import NAMES, Direction, Record
from sfea.tables import Table

OUTSIDE = 0.12  # of the peak force: no reading of one wall lies further outside its envelope
FEW_TURNS = 8


def _split() -> str:
    cyclic = option("kind", "cyclic")
    return (
        f"Save each record in its own file. If the records are stages of one test, give {cyclic}."
    )


def _order() -> str:
    return (
        "Put the rows of the test in the order of time, or add a column of times. If the rows are "
        f"already in that order, give {option('kind', 'cyclic')}. If the rows are the points of an "
        f"envelope, give {option('kind', 'backbone')}."
    )


def contradictions(record: Record, envelope: Envelope, table: Table) -> Iterator[str]:
    """Why the rows cannot be what they were taken for. The likeliest cause comes first."""
    yield from _labelled_cases(record, table)
    yield from _clock_restarts(record, table)
    yield from _sorted_rows(record)
    yield from _leaps_back(record, table["row"])
    yield from _opposed_direction(record, table["row"])
    yield from _opposed_half_cycles(record)
    if "clock" not in table:
        yield from _shrinking_cycles(record)
    if record.kind == "cyclic":
        yield from _second_protocol(record, table["row"])
        yield from _late_start(record)
    for direction, branch in pairs(record, envelope):
        yield from _outside(record, direction, branch, table["row"])


def pairs(record: Record, envelope: Envelope) -> Iterator[tuple[Direction, Branch]]:
    for direction in record.directions:
        if branch := getattr(envelope, NAMES[direction.sign]):
            yield direction, branch


def _overlap(record: Record, parts: Ints) -> bool:
    """Whether two of these parts load the same direction. A step under gravity loads neither."""
    readings = record.readings
    loaded = np.abs(readings.force) > readings.loaded_above
    return any(
        len(
            np.unique(
                parts[loaded & (sign * readings.force > 0) & (sign * readings.displacement > 0)]
            )
        )
        > 1
        for sign in NAMES
    )


def _parts_from(starts: Ints, count: int) -> Ints:
    return np.searchsorted(starts, np.arange(count), side="right")


def _labelled_cases(record: Record, table: Table) -> Iterator[str]:
    for name in (name for name in table if name.startswith("case")):
        if len(given := np.flatnonzero(~np.isnan(table[name]))) == 0:
            continue
        # A label may stand on only the first of its rows. One for each row just counts them.
        labels = table[name][given[(_parts_from(given, len(table[name])) - 1).clip(0)]]
        if 1 < (count := len(np.unique(labels))) <= len(labels) / 2 and _overlap(record, labels):
            row = table["row"][np.argmax(labels != labels[0])]
            yield (
                f"column {table.headings[name]!r} names {count} records, and the second record "
                f"starts at row {row}. {_split()}"
            )


def _clock_restarts(record: Record, table: Table) -> Iterator[str]:
    if "clock" not in table or record.kind != "cyclic":
        return
    timed = np.flatnonzero(~np.isnan(table["clock"]))
    steps = np.diff(clock := table["clock"][timed])
    if (steps < 0).any():
        usual = np.median(np.abs(steps[steps != 0]))
        starts = timed[1:][(steps < -1.5 * usual) | ((steps < 0) & (clock[1:] <= clock[0]))]
        if len(starts) and _overlap(record, _parts_from(starts, len(table["row"]))):
            yield (
                f"column {table.headings['clock']!r} goes back at row {table['row'][starts[0]]} to "
                f"an earlier value, so another record seems to start there. {_split()}"
            )


def _leaps_back(record: Record, rows: Ints) -> Iterator[str]:
    displacement, turns = record.readings.displacement, record.turns
    # The small cycles of a long test may have few readings.
    least = np.abs(displacement[turns]).max() / 4 if len(turns) > FEW_TURNS else 0
    leaps = (
        _leap(record.readings, start, tip, end, len(turns) <= FEW_TURNS)
        for start, tip, end in zip(turns, turns[1:], turns[2:], strict=False)
        if abs(displacement[tip]) > least
        and displacement[tip] * (displacement[tip] - displacement[start]) > 0
    )
    starts = [place for place in leaps if place]
    if starts and _overlap(record, _parts_from(np.array(starts), len(rows))):
        before, after = displacement[starts[0] - 1 : starts[0] + 1]
        yield (
            f"the displacement leaps from {before:.3g} to {after:.3g} mm at row {rows[starts[0]]}, "
            f"so another record seems to start there. {_split()}"
        )


def _leap(readings: Readings, start: int, tip: int, end: int, is_short: bool) -> int | None:
    """Where a wall that was loaded in many steps, up to `tip`, lands after coming back in one."""
    displacement, margin = readings.displacement, 3 * readings.noise
    reach, usual = abs(displacement[tip]), np.abs(np.diff(displacement[start : tip + 1])).max()
    if usual > 0.95 * reach:
        return None
    back = np.abs(np.diff(displacement[tip : end + 2], append=np.inf))[: end - tip + 1]
    at_rest = np.abs(readings.force[tip : end + 1]) <= readings.unloaded_below
    left = np.abs(displacement[tip : end + 1]) - margin
    # Nor does an unloaded wall lose its residual displacement at a stroke.
    reset = at_rest[:-1] & at_rest[1:] & (back[:-1] > reach / 4) & (left[1:] <= 0.05 * reach)
    if is_short and reset.any():
        return tip + int(reset.argmax()) + 1
    k = int(back[:-1].argmax())
    size, following = back[k], back[k + 1]
    least = max(1.05 * usual, reach / 2, abs(displacement[tip] - displacement[start]) / 4)
    if size < least + margin or abs(displacement[tip + k] - displacement[tip]) > 0.2 * reach:
        return None
    if 4 * usual < 0.8 * size < following < np.inf:
        return None  # one reading dropped out
    if size > 1.5 * usual:
        whole = size > 0.8 * abs(displacement[end] - displacement[tip])
        leaps = whole or (at_rest[k + 1] and left[k + 1] <= 0.05 * reach)
    else:
        goes_on = tip + k + 1 < end and following > 0.8 * size
        leaps = at_rest[k + 1] and left[k + 1] <= 0.005 * reach and not goes_on
    return tip + k + 1 if leaps else None


def _sorted_rows(record: Record) -> Iterator[str]:
    """Sorting a cyclic test by one column leaves the other jumping between its loops."""
    columns = {"displacement": record.readings.displacement, "force": record.readings.force}
    for (name, values), other in zip(columns.items(), reversed(columns), strict=True):
        steps = np.diff(values)
        if len(steps) < 10 or steps.min() < 0 < steps.max():
            continue
        jumps = np.diff(columns[other]) / np.ptp(columns[other])
        jumps = jumps[np.abs(jumps) > 0.05]
        if np.count_nonzero(np.diff(jumps > 0)) > max(6, len(steps) / 5) or (
            len(steps) >= 30 and scatter(columns[other]) > 0.05 * np.ptp(columns[other])
        ):
            yield (
                f"the {other} jumps up and down while the {name} changes in only one direction. If "
                f"the rows were sorted by {name}, put them back in the order of time."
            )


def _opposed_direction(record: Record, rows: Ints) -> Iterator[str]:
    """The far end of a direction in which the force never acts: its signs were left out."""
    readings = record.readings
    for sign in NAMES.keys() - {each.sign for each in record.directions}:
        far = int((sign * readings.displacement).argmax())
        reach, force = sign * readings.displacement[far], sign * readings.force[far]
        if reach > 0.2 * np.ptp(readings.displacement) and force < -readings.loaded_above:
            yield (
                f"at row {rows[far]} the force acts against the displacement, but in the other "
                "direction the force and the displacement have the same sign. Give each force the "
                "sign of its displacement. If the displacement has an offset, subtract the offset "
                "instead."
            )


def _opposed_half_cycles(record: Record) -> Iterator[str]:
    """The sign was judged by the first loading. The other half-cycles must bear it out."""
    readings = record.readings
    moves, changes = (
        np.diff(each[record.turns]) for each in (readings.displacement, readings.force)
    )
    agree = (moves * changes > 0)[np.abs(changes) > readings.loaded_above]
    if (~agree).sum() > max(2, agree.sum()):
        yield (
            "the force and the displacement change in opposite directions in most half-cycles, "
            f"which contradicts the first loading. {_order()}"
        )


def _shrinking_cycles(record: Record) -> Iterator[str]:
    """Judged from the last reading, which would be the origin if the newest row came first."""
    displacement, force = record.readings.displacement, record.readings.force
    tips = record.turns[np.abs(force[record.turns]) > record.readings.loaded_above]
    reach = np.sign(force[tips]) * (displacement[tips] - displacement[-1])
    if len(reach) < 4 or reach.min() < -record.gate:
        return
    if reach.argmax() < len(reach) / 2 and reach[:2].max() > 2 * reach[-2:].max():
        yield (
            "the cycles become smaller instead of larger, as if the newest row came first. "
            f"{_order()}"
        )


def _late_start(record: Record) -> Iterator[str]:
    """A history has its first loading. Rows that start far out are a backbone, or out of order."""
    readings = record.readings
    displacement, force = readings.displacement, readings.force
    far_out = abs(displacement[0]) > np.abs(displacement).max() / 3
    if far_out and np.sign(displacement[0]) * force[0] > readings.loaded_above:
        yield (
            f"the record starts far from the origin, at {displacement[0]:.3g} mm under "
            f"{force[0]:.3g} kN, but it changes direction too often to be a backbone. {_order()}"
        )


def _second_protocol(record: Record, rows: Ints) -> Iterator[str]:
    """A protocol's cycles grow. It may go back to smaller ones, but does not begin again."""
    readings = record.readings
    for direction in record.directions:
        reach = direction.sign * readings.displacement[record.turns]
        is_tip = (np.diff(reach, prepend=-np.inf) > 0) & (reach > 0)
        is_tip &= (direction.sign * readings.force[record.turns] > readings.loaded_above) | (
            reach == reach.max()
        )
        places, tips = record.turns[is_tip], reach[is_tip]
        if len(tips) == 0:
            continue
        margin = REPEAT_SHARE * tips + 4 * readings.noise
        levels = np.flatnonzero(np.abs(np.diff(tips, prepend=np.inf)) > margin)
        grows = np.diff(tips[levels]) > 0
        for k, (earlier, level) in enumerate(pairwise(levels), 1):
            small = max(0.3 * tips[earlier], min(0.6 * tips[earlier], 2.5 * tips[0]))
            if tips[level] < small and grows[k : k + 2].sum() == 2 <= k:
                yield (
                    f"the cycles begin again near row {rows[places[level]]}, where the amplitude "
                    f"drops from {tips[earlier]:.3g} mm to {tips[level]:.3g} mm and then "
                    f"increases. {_split()}"
                )


def _outside(record: Record, direction: Direction, branch: Branch, rows: Ints) -> Iterator[str]:
    """An envelope must enclose the readings that it was drawn from."""
    reach, force, places = direction.reach, direction.force, direction.places
    if len(places) == len(rows) and record.kind == "cyclic" and reach.min() < -0.1 * reach.max():
        # A wall that slides back from far away carries much at any displacement.
        turns = record.turns
        came_from = np.abs(np.append(0, reach[turns[:-1]]))
        is_tip = np.diff(reach[turns], prepend=-np.inf) > 0
        tested = turns[is_tip & (came_from < 2.5 * reach[turns])]
    else:
        tested = outline(force)
    tested = tested[reach[tested] > 0]
    x, y = np.abs(branch.displacement_mm), direction.sign * branch.force_kN
    slack = 4 * record.readings.blur + 0.03 * reach[tested]
    excess = force[tested] - np.interp(reach[tested] + slack, x, np.maximum.accumulate(y))
    if excess.max(initial=0) > OUTSIDE * branch.peak_kN + 3 * record.readings.force_noise:
        worst = tested[excess.argmax()]
        yield (
            f"if the record is read as {record}, row {rows[places[worst]]} lies outside the "
            f"envelope: the row has {force[worst]:.3g} kN at {reach[worst]:.3g} mm, but the first "
            f"loading had only {np.interp(reach[worst], x, y):.3g} kN there. {_order()}"
        )
