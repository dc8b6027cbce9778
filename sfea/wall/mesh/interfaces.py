"""Cutting a drawn mesh along its joints, and tying the pieces with interface points."""

import numpy as np

from sfea.base.arrays import Floats, Ints
from sfea.base.errors import InputError
from sfea.wall.mesh.arrays import BEAM, FOOTING, Kind, WallMesh
from sfea.wall.mesh.edges import UNNAMED, Edges, components, find_edges
from sfea.wall.mesh.msh import at
from sfea.wall.mesh.read import Drawing


def cut_along_joints(drawing: Drawing) -> WallMesh:
    edges = find_edges(drawing)
    piece = _connected(edges, edges.kind == UNNAMED)
    unit = _connected(edges, np.isin(edges.kind, (UNNAMED, Kind.CRACK)))
    _check_connections(drawing, edges, piece, unit)

    # Each piece gets its own copy of the nodes that it uses.
    count = len(drawing.nodes)
    copies, cells = np.unique(piece[:, None] * count + edges.cells, return_inverse=True)
    nodes = drawing.nodes[copies % count]
    origin = nodes.min(axis=0)

    named = edges.kind != UNNAMED
    ends, kind = edges.ends[named], edges.kind[named]
    span = drawing.nodes[ends[:, 1]] - drawing.nodes[ends[:, 0]]
    length = np.linalg.norm(span, axis=1)
    outward = np.column_stack([span[:, 1], -span[:, 0]]) / length[:, None]
    flip = np.where(kind <= Kind.TOP, outward[:, 1], outward[:, 0]) < 0
    normal = np.where(flip[:, None], -outward, outward).round(9) + 0.0
    sides = np.column_stack([edges.inner[named], edges.outer[named]])
    sides = np.where(flip[:, None], sides[:, ::-1], sides)  # the cell behind, the cell ahead
    middle = drawing.nodes[ends].mean(axis=1)
    upside_down = ((kind == Kind.BASE) & ~flip) | ((kind == Kind.TOP) & flip)
    if upside_down.any():
        raise InputError(
            f'at {at(middle[upside_down][0])}, a group is on the wrong side of the wall. "base" '
            'must lie under the wall, and "top" must lie on top of the wall.'
        )

    joint, joint_kind, joint_level = _group_into_joints(kind, unit[sides], middle - origin, length)
    own = np.searchsorted(copies, piece[sides][:, None, :] * count + ends[:, :, None])
    pairs = np.where(sides[:, None, :] < 0, [FOOTING, BEAM], own).reshape(-1, 2)
    # Neighbouring edges of one straight joint share the point between them.
    identity = np.column_stack([joint.repeat(2), pairs, (1e4 * normal).round().repeat(2, axis=0)])
    _, first, point = np.unique(identity, axis=0, return_index=True, return_inverse=True)
    return WallMesh(
        nodes=nodes - origin,
        cells=cells.reshape(-1, 4),
        cell_unit=unit,
        cell_lintel=drawing.lintel,
        pairs=pairs[first],
        normals=normal[first // 2],
        lengths=np.bincount(point.ravel(), length.repeat(2) / 2).astype(float),
        point_joint=joint[first // 2],
        segments=point.reshape(-1, 2),
        joint_kind=joint_kind,
        joint_level=joint_level,
    )


def _connected(edges: Edges, through: np.ndarray) -> Ints:
    """Label the cells that hang together through these edges."""
    inside = through & (edges.outer >= 0)
    return components(len(edges.cells), edges.inner[inside], edges.outer[inside])


def _check_connections(drawing: Drawing, edges: Edges, piece: Ints, unit: Ints) -> None:
    inside = edges.outer >= 0
    mortar = np.isin(edges.kind, (Kind.BED, Kind.HEAD))
    dead_end = (mortar & (unit[edges.inner] == unit[edges.outer])) | (
        (edges.kind == Kind.CRACK) & (piece[edges.inner] == piece[edges.outer])
    )
    if dead_end.any():
        position = drawing.nodes[edges.ends[dead_end][0]].mean(axis=0)
        raise InputError(
            f"the joint at {at(position)} has the same unit on both sides. A joint nearby is "
            "missing from its physical group."
        )
    body = _connected(edges, inside)
    loose = ~np.isin(body, body[edges.inner[edges.kind == Kind.BASE]])
    if loose.any():
        position = drawing.nodes[edges.cells[loose][0]].mean(axis=0)
        raise InputError(f'gap: nothing connects the element at {at(position)} to "base".')


def _group_into_joints(
    kind: Ints, units: Ints, middle: Floats, length: Floats
) -> tuple[Ints, Ints, Ints]:
    """The joint of each edge, and each joint's kind and level.

    A bed joint belongs to the unit that sits on it, and a head joint to the two units beside it.
    Joints are ordered by position, so a finer mesh of one wall draws the same properties.
    """
    bed = kind <= Kind.TOP
    behind = np.where(bed & (kind != Kind.TOP), -1, units[:, 0])
    ahead = np.where(kind == Kind.TOP, -1, units[:, 1])
    identity = np.column_stack([kind, behind, ahead])
    _, first, joint = np.unique(identity, axis=0, return_index=True, return_inverse=True)
    joint = joint.ravel()
    x, y = (np.bincount(joint, length * c) / np.bincount(joint, length) for c in middle.T)
    y = (y + 1e-4).round(1)  # the offset keeps rounding noise from splitting a level at x.x5
    order = np.lexsort((x, y, np.maximum(kind[first], Kind.TOP)))
    is_bed = bed[first][order]
    level = np.full(len(order), -1)
    level[is_bed] = np.unique(y[order][is_bed], return_inverse=True)[1]
    return np.argsort(order)[joint], kind[first][order], level
