"""Failure out of plane. The check values were worked out from the Circolare's formulas."""

import json
import math
import re

import numpy as np
import pytest
from buildings import box, ring
from pytest import approx
from scipy import optimize
from walls import floor, noted, opening

import sfea
from sfea import seismic

SITE = sfea.load_site({"spectrum": {"code": "EN1998-1", "type": 1, "ground": "B", "ag": 0.2}})
GABLE = [[0, 6000], [2000, 7500], [4000, 6000]]


def strip(height=3000, floors=(), length=1000, **changes):
    """250 mm thick at 18 kN/m3, in courses of 50 mm. It never crushes, so no hinge is set back."""
    return sfea.load_study(
        "house-front",
        {
            "wall": {"length": length, "height": height, "thickness": 250},
            "floors": list(floors) or None,
            "masonry.unit_height": 40,
            "masonry.elastic_modulus": 750,
            "unit.density": 18e3 / 9.81,
            "joint.compressive_strength": math.inf,
        }
        | {key.replace("__", "."): value for key, value in changes.items()},
    )


def mechanisms(study, site=SITE):
    return sfea.check_out_of_plane(study, site).mechanisms


@pytest.mark.parametrize(
    ("wall", "foot", "alpha0", "fraction", "d0", "periods", "indices"),
    [
        ({}, 0, 0.0833, 1, 125.0, (1.685, 2.347), (0.347, 0.454, 0.616)),
        (
            {"floors": [floor(3000, 5)]},
            0,
            0.0656,
            0.891,
            140.3,
            (1.899, 2.645),
            (0.307, 0.452, 0.691),
        ),
        (
            {"height": 6000, "floors": [floor(3000, 5), floor(6000, 5)]},
            0,
            0.0367,
            0.812,
            154.0,
            (2.539, 3.537),
            (0.189, 0.471, 0.759),
        ),
        (
            {"floors": [floor(3000, 5, anchored=True)]},
            0,
            0.4272,
            1,
            98.5,
            (0.661, 0.920),
            (1.655,) * 3,
        ),
        (
            {
                "height": 7500,
                "length": 4000,
                "wall__top_edge": GABLE,
                "floors": [floor(3000, 5), floor(6000, 5)],
            },
            6000,
            0.25,
            1,
            125.0,
            (0.973, 1.355),
            (0.142, 0.689, 0.837),
        ),
    ],
    ids=["free", "floor", "two storeys", "anchored", "gable"],
)
def test_the_check_values(wall, foot, alpha0, fraction, d0, periods, indices):
    (found,) = (each for each in mechanisms(strip(**wall)) if each.level_mm == foot)
    close = 0.01 if foot else 0.002  # the gable is built in steps
    assert (found.alpha0, found.mass_fraction, found.d0_mm) == approx((alpha0, fraction, d0), close)
    assert [*found.period_s.values()][1:] == approx(periods, close)
    assert [*found.index.values()] == approx(indices, close, 6e-4)
    assert found.linear_index == approx(2 * found.index["damage_limitation"])
    assert found.period_s["damage_limitation"] == approx(0.0873 * bool(foot), close)
    if found.kind == "vertical_bending":
        assert found.middle_mm == approx(2193, abs=1)


def test_griffiths_wall_held_at_both_ends_is_a_little_weaker_than_a_rigid_one():
    (found,) = mechanisms(strip(1500, wall__thickness=110, wall__anchored_top=True))
    assert found.alpha0 == approx(2 * 110 / 1500, 2e-3) == approx(0.147, 3e-3)
    assert 0.138 / found.alpha0 == approx(0.94, abs=0.005)


