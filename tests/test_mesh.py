import sys

import meshio
import numpy as np
import pytest
from pytest import approx
from walls import ELASTIC, ROOT, dry, simulate, small

import sfea
from sfea.solver.finite_elements import nodal_areas
from sfea.wall.mesh import build_mesh
from sfea.wall.mesh.arrays import Kind
from sfea.wall.mesh.layout import lay_courses


@pytest.mark.parametrize(("name", "file"), [("I", "wall-1190x1194"), ("V", "wall-1910x1194")])
def test_the_standard_meshes_are_current(name, file, tmp_path):
    sfea.write_mesh(sfea.preset(f"gooch2024-{name}"), tmp_path / "new.msh")
    new, kept = (
        meshio.gmsh.read(tmp_path / "new.msh"),
        meshio.gmsh.read(ROOT / f"meshes/{file}.msh"),
    )
    assert set(kept.field_data) == {
        "units",
        "base",
        "top",
        "bed_joints",
        "head_joints",
        "unit_cracks",
    }
    assert new.points == approx(kept.points, abs=1e-6)
    for kind in ("line", "quad"):
        assert np.array_equal(new.cells_dict[kind], kept.cells_dict[kind])


def test_the_bond_of_the_published_wall():
    courses = lay_courses(sfea.preset("gooch2024-I"))
    assert len(courses) == 14
    assert [block.right for block in courses[0]] == [240, 480, 720, 960, 1190]
    assert [block.right for block in courses[1]] == [120, 360, 600, 840, 1080, 1190]
    assert [block.crack for block in courses[1]] == [None, 240, 480, 720, 960, None]


@pytest.mark.parametrize(
    ("changes", "second_course"),
    [
        ({"wall.bond": "stack"}, [240, 480, 710]),
        ({"wall.overlap": 80}, [80, 320, 560, 710]),
        ({"wall.first_unit": "cut"}, [240, 480, 710]),
        ({"wall.length": 610}, [120, 360, 610]),  # the 10 mm sliver joins its neighbour
    ],
)
def test_other_bonds(changes, second_course):
    assert [block.right for block in lay_courses(small(changes))[1]] == second_course


def test_openings_take_their_area_and_get_an_unbreakable_lintel():
    door, window = (
        {"x": 300, "y": 0, "width": 400, "height": 600},
        {"x": 1200, "y": 340, "width": 333, "height": 430},
    )
    mesh = build_mesh(sfea.preset("gooch2024-V").replace({"wall.openings": [door, window]}))
    area, course = nodal_areas(mesh.nodes[mesh.cells]).sum(axis=1), 1194 / 14
    assert area.sum() == approx(1910 * 1194 - (400 * 7 + 333 * 5) * course)
    assert area[mesh.cell_lintel].sum() == approx((700 + 633) * course)
    assert mesh.lengths[mesh.point_kind == Kind.BASE].sum() == approx(1510)
    assert not np.isin(
        mesh.pairs[mesh.point_kind == Kind.CRACK], mesh.cells[mesh.cell_lintel]
    ).any()


def test_a_finer_mesh_draws_the_same_wall():
    coarse, fine = (simulate(small({"mesh.divisions": [n, n]})) for n in (1, 3))
    assert np.array_equal(coarse.fields["cohesion"], fine.fields["cohesion"], equal_nan=True)
    for wall in (coarse, fine):
        first = wall.mesh.positions[wall.mesh.point_joint == 4]
        assert (first[:, 0].min(), first[:, 0].max(), first[0, 1]) == approx((120, 360, 86))


