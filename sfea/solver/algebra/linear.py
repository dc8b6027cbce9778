"""The global step's matrix, K + B' diag(weights) B, and the two ways to solve with it."""

from typing import Any, NamedTuple

import numpy as np
from numba.extending import overload
from scipy import sparse
from scipy.sparse.linalg import splu

from sfea.base.arrays import Floats
from sfea.solver.algebra import cholesky
from sfea.solver.algebra.ordering import Pattern, locate
from sfea.solver.compiler import OPTIONS, kernel


class Entries(NamedTuple):
    """Values that are added to an array, in groups."""

    start: np.ndarray  # of each group, into the next two
    place: np.ndarray
    value: Floats


class Cholesky(NamedTuple):
    """The compiled solver. It redoes only the columns that a changed weight reaches."""

    pattern: Pattern
    columns: np.ndarray  # all of them
    whole: (
        Entries  # the matrix's lower triangle by block column, for the factor; K until it is used
    )
    terms: Entries  # of B' diag B at unit weight, by row of B, for `whole.value`
    first_column: np.ndarray  # of each row of B: its other block columns are ancestors of that one
    anchor: float  # N/mm, from every unknown to the ground
    factor: Floats
    factored_weights: Floats
    stale: np.ndarray
    slot: np.ndarray


def prepare_cholesky(
    pattern: Pattern, stiffness: sparse.csr_array, b: sparse.csr_array
) -> Cholesky:
    """The parts that all realisations of a wall share; `with_own_factor` makes them usable."""
    lower = sparse.tril(stiffness).tocoo()
    # Every pair of entries within one row of B makes a term.
    row = np.repeat(np.arange(b.shape[0]), np.diff(b.indptr))
    member = sparse.csr_array((np.ones(b.nnz), (np.arange(b.nnz), row)))
    one, other = (member @ member.T).nonzero()
    keep = b.indices[one] >= b.indices[other]
    one, other = one[keep], other[keep]
    rows, columns = np.append(lower.row, b.indices[one]), np.append(lower.col, b.indices[other])
    places, entry = np.unique(locate(pattern, rows, columns), return_inverse=True)
    whole = Entries(
        np.searchsorted(places, 16 * pattern.column_start.astype(np.int64)).astype(np.uint32),
        places.astype(np.uint32),
        np.bincount(entry[: lower.nnz], lower.data, len(places)).astype(float),
    )
    terms = Entries(
        np.searchsorted(row[one], np.arange(b.shape[0] + 1)).astype(np.uint32),
        entry[lower.nnz :].astype(np.uint32),
        b.data[one] * b.data[other],
    )
    every = np.arange(len(whole.start) - 1, dtype=np.uint32)
    first = np.full(b.shape[0], every[-1])
    np.minimum.at(first, row, b.indices // 4)
    return Cholesky(pattern, every, whole, terms, first, 0.0, *[np.empty(0)] * 4)


def values_of(matrix: Cholesky, other: sparse.csr_array) -> Floats:
    """What stands for `other` in `whole.value`. The matrix must have all its entries."""
    lower, places = sparse.tril(other).tocoo(), matrix.whole.place
    entry = np.searchsorted(places, locate(matrix.pattern, lower.row, lower.col))
    return np.bincount(entry, lower.data, len(places)).astype(float)


def with_own_factor(matrix: Cholesky) -> Cholesky:
    """A copy that can be factorised."""
    return matrix._replace(
        whole=matrix.whole._replace(value=matrix.whole.value.copy()),
        factor=aligned_zeros(16 * len(matrix.pattern.block_row)),
        factored_weights=np.resize(matrix.factored_weights, len(matrix.first_column)),
        stale=np.ones(len(matrix.columns), bool),
        slot=np.zeros(len(matrix.columns), np.uint32),
    )


def aligned_zeros(size: int) -> Floats:
    """Zeros that start on a cache line, so that no vector load straddles two."""
    buffer = np.zeros(size + 8)
    skip = -buffer.ctypes.data % 64 // 8
    return buffer[skip : skip + size]


@kernel
def _refactorise(matrix: Cholesky, weights: Floats) -> None:
    pattern, whole, terms = matrix.pattern, matrix.whole, matrix.terms
    for row in range(len(weights)):
        change = weights[row] - matrix.factored_weights[row]
        if change != 0:
            for term in range(terms.start[row], terms.start[row + 1]):
                whole.value[terms.place[term]] += change * terms.value[term]
            matrix.factored_weights[row], matrix.stale[matrix.first_column[row]] = (
                weights[row],
                True,
            )
    for column in range(len(matrix.stale)):
        if not matrix.stale[column]:
            continue
        first, end = pattern.column_start[column], pattern.column_start[column + 1]
        for place in range(np.uintp(16 * first), np.uintp(16 * end)):
            matrix.factor[place] = 0.0
        for entry in range(whole.start[column], whole.start[column + 1]):
            matrix.factor[whole.place[entry]] = whole.value[entry]
        for diagonal in range(4):
            matrix.factor[16 * first + 5 * diagonal] += matrix.anchor
        cholesky.eliminate_column(pattern, matrix.factor, matrix.slot, column)
        matrix.stale[column] = False
        if end > first + 1:  # its parent in the elimination tree passes the change on
            matrix.stale[pattern.block_row[first + 1]] = True


class SuperLU:
    """SciPy's solver, kept as an independent check on ours."""

    def __init__(self, stiffness: sparse.csr_array, b: sparse.csr_array) -> None:
        self.stiffness, self.b = stiffness, b
        self.columns = np.arange(b.shape[1] // 4, dtype=np.uint32)
        self.factor: Any = None


def anchored(matrix: Any, spring: float) -> Any:
    """A copy of either solver with a spring, in N/mm, from every unknown to the ground."""
    if isinstance(matrix, SuperLU):
        springs = spring * sparse.eye_array(matrix.stiffness.shape[0])
        return SuperLU(matrix.stiffness + springs, matrix.b)
    return with_own_factor(matrix._replace(anchor=float(spring)))


def factorise(matrix: Any, weights: Floats) -> None:
    """Called from Python this uses SuperLU; called from a kernel, the compiled solver."""
    whole = matrix.stiffness + matrix.b.T @ sparse.diags_array(weights) @ matrix.b
    matrix.factor = splu(
        whole.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True}
    )


def forward(matrix: Any, columns: np.ndarray, x: Floats) -> None:
    """The first pass of a solve, in place, on these block columns. SuperLU makes both at once."""
    if len(columns):
        x[:] = matrix.factor.solve(x)


def backward(matrix: Any, columns: np.ndarray, x: Floats) -> None:
    """The second pass, for which SuperLU has left nothing."""


@overload(factorise, jit_options=OPTIONS, strict=False)
def _compiled_factorise(matrix: Any, weights: Any) -> Any:
    return lambda matrix, weights: _refactorise(matrix, weights)


@overload(forward, jit_options=OPTIONS, strict=False)
def _compiled_forward(matrix: Any, columns: Any, x: Any) -> Any:
    return lambda matrix, columns, x: cholesky.forward(matrix.pattern, matrix.factor, columns, x)


@overload(backward, jit_options=OPTIONS, strict=False)
def _compiled_backward(matrix: Any, columns: Any, x: Any) -> Any:
    return lambda matrix, columns, x: cholesky.backward(matrix.pattern, matrix.factor, columns, x)
