"""Floors, patterns, ties and elastic supports against statics, limit analysis and beam theory."""

import math

import numpy as np
import pytest
from limit_analysis import collapse_of
from pytest import approx
from scipy.sparse.linalg import spsolve
from walls import (
    ELASTIC,
    GABLED,
    LAPPED,
    ROOT,
    STACKED,
    STIFF,
    SURVEYED_MESH,
    blocks,
    dry,
    floor,
    opening,
    published,
    simulate,
)

import sfea
from sfea.solver import specimen
from sfea.solver.assembly import assemble
from sfea.solver.specimen import Specimen
from sfea.solver.stepping import Actuator
from sfea.study.geometry.weights import overturning_kN
from sfea.wall.loading.problem import build_problem
from sfea.wall.loading.rig import set_up
from sfea.wall.materials.properties import joint_properties
from sfea.wall.mesh import build_mesh
from sfea.wall.mesh.arrays import Kind

# 2000 x 4200 x 200 mm in one piece, loose on its footing.
BLOCK = ELASTIC | {
    "wall.height": 4200,
    "floors": [floor(2100, 30), floor(4200, 20)],
    "base_joint.tensile_strength": 0,
    "base_joint.cohesion": 0,
    "protocol.monotonic": 20,
}
OWN = 2000 * 9.81e-12 * 2000 * 4200 * 200  # kN
FIRST = OWN * 2100 + 30 * 2100 + 20 * 4200
ARM = {
    "uniform": FIRST / (OWN + 50),
    "triangular": (OWN * 4200**2 / 3 + 30 * 2100**2 + 20 * 4200**2) / FIRST,
}


@pytest.fixture(
    name="blocks", params=[{}, SURVEYED_MESH | STIFF], ids=["at nodes", "surveyed mesh"]
)
def blocks_on_each_mesh(request):
    return lambda changes=(): blocks(request.param | dict(changes))


def by_name(wall, at):
    return {each.element: each for each in wall.elements[at]}


@pytest.mark.parametrize("pattern", ARM)
def test_a_rigid_two_storey_block_overturns_and_slides_as_statics_says(pattern, blocks):
    study = blocks(BLOCK | {"rig.pattern": pattern})
    tipped, slid = simulate(study), simulate(study.replace({"base_joint.friction": 0.2}))
    assert tipped.peak_kN == approx((OWN + 50) * 1000 / ARM[pattern], rel=0.005)
    assert overturning_kN(study) == approx((OWN + 50) * 1000 / ARM[pattern])
    assert slid.peak_kN == approx(0.2 * (OWN + 50), rel=0.005)
    assert (tipped.mode, slid.mode) == ("flexural_tension", "shear_sliding")
    for wall in (tipped, slid):
        top = wall.mesh.nodes[:, 1] == 4200
        assert wall.displacement_mm[-1] == 20
        assert wall.states["end"].node_displacement[top, 0].mean() == approx(20, rel=2e-3)


def test_past_its_peak_a_block_sheds_the_second_order_moment_of_its_weights(blocks):
    wall = simulate(blocks(BLOCK | {"rig.second_order": True, "protocol.monotonic": 200}))
    moment = (OWN + 50) * 1000 - FIRST * 200 / 4200
    assert wall.force_kN[-1] == approx(moment / ARM["uniform"], rel=0.005)
    assert wall.force_kN[-1] < 0.92 * wall.peak_kN


def test_a_load_on_top_counts_as_mass_with_or_without_a_beam():
    for top in ("free", "cantilever"):
        changes = {"floors": [floor(2100, 30)], "rig.axial_load_kN": 20, "rig.top": top}
        wall = simulate(blocks(BLOCK | changes))
        assert wall.peak_kN == approx((OWN + 50) * 1000 / ARM["uniform"], rel=0.005)


