"""Loads that follow the tractions: a moment on each piece, put back on it as a couple.

The sleeping points count with the tractions that they had when the base was last found.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from sfea.distributions import Floats, Ints
from sfea.solver.algebra import reach
from sfea.solver.compiler import inline_kernel, kernel


@dataclass(frozen=True)
class SecondOrder:
    """A term is the moment of one traction on one piece."""

    piece: Ints  # of each term
    traction: Ints
    levers: sparse.csr_array  # unknowns -> each term's arm x area, mm3
    spread: sparse.csr_array  # (pieces, unknowns): the forces of a unit couple, 1/mm

    def reordered(self, reorder: sparse.csr_array) -> "SecondOrder":
        """With the solver's unknowns, and the terms point by point."""
        order = np.argsort(self.traction, kind="stable")
        levers, spread = (sparse.csr_array(m @ reorder) for m in (self.levers[order], self.spread))
        return SecondOrder(self.piece[order], self.traction[order], levers, spread)


class Couples(NamedTuple):
    term_start: np.ndarray  # of each point, into the next four
    piece: np.ndarray
    traction: np.ndarray
    lever: Floats
    in_base: Floats  # the traction that the base has
    share_start: np.ndarray  # of each piece, into the next two
    unknown: np.ndarray
    share: Floats
    moment: Floats  # on each piece; zero between uses
    is_touched: np.ndarray  # by a point that is awake


def couples_of(second_order: SecondOrder | None, points: int) -> Couples:
    none = sparse.csr_array((1, 1))
    given = second_order or SecondOrder(np.empty(0, int), np.empty(0, int), none, none)
    start, spread = np.searchsorted(given.traction, 2 * np.arange(points + 1)), given.spread
    terms, pieces = len(given.piece), spread.shape[0]
    return Couples(
        term_start=start.astype(np.uint32),
        piece=given.piece.astype(np.uint32),
        traction=given.traction.astype(np.uint32),
        lever=np.zeros(terms),
        in_base=np.zeros(terms),
        share_start=spread.indptr.astype(np.uint32),
        unknown=spread.indices.astype(np.uint32),
        share=spread.data,
        moment=np.zeros(pieces),
        is_touched=np.zeros(pieces, bool),
    )


@kernel
def add_all(couples: Couples, traction: Floats, load: Floats) -> None:
    for term in range(len(couples.lever)):
        couples.in_base[term] = traction[couples.traction[term]]
        couples.moment[couples.piece[term]] += couples.lever[term] * couples.in_base[term]
    _spread(couples, load)


@kernel
def add_changes(couples: Couples, points: np.ndarray, traction: Floats, load: Floats) -> None:
    if len(couples.lever):
        for p in points:
            for term in range(couples.term_start[p], couples.term_start[np.uintp(p + 1)]):
                change = traction[couples.traction[term]] - couples.in_base[term]
                couples.moment[couples.piece[term]] += couples.lever[term] * change
        _spread(couples, load)


@kernel
def _spread(couples: Couples, load: Floats) -> None:
    for piece in range(len(couples.moment)):
        moment = couples.moment[piece]
        if moment != 0:
            for entry in range(couples.share_start[piece], couples.share_start[piece + 1]):
                load[couples.unknown[entry]] += couples.share[entry] * moment
            couples.moment[piece] = 0.0


@kernel
def clear(couples: Couples) -> None:
    for piece in range(len(couples.is_touched)):
        couples.is_touched[piece] = False


@inline_kernel
def include(couples: Couples, reached: reach.Reach, point: Any) -> None:
    """The pieces that a point acts on come within reach."""
    for term in range(couples.term_start[point], couples.term_start[np.uintp(point + 1)]):
        piece = couples.piece[term]
        if not couples.is_touched[piece]:
            couples.is_touched[piece] = True
            for entry in range(couples.share_start[piece], couples.share_start[piece + 1]):
                reach.include(reached, couples.unknown[entry])