def draw_two_blocks(path, version=4.1, quads=True, shared=True, leave_out="", gap=0.0):
    """Two 400 x 200 blocks, one on the other, meshed freely as a user might."""
    import gmsh

    gmsh.initialize(readConfigFiles=False, interruptible=False)
    gmsh.option.setNumber("General.Terminal", 0)
    occ = gmsh.model.occ
    blocks = [
        occ.addRectangle(50, 0, 0, 400, 200),
        occ.addRectangle(50, 200 + gap, 0, 400, 200 - gap),
    ]
    if shared:
        occ.removeAllDuplicates()
    occ.synchronize()
    gmsh.model.addPhysicalGroup(2, blocks, name="units")
    for name, y in (("base", 0), ("bed_joints", 200), ("top", 400)):
        curves = gmsh.model.getEntitiesInBoundingBox(0, y - 1, -1, 500, y + 1, 1, 1)
        if name != leave_out:
            gmsh.model.addPhysicalGroup(1, [curves[0][1]], name=name)
    options = {"MeshSizeMax": 50, "RecombineAll": quads, "MshFileVersion": version}
    for name, value in options.items():
        gmsh.option.setNumber(f"Mesh.{name}", value)
    gmsh.model.mesh.generate(2)
    gmsh.write(str(path))
    gmsh.finalize()
    size = {"wall.length": 400, "wall.height": 400, "rig.load_height": 400}
    return dry(size | {"mesh.file": str(path), "unit.density": 0, "unit.poisson_ratio": 0})


@pytest.mark.parametrize("shared", [True, False])
@pytest.mark.parametrize("quads", [True, False])
@pytest.mark.parametrize("version", [2.2, 4.1])
def test_a_users_mesh_passes_the_patch_test_without_gmsh(
    version, quads, shared, tmp_path, monkeypatch
):
    study = draw_two_blocks(tmp_path / "own.msh", version, quads, shared)
    monkeypatch.setitem(sys.modules, "gmsh", None)
    wall = simulate(study.replace(ELASTIC | {"protocol.monotonic": 1e-9}))
    assert wall.mesh.joint_kind.tolist() == [Kind.BASE, Kind.BED, Kind.TOP]
    assert wall.states["end"].normal_stress == approx(-0.5, abs=1e-5)


def test_a_generated_mesh_read_back_gives_the_same_result_and_a_portable_folder(tmp_path):
    sfea.write_mesh(small(), tmp_path / "wall.msh")
    edited = (tmp_path / "wall.msh").read_text().replace("\n", "\r\n")
    (tmp_path / "wall.msh").write_bytes(edited.encode("utf-8-sig"))  # as a Windows editor saves it
    study = small({"mesh.file": str(tmp_path / "wall.msh")})
    first = sfea.run(study, tmp_path / "a", n=1, progress=False)
    (tmp_path / "wall.msh").unlink()
    again = sfea.run(sfea.load_study(tmp_path / "a/study.toml"), tmp_path / "b", progress=False)
    assert first.peaks_kN == again.peaks_kN == [simulate(small()).peak_kN]


@pytest.mark.parametrize(
    ("drawn", "message"),
    [
        ({"leave_out": "top"}, r'group "top" is missing.*\(50, 0\) to \(450, 400\)'),
        ({"gap": 10.0}, r"gap at \(\d+, 200\)"),
        ({"gap": 10.0, "leave_out": "bed_joints"}, r"gap at \(\d+, 2[01]0\)"),
        ({"shared": False, "leave_out": "bed_joints"}, r"units touch at \(\d+, 200\)"),
    ],
)
def test_faults_are_reported_with_their_position(drawn, message, tmp_path):
    with pytest.raises(sfea.InputError, match=message):
        build_mesh(draw_two_blocks(tmp_path / "own.msh", **drawn))


def test_an_inverted_element_a_wrong_scale_and_a_damaged_file(tmp_path):
    path = tmp_path / "wall.msh"
    sfea.write_mesh(small(), path)
    study, mesh = small({"mesh.file": str(path)}), meshio.gmsh.read(path)
    mesh.points /= 1000
    meshio.gmsh.write(path, mesh, "2.2", binary=False)
    with pytest.raises(sfea.InputError, match="must be in mm"):
        build_mesh(study)
    mesh.points *= 1000
    mesh.points[np.linalg.norm(mesh.points - [60, 43, 0], axis=1).argmin(), 0] += 100
    meshio.gmsh.write(path, mesh, "2.2", binary=False)
    with pytest.raises(sfea.InputError, match=r"element at \(115, 21.5\) is inverted"):
        build_mesh(study)
    path.write_text(path.read_text()[:2000])
    with pytest.raises(sfea.InputError, match="not a readable gmsh mesh"):
        build_mesh(study)


def test_without_gmsh_the_message_says_what_to_install(cli, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "gmsh", None)
    status, _, errors = cli("run", "gooch2024-I", "--out", tmp_path / "out")
    assert status == 3
    assert "apt-get install libglu1-mesa" in errors