def test_cycles_reverse_where_the_top_was_told_to():
    wall = simulate(blocks(BLOCK).replace({"protocol.amplitudes": [2, 8], "protocol.cycles": 2}))
    turns = np.flatnonzero(np.diff(np.sign(np.diff(wall.displacement_mm)))) + 1
    assert wall.displacement_mm[turns].tolist() == [2, -2, 2, -2, 8, -8, 8, -8]


def test_a_push_both_ways_starts_each_from_the_undamaged_wall():
    study = blocks(LAPPED["door"] | {"wall.openings": [opening(600, 0, 800, 1400)]})
    both = simulate(study.replace({"protocol.both_ways": True}))
    pull, push = (simulate(study.replace({"protocol.monotonic": d})).peak_kN for d in (2, -2))
    assert both.reached_kN() == approx((pull, push))
    assert abs(pull / push - 1) > 0.05
    assert abs(both.states["peak"].force_kN) == min(pull, push)


@pytest.mark.parametrize("name", STACKED)
def test_dry_walls_that_overturn_do_so_at_the_load_of_limit_analysis(name, blocks):
    study = blocks(STACKED[name] | {"protocol.monotonic": 5})
    assert simulate(study).peak_kN == approx(collapse_of(study).base_shear_kN, rel=0.01)


# studies/facades/limit_loads.py runs the larger walls too.
@pytest.mark.parametrize(
    ("name", "friction"),
    [("door", 0.3), ("door", 0.65), ("windows", 0.3), ("gable with a door", 0.65)],
)
def test_dry_walls_that_slide_stay_under_the_bound_and_near_the_load_with_no_dilatancy(
    name, friction, blocks
):
    study = blocks((LAPPED | GABLED)[name] | {"joint.friction": friction, "protocol.monotonic": 5})
    peak = simulate(study).peak_kN
    assert peak <= collapse_of(study).base_shear_kN * 1.0025  # the solver's tolerance
    assert peak == approx(collapse_of(study, dilatant=False).base_shear_kN, rel=0.05)


def test_ferris_and_tin_lois_wall_gives_its_load_and_its_mechanism(blocks):
    wall, rigid = simulate(blocks()), collapse_of(blocks())
    assert wall.peak_kN / rigid.weight_kN == approx(0.64, abs=0.005)
    centres = wall.mesh.nodes[wall.mesh.cells].mean(axis=1)
    sway = wall.states["end"].node_displacement[wall.mesh.cells, 0].mean(axis=1)
    assert np.corrcoef(sway, rigid.sway_at(centres))[0, 1] > 0.98
    assert centres[sway.argmax()] @ [1, 1] > 2500  # the upper right corner


@pytest.mark.parametrize("pattern", ARM)
def test_piers_add_up_to_their_storey_and_storeys_to_statics(pattern, blocks):
    wall = simulate(blocks(LAPPED["two storeys"] | {"rig.pattern": pattern}))
    found, density = by_name(wall, "peak_pull"), 2000 * 9.81e-12 * 200
    power = int(pattern == "triangular")

    def above(level, power):
        bands = [(3200, 0, 4200), (-800, 0, 1400), (-800, 2625, 3500)]
        own = sum(
            w * (max(b, level) ** (power + 1) - max(a, level) ** (power + 1)) for w, a, b in bands
        )
        floors = sum(load * y**power for y, load in ((2100, 30), (4200, 20)) if y > level)
        return density * own / (power + 1) + floors

    for storey, level in ((1, 0), (2, 2625)):
        piers = [found[f"pier {storey}.{k}"] for k in (1, 2)]
        shear = wall.peak_kN * above(level, power) / above(0, power)
        assert sum(pier.shear_kN for pier in piers) == approx(found[f"storey {storey}"].shear_kN)
        assert found[f"storey {storey}"].shear_kN == approx(shear, rel=0.005)
        assert sum(pier.axial_kN for pier in piers) == approx(above(level, 0), rel=0.005)


