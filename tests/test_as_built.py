"""Gables, zones, loads, floor forces and control levels, against statics and beam theory."""

import json

import numpy as np
import pytest
from pytest import approx
from walls import (
    ELASTIC,
    GABLED,
    LAPPED,
    ROOT,
    STIFF,
    SURVEYED_MESH,
    blocks,
    floor,
    noted,
    opening,
    simulate,
    surveyed,
)

import sfea
from sfea.closed_form.codes import Pier
from sfea.study.geometry.weights import overturning_each_way_kN
from sfea.study.plausibility import input_warnings
from sfea.wall.mesh import build_mesh
from sfea.wall.mesh.arrays import Kind
from sfea.wall.mesh.thickness import thickness_of
from sfea.wall.response.frame import find_frame

MESHES = pytest.mark.parametrize(
    "mesh", [STIFF, SURVEYED_MESH | STIFF], ids=["at nodes", "surveyed mesh"]
)
DENSITY = 2000 * 9.81e-12  # kN/mm3
LOOSE = ELASTIC | {"base_joint.tensile_strength": 0, "base_joint.cohesion": 0}
BOTH_WAYS = {"protocol.monotonic": 20, "protocol.both_ways": True}


def zone(x, y, width, height, thickness):
    return {"x": x, "y": y, "width": width, "height": height, "thickness": thickness}


def load(x, width, level, load_kN):
    return {"x": x, "width": width, "level": level, "load_kN": load_kN}


def area(mesh):
    return np.ptp(mesh.nodes[mesh.cells], axis=1).prod(axis=1).sum()


# One piece 2000 mm long: 200 thick below 2100 and 120 above, a pilaster, and a lopsided gable.
HOUSE = LOOSE | {
    "wall.height": 5250,
    "wall.top_edge": [[0, 4200], [1500, 5250], [2000, 4200]],
    "zones": [zone(-50, 2100, 9000, 9000, 120), zone(0, 0, 300, 2100, 500)],
    "floors": [floor(2100, 30), floor(4200, 20)],
    "loads": [load(1600, 300, 2100, 25)],
    "base_joint.friction": 0.9,
}
PARTS = np.array(  # kN, x and y of the centre, and the variance of y
    [
        (DENSITY * 2000 * 2100 * 200, 1000, 1050, 2100**2 / 12),
        (DENSITY * 300 * 2100 * 300, 150, 1050, 2100**2 / 12),
        (DENSITY * 2000 * 2100 * 120, 1000, 3150, 2100**2 / 12),
        (DENSITY * 1000 * 1050 * 120, 3500 / 3, 4550, 1050**2 / 18),
        (30, 1000, 2100, 0),
        (20, 1000, 4200, 0),
        (25, 1750, 2100, 0),
    ]
)
W, X, Y, VARIANCE = PARTS.T
ARMS = {
    "uniform": W @ Y / W.sum(),
    "triangular": W @ (Y**2 + VARIANCE) / (W @ Y),
    "floors": (2100 + 3 * 4200) / 4,
}


@MESHES
@pytest.mark.parametrize("pattern", ARMS)
def test_a_rigid_gabled_block_overturns_and_slides_each_way_as_statics_says(pattern, mesh):
    shares = {"floors[1].force_share": 3} if pattern == "floors" else {}
    study = blocks(HOUSE | BOTH_WAYS | mesh | {"rig.pattern": pattern} | shares)
    tipping = (W @ (2000 - X) / ARMS[pattern], W @ X / ARMS[pattern])
    assert simulate(study).reached_kN() == approx(tipping, rel=0.005)
    assert overturning_each_way_kN(study) == approx(tipping, rel=0.002)
    slid = simulate(study.replace({"base_joint.friction": 0.2}))
    assert slid.reached_kN() == approx((0.2 * W.sum(),) * 2, rel=0.005)


def test_each_storey_takes_the_forces_of_the_floors_above_it():
    changes = {"rig.pattern": "floors", "floors[1].force_share": 3, "protocol.monotonic": 5}
    found = {each.element: each for each in simulate(blocks(HOUSE | changes)).elements["peak_pull"]}
    assert found["storey 2"].shear_kN == approx(0.75 * found["storey 1"].shear_kN, rel=0.005)
    assert found["storey 1"].axial_kN == approx(W.sum(), rel=0.003)
    assert found["storey 2"].axial_kN == approx(W[[2, 3, 5]].sum(), rel=0.005)