def static_multiplier(thickness, kN, loads, held, high=50.0):
    """The static theorem, for a stack of rigid courses with one face flush: the largest share of
    the weights that beds with no tension can carry sideways. It knows no mechanism."""
    count, beds = len(kN), high * np.arange(len(kN) + 1)
    weights = [(w, t / 2, y + high / 2) for w, t, y in zip(kN, thickness, beds, strict=False)]
    weights += [(w, thickness[round(y / high) - 1] / 2, y) for y, w in loads.items()]
    rows, limits = [], []
    for bed, level in enumerate(beds[:-1]):  # the thrust crosses each bed within its thickness
        w, x, y = np.array([each for each in weights if each[2] > level]).T
        moments = [w @ (y - level), *(-max(at - level, 0) for at in held)]
        rows += [moments, np.negative(moments)]
        limits += [w @ x, w.sum() * min(thickness[max(bed - 1, 0) : bed + 1]) - w @ x]
    assert count == len(thickness)
    cost = -np.eye(1 + len(held))[0]
    return optimize.linprog(cost, rows, limits, bounds=(None, None)).x[0]


@pytest.mark.parametrize("seed", range(24))
def test_the_least_multiplier_is_that_of_an_independent_limit_analysis(seed):
    random = np.random.default_rng(seed)
    storeys, thick = 1 + seed % 3, random.choice([250, 380, 510])
    levels = 50.0 * random.integers(52, 70) * np.arange(1, storeys + 1)
    loads = dict(zip(levels.tolist(), random.uniform(0, 60, storeys).tolist(), strict=True))
    held = levels[: (seed // 3 % 2) * random.integers(1, storeys + 1)].tolist()
    top = levels[-1] + 50 * random.integers(0, 20) * (not held)
    y = np.arange(25, top, 50)
    thickness, length = (
        np.where((y > levels[0]) & (seed % 2 == 0), 250, thick),
        np.full(len(y), 5000),
    )
    holes = [
        opening(1500, at - 2000, 2000, 1400) for at in levels.tolist() if random.random() < 0.6
    ]
    for hole in holes:
        length[(y > hole["y"]) & (y < hole["y"] + 1400)] = 3000
    upstairs = {"x": 0, "y": levels[0], "width": 5000, "height": 9000, "thickness": 250}
    study = strip(
        top,
        [floor(at, kN, anchored=at in held) for at, kN in loads.items()],
        5000,
        wall__thickness=thick,
        wall__openings=holes,
        zones=[{k: float(v) for k, v in upstairs.items()}]
        * bool(seed % 2 == 0 and top > levels[0]),
    )
    ours = min(each.alpha0 for each in mechanisms(study))
    exact = static_multiplier(thickness, 18e-9 * 50 * thickness * length, loads, held)
    assert ours == approx(exact, 0.002)


def test_a_weak_masonry_sets_the_hinge_back():
    (found,) = mechanisms(strip(joint__compressive_strength=1.0))
    assert found.alpha0 == approx((125 - 13.5e3 / (2 * 0.85 * 1.0 * 1000)) / 1500, 1e-4)


def test_a_confidence_factor_divides_the_acceleration():
    (found,) = mechanisms(strip(masonry__confidence_factor=1.35))
    assert found.index["damage_limitation"] == approx(1 / 12 / 1.35 / 0.24, 1e-4)


def test_a_flange_is_no_thick_wall():
    flange = {"x": 0, "y": 0, "width": 250, "height": 3000, "thickness": 1200}
    check = sfea.check_out_of_plane(strip(length=4000, zones=[flange]), SITE)
    assert check.mechanisms[0].alpha0 == approx(1 / 12) and "flanges_not_counted" in noted(
        check.notes
    )


def test_a_gable_that_the_roof_holds_spans_like_a_strip_under_its_apex():
    floors = [floor(3000, 5, anchored=True), floor(6000, 5, anchored=True)]
    found = mechanisms(strip(7500, floors, 4000, wall__top_edge=GABLE, wall__anchored_top=True))
    assert {each.kind for each in found} == {"vertical_bending"}
    assert found[-1].alpha0 == approx(2 * 250 / (found[-1].top_mm - 6000), 2e-3)


def test_the_anchor_force_balances_the_moment_of_the_strongest_earthquake():
    check = sfea.check_out_of_plane(strip(), SITE)
    force = 13.5 * (0.24 * 1500 - 125) / 3000
    assert check.mechanisms[0].anchors_kN == approx({3000: force}, 1e-3)
    assert not check.is_safe and f"{force:.3g} kN at 3000 mm" in check.remedies[0]


def test_an_anchor_is_sized_for_the_strongest_earthquake_even_if_a_weaker_one_fails_the_wall():
    states = {"damage_limitation": {"ag": 0.08}, "near_collapse": {"ag": 0.12}, "ag": 0.08}
    site = sfea.load_site({"spectrum": {"code": "EN1998-1", "type": 1, "ground": "B"} | states})
    check = sfea.check_out_of_plane(strip(), site)
    assert check._failed == ["damage_limitation"] and "of near collapse" in check.remedies[0]
    force = 13.5 * (1.2 * 0.12 * 1500 - 125) / 3000
    assert check.mechanisms[0].anchors_kN == approx({3000: force}, 1e-3)


def test_a_remedy_names_the_mechanism_that_its_anchors_would_open():
    thin = strip(floors=[floor(3000, 0)], wall__thickness=100)
    first, second = sfea.check_out_of_plane(thin, SITE).remedies
    (bending,) = mechanisms(thin.replace({"floors[0].anchored": True}))
    assert (
        first.startswith("Anchor the wall to all its floors") and bending.index["near_collapse"] < 1
    )
    # The lower part turns about the base, and a prop at half its height holds it.
    force = 5.4 * (bending.demand_g - 2 * 100 / 3000)
    assert bending.anchors_kN == approx({1500: force}, 0.01)
    assert (
        "Once anchored, the wall still fails in vertical bending" in second and "1500 mm" in second
    )


def test_each_anchor_of_a_remedy_holds_the_wall_that_spans_between_the_others():
    loose = strip(6000, [floor(3000, 0), floor(6000, 0)], wall__thickness=200)
    (bending,) = mechanisms(loose.replace({"floors[1].anchored": True}))
    # Held at its top alone, the wall of 21.6 kN turns about its base. The lower floor must stop it.
    force = 21.6 * (bending.demand_g - 2 * 200 / 6000)
    remedy = sfea.check_out_of_plane(loose, SITE).remedies[0]
    assert float(re.search(r"([\d.]+) kN at 3000 mm", remedy)[1]) == approx(force, 0.01)
    assert force > 2 * mechanisms(loose)[0].anchors_kN[3000]


def test_a_pass_names_the_anchors_that_it_depends_on():
    held = sfea.check_out_of_plane(strip(floors=[floor(3000, 20, anchored=True)]), SITE)
    assert held.is_safe and "only with anchors at these places: the floor at 3000" in held.verdict
    assert "only with anchors" not in sfea.check_out_of_plane(strip(300), SITE).verdict


@pytest.mark.parametrize("held_by", ["corners", "ties"])
def test_a_wall_that_only_its_ends_hold_is_no_safer_than_one_that_its_floor_holds(held_by):
    walls = ring([(0, 0), (6000, 0), (6000, 2400), (0, 2400)], 200)
    for each in walls[::2] * (held_by == "ties"):
        each["ties"] = [{"level": 2400, "diameter": 20}]
    loose = box(walls, changes={"corners": "bonded" if held_by == "corners" else "free"})
    before, after = (
        sfea.check_out_of_plane(each, SITE).of_wall("b")
        for each in (loose, loose.replace({"floors[0].anchored": True}))
    )
    assert before.mechanisms[0].alpha0 > after.mechanisms[0].alpha0
    assert all(before.index[state] <= after.index[state] for state in before.index)


def test_a_period_beyond_the_spectrum_keeps_its_last_displacement():
    (found,) = mechanisms(strip(12_000, wall__thickness=400))
    level = 0.6 * 0.5 * 2.0 * 9810 / (4 * math.pi**2) * math.sqrt(10 / 15)
    assert found.period_s["near_collapse"] > 4 and found.demand_mm["near_collapse"] == approx(level)


def test_the_formulas_by_hand():
    on_a_lap = 0.08 * 0.125 * 0.25 * 18
    assert seismic.corner_friction(10, 80, 125, 250, 18) == approx(0.4 * 110 * 0.577 * on_a_lap)
    assert [*map(seismic.damping_factor, (5, 10, 50))] == approx([1, math.sqrt(2 / 3), 0.55])
    peak = seismic.floor_acceleration(seismic.en_1998(0.2, "B"), 0.2, 2, 1.0)
    assert peak == approx(0.6 * 1.2 * math.sqrt(1.01))
    ends = [seismic.floor_spectrum(peak, period, 0.2) / peak for period in (0, 0.2, 0.44)]
    assert ends == approx([1, 1.1 / math.sqrt(0.05), 1])
    with pytest.raises(sfea.InputError, match="sways_mm"):
        seismic.collapse_multiplier([1, 2], [1], [1, 1])


def test_the_command_prints_draws_and_refuses(cli, tmp_path):
    site, picture = tmp_path / "site.toml", tmp_path / "mechanism.png"
    sfea.write_preset("site", site)
    status, text, _ = cli("out-of-plane", "house-front", "--site", site, "--json", "--out", picture)
    found = json.loads(text)
    assert status == 0 and picture.stat().st_size > 10_000 and not found["is_safe"]
    assert found["index"] == {
        s: min(m["index"][s] for m in found["mechanisms"]) for s in found["index"]
    }
    assert {"kind", "level_mm", "alpha0", "d0_mm"} <= set(found["mechanisms"][0])
    anchors = ("--set", "floors[0].anchored=true", "--set", "floors[1].anchored=true")
    status, text, _ = cli("out-of-plane", "house-front", "--site", site, *anchors, "--out", picture)
    assert status == 0 and "Meets all three" in text and "Vertical bending" in text
    assert "anchored_top" in cli("out-of-plane", "surveyed-pier", "--site", site)[1]
    weightless = ("--set", "unit.density=0", "--set", "rig.axial_load_kN=0")
    assert cli("out-of-plane", "surveyed-pier", "--site", site, *weightless)[0] == 2


@pytest.mark.usefixtures("opengl")
def test_no_facade_is_green_while_it_would_fall_outwards(tmp_path):
    wall = {"length": 4000, "height": 2800, "thickness": 200}
    changes = {"wall": wall, "floors": [floor(2800, 20)], "mesh.divisions": [1, 1]}
    changes |= {
        "masonry.unit_length": 990,
        "masonry.mortar_strength": 12,
        "masonry.unit_height": 390,
        "protocol.drifts_pct": [0.01, 0.2],
    }
    study = sfea.load_study("house-front", changes)
    spectrum = {"code": "EN1998-1", "type": 1, "ground": "B", "ag": 0.12}
    site = sfea.load_site(
        {"spectrum": spectrum | {"damage_limitation": {"ag": 0.05}}, "mass": {"floors_t": [2.1]}}
    )
    loose = sfea.assess(study, site, tmp_path, n=3, workers=1, progress=False)
    assert loose.is_safe and loose.headline == "Not safe out of plane"
    assert "In its plane: meets" in loose.verdict
    assert 'class="verdict missed"' in (tmp_path / "report.html").read_text()
    assert loose.as_dict()["out_of_plane"]["index"] == sfea.check_out_of_plane(study, site).index

    solved = {path: path.stat().st_mtime_ns for path in tmp_path.glob("*/realisations/*")}
    anchored = study.replace({"floors[0].anchored": True})
    held = sfea.assess(anchored, site, tmp_path, n=3, workers=1, progress=False)
    assert held.headline == "Meets all three limit states, in its plane and out of it"
    assert 'class="verdict met"' in (tmp_path / "report.html").read_text()
    assert solved == {path: path.stat().st_mtime_ns for path in solved} and len(solved) == 6
