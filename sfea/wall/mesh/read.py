"""What the groups of a gmsh file mean, and whether its elements can be used."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from sfea.base import limits
from sfea.base.arrays import Floats, Ints
from sfea.base.errors import InputError
from sfea.wall.mesh.arrays import Kind
from sfea.wall.mesh.msh import at, read_groups

SURFACE_GROUPS = ("units", "lintels")
CURVE_GROUPS = {
    "bed_joints": Kind.BED,
    "base": Kind.BASE,
    "top": Kind.TOP,
    "head_joints": Kind.HEAD,
    "unit_cracks": Kind.CRACK,
}


@dataclass(frozen=True)
class Drawing:
    """A mesh as it was drawn, before it is cut along its joints."""

    nodes: Floats
    cells: Ints  # (cells, 4) anticlockwise; a triangle repeats its last node
    lintel: np.ndarray
    curves: dict[Kind, Ints]  # (edges, 2)


def read_drawing(path: Path, has_beam: bool = True) -> Drawing:
    """Without a beam there is no joint on top, whether or not one is drawn."""
    nodes, groups = read_groups(path)
    if not has_beam:
        groups.pop("top", None)
    for name in ("units", "base", "top") if has_beam else ("units", "base"):
        if name not in groups:
            found = ", ".join(groups) or "none"
            raise InputError(
                f'the physical group "{name}" is missing. The groups in the file are: {found}. The '
                f"mesh spans {at(nodes.min(axis=0))} to {at(nodes.max(axis=0))}."
            )
    for name, blocks in groups.items():
        for is_curve in {block.shape[1] == 2 for block in blocks}:
            if name in (SURFACE_GROUPS if is_curve else CURVE_GROUPS):
                wanted = "surfaces" if is_curve else "curves"
                raise InputError(f'the group "{name}" must contain only {wanted}.')
        if name not in SURFACE_GROUPS and name not in CURVE_GROUPS:
            raise InputError(
                f'unknown physical group "{name}" at {at(nodes[blocks[0][0]].mean(axis=0))}. '
                f"The valid names are {', '.join([*SURFACE_GROUPS, *CURVE_GROUPS])}."
            )
    if np.ptp(nodes[:, 2]) > 1e-6 * np.ptp(nodes[:, 0]):
        raise InputError("the mesh must lie in the x-y plane, with y upwards.")
    parts = [(name, block) for name in SURFACE_GROUPS for block in groups.get(name, [])]
    cells = np.vstack([block[:, [0, 1, 2, -1]] for _, block in parts])
    limits.refuse_above(limits.ELEMENTS, len(cells), "elements", "Use a coarser mesh.")
    lintel = np.concatenate([np.full(len(block), name == "lintels") for name, block in parts])
    curves = {kind: np.vstack(groups[n]) for n, kind in CURVE_GROUPS.items() if n in groups}
    return Drawing(nodes[:, :2], _anticlockwise(nodes[:, :2], cells), lintel, curves)


def _anticlockwise(nodes: Floats, cells: Ints) -> Ints:
    """Turn clockwise cells round, as gmsh makes them from a clockwise loop; refuse folded ones."""
    triangle = cells[:, 2] == cells[:, 3]
    # A triangle is walked round once more from its first corner, so that it has no null side.
    corners = nodes[cells]
    after = np.where(triangle[:, None, None], corners[:, [1, 2, 0, 0]], corners[:, [1, 2, 3, 0]])
    before = np.where(triangle[:, None, None], corners[:, [2, 0, 1, 1]], corners[:, [3, 0, 1, 2]])
    ahead, behind = after - corners, before - corners
    turn = ahead[..., 0] * behind[..., 1] - ahead[..., 1] * behind[..., 0]
    least = 1e-9 * (ahead**2).sum(axis=2).max(axis=1, keepdims=True)
    clockwise = (turn < -least).all(axis=1)
    bad = ~(clockwise | (turn > least).all(axis=1))
    if bad.any():
        raise InputError(
            f"the element at {at(corners[bad][0].mean(axis=0))} is inverted or has no area."
        )
    turned = np.where(triangle[:, None], cells[:, [1, 0, 2, 3]], cells[:, ::-1])
    return np.where(clockwise[:, None], turned, cells)
