"""B, the matrix from the unknowns to the opening and slip of the points, row by row.

Nearly all its rows have two entries, or four. A loop over so few costs more than its work, so the
first entries of every row are stored at a fixed width, and only longer rows go on in a list.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from sfea.base.arrays import Floats
from sfea.solver.algebra import cholesky
from sfea.solver.compiler import inline_kernel

WIDE = 4


class Coupling(NamedTuple):
    """Two rows for each point, and then one for each spring."""

    width: int  # 2, or WIDE
    column: np.ndarray  # `width` for each row
    value: Floats
    rest_start: np.ndarray  # of each row, into the next two
    rest_column: np.ndarray
    rest_value: Floats


def coupling_of(b: sparse.csr_array) -> Coupling:
    counts = np.diff(b.indptr)
    width, row = WIDE if counts.mean() > 2.5 else 2, np.arange(len(counts)).repeat(counts)
    place = np.arange(b.nnz) - b.indptr[row]
    first = place < width
    # A short row is padded with zeros, at an unknown that it or the row before it has anyway.
    column = b.indices[(b.indptr[1:] - 1).clip(0)].astype(np.uint32).repeat(width)
    value = np.zeros(len(column))
    column[(width * row + place)[first]] = b.indices[first]
    value[(width * row + place)[first]] = b.data[first]
    start = np.searchsorted(row[~first], np.arange(len(counts) + 1)).astype(np.uint32)
    return Coupling(
        width, column, value, start, b.indices[~first].astype(np.uint32), b.data[~first]
    )


@inline_kernel
def row_times(b: Coupling, row: Any, vector: Floats) -> float:
    at, total = np.uintp(b.width * row), 0.0
    for k in range(2):
        total += b.value[at + np.uintp(k)] * vector[b.column[at + np.uintp(k)]]
    if b.width == WIDE:
        for k in range(2, WIDE):
            total += b.value[at + np.uintp(k)] * vector[b.column[at + np.uintp(k)]]
    return total + rest_times(b, row, vector)


@inline_kernel
def rest_times(b: Coupling, row: Any, vector: Floats) -> float:
    total = 0.0
    for entry in range(b.rest_start[row], b.rest_start[np.uintp(row + 1)]):
        total += b.rest_value[entry] * vector[b.rest_column[entry]]
    return total


@inline_kernel
def add_row(b: Coupling, row: Any, factor: float, vector: Floats) -> None:
    at = np.uintp(b.width * row)
    for k in range(2):
        vector[b.column[at + np.uintp(k)]] += factor * b.value[at + np.uintp(k)]
    if b.width == WIDE:
        for k in range(2, WIDE):
            vector[b.column[at + np.uintp(k)]] += factor * b.value[at + np.uintp(k)]
    add_rest(b, row, factor, vector)


@inline_kernel
def add_rest(b: Coupling, row: Any, factor: float, vector: Floats) -> None:
    for entry in range(b.rest_start[row], b.rest_start[np.uintp(row + 1)]):
        vector[b.rest_column[entry]] += factor * b.rest_value[entry]


@inline_kernel
def include_row(b: Coupling, row: Any, reached: cholesky.Reach) -> None:
    for entry in range(np.uintp(b.width * row), np.uintp(b.width * (row + 1))):
        cholesky.include(reached, b.column[entry])
    for entry in range(b.rest_start[row], b.rest_start[np.uintp(row + 1)]):
        cholesky.include(reached, b.rest_column[entry])
