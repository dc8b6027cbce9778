"""Faces of the wall that loads act on, as each node's share of a uniform load."""

import numpy as np

from sfea.base.arrays import Floats, Ints
from sfea.wall.mesh.arrays import WallMesh

LEVEL = 0.06  # mm: nodes this close to a line are on it


def cell_sides(cells: Ints) -> tuple[Ints, Ints]:
    """(sides, 2) nodes, anticlockwise round each cell; and the cell of each side."""
    sides = np.stack([cells, np.roll(cells, -1, axis=1)], axis=2).reshape(-1, 2)
    real = np.flatnonzero(sides[:, 0] != sides[:, 1])  # a triangle repeats a node
    return sides[real], real // 4


def tributary(sides: Ints, position: Floats, low: float = -np.inf, high: float = np.inf) -> Floats:
    """The length that goes to each node, of the part of these sides between `low` and `high`."""
    start, end = position[sides].T
    first, last = start.clip(low, high), end.clip(low, high)
    length, towards_end = np.abs(last - first), ((first + last) / 2 - start) / (end - start)
    shares = np.column_stack([1 - towards_end, towards_end]) * length[:, None]
    return np.bincount(sides.ravel(), shares.ravel(), len(position)).astype(float)


def nearest_bed(mesh: WallMesh, level: float) -> float:
    """The level of the nearest bed joint, or of the top."""
    beds = np.append(mesh.positions[mesh.normals[:, 1] == 1, 1], mesh.size[1])
    return float(beds[np.abs(beds - level).argmin()])


def _level_sides(mesh: WallMesh, level: float) -> tuple[Ints, Ints]:
    """The tops and the undersides of cells that lie at this level."""
    x, y = mesh.nodes.T
    sides, _ = cell_sides(mesh.cells)
    sides = sides[(np.abs(y[sides] - level) < LEVEL).all(axis=1)]
    is_top = x[sides[:, 1]] < x[sides[:, 0]]
    return sides[is_top], sides[~is_top]


def on_course(mesh: WallMesh, level: float, left: float, right: float) -> Floats:
    """Lengths on top of the course below this level, between two places."""
    return tributary(_level_sides(mesh, level)[0], mesh.nodes[:, 0], left, right)


def along_bed(mesh: WallMesh, level: float) -> Floats:
    """Lengths on top of the course below; over an opening, on the underside of its lintel."""
    x, (tops, bottoms) = mesh.nodes[:, 0], _level_sides(mesh, level)
    middle = x[bottoms].mean(axis=1, keepdims=True)
    borne = ((x[tops[:, 1]] < middle) & (middle < x[tops[:, 0]])).any(axis=1)
    return tributary(np.vstack([tops, bottoms[~borne]]), x)


def along_top(mesh: WallMesh) -> Floats:
    """Shares that add up to 1. A sloping top has only its apex."""
    lengths = along_bed(mesh, mesh.size[1])
    if not lengths.any():
        lengths = 1.0 * (mesh.nodes[:, 1] > mesh.size[1] - LEVEL)
    return lengths / lengths.sum()


def on_ends(mesh: WallMesh, low: float, high: float) -> tuple[Floats, Floats]:
    """Lengths of the upright faces at the left and the right end, between two levels."""
    x, y = mesh.nodes.T
    sides, _ = cell_sides(mesh.cells)
    sides = sides[(y[sides].max(axis=1) > low + LEVEL) & (y[sides].min(axis=1) < high - LEVEL)]
    left, right = (
        tributary(sides[(np.abs(x[sides] - end) < LEVEL).all(axis=1)], y, low, high)
        for end in (x[sides].min(initial=np.inf), x[sides].max(initial=-np.inf))
    )
    return left, right
