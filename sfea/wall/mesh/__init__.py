"""Bond layout -> gmsh -> meshio -> plain arrays of units and joints."""

import shutil
import tempfile
from pathlib import Path

import numpy as np

from sfea.base import limits
from sfea.base.errors import InputError
from sfea.base.files import PathLike, check_suffix, replacing
from sfea.study.model import Study
from sfea.wall.mesh.arrays import WallMesh
from sfea.wall.mesh.generate import generate
from sfea.wall.mesh.interfaces import cut_along_joints
from sfea.wall.mesh.read import read_drawing


def write_mesh(study: Study, out: PathLike) -> None:
    """Write the study's gmsh mesh, with its named groups.

    Args:
        study: The wall.
        out: A .msh file.

    Raises:
        InputError: If the wall cannot be built.
        MissingLibraryError: If gmsh cannot be loaded.
    """
    check_suffix(out, ".msh")
    with replacing(out) as scratch:
        if study.mesh.file is None:
            generate(study, scratch)
        else:
            build_mesh(study)
            shutil.copyfile(study.mesh.file, scratch)


def build_mesh(study: Study) -> WallMesh:
    """The study's mesh. A generated one takes the same road as a user's file."""
    has_beam = study.rig.top != "free"
    if study.mesh.file is None:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / "wall.msh"
            generate(study, path)
            return cut_along_joints(read_drawing(path, has_beam))
    try:
        drawing = read_drawing(Path(study.mesh.file), has_beam)
        length, height = np.ptp(drawing.nodes[drawing.cells.ravel()], axis=0)
        if not np.allclose((length, height), (study.wall.length, study.wall.height), rtol=0.002):
            raise InputError(
                f"the mesh measures {length:g} x {height:g}, but wall.length and wall.height say "
                f"{study.wall.length:g} x {study.wall.height:g}. Both must be in mm."
            )
        mesh = cut_along_joints(drawing)
        limits.refuse_above(limits.UNITS, mesh.cell_unit.max() + 1, "units", "Model less wall.")
    except InputError as error:
        cause = str(error).removeprefix(f"{study.mesh.file}: ")
        raise InputError(f"mesh.file {study.mesh.file}: {cause}") from None
    return mesh
