"""Which cells meet along which edges, and whether they fit together."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from sfea.base.arrays import Floats, Ints
from sfea.base.errors import InputError
from sfea.wall.mesh.arrays import Kind, WallMesh
from sfea.wall.mesh.faces import cell_sides
from sfea.wall.mesh.msh import at
from sfea.wall.mesh.read import CURVE_GROUPS, Drawing

UNNAMED = -1
WIDEST_GAP = 25.0  # mm: a slit narrower than this is a joint drawn by mistake, not an opening


@dataclass(frozen=True)
class Edges:
    """Every edge once. Coincident nodes count as one, so units may share nodes or not."""

    cells: Ints  # (cells, 4) in terms of the merged nodes
    ends: Ints  # (edges, 2) anticlockwise round the inner cell
    inner: Ints
    outer: Ints  # -1 on the boundary
    kind: Ints  # a Kind, or UNNAMED


def components(count: int, first: Ints, second: Ints) -> Ints:
    graph = sparse.coo_array((np.ones(len(first)), (first, second)), shape=(count, count))
    return connected_components(graph, directed=False)[1].astype(np.int64)


def pieces_of(mesh: WallMesh) -> Ints:
    """The elastic piece that each node belongs to: a lintel, a unit, or half of one."""
    return components(len(mesh.nodes), mesh.cells[:, [0, 0, 0]].ravel(), mesh.cells[:, 1:].ravel())


def find_edges(drawing: Drawing) -> Edges:
    nodes = drawing.nodes
    twins = KDTree(nodes).query_pairs(1e-6 * np.ptp(nodes, axis=0).max(), output_type="ndarray")
    place = components(len(nodes), twins[:, 0], twins[:, 1])
    merged = np.unique(place, return_index=True)[1][place]

    def key(ends: Ints) -> Ints:
        return ends.min(axis=1) * len(nodes) + ends.max(axis=1)

    drawn, owner = cell_sides(drawing.cells)
    order = np.argsort(key(merged[drawn]), kind="stable")
    drawn, owner = drawn[order], owner[order]
    keys, first, uses = np.unique(key(merged[drawn]), return_index=True, return_counts=True)
    last = first + uses - 1
    ends = merged[drawn[first]]

    def refuse(bad: np.ndarray, message: str, edges: Ints = ends) -> None:
        if bad.any():
            raise InputError(message.format(at(nodes[edges[bad][0]].mean(axis=0))))

    # Cells on opposite sides of an edge walk along it in opposite directions.
    same_way = (uses == 2) & (merged[drawn[last, 0]] == ends[:, 0])
    refuse(
        (uses > 2) | same_way,
        "elements overlap at {}. One of the elements is inverted, or is drawn twice.",
    )
    kind = np.full(len(keys), UNNAMED)
    for name, joint_kind in CURVE_GROUPS.items():
        curve = merged[drawing.curves.get(joint_kind, np.empty((0, 2), np.int64))]
        index = np.searchsorted(keys, key(curve)).clip(max=len(keys) - 1)
        refuse(keys[index] != key(curve), f'"{name}" at {{}} is not an edge of any unit.', curve)
        refuse(kind[index] != UNNAMED, f'the edge at {{}} is in "{name}" and another group.', curve)
        kind[index] = joint_kind
    on_rig = np.isin(kind, (Kind.BASE, Kind.TOP))
    refuse(on_rig & (uses == 2), '"base" or "top" runs inside the wall at {}.')
    refuse(
        (kind != UNNAMED) & ~on_rig & (uses == 1),
        "gap at {}: this joint has a unit on one side only, or the nodes on its two sides do not "
        "match.",
    )
    refuse(
        (kind == UNNAMED) & (uses == 2) & (key(drawn[first]) != key(drawn[last])),
        'units touch at {}, but the edge is not in "bed_joints", "head_joints" or "unit_cracks".',
    )
    free = ends[(kind == UNNAMED) & (uses == 1)]
    refuse(
        _facing(nodes[free]),
        "gap at {}: enlarge the units until they touch, with matching nodes on both sides.",
        free,
    )
    return Edges(
        merged[drawing.cells], ends, owner[first], np.where(uses == 2, owner[last], -1), kind
    )


def _facing(edges: Floats) -> np.ndarray:
    """Which free edges have another one just in front of them."""
    middle, span = edges.mean(axis=1), edges[:, 1] - edges[:, 0]
    length = np.linalg.norm(span, axis=1)
    along = span / length[:, None]
    near = KDTree(middle).query_pairs(length.max(initial=0) + WIDEST_GAP, output_type="ndarray")
    one, other = np.vstack([near, near[:, ::-1]]).T
    offset = middle[other] - middle[one]
    ahead = offset[:, 0] * along[one, 1] - offset[:, 1] * along[one, 0]
    facing = (
        ((along[one] * along[other]).sum(axis=1) < -0.95)
        & (np.abs((offset * along[one]).sum(axis=1)) < 0.51 * length[one])
        & (ahead > -1e-3 * length[one])
        & (ahead < WIDEST_GAP)
    )
    return np.isin(np.arange(len(edges)), one[facing])
