import subprocess
import sys
import tomllib

import pytest
from walls import simulate, small

import sfea
from sfea.study.presets import PRESETS, preset_text

OPENING = "{x=300,y=300,width=400,height=400}"


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ("wall.lenght=1000", "wall.lenght: unknown key. Did you mean wall.length?"),
        ("wall.precompression=1", "Did you mean rig.precompression?"),
        ("joint.cohesion.coov=1", "Did you mean joint.cohesion.cov?"),
        ("wall.height=-5", "wall.height: must be from 100"),
        ("wall.length=1.19", "Is it in metres?"),
        ("wall.length=true", "wall.length: must be a valid number"),
        ("unit.elastic_modulus=26.3", "unit.elastic_modulus"),
        ("joint.friction=37", "not an angle"),
        ("rig.precompression=7", "rig.precompression: 7 MPa would crush"),
        ("rig.precompression=nan", "rig.precompression"),
        ("joint.cohesion.mean=nan", "joint.cohesion.mean"),
        ("joint.cohesion.cov=38", "not per cent"),
        ("joint.mortar_modulus=30000", "joint.mortar_modulus"),
        ("joint.compressive_strength=none", "joint.compressive_strength: is required. Use inf"),
        ("joint.normal_stiffness=60", "both normal_stiffness and shear_stiffness"),
        ("joint.dilatancy=0.7", "joint.dilatancy"),
        (
            "joint.cohesion.cov=2 correlation.bond_with_cohesion=0.95",
            "bond_with_cohesion: a correlation of 0.95 is not possible",
        ),
        ("correlation.bond_along_course=-0.95", "correlation.bond_along_course"),
        ("rig.rotational_stiffness=1e12", "rig.rotational_stiffness: has no effect"),
        ("protocol.amplitudes=[2,1]", "protocol.amplitudes"),
        ("protocol.amplitudes=[]", "protocol.amplitudes"),
        ("protocol.stop_at_drop=true", "protocol.stop_at_drop"),
        ("protocol.monotonic=900", "protocol: 900 mm"),
        ("format_version=2", "Upgrade sfea"),
        (f"wall.openings=[{OPENING},{OPENING}]", "wall.openings[1]: overlaps"),
        ("wall.openings=[{x=900,y=0,width=400,height=400}]", "wall.openings[0]"),
        ("wall.length=100000 wall.height=100000", "wall, units"),
        ("mesh.divisions=[100,100]", "mesh.divisions, elements"),
        ("solver.step_factor=0.001 protocol.cycles=1000", "protocol, steps"),
        ("monte_carlo.realisations=1000000000", "monte_carlo.realisations"),
    ],
)
def test_bad_input_is_refused_before_any_solving(settings, message, cli, tmp_path):
    flags = [part for setting in settings.split() for part in ("--set", setting)]
    status, output, errors = cli("run", "gooch2024-I", "--out", tmp_path / "out", *flags)
    assert (status, output, errors.count("\n")) == (2, "", 1)
    assert message in errors
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("name", PRESETS)
def test_init_writes_a_study_that_survives_saving_in_full(name, cli, tmp_path):
    assert cli("init", name, tmp_path / "a.toml")[0] == 0
    study = sfea.load_study(tmp_path / "a.toml")
    assert study == sfea.preset(name)
    sfea.save_study(study, tmp_path / "b.toml")
    assert sfea.load_study(tmp_path / "b.toml").as_dict() == study.as_dict()
    assert tomllib.loads((tmp_path / "b.toml").read_text())["joint"]["cap_softening_factor"] == 1.12
    assert cli("init", name, tmp_path / "b.toml")[0] == 2  # never over the user's own


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_windows_editors(encoding, tmp_path):
    text = preset_text("gooch2024-I").replace('"gooch2024-I"', '"Mur é"').replace("\n", "\r\n")
    (tmp_path / "a.toml").write_bytes(text.encode(encoding))
    assert sfea.load_study(tmp_path / "a.toml") == sfea.preset("gooch2024-I").replace(
        {"name": "Mur é"}
    )


def test_a_history_is_read_beside_its_study_and_followed(tmp_path):
    (tmp_path / "path.csv").write_text(
        "time;Displacement [m]\n0;0\n1;0,0001\n2;0,0003\n3;-0,0002\n4;0,0001\n"
    )
    sfea.save_study(small({"protocol.history": [1.0]}), tmp_path / "a.toml")
    text = (
        (tmp_path / "a.toml")
        .read_text()
        .replace("history = [\n    1.0,\n]", 'history = "path.csv"')
    )
    (tmp_path / "a.toml").write_text(text)
    path = simulate(sfea.load_study(tmp_path / "a.toml")).displacement_mm
    assert (path.max(), path.min(), path[-1]) == pytest.approx((0.3, -0.2, 0.1))


def test_a_huge_file_is_refused_unread(tmp_path):
    with (tmp_path / "a.toml").open("wb") as stream:
        stream.truncate(10**9)
    with pytest.raises(sfea.InputError, match="past the limit"):
        sfea.load_study(tmp_path / "a.toml")


def test_help_and_model_error_files_load_nothing_heavy(tmp_path):
    script = f"""
import sys, sfea, sfea.cli
sfea.published_model_error().save({str(tmp_path / "me.json")!r})
sfea.load_model_error({str(tmp_path / "me.json")!r})["diagonal_tension"].to_scipy()
try:
    sfea.cli.main(["--help"])
finally:
    print("heavy:", [m for m in ("gmsh", "vtkmodules", "numba", "distributed") if m in sys.modules])
"""
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    )
    assert "heavy: []" in done.stdout


def test_every_public_name_exists():
    assert all(callable(getattr(sfea, name)) for name in sfea.__all__)


def test_changes_leave_the_callers_own_lists_alone():
    floors = [{"level": 3040, "load_kN": 120}]
    sfea.load_study("house-front", {"floors": floors, "floors[0].load_kN": 50})
    assert floors[0]["load_kN"] == 120