@pytest.mark.parametrize(("given", "level"), [(None, 4200), (2100, 2100), (700, 700), (5250, 5250)])
def test_the_control_level_is_what_moves_by_the_protocols_drift(given, level):
    study = blocks(HOUSE | STIFF).replace(
        {"protocol.drifts_pct": [0.3], "rig.control_level": given}
    )
    model, states = sfea.WallModel(study), []
    wall = model.simulate(model.normals(0), watch=lambda state: states.append(state()))
    state = max(states, key=lambda state: state.displacement_mm)
    assert (wall.status, state.displacement_mm) == ("ok", approx(0.003 * level))
    at_level = np.abs(wall.mesh.nodes[:, 1] - min(level, wall.mesh.size[1])) < 0.1
    assert state.node_displacement[at_level, 0].mean() == approx(state.displacement_mm, rel=0.01)
    assert any("does not show" in text for text in input_warnings(study)) == (level < 4200)


# A web of 1200 x 200 mm, with a flange 200 long and 900 thick at its left end.
TEE = {
    **{"wall.length": 1200, "wall.height": 5250, "zones": [zone(0, 0, 200, 5250, 900)]},
    **{"rig.top": "cantilever", "rig.pattern": None, "rig.axial_load_kN": 100, "unit.density": 0},
}
AREA = 200 * 900 + 1000 * 200
CENTROID = (200 * 900 * 100 + 1000 * 200 * 700) / AREA


@pytest.mark.parametrize("mesh", [{"mesh.divisions": [3, 2]}, SURVEYED_MESH])
def test_a_flanged_pier_bends_as_beam_theory_says(mesh):
    joints = {"joint.normal_stiffness": 1e6, "joint.shear_stiffness": 1e6, "wall.height": 10500}
    joints |= {"unit.crack_stiffness": 1e6, "unit.poisson_ratio": 0, "zones[0].height": 10500}
    wall = simulate(blocks(TEE | ELASTIC | mesh | {"protocol.monotonic": 1}).replace(joints))
    inertia = 900 * 200**3 / 3 + 200 * (1200**3 - 200**3) / 3 - AREA * CENTROID**2
    flexibility = 10500**3 / (3 * 20000 * inertia) + 1.2 * 10500 / (10000 * 1200 * 200)
    assert wall.force_kN[0] == approx(0, abs=0.01)  # 2.6 kN, were the load at mid-length
    assert 1e3 * wall.force_kN[-1] == approx(1 / flexibility, rel=0.02)
    assert wall.mode is None


@MESHES
def test_a_flanged_pier_rocks_about_each_toe(mesh):
    study = blocks(TEE | LOOSE | BOTH_WAYS | mesh)
    tipping = (100 * (1200 - CENTROID) / 5250, 100 * CENTROID / 5250)
    assert simulate(study).reached_kN() == approx(tipping, rel=0.005)
    assert overturning_each_way_kN(study) == approx(tipping)
    stressed = study.replace({"rig.precompression": 1e5 / AREA})
    assert overturning_each_way_kN(stressed) == approx(tipping)


@pytest.mark.parametrize(
    "beam", [{}, {"beam": {"depth": 300, "width": 200, "elastic_modulus": 1e7}}]
)
def test_a_load_on_top_acts_through_the_beam(beam):
    changes = {"zones": None, "rig.axial_load_kN": 20, "loads": [load(100, 200, 5250, 80)]}
    study = blocks(TEE | LOOSE | BOTH_WAYS | STIFF | beam).replace(changes)
    tipping = ((20 * 600 + 80 * 1000) / 5250, (20 * 600 + 80 * 200) / 5250)
    assert simulate(study).reached_kN() == approx(tipping, rel=0.005)
    assert overturning_each_way_kN(study) == approx(tipping)


