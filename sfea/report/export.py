"""A realisation as files for other programs: CSV, VTU, and a VTU series for ParaView."""

from pathlib import Path
from xml.etree import ElementTree

import numpy as np

from sfea.base.files import PathLike, check_suffix, replacing
from sfea.tables import write_table
from sfea.wall.replay import load_path, state_at
from sfea.wall.response.realisation import CrackState, Realisation, Stage

_ON_JOINTS = {
    "crack_width_mm": "crack_width",
    "opening_mm": "opening",
    "slip_mm": "slip",
    "normal_stress_MPa": "normal_stress",
    "shear_stress_MPa": "shear_stress",
    "bond_left": "bond_left",
    "crushing": "crushing",
}


def export(
    realisation: Realisation, out: PathLike, *, at: Stage = "end", frames: int = 120
) -> None:
    """Write the curve or the cracked wall of one realisation to a file for other programs.

    Args:
        realisation: One sampled wall, for example from `Results.weakest`.
        out: The path of the file to write. A .csv file receives the force-displacement curve. A
            .vtu file receives the cracked wall at one load stage. A .pvd file receives a series of
            .vtu files along the load path, for ParaView.
        at: The load stage of a .vtu file: "peak", "ultimate" or "end". A façade also has
            "peak_pull", "peak_push" and "first_failure".
        frames: The largest number of states in a .pvd series.

    Raises:
        InputError: If `out` has another suffix.

    Examples:
        >>> import sfea
        >>> from pathlib import Path
        >>> wall = sfea.WallModel(sfea.preset("gooch2024-V")).realisation(0)
        >>> sfea.export(wall, "curve.csv")
        >>> Path("curve.csv").read_text(encoding="utf-8-sig").splitlines()[0]
        'displacement_mm,force_kN'
    """
    path = Path(out)
    match check_suffix(path, ".csv", ".vtu", ".pvd"):
        case ".csv":
            rows = zip(realisation.displacement_mm, realisation.force_kN, strict=True)
            write_table(path, ("displacement_mm", "force_kN"), rows)
        case ".vtu":
            _write_vtu(*state_at(realisation, at), path)
        case ".pvd":
            index = ElementTree.Element("VTKFile", type="Collection", version="0.1")
            collection = ElementTree.SubElement(index, "Collection")
            realisation, states = load_path(realisation, frames)
            if realisation.solved_again:
                index.insert(0, ElementTree.Comment(realisation.solved_again))
            for step, state in states.items():
                name = f"{path.stem}_steps/{step:06d}.vtu"
                _write_vtu(realisation, state, path.parent / name)
                ElementTree.SubElement(collection, "DataSet", timestep=str(step), file=name)
            with replacing(path) as scratch:
                ElementTree.ElementTree(index).write(scratch, "utf-8", xml_declaration=True)


def _write_vtu(realisation: Realisation, state: CrackState, path: Path) -> None:
    """Units as faces and joints as lines. A joint's values are NaN on the units, and conversely."""
    import meshio

    mesh = realisation.mesh
    triangle = mesh.cells[:, 2] == mesh.cells[:, 3]
    faces = [("quad", ~triangle, 4), ("triangle", triangle, 3)]
    faces = [face for face in faces if face[1].any()]
    cells = [(kind, mesh.cells[chosen, :corners]) for kind, chosen, corners in faces]
    cells.append(("line", mesh.pairs.max(axis=1)[mesh.segments]))
    on_points = {name: getattr(state, field) for name, field in _ON_JOINTS.items()}
    on_points |= {name: values[mesh.point_joint] for name, values in realisation.fields.items()}
    on_points["joint_kind"] = mesh.point_kind
    blank = [np.full(chosen.sum(), np.nan) for _, chosen, _ in faces]
    data = {
        name: [*blank, values[mesh.segments].mean(axis=1)] for name, values in on_points.items()
    }
    units = [mesh.cell_unit[chosen].astype(float) for _, chosen, _ in faces]
    data["unit"] = [*units, np.full(len(mesh.segments), np.nan)]
    in_space = ((0, 0), (0, 1))
    moved = {"displacement_mm": np.pad(state.node_displacement, in_space)}
    with replacing(path) as scratch:
        meshio.vtu.write(scratch, meshio.Mesh(np.pad(mesh.nodes, in_space), cells, moved, data))
