"""The global step's matrix, K + B' diag(weights) B, and the two ways to solve with it."""

from typing import Any, NamedTuple

import numpy as np
from numba.extending import overload
from scipy import sparse
from scipy.sparse.linalg import splu

from sfea.distributions import Floats
from sfea.solver.algebra import cholesky
from sfea.solver.algebra.ordering import Pattern, locate
from sfea.solver.compiler import OPTIONS, kernel


class Cholesky(NamedTuple):
    """The compiled solver. It redoes only the columns that a changed weight reaches."""

    pattern: Pattern
    columns: np.ndarray  # all of them
    stiffness: Floats  # K, stored as the factor is
    term_start: np.ndarray  # by block column, into the next three: the terms of B' diag B
    term_place: np.ndarray
    term_row: np.ndarray  # the row of B, and so the weight
    term_value: Floats
    factor: Floats
    factored_weights: Floats
    stale: np.ndarray
    slot: np.ndarray


def prepare_cholesky(
    pattern: Pattern, stiffness: sparse.csr_array, b: sparse.csr_array
) -> Cholesky:
    """The parts that all realisations of a wall share; `with_own_factor` makes them usable."""
    lower = sparse.tril(stiffness).tocoo()
    stored = np.zeros(16 * len(pattern.block_row))
    stored[locate(pattern, lower.row, lower.col)] = lower.data
    # Every pair of entries within one row of B makes a term.
    row = np.repeat(np.arange(b.shape[0]), np.diff(b.indptr))
    member = sparse.csr_array((np.ones(b.nnz), (np.arange(b.nnz), row)))
    one, other = (member @ member.T).nonzero()
    keep = b.indices[one] >= b.indices[other]
    one, other = one[keep], other[keep]
    place = locate(pattern, b.indices[one], b.indices[other])
    order = np.argsort(place, kind="stable")
    start = np.searchsorted(place[order], 16 * pattern.column_start.astype(np.int64))
    terms = (part.astype(np.uint32) for part in (start, place[order], row[one][order]))
    unset = np.empty(0)
    values = (b.data[one] * b.data[other])[order]
    columns = np.arange(len(start) - 1, dtype=np.uint32)
    return Cholesky(
        pattern, columns, stored, next(terms), next(terms), next(terms), values, *[unset] * 4
    )


def with_own_factor(shared: Cholesky, weights: int) -> Cholesky:
    columns = len(shared.term_start) - 1
    return shared._replace(
        factor=aligned_zeros(len(shared.stiffness)),
        factored_weights=np.zeros(weights),
        stale=np.ones(columns, bool),
        slot=np.zeros(columns, np.uint32),
    )


def aligned_zeros(size: int) -> Floats:
    """Zeros that start on a cache line, so that no vector load straddles two."""
    buffer = np.zeros(size + 8)
    skip = -buffer.ctypes.data % 64 // 8
    return buffer[skip : skip + size]


@kernel
def _refactorise(matrix: Cholesky, weights: Floats) -> None:
    pattern = matrix.pattern
    for column in range(len(matrix.stale)):
        terms = range(matrix.term_start[column], matrix.term_start[column + 1])
        stale = matrix.stale[column]
        for term in terms:
            row = matrix.term_row[term]
            stale = stale or weights[row] != matrix.factored_weights[row]
        if not stale:
            continue
        first, end = pattern.column_start[column], pattern.column_start[column + 1]
        for place in range(np.uintp(16 * first), np.uintp(16 * end)):
            matrix.factor[place] = matrix.stiffness[place]
        for term in terms:
            weight = weights[matrix.term_row[term]]
            matrix.factor[matrix.term_place[term]] += weight * matrix.term_value[term]
        cholesky.eliminate_column(pattern, matrix.factor, matrix.slot, column)
        matrix.stale[column] = False
        if end > first + 1:  # its parent in the elimination tree passes the change on
            matrix.stale[pattern.block_row[first + 1]] = True
    for row in range(len(weights)):
        matrix.factored_weights[row] = weights[row]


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
    stiffness = matrix.stiffness.copy()
    diagonal = np.arange(4 * len(matrix.stale))
    stiffness[locate(matrix.pattern, diagonal, diagonal)] += spring
    return with_own_factor(matrix._replace(stiffness=stiffness), len(matrix.factored_weights))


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
