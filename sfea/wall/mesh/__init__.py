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
    """Write the mesh of a study to a gmsh file, with its named physical groups.

    Args:
        study: The study of the wall.
        out: The .msh file to write.

    Raises:
        InputError: If the wall cannot be built from the study.
        MissingLibraryError: If gmsh cannot be loaded.

    Examples:
        Write a mesh, and then use the file as the mesh of a study.

        >>> import sfea
        >>> study = sfea.preset("gooch2024-V")
        >>> sfea.write_mesh(study, "wall.msh")
        >>> sfea.load_study("gooch2024-V", {"mesh.file": "wall.msh"}).mesh.file
        '...wall.msh'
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
                f"the mesh measures {length:g} x {height:g}, but wall.length and wall.height are "
                f"{study.wall.length:g} x {study.wall.height:g}. The sizes must agree, and both "
                "must be in mm."
            )
        mesh = cut_along_joints(drawing)
        limits.refuse_above(
            limits.UNITS, mesh.cell_unit.max() + 1, "units", "Model a smaller part of the wall."
        )
    except InputError as error:
        cause = str(error).removeprefix(f"{study.mesh.file}: ")
        raise InputError(f"mesh.file {study.mesh.file}: {cause}") from None
    return mesh
