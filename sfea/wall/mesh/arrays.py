"""The mesh as plain arrays: what the solver, the workers and the result folder see."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from sfea.base.arrays import Floats, Ints

FOOTING, BEAM = -1, -2  # stand in for a node on the far side of the base and top joints


class Kind(IntEnum):
    BED = 0
    BASE = 1
    TOP = 2
    HEAD = 3
    CRACK = 4


@dataclass(frozen=True, eq=False)
class WallMesh:
    """Elastic pieces with nodes of their own, tied by interface points.

    An interface point is a pair of coincident nodes. Its opening is the displacement of the
    second, less that of the first, along the normal; its slip is the same along the normal turned
    clockwise. A joint is a run of points that share one draw of the material properties.
    """

    nodes: Floats  # (nodes, 2) mm, from the bottom left corner of the wall
    cells: Ints  # (cells, 4) anticlockwise; a triangle repeats its last node
    cell_unit: Ints  # (cells,) the unit or lintel that it is part of
    cell_lintel: np.ndarray  # (cells,) bool
    pairs: Ints  # (points, 2) nodes, FOOTING or BEAM
    normals: Floats  # (points, 2) upwards for beds, otherwise to the right
    lengths: Floats  # (points,) tributary length, mm
    point_joint: Ints  # (points,)
    segments: Ints  # (segments, 2) the two points at the ends of each element edge on a joint
    joint_kind: Ints  # (joints,)
    joint_level: Ints  # (joints,) beds at one height share a level, and run left to right; else -1

    @property
    def point_kind(self) -> Ints:
        return self.joint_kind[self.point_joint]

    @property
    def positions(self) -> Floats:
        """(points, 2) mm"""
        return self.nodes[self.pairs.max(axis=1)]

    @property
    def size(self) -> Floats:
        """Length and height, mm."""
        return self.nodes.max(axis=0)

    def __repr__(self) -> str:
        return f"<WallMesh: {len(self.cells)} cells, {len(self.joint_kind)} joints>"