def test_a_lintel_carries_what_the_pier_under_it_needs(blocks):
    wall = simulate(blocks(STACKED["portal"] | {"floors": [floor(1575, 10)]}))
    found, density = by_name(wall, "ultimate"), 2000 * 9.81e-12 * 200
    half = density * (400 * 1400 + 800 * 175) + 5  # the left half's weight, and half the mass
    pier, spandrel = found["pier 1.1"], found["spandrel 1.1"]
    assert spandrel.axial_kN == approx(wall.force_kN[-1] / 2 - pier.shear_kN, abs=0.3)
    assert spandrel.shear_kN == approx(half - pier.axial_kN, abs=0.75)
    assert (pier.mode, pier.drift_pct) == ("flexural_tension", approx(100 * 2 / 1400, rel=0.02))
    assert found["storey 1"].drift_pct == approx(100 * 2 / 1575, rel=0.01)


def test_a_weak_storey_is_named_and_so_is_its_mode():
    changes = {"base_joint.friction": 0.1, "wall.openings": [opening(600, 2625, 800, 875)]}
    wall = simulate(blocks(BLOCK | changes))
    first = wall.most_cracked("first_failure")
    assert (first.element, first.mode) == ("pier 1.1", "shear_sliding")
    assert 5 <= first.crack_mm < 6
    assert by_name(wall, "ultimate")["pier 2.1"].mode == ""


# Two rigid, weightless blocks side by side, each under 100 kN.
PAIR = {
    **{"wall.length": 1600, "wall.height": 350, "unit.length": 800, "unit.height": 350},
    **{"wall.bond": "stack", "wall.first_unit": "whole", "mesh.divisions": [1, 2]},
    **{"joint.friction": 0.1, "unit.density": 0, "floors": [floor(350, 200)]},
    **{"unit.elastic_modulus": 5e5, "joint.normal_stiffness": 1e4, "joint.shear_stiffness": 1e4},
}


@pytest.mark.parametrize("precision", [specimen.TIGHT, 0])  # 0 is finer than any solve can give
def test_a_tie_holds_its_prestress_whatever_the_wall_gives_and_presses_the_spandrel(
    monkeypatch, precision
):
    monkeypatch.setattr(specimen, "TIGHT", precision)
    ties = [{"level": 1575, "diameter": 20, "prestress_kN": 25}]
    changes = {"ties": ties, "unit.elastic_modulus": 500, "base_joint.friction": 0.001}
    changes |= {"base_joint.tensile_strength": 0, "base_joint.cohesion": 0, "rig.top": "cantilever"}
    changes |= {"rig.pattern": None, "top_joint.cohesion": 0, "top_joint.tensile_strength": 0}
    changes |= {"top_joint.friction": 0.001, "rig.precompression": 0.01, "protocol.monotonic": 1e-3}
    study = blocks(LAPPED["door"] | ELASTIC).replace(changes)
    found = by_name(simulate(study), "ultimate")
    assert found["tie 1"].axial_kN == approx(-25, rel=2e-3)
    assert found["spandrel 1.1"].axial_kN == approx(25, rel=5e-3)


def test_a_tie_stretches_with_the_wall_yields_and_goes_slack():
    """A block 800 mm long slides off one that is held, pulled by half the lateral load."""
    tie = {"level": 175, "diameter": 10, "prestress_kN": 5}
    study = blocks(PAIR | {"ties": [tie]})
    wall = simulate(study.replace({"protocol.monotonic": 1e-3}))
    mesh, joints = wall.mesh, joint_properties(study, wall.mesh, wall.fields)[wall.mesh.point_joint]
    held = (mesh.point_kind == Kind.BASE) & (mesh.point_joint == 0)
    joints["cohesion"][held] = joints["tensile_strength"][held] = math.inf
    actuator = Actuator(Specimen(assemble(build_problem(study, mesh)), joints))
    actuator.apply_vertical_load()
    area = math.pi * 25

    def at(target):
        *_, step = (
            s
            for d in np.linspace(actuator.specimen.displacement, target, 11)[1:]
            for s in actuator.move_to(d)
        )
        return -step.traction[-2] * area / 1e3, step.force / 1e3

    force, shear = at(0.3)  # the loose block has moved twice that
    assert force == approx(5 + 210 * area * 0.6 / 1600, rel=0.01)
    assert shear / 2 == approx(force + 0.1 * 100, rel=0.005)
    assert at(3)[0] == approx(0.235 * area, rel=1e-3)
    assert at(2.8)[0] == approx(0.235 * area - 210 * area * 0.4 / 1600, rel=0.02)
    assert at(1)[0] == approx(0, abs=1e-9)


