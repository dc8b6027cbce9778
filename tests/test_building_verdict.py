"""From a building's file to its verdict, its report and its exports."""

import json
import shutil

import numpy as np
import pytest
import tomli_w
from buildings import RECTANGLE, SITE, WINDOW, box, deck, moved, ring, wall
from pytest import approx
from walls import noted

import sfea
from sfea.building.folder import joined_of

pytestmark = pytest.mark.usefixtures("opengl")
QUICK = {"protocol.drifts_pct": [0.01, 0.6]}
RUN = {"n": 2, "workers": 1, "progress": False}


def house(*floors, **changes):
    """Its wall "c" is thin, and has a wide window."""
    walls = ring(RECTANGLE)
    walls[2] |= {"thickness": 200, "openings": [WINDOW | {"width": 2000}]}
    return box(walls, list(floors), QUICK | changes)


@pytest.fixture(scope="module")
def flexible(tmp_path_factory):
    out = tmp_path_factory.mktemp("flexible")
    return sfea.assess(house(deck(), name="<b>Barn</b>"), sfea.load_site(SITE), out, **RUN), out


def test_one_verdict_covers_both_directions_and_every_wall_out_of_plane(flexible):
    verdict, out = flexible
    found = json.loads((out / "seismic.json").read_text())
    for state, index in found["index"].items():
        in_plane = [found["directions"][way]["index"][state]["value"] for way in "xy"]
        across = [each["index"][state] for each in found["out_of_plane"].values()]
        assert index["value"] == min(*in_plane, *across) and len(across) == 4
    assert not found["is_safe"] and found["governing"].startswith(
        "wall c, out of plane: overturning"
    )
    assert (
        found["walls"]["a"]["floor_loads_kN"] == [24] and "peak_kN" not in found["directions"]["x"]
    )
    assert found["weight_kN"] == approx(48 + 1.8 * 9.81 * (0.3 * 14 * 2.8 + 0.2 * (16.8 - 2.4)))
    assert (
        "sfea has not been compared with any test of a building" in found["verdict"] in str(verdict)
    )
    assert any(
        each.startswith("Wall c: anchor the wall to all its floors. In the earthquake of")
        for each in verdict.remedies
    )
    assert len(verdict.to_dataframe()) == 8 and "<td>" in verdict._repr_html_()
    report = (out / "report.html").read_text()
    assert "<b>Barn" not in report and report.index("Safety index out of plane") < report.index(
        "<img"
    )


def test_the_buildings_fragility_is_no_better_than_that_of_any_part(flexible):
    verdict, state = flexible[0], "near_collapse"
    curve, across = verdict.fragility[state], verdict.out_of_plane.index[state] * 0.312
    parts = [own.fragility[state] for own in verdict.in_plane.values()]
    in_plane = max(each(curve.median_g) for each in parts)
    assert curve.median_g <= min(across, *(each.median_g for each in parts))
    assert (1 - in_plane) * (1 - sfea.seismic.Fragility(across, 0.4)(curve.median_g)) == approx(0.5)


def test_anchors_need_no_new_run_and_two_buildings_stand_side_by_side(flexible, cli, tmp_path):
    (before, first), after, site = flexible, tmp_path / "anchored", tmp_path / "site.toml"
    site.write_text(tomli_w.dumps(SITE))
    shutil.copytree(first, after)
    solved = {path: path.stat().st_mtime_ns for path in after.rglob("0*.npz")}
    common = (
        "assess",
        first / "building.toml",
        "--site",
        site,
        "--out",
        after,
        "-n",
        2,
        "--workers",
        1,
    )
    status, text, _ = cli(*common, "--set", "floors[0].anchored=true", "--json")
    assert status == 0 and solved == {path: path.stat().st_mtime_ns for path in solved}
    assert json.loads(text)["out_of_plane"]["c"]["index"]["near_collapse"] > 1
    assert json.loads(text)["directions"] == before.as_dict()["directions"]
    status, _, errors = cli(*common, "--set", "walls.a.thickness=400")
    assert status == 2 and "walls[0].thickness is 300" in errors

    assert cli("report", first, after, "--out", tmp_path / "both.html")[0] == 0
    assert (tmp_path / "both.html").read_text().count('class="verdict ') == 2
    for name in ("curves.xml", "curves.csv", "curves.png"):
        assert cli("seismic", after, "--site", site, "--out", tmp_path / name)[0] == 0
    assert "a building, in and out of plane" in (tmp_path / "curves.xml").read_text()
    assert cli("plot", after, "--out", tmp_path / "cracks.png", "-r", 1, "--at", "end")[0] == 0
    assert cli("elements", after / "walls/3-c/uniform")[0] == 0
    for wrong in (
        ("plot", after, "--show", "envelopes"),
        ("run", after / "building.toml", "--out", tmp_path / "x"),
        ("seismic", first, after, "--site", site),
    ):
        assert cli(*wrong)[0] == 2

    edited = after / "building.toml"
    edited.write_text(edited.read_text().replace("thickness = 200", "thickness = 400"))
    assert "is not the building that was run" in cli("seismic", after, "--site", site)[2]