def test_a_roof_load_follows_the_top_edge():
    study = blocks(HOUSE | BOTH_WAYS | STIFF | {"loads": [load(0, 1500, 5250, 60)]})
    weights, x, y = np.vstack([PARTS[:-1], (60, 750, 4725, 0)]).T[:3]
    tipping = np.array([weights @ (2000 - x), weights @ x]) * weights.sum() / (weights @ y)
    assert simulate(study).reached_kN() == approx(tipping, rel=0.005)


def test_a_zone_over_the_whole_wall_is_that_thickness():
    plain = surveyed({"wall.thickness": 240})
    zoned = surveyed({"zones": [zone(0, 0, 700, 480, 110), zone(0, 0, 700, 480, 240)]})
    assert zoned.joint == plain.joint
    assert simulate(zoned).peak_kN == approx(simulate(plain).peak_kN, rel=0.01)


def test_a_joint_between_two_thicknesses_has_the_smaller():
    study = blocks({"zones": [zone(0, 350, 2000, 175, 300), zone(0, 700, 1000, 175, 100)]})
    mesh = build_mesh(study)
    areas = mesh.lengths * thickness_of(study, mesh).points
    is_bed, y = mesh.point_kind <= Kind.TOP, mesh.positions[:, 1]
    beds = [areas[is_bed & (y == 175 * k)].sum() for k in range(6)]
    assert beds == approx([4e5, 4e5, 4e5, 4e5, 3e5, 3e5])


def test_a_gable_and_a_stepped_top_have_their_area():
    apex = 2000 / 12 * 175  # its course is shorter than it is high, and is not laid
    assert area(build_mesh(blocks(HOUSE))) == approx(2000 * 4200 + 1000 * 1050 - apex, rel=0.002)
    steps = [[0, 1050], [730, 1050], [730, 525], [1310, 525], [1310, 875], [2000, 875]]
    mesh = build_mesh(blocks({"wall.top_edge": steps}))
    assert area(mesh) == approx(730 * 1050 + 580 * 525 + 690 * 875)


def test_a_door_and_its_side_window_are_one_opening_under_one_lintel():
    study = sfea.load_study(ROOT / "tests/faults/door-and-window.toml")
    mesh = build_mesh(study)
    assert area(mesh) == approx(5.25e6)
    assert len(set(mesh.cell_unit[mesh.cell_lintel])) == 1
    boxes = {each.name: tuple(each.box) for each in find_frame(study, mesh).elements}
    assert boxes == {
        "pier 1.1": (0, 750, 0, 2000),
        "pier 1.2": (2250, 3000, 1000, 2000),
        "spandrel 1.1": (750, 2250, 2000, 2500),
    }


def test_a_fanlight_on_a_door_leaves_one_lintel_and_a_lower_side_window_a_warning():
    door, fanlight = opening(1000, 0, 800, 1050), opening(1000, 1050, 800, 350)
    parts = build_mesh(blocks(LAPPED["door"] | {"wall.openings": [door, fanlight]}))
    assert parts.nodes == approx(build_mesh(blocks(LAPPED["door"])).nodes)
    study = blocks(LAPPED["door"] | {"wall.openings": [door, opening(1800, 350, 400, 350)]})
    assert "wall.openings[1] bears at one end only" in input_warnings(study)[0]


def test_with_no_lintel_the_units_hang_by_their_bond():
    bare = LAPPED["door"] | {"wall.openings[0].lintel": False}
    study = blocks(bare | {"joint.tensile_strength": 0.1, "joint.cohesion": 0.2})
    wall = simulate(study)
    assert wall.status == "ok"
    assert not wall.mesh.cell_lintel.any()
    with pytest.raises(sfea.InputError, match=r"openings\[0\].lintel.*nothing holds"):
        build_mesh(blocks(bare))


