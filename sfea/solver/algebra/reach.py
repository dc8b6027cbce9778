"""The columns of a factor that a sparse load reaches: its own, and their ancestors.

The solution on those columns needs no others, in the forward or in the backward pass.
"""

from typing import Any, NamedTuple

import numpy as np

from sfea.solver.algebra.ordering import Pattern
from sfea.solver.compiler import inline_kernel, kernel


class Reach(NamedTuple):
    parent: np.ndarray  # of each block column; a root is its own
    is_inside: np.ndarray
    columns: np.ndarray  # those inside in order, and then those outside
    number: np.ndarray  # of those inside, as its one entry


def empty_reach(pattern: Pattern, all_or_none: bool) -> Reach:
    """With `all_or_none`, any column brings in the rest, for a solver that cannot do a part."""
    start, count = pattern.column_start, len(pattern.column_start) - 1
    parent = pattern.block_row[np.minimum(start[:-1] + 1, start[1:] - 1)]
    if all_or_none:
        parent = np.roll(np.arange(count, dtype=np.uint32), -1)
    return Reach(parent, np.zeros(count, bool), np.zeros(count, np.uint32), np.zeros(1, int))


@kernel
def clear(reach: Reach) -> None:
    for column in range(len(reach.is_inside)):
        reach.is_inside[column] = False
    reach.number[0] = 0


@inline_kernel
def include(reach: Reach, unknown: Any) -> None:
    """`sort` must follow."""
    column = np.uint32(unknown // 4)
    while not reach.is_inside[column]:
        reach.is_inside[column] = True
        reach.number[0] += 1
        column = reach.parent[column]


@kernel
def sort(reach: Reach) -> None:
    within, beyond = 0, reach.number[0]
    for column in range(len(reach.is_inside)):
        is_inside = reach.is_inside[column]
        reach.columns[np.uintp(within if is_inside else beyond)] = column
        within, beyond = within + is_inside, beyond + 1 - is_inside
