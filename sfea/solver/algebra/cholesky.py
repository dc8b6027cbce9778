"""Sparse Cholesky factorisation, A = L L', on 4 x 4 blocks stored column by column.

A diagonal block holds the inverse of its own factor, so that solving needs no division.
A sparse load reaches its own columns of the factor, and their ancestors. The solution on those
needs no others, in the forward or in the backward pass.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from sfea.base.arrays import Floats
from sfea.solver.algebra.ordering import Pattern
from sfea.solver.algebra.simd import add_product, add_up, load, spread, store, subtract_product
from sfea.solver.compiler import inline_kernel, kernel


@kernel
def _block(values: Floats, block: int) -> Any:
    at = 16 * block
    return load(values, at), load(values, at + 4), load(values, at + 8), load(values, at + 12)


@kernel
def _four(values: Floats, start: int, stride: int) -> Any:
    at, step = np.uintp(start), np.uintp(stride)  # unsigned indices need no wrap-around test
    a, b, c = values[at], values[at + step], values[at + step + step]
    return spread(a), spread(b), spread(c), spread(values[at + step + step + step])


@kernel
def _combination(columns: Any, weights: Any) -> Any:
    total = spread(0.0)
    for k in range(4):
        total = add_product(total, columns[k], weights[k])
    return total


@kernel
def _subtract(target: Floats, at: int, columns: Any, weights: Any) -> None:
    total = load(target, at)
    for k in range(4):
        total = subtract_product(total, columns[k], weights[k])
    store(target, at, total)


@kernel
def _invert_diagonal(values: Floats, block: int) -> None:
    """Replace the block by the inverse of its Cholesky factor; NaN if it has none."""
    a = values[16 * block : 16 * block + 16]
    i00 = 1 / math.sqrt(a[0])
    l10, l20, l30 = a[1] * i00, a[2] * i00, a[3] * i00
    i11 = 1 / math.sqrt(a[5] - l10 * l10)
    l21, l31 = (a[6] - l20 * l10) * i11, (a[7] - l30 * l10) * i11
    i22 = 1 / math.sqrt(a[10] - l20 * l20 - l21 * l21)
    l32 = (a[11] - l30 * l20 - l31 * l21) * i22
    i33 = 1 / math.sqrt(a[15] - l30 * l30 - l31 * l31 - l32 * l32)
    i10, i21, i32 = -i11 * l10 * i00, -i22 * l21 * i11, -i33 * l32 * i22
    i20, i31 = -i22 * (l20 * i00 + l21 * i10), -i33 * (l31 * i11 + l32 * i21)
    a[0], a[1], a[2], a[3] = i00, i10, i20, -i33 * (l30 * i00 + l31 * i10 + l32 * i20)
    a[4], a[5], a[6], a[7] = 0.0, i11, i21, i31
    a[8], a[9], a[10], a[11] = 0.0, 0.0, i22, i32
    a[12], a[13], a[14], a[15] = 0.0, 0.0, 0.0, i33


@kernel
def eliminate_column(pattern: Pattern, values: Floats, slot: np.ndarray, column: int) -> None:
    """Turn one block column of A into that of L, given the columns to its left."""
    diagonal, end = pattern.column_start[column], pattern.column_start[column + 1]
    for block in range(diagonal, end):
        slot[pattern.block_row[block]] = block
    for entry in range(pattern.row_start[column], pattern.row_start[column + 1]):
        pivot = pattern.row_block[entry]
        at = 16 * pivot
        row0, row1 = _four(values, at, 4), _four(values, at + 1, 4)
        row2, row3 = _four(values, at + 2, 4), _four(values, at + 3, 4)
        for block in range(pivot, pattern.column_start[pattern.row_column[entry] + 1]):
            left, to = _block(values, block), 16 * slot[pattern.block_row[block]]
            _subtract(values, to, left, row0)
            _subtract(values, to + 4, left, row1)
            _subtract(values, to + 8, left, row2)
            _subtract(values, to + 12, left, row3)
    _invert_diagonal(values, diagonal)
    at = 16 * diagonal
    rows = (
        _four(values, at, 4),
        _four(values, at + 1, 4),
        _four(values, at + 2, 4),
        _four(values, at + 3, 4),
    )
    for block in range(np.uint32(diagonal + 1), end):
        left = _block(values, block)
        for k in range(4):
            store(values, 16 * block + 4 * k, _combination(left, rows[k]))


@kernel
def forward(pattern: Pattern, values: Floats, columns: np.ndarray, x: Floats) -> None:
    """Overwrite x with the solution of L y = x, on these columns."""
    for column in columns:
        diagonal = pattern.column_start[column]
        store(x, 4 * column, _combination(_block(values, diagonal), _four(x, 4 * column, 1)))
        known = _four(x, 4 * column, 1)
        for block in range(np.uint32(diagonal + 1), pattern.column_start[column + 1]):
            _subtract(x, 4 * pattern.block_row[block], _block(values, block), known)


@kernel
def backward(pattern: Pattern, values: Floats, columns: np.ndarray, x: Floats) -> None:
    """Overwrite x with the solution of L' u = x, on these columns."""
    zero = spread(0.0)
    for place in range(len(columns) - 1, -1, -1):
        column = columns[np.uintp(place)]
        diagonal = pattern.column_start[column]
        s0 = s1 = s2 = s3 = zero
        for block in range(pattern.column_start[column + 1] - 1, diagonal, -1):
            c0, c1, c2, c3 = _block(values, block)
            below = load(x, 4 * pattern.block_row[np.uintp(block)])
            s0, s1 = add_product(s0, c0, below), add_product(s1, c1, below)
            s2, s3 = add_product(s2, c2, below), add_product(s3, c3, below)
        y, inverse = x[4 * column : 4 * column + 4], values[16 * diagonal : 16 * diagonal + 16]
        y0, y1, y2, y3 = y[0] - add_up(s0), y[1] - add_up(s1), y[2] - add_up(s2), y[3] - add_up(s3)
        y[0] = inverse[0] * y0 + inverse[1] * y1 + inverse[2] * y2 + inverse[3] * y3
        y[1] = inverse[5] * y1 + inverse[6] * y2 + inverse[7] * y3
        y[2] = inverse[10] * y2 + inverse[11] * y3
        y[3] = inverse[15] * y3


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