DOOR = GABLED["gable with a door"]["wall.openings"][0]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"loads": [load(1000, 300, 700, 5)]}, r"loads\[0\]: has nothing under it"),
        ({"loads": [load(1500, 300, 1400, 5)]}, r"loads\[0\]: has nothing under it"),
        ({"loads": [load(0, 300, 2975, 5)]}, r"loads\[0\].level.*above the top edge"),
        ({"loads": [load(3000, 300, 2100, 5)]}, r"loads\[0\]: reaches from x = 3000 to 3300"),
        ({"loads": [load(0, 300, 2.1, 5)]}, r"loads\[0\].level.*metres"),
        ({"zones": [zone(3200, 0, 500, 500, 100)]}, r"zones\[0\]: lies wholly outside"),
        ({"zones": [zone(0, 2800, 300, 350, 100)]}, r"zones\[0\]: lies wholly outside"),
        ({"zones": [zone(1200, 0, 800, 700, 100)]}, r"zones\[0\].*in an opening"),
        ({"zones": [zone(0, 0, 800, 30, 100)]}, r"zones\[0\].height: is less than a course"),
        ({"floors": [floor(2450, 5)]}, r"floors\[0\].level.*above the eaves"),
        ({"floors": [floor(2100, 5, force_share=2)]}, r"floors\[0\].force_share: has no effect"),
        ({"rig.pattern": "floors"}, "rig.pattern.*needs a floor"),
        ({"rig.control_level": 4000}, "rig.control_level: 4000 mm is outside"),
        ({"rig.top": "cantilever", "rig.precompression": 0.1}, "wall.top_edge: no beam"),
        ({"wall.top_edge": [[0, 2100], [3200, 3000]]}, "wall.top_edge: its highest point"),
        ({"wall.top_edge": [[0, 2100], [3000, 3150]]}, "wall.top_edge: must run from x = 0"),
        ({"wall.top_edge": [[0, 0], [3200, 3150]]}, "wall.top_edge: must stay a course above"),
        ({"wall.top_edge": [[0, 900], [900, 900], [800, 3150], [3200, 900]]}, "no overhang"),
        ({"ties": [{"level": 2100, "diameter": 20}]}, r"ties\[0\].level.*under the eaves"),
        ({"wall.openings": [opening(200, 1750, 600, 700)]}, r"openings\[0\].*wall.top_edge"),
        ({"wall.openings": [DOOR, opening(2000, 1400, 400, 350)]}, "at a corner only"),
        (
            {"wall.openings": [DOOR, opening(2000, 700, 400, 700) | {"lintel": False}]},
            r"openings\[1\].lintel: this opening shares its head",
        ),
    ],
)
def test_what_cannot_stand_is_refused_by_its_key(changes, message):
    with pytest.raises(sfea.InputError, match=message):
        sfea.WallModel(blocks(GABLED["gable with a door"] | changes))


def test_a_surveyed_house_is_stored_and_its_rule_follows_its_loads_and_zones(tmp_path):
    changes = {"wall.top_edge": [[0, 6080], [3000, 6400], [6000, 6080]], "rig.pattern": "floors"}
    changes |= {"zones": [zone(0, 0, 6000, 900, 500)], "loads": [load(0, 900, 3040, 50)]}
    study = sfea.preset("house-front").replace(changes | {"wall.openings[2].lintel": False})
    sfea.save_study(study, tmp_path / "a.toml")
    assert sfea.load_study(tmp_path / "a.toml") == study
    for change in ({"loads[0].load_kN": 600}, {"zones[0].thickness": 120}):
        assert study.replace(change).unit.elastic_modulus > study.unit.elastic_modulus


def test_the_picture_of_the_wall_names_what_was_understood(cli, tmp_path):
    study = blocks(HOUSE | {"rig.pattern": "floors", "ties": [{"level": 3900, "diameter": 20}]})
    figure = sfea.plot_wall(study)
    texts = [text.get_text() for text in (*figure.axes[0].texts, *figure.legends[0].texts)]
    for wanted in ("Pier 2.1", "25 kN", "500 mm thick", "Drift is read at 4200", "Tie"):
        assert wanted in texts
    assert "Floor at 2100: 30 kN\n50 % of the lateral force" in texts
    sfea.save_study(study, tmp_path / "a.toml")
    assert cli("mesh", tmp_path / "a.toml", "--out", tmp_path / "a.png")[0] == 0
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")