def test_floors_that_hold_the_wall_together_keep_its_corner_on():
    study = blocks(LAPPED["two storeys"] | {"protocol.monotonic": 10})
    peaks, spread = {}, {}
    for name, more in {"flexible": {}, "inextensible": {}, "ring_beam": {"depth": 175}}.items():
        floors = [floor(2100, 30, kind=name, **more), floor(4200, 20, kind=name, **more)]
        wall = simulate(study.replace({"floors": floors}))
        under = np.unique(
            wall.mesh.cells[wall.mesh.nodes[wall.mesh.cells, 1].mean(axis=1) > 4025, 2:]
        )
        peaks[name], spread[name] = (
            wall.peak_kN,
            np.ptp(wall.states["end"].node_displacement[under, 0]),
        )
        assert wall.peak_kN < overturning_kN(wall.study)
    assert spread["inextensible"] < 0.01 < spread["ring_beam"] < spread["flexible"] / 10
    assert min(peaks["inextensible"], peaks["ring_beam"]) > 1.1 * peaks["flexible"]


def test_a_ring_beam_and_a_lintel_have_their_own_weight_and_stiffness():
    changes = {
        "lintel": {"density": 600, "depth": 350},
        "floors": [floor(2100, 0, kind="ring_beam", depth=350)],
    }
    wall = simulate(blocks(LAPPED["door"] | changes))
    area = {2000: 2800 * 1750 - 800 * 1400 - 1200 * 350, 600: 1200 * 350, 2500: 2800 * 350}
    weight = 9.81e-12 * 200 * sum(density * part for density, part in area.items())
    assert by_name(wall, "peak_pull")["storey 1"].axial_kN == approx(weight, rel=3e-3)
    assert len(set(wall.mesh.cell_unit[wall.mesh.cell_lintel])) == 2

    def sag(modulus):
        shape = STACKED["portal"] | {"floors": [floor(1575, 20)], "protocol.monotonic": 1e-4}
        wall = simulate(
            blocks(shape | {"lintel.elastic_modulus": modulus, "mesh.divisions": [4, 4]})
        )
        rise = wall.states["end"].node_displacement[:, 1]
        return np.ptp(rise[wall.mesh.nodes[:, 1] == 1575])

    assert sag(500) > 5 * sag(5000)


def test_an_elastic_beam_bends_as_beam_theory_says():
    study = dry({"beam": {"depth": 150, "width": 100, "elastic_modulus": 2e5, "load_length": 240}})
    rig = set_up(study, build_mesh(study))
    beam = rig.beam
    ends = beam.first + np.arange(len(beam.y))[:, None] * len(beam.x) + [0, len(beam.x) - 1]
    free = np.setdiff1d(
        np.arange(2 * beam.first, rig.size), [*(2 * ends.ravel() + 1), 2 * ends[3, 0]]
    )
    sag = np.zeros(rig.size)
    sag[free] = spsolve(rig.stiffness[free][:, free].tocsc(), rig.movement.rise[free])
    middle = beam.touching(np.array([595.0]))[0] + 3 * len(beam.x)
    bending = (8 * 1190**3 - 4 * 1190 * 240**2 + 240**3) / (384 * 2e5 * 100 * 150**3 / 12)
    shear = 1.2 * (2 * 1190 - 240) / (8 * 2e5 / 2.4 * 100 * 150)
    assert sag[2 * middle + 1] == approx(bending + shear, rel=0.02)