def test_rigid_floors_resume_and_a_mirrored_plan_keeps_its_verdict(tmp_path, monkeypatch):
    monkeypatch.setattr("sfea.workflows.assess.building_report", lambda _: "")
    # Walls that only slide on their base. Where they crack, rounding alone can change the path.
    sliding = {
        f"joint.{key}": np.inf for key in ("tensile_strength", "cohesion", "compressive_strength")
    }
    sliding |= {"unit.tensile_strength": np.inf}
    sliding |= {
        "base_joint": {
            "tensile_strength": 0,
            "cohesion": 0,
            "friction": 0.3,
            "residual_friction": 0.3,
        }
    }
    building, site = house(deck(kind="rigid"), **sliding), sfea.load_site(SITE)
    first = sfea.assess(building, site, tmp_path / "first", **RUN)
    curves = first.in_plane["the joined walls along x"]._capacities[0]
    assert joined_of(curves.results).joining.shift_mm == approx(200)  # towards the thin wall
    peak = first.as_dict()["directions"]["x"]["peak_kN"]
    assert peak == approx(0.3 * (48 + 1.8 * 9.81 * (0.3 * 16.8 + 0.2 * 14.4)), 0.02)  # two walls

    lost = tmp_path / "first/joined/x/uniform/realisations/000001.npz"
    lost.unlink()
    assert sfea.assess(building, site, tmp_path / "first", **RUN).index == first.index
    assert lost.exists()

    second = sfea.assess(moved(building, 90, True, "x"), site, tmp_path / "second", **RUN)
    for way, other in ("xy", "yx"):
        values = [
            [index.value for index in each.values()]
            for each in (first.directions[way], second.directions[other])
        ]
        assert values[1] == approx(values[0], 0.03)
    assert second.headline == first.headline


def test_a_building_with_both_kinds_of_floor_a_wing_and_a_confidence_factor(tmp_path):
    ends = {
        "p": ((6000, 0), (9000, 0)),
        "q": ((9000, 0), (9000, 4000)),
        "r": ((9000, 4000), (6000, 4000)),
    }
    walls = [*ring(RECTANGLE), *(wall(name, *each, height=2400) for name, each in ends.items())]
    walls[0]["ties"] = [{"level": 2400, "diameter": 16, "prestress_kN": 10}]
    changes = {"masonry.confidence_factor": 1.35, "protocol.drifts_pct": [0.1], "corners": "bonded"}
    building = box(walls, [deck(2400), deck(4800, kind="rigid")], changes)
    site = sfea.load_site(SITE | {"mass": {"floors_t": [1]}, "hazard": {"k0": 2e-5, "k": 2.6}})
    verdict = sfea.assess(building, site, tmp_path, **RUN | {"n": 1})
    assert [*verdict.in_plane] == [
        "wall p",
        "wall q",
        "wall r",
        "the joined walls along x",
        "the joined walls along y",
    ]
    assert len([*tmp_path.rglob("reduced-1.35")]) == 10
    assert {"mass_not_used", "few_realisations"} <= set(noted(verdict.notes))
    assert np.all(np.isfinite([*verdict.annual_rate.values()]))
    assert "share the load" in (tmp_path / "report.html").read_text()


def test_init_and_mesh_show_how_the_loads_are_shared(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert cli("init", "house")[0] == 0
    large = ("--set", "masonry.unit_length=990", "--set", "masonry.unit_height=310")
    status, text, _ = cli("mesh", "house.toml", "--out", "house.png", *large)
    assert status == 0 and (tmp_path / "house.png").stat().st_size > 10_000
    assert "| 35.00 " in text and "straight into the ground" in text
    assert cli("mesh", "house.toml", "--out", "house.msh")[0] == 2