def test_a_crack_picture_names_the_piers_and_a_stress_picture_its_maximum(tmp_path):
    wall = simulate(blocks(LAPPED["door"]))
    sfea.plot_cracks(wall, "peak", tmp_path / "a.svg", show="normal_stress")
    picture = (tmp_path / "a.svg").read_text(encoding="utf-8")
    least = wall.states["peak"].normal_stress[wall.mesh.point_kind != Kind.CRACK].min()
    assert "Pier 1.2" in picture
    assert f"minimum {least:.3g} MPa" in picture


def test_piers_meet_the_code_formulas_at_the_forces_of_statics(tmp_path, cli):
    """Two piers between a footing and a beam that cannot turn bend about their middles."""
    changes = {"wall.openings": [opening(800, 0, 1200, 1925, 800)], "rig.pattern": None}
    changes |= {"rig.top": "fixed", "rig.axial_load_kN": 200, "unit.density": 0}
    changes |= {"joint.compressive_strength": 400, "unit.tensile_strength": 100}
    study = blocks(LAPPED["door"] | STIFF | changes | {"wall.bond": "running"})
    results = sfea.run(study, tmp_path, workers=1, progress=False)
    for check in results.pier_checks("peak_pull"):
        assert (check.length_mm, check.height_mm, check.thickness_mm) == (800, 1925, 200)
        assert check.shear_span_mm == approx(1925 / 2, rel=0.02)
        assert check.shear_kN == approx(check.axial_kN * 800 / 1925, rel=0.02)
        materials = {"compressive_strength": 400, "unit_strength": 1000, "cohesion": 0}
        by_hand = Pier(
            **{"length": 800, "height": 1925, "thickness": 200, "unit_height": 175},
            **{"overlap": 200, "friction": 0.65, **materials},
            shear_span=check.shear_span_mm,
            axial_load_kN=check.axial_kN,
        )
        assert check.ntc_2018_kN == approx(by_hand.ntc_2018().strength_kN)
    assert results.pier_checks("peak_push") == []
    rows = json.loads(cli("elements", tmp_path, "--at", "peak_pull", "--json")[1])["peak_pull"]
    assert rows[2]["ntc_2018_kN"] == check.ntc_2018_kN
    assert "pier 1.2" in (tmp_path / "piers.csv").read_text()


def test_walls_that_never_cracked_have_no_mode_and_say_so_beside_a_design_value(tmp_path):
    study = surveyed({"protocol.monotonic": 0.02, "monte_carlo.wall_to_wall": False})
    results = sfea.run(study, tmp_path, n=8, workers=1, progress=False)
    assert results.summary().modes == {}
    assert "8 of 8 realisations never cracked" in str(results.summary())
    assert "uncracked" in noted(sfea.resistance(results).notes)


@pytest.mark.parametrize(
    ("changes", "warning"),
    [
        ({"zones": [zone(1.7, 0, 300, 1050, 500)]}, "zones[0].x is only 1.7 mm"),
        ({"loads": [load(1.6, 300, 1050, 5)]}, "loads[0].x is only 1.6 mm"),
        ({"zones": [zone(0, 0, 300, 700, 500), zone(0, 0, 2000, 1050, 150)]}, "later zones cover"),
        ({"zones": [zone(0, 0, 300, 700, 9000)]}, "No flange is effective"),
    ],
)
def test_a_zone_or_a_load_that_is_surely_a_slip_gets_a_warning(changes, warning):
    assert [warning in text for text in input_warnings(blocks(changes))] == [True]


def test_a_whole_entry_of_a_list_can_be_set_or_removed():
    study = blocks(HOUSE).replace({"loads[0]": load(100, 200, 2100, 7), "zones[0]": None})
    assert ([each.load_kN for each in study.loads], [z.thickness for z in study.zones]) == (
        [7],
        [500],
    )


def test_a_corner_pier_that_is_mostly_flange_is_checked_by_its_web(tmp_path):
    changes = {"wall.height": 1750, "wall.openings": [opening(600, 0, 800, 1050)]}
    changes |= {"zones": [zone(0, 0, 400, 1750, 900)], "protocol.monotonic": 1}
    changes |= {"joint.compressive_strength": 20, "unit.tensile_strength": 2}
    results = sfea.run(blocks(changes), tmp_path, n=1, progress=False)
    assert [pier.thickness_mm for pier in results.pier_checks()] == [200, 200]