@pytest.mark.parametrize("top", ["cantilever", "fixed"])
def test_elastic_supports_tend_to_the_rigid_result_as_they_stiffen(top):
    study = dry({"protocol.monotonic": 1, "rig.top": top, "rig.second_order": True})

    def force(modulus):
        section = {"depth": 200, "width": 110, "elastic_modulus": modulus}
        return simulate(
            study.replace({"beam": section | {"load_length": 240}, "footing": section})
        ).force_kN[-1]

    errors = np.abs(
        np.array([force(modulus) for modulus in (1e3, 3e4, 1e8)]) / simulate(study).force_kN[-1] - 1
    )
    assert errors[0] > max(0.05, errors[1])
    assert errors[2] < 0.005


@pytest.mark.parametrize(
    ("bond", "courses"),
    [
        (
            "english",
            [[400, 800, 1200, 1600], [100, 300, 500, 700, 900, 1100, 1300, 1500, 1700, 1900]],
        ),
        ("flemish", [[400, 600, 1000, 1200, 1600, 1800], [100, 300, 700, 900, 1300, 1500, 1900]]),
    ],
)
def test_headers_lap_the_stretchers_by_a_quarter(bond, courses):
    mesh = build_mesh(blocks({"wall.bond": bond, "wall.first_unit": "whole"}))
    x, y = mesh.positions[mesh.segments].mean(axis=1).T
    heads = mesh.point_kind[mesh.segments[:, 0]] == Kind.HEAD
    for number in range(6):
        assert np.sort(x[heads & (y // 175 == number)]) == approx(courses[number % 2])


TIE = {"level": 1800, "diameter": 20}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"floors": [floor(2400, 10)]}, r"floors\[0\].level: 2400 mm is outside the wall"),
        ({"floors": [floor(2.1, 10)]}, "outside the wall.*metres"),
        (
            {"floors": [floor(2100, 5), floor(700, 5)]},
            r"floors\[1\].level.*through wall.openings\[0\]",
        ),
        ({"floors": [floor(2100, 5), floor(2090, 5)]}, r"meets floors\[0\]"),
        ({"floors": [floor(1575, 5, kind="ring_beam", depth=350)]}, "reaches down into"),
        ({"floors": [floor(2100, 5, kind="ring_beam")]}, "depth: is required"),
        ({"unit.density": 0}, "rig.pattern: there is no mass"),
        ({"rig.pattern": None}, "rig.pattern: a free top has no beam"),
        ({"ties": [TIE | {"level": 2050}]}, r"ties\[0\].level.*nothing to bear on"),
        ({"ties": [TIE, TIE | {"level": 700}]}, r"ties\[1\].level.*cross wall.openings\[0\]"),
        ({"ties": [TIE | {"prestress_kN": 80}]}, "below the 73.83 kN"),
        (
            {"beam": {"depth": 200, "width": 100, "elastic_modulus": 2e5}},
            'rig.top = "free" has no beam',
        ),
        ({"ties[0].level": 5}, r"has no ties\[0\]"),
    ],
)
def test_what_cannot_be_built_is_refused_by_name(changes, message):
    with pytest.raises(sfea.InputError, match=message):
        blocks(LAPPED["door"]).replace(changes)


def test_a_users_mesh_gives_the_same_elements_and_the_same_refusals(tmp_path):
    study = blocks(LAPPED["two storeys"])
    sfea.write_mesh(study, tmp_path / "wall.msh")
    drawn = study.replace({"wall.openings": [], "mesh.file": str(tmp_path / "wall.msh")})
    assert simulate(drawn).elements == simulate(study).elements
    with pytest.raises(sfea.InputError, match=r"floors\[0\].level.*through an opening"):
        sfea.WallModel(drawn.replace({"floors[0].level": 700}))


def test_a_dry_two_storey_wall_matches_opensees():
    wall = simulate(sfea.load_study(ROOT / "studies/benchmark/dry-C.toml"))
    for row in published("opensees_facade"):
        ours = np.interp(float(row["top_mm"]), wall.displacement_mm, wall.force_kN)
        assert ours == approx(float(row["base_shear_kN"]), rel=0.02)
