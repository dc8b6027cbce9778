"""Meshing the bond with gmsh."""

import math
import threading
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from sfea import limits
from sfea.errors import MissingLibraryError
from sfea.mesh.layout import Block, grid_lines, lay_courses
from sfea.study.model import Study

GMSH_LIBRARIES = (
    "libglu1-mesa libgl1 libxrender1 libxcursor1 libxfixes3 libxext6 libxft2 libfontconfig1 "
    "libxinerama1 libx11-6 libgomp1"
)
_ONE_AT_A_TIME = threading.Lock()  # gmsh keeps global state


def generate(study: Study, path: Path) -> None:
    """Write the wall's mesh, with the groups that `read_mesh` expects."""
    courses = lay_courses(study)
    lines = grid_lines(courses)
    along, up = study.mesh.divisions
    size = study.unit_pitch / 2 / along
    # The allowance keeps a half unit that took in a sliver from gaining a column.
    columns = [max(1, math.ceil(width / size - 0.26)) for width in np.diff(lines)]
    elements = sum(columns) * up * len(courses)
    limits.refuse_above(limits.ELEMENTS, elements, "mesh.divisions, elements", "Use fewer.")
    with _ONE_AT_A_TIME, _empty_model() as gmsh:
        groups = _draw(gmsh.model.geo, courses, lines, columns, up, study.wall.height)
        gmsh.model.geo.synchronize()
        for (dimension, name), tags in sorted(groups.items()):
            gmsh.model.addPhysicalGroup(dimension, tags, name=name)
        gmsh.model.mesh.generate(2)
        gmsh.write(str(path))


def _draw(
    geo: Any, courses: list[list[Block]], lines: np.ndarray, columns: list[int], up: int, top: float
) -> dict[tuple[int, str], list[int]]:
    """Draw a transfinite rectangle for each course and grid interval; return the groups."""

    @cache
    def point(i: int, level: int) -> int:
        return geo.addPoint(lines[i], top * level / len(courses), 0)

    @cache
    def curve(i: int, level: int, vertical: bool) -> int:
        end = point(i, level + 1) if vertical else point(i + 1, level)
        tag = geo.addLine(point(i, level), end)
        geo.mesh.setTransfiniteCurve(tag, 1 + (up if vertical else columns[i]))
        return tag

    def line_at(x: float) -> int:
        return int(np.abs(lines - x).argmin())

    groups: dict[tuple[int, str], list[int]] = defaultdict(list)
    filled: set[tuple[int, int]] = set()
    for level, course in enumerate(courses):
        for block in course:
            first, last = line_at(block.left), line_at(block.right)
            if (first - 1, level) in filled:
                groups[1, "head_joints"].append(curve(first, level, True))
            if block.crack is not None:
                groups[1, "unit_cracks"].append(curve(line_at(block.crack), level, True))
            for i in range(first, last):
                below, above = curve(i, level, False), curve(i, level + 1, False)
                loop = [below, curve(i + 1, level, True), -above, -curve(i, level, True)]
                surface = geo.addPlaneSurface([geo.addCurveLoop(loop)])
                geo.mesh.setTransfiniteSurface(surface)
                geo.mesh.setRecombine(2, surface)
                groups[2, "lintels" if block.lintel else "units"].append(surface)
                filled.add((i, level))
                if level == 0:
                    groups[1, "base"].append(below)
                elif (i, level - 1) in filled:
                    groups[1, "bed_joints"].append(below)
                if level == len(courses) - 1:
                    groups[1, "top"].append(above)
    return groups


@contextmanager
def _empty_model() -> Iterator[Any]:
    """A gmsh model of our own, which leaves a script's own use of gmsh as it was."""
    try:
        import gmsh
    except (ImportError, OSError) as error:
        raise MissingLibraryError(
            f"gmsh cannot be loaded ({error}). On Debian or Ubuntu: sudo apt-get install "
            f"{GMSH_LIBRARIES}. Without root, run `sfea mesh` on another machine and set mesh.file."
        ) from None
    borrowed = gmsh.isInitialized()
    if not borrowed:
        # The defaults would read the user's settings and take over Ctrl-C for good.
        gmsh.initialize(readConfigFiles=False, interruptible=False)
    options = {
        "General.Terminal": 0,
        "Geometry.AutoCoherence": 0,
        "Mesh.MshFileVersion": 2.2,
        "Mesh.ElementOrder": 1,
        "Mesh.Binary": 0,
        "Mesh.SaveAll": 0,
    }
    before = {name: gmsh.option.getNumber(name) for name in options}
    current = gmsh.model.getCurrent()
    for name, value in options.items():
        gmsh.option.setNumber(name, value)
    gmsh.model.add("sfea")
    try:
        yield gmsh
    finally:
        if borrowed:
            gmsh.model.remove()
            gmsh.model.setCurrent(current)
            for name, value in before.items():
                gmsh.option.setNumber(name, value)
        else:
            gmsh.finalize()
