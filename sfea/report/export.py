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
    """Write a realisation for other programs.

    Args:
        realisation: One sampled wall, as from `Results.weakest`.
        out: A .csv file, for its curve; .vtu, for the cracked wall; or .pvd, for a series of those.
        at: The load stage: "peak", "ultimate" or "end"; for a façade also "peak_pull", "peak_push"
            or "first_failure".
        frames: How many states in a series, at most.

    Raises:
        InputError: For another suffix.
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
