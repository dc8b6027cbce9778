"""Meshing the bond with gmsh."""

import math
import pickle
import subprocess
import sys
import threading
from collections import defaultdict
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from sfea.base import limits
from sfea.base.errors import MissingLibraryError, SfeaError
from sfea.study.model import Study
from sfea.wall.mesh.blocks import block_courses, block_size
from sfea.wall.mesh.layout import Block, grid_lines, lay_courses

GMSH_LIBRARIES = (
    "libglu1-mesa libgl1 libxrender1 libxcursor1 libxfixes3 libxext6 libxft2 libfontconfig1 "
    "libxinerama1 libx11-6 libgomp1"
)
_OPTIONS = {"General.Terminal": 0, "Geometry.AutoCoherence": 0, "Mesh.MshFileVersion": 2.2}
_ONE_AT_A_TIME = threading.Lock()  # gmsh keeps global state


def generate(study: Study, path: Path) -> None:
    """Write the wall's mesh, with the groups that `read_drawing` expects."""
    courses = lay_courses(study)
    lines = grid_lines(study, courses)
    along, up = study.mesh.divisions
    size = block_size(study) * study.unit_pitch / 2 / along
    # The allowance keeps a half unit that took in a sliver from gaining a column.
    columns = [max(1, math.ceil(width / size - 0.26)) for width in np.diff(lines)]
    elements = sum(columns) * up * len(courses)
    limits.refuse_above(
        limits.ELEMENTS, elements, "mesh.divisions, elements", "Use fewer divisions."
    )
    beds = (0, *(group.stop for group in block_courses(study)))
    bond = (courses, lines, columns, up, [study.wall.height * bed / study.courses for bed in beds])
    with _ONE_AT_A_TIME:
        if not _gmsh().isInitialized():
            _write(bond, path)
            return
    # The caller is using gmsh, whose options and length scale are global: only a process of our
    # own neither sees nor changes them.
    script = (
        "import pickle, sys; sys.path[:] = pickle.load(sys.stdin.buffer); "
        f"from {__name__} import _write; _write(*pickle.load(sys.stdin.buffer))"
    )
    message = pickle.dumps(sys.path) + pickle.dumps((bond, path))
    done = subprocess.run([sys.executable, "-c", script], input=message, capture_output=True)
    if done.returncode:
        raise SfeaError(f"gmsh failed: {done.stderr.decode(errors='replace')[-300:]}")


def _write(bond: tuple[Any, ...], path: Path) -> None:
    gmsh = _gmsh()
    # The defaults would read the user's settings and take over Ctrl-C for good.
    gmsh.initialize(readConfigFiles=False, interruptible=False)
    try:
        for name, value in _OPTIONS.items():
            gmsh.option.setNumber(name, value)
        groups = _draw(gmsh.model.geo, *bond)
        gmsh.model.geo.synchronize()
        for (dimension, name), tags in sorted(groups.items()):
            gmsh.model.addPhysicalGroup(dimension, tags, name=name)
        gmsh.model.mesh.generate(2)
        gmsh.write(str(path))
    finally:
        gmsh.finalize()


def _draw(
    geo: Any,
    courses: list[list[Block]],
    lines: np.ndarray,
    columns: list[int],
    up: int,
    beds: list[float],
) -> dict[tuple[int, str], list[int]]:
    """Draw a transfinite rectangle for each course and grid interval; return the groups."""

    @cache
    def point(i: int, level: int) -> int:
        return geo.addPoint(lines[i], beds[level], 0)

    @cache
    def curve(i: int, level: int, vertical: bool) -> int:
        end = point(i, level + 1) if vertical else point(i + 1, level)
        tag = geo.addLine(point(i, level), end)
        geo.mesh.setTransfiniteCurve(tag, 1 + (up if vertical else columns[i]))
        return tag

    def line_at(x: float) -> int:
        return int(np.abs(lines - x).argmin())

    groups: dict[tuple[int, str], list[int]] = defaultdict(list)
    filled: dict[tuple[int, int], Block] = {}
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
                filled[i, level] = block
                if level == 0:
                    groups[1, "base"].append(below)
                elif (under := filled.get((i, level - 1))) and not (
                    block.continues and under.lintel
                ):
                    groups[1, "bed_joints"].append(below)
                if level == len(courses) - 1:
                    groups[1, "top"].append(above)
    return groups


def _gmsh() -> Any:
    try:
        import gmsh
    except (ImportError, OSError) as error:
        raise MissingLibraryError(
            f"gmsh cannot be loaded ({error}). On Debian or Ubuntu, install its libraries with: "
            f"sudo apt-get install {GMSH_LIBRARIES}. If you do not have root access, run `sfea "
            "mesh` on another machine, and set mesh.file to the mesh that it writes."
        ) from None
    return gmsh
