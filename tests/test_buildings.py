"""A building's file, its loads and masses, and its joined walls."""

import math

import numpy as np
import pytest
from buildings import (
    RECTANGLE,
    SITE,
    WINDOW,
    alone,
    box,
    deck,
    elastic_box,
    joined,
    moved,
    pushed,
    ring,
    sliding_box,
    wall,
)
from pytest import approx
from walls import noted

import sfea
from sfea.building.masses import Masses
from sfea.building.walls import Layout
from sfea.study.geometry.weights import inertia_of

L_SHAPE = [(0, 0), (8000, 0), (8000, 3000), (4000, 3000), (4000, 6000), (0, 6000)]
SKEW = [(0, 0), (8000, 0), (6000, 4000), (0, 4000)]
PLANS = {  # walls, the floor's area in m2, and their length in m
    "rectangle": (ring(RECTANGLE), 24, 20),
    "L": (ring(L_SHAPE), 36, 28),
    "inner and skew": (
        [*ring(SKEW), wall("inner", (3000, 0), (3000, 4000))],
        28,
        22 + math.sqrt(20),
    ),
}
PER_M2 = 1800 * 9.81 * 0.3 / 1e3  # kN, of wall


def floor_loads(building):
    return [each.floor_loads_kN[0] for each in Layout(building).walls]


@pytest.mark.parametrize("plan", PLANS)
@pytest.mark.parametrize(
    ("corners", "span", "kind"),
    [("free", "x", "flexible"), ("bonded", "y", "flexible"), ("bonded", "both", "rigid")],
)
def test_weights_and_masses_add_up(plan, corners, span, kind):
    walls, area, length = PLANS[plan]
    building = box(
        walls, [deck(2800, 3, span, kind=kind), deck(5600, 2, span)], {"corners": corners}
    )
    layout, by_hand = Layout(building), 5 * area + PER_M2 * length * 5.6
    assert layout.weight_kN == approx(by_hand, 1e-3)
    assert np.sum([w.floor_loads_kN for w in layout.walls], axis=0) == approx(
        [3 * area, 2 * area], 1e-3
    )
    masses = Masses(layout)
    for way in "xy":
        *rows, ground = table = masses.table(way)
        assert sum(row.own_t + sum(row.floors_t) for row in table) == approx(by_hand / 9.81, 1e-3)
        assert min(min(row.floors_t) for row in rows) >= 0
        if plan == "inner and skew":
            continue
        # What the analyses themselves push is all but that which goes straight into the ground.
        if kind == "rigid":
            moving = sum(m.sum() for m, _ in joined(building, way).joining.moving_masses().values())
        else:
            own = (
                inertia_of(w.study, masses.braced_alone_t(w))
                for w in layout.walls
                if way in w.braces
            )
            moving = sum(weight.kN for each in own for weight in each) / 9.81
        assert moving + ground.own_t == approx(by_hand / 9.81, 1e-3)


def test_joists_hand_half_of_each_span_to_its_ends():
    assert floor_loads(box()) == approx([24, 0, 24, 0])
    assert floor_loads(box(ring(L_SHAPE))) == approx([36, 0, 12, 0, 24, 0], abs=0.05)
    walls = PLANS["inner and skew"][0]
    assert floor_loads(box(walls, [deck(span="x")])) == approx([0, 16, 0, 12, 28], abs=0.1)
    assert floor_loads(box(floors=[deck(span="both")])) == approx([16, 8, 16, 8], abs=0.1)


def test_a_flexible_floor_hands_each_wall_half_of_itself_and_of_the_cross_walls():
    layout = Layout(box(floors=[deck(), deck(5600)]))
    storey = PER_M2 * 4 * 2.8  # both cross walls, halved
    assert Masses(layout).braced_alone_t(layout.walls[0]) == approx(
        np.array([24 + storey, 24 + storey / 2]) / 9.81, 1e-3
    )


def test_a_skew_wall_needs_more_force_to_hold_its_share():
    layout = Layout(box(ring(SKEW)))
    masses, skew = Masses(layout), layout.walls[1]
    assert masses.braced_alone_t(skew)[0] == approx(
        masses.table("y")[0].floors_t[0] * math.sqrt(20) / 4, 1e-3
    )


def test_a_flange_reaches_a_fifth_of_the_height_or_the_first_opening():
    walls = ring(RECTANGLE)
    walls[1]["openings"] = [WINDOW | {"x": 650, "lintel_bearing": 100}]
    zones = (
        Layout(box(walls, [deck(), deck(5600)], {"corners": "bonded", "masonry.unit_length": 390}))
        .walls[0]
        .study.zones
    )
    assert {(z.x, z.width, z.thickness) for z in zones} == {
        (0, 300, 300 + 1120),
        (5700, 300, 300 + 500),
    }


def test_walls_that_stop_at_each_others_faces_still_enclose_the_floor():
    walls = ring(RECTANGLE)
    walls[1] |= {"start": [6000, 150], "end": [6000, 3850]}
    assert sum(floor_loads(box(walls))) == approx(48, 1e-3)


def test_a_low_wing_carries_only_the_floor_that_it_reaches():
    wing = [
        wall(n, *ends, height=2800)
        for n, ends in {
            "p": ((6000, 0), (9000, 0)),
            "q": ((9000, 0), (9000, 4000)),
            "r": ((9000, 4000), (6000, 4000)),
        }.items()
    ]
    layout = Layout(box([*ring(RECTANGLE), *wing], [deck(), deck(5600, kind="rigid")]))
    assert [each.area_m2 for each in layout.plan.decks] == approx([36, 24])
    assert layout.walls[4].floor_loads_kN == approx([12, 0], abs=0.05)
    assert [each.is_joined for each in layout.walls] == [True] * 4 + [False] * 3


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"walls[3]": None}, r"walls: enclose no floor.*walls\[0\].start \(wall 'a'\) meets no"),
        ({"walls": ring(RECTANGLE)[::2]}, "walls: no wall runs along y"),
        ({"walls[0].height": 2000}, r"floors\[0\]: the joists have no support.*walls\[0\]"),
        (
            {"walls": ring([(0, 0), (6000, 0), (6000, 20000), (0, 20000)])},
            r"floors\[0\].span: .* 20 m",
        ),
        (
            {"walls.b.openings": [WINDOW | {"x": 3500}]},
            r"walls\[1\].openings\[0\]: reaches to x = 4500",
        ),
        ({"walls.b.openings": [WINDOW | {"y": 2000}]}, r"walls\[1\].openings\[0\]"),
        ({"walls[0].end": [6, 0]}, r"walls\[0\].end: .* in metres"),
        ({"walls[0].thickness": 0.3}, r"walls\[0\].thickness: .* in metres"),
        ({"floors[0].level": 2.8}, r"floors\[0\].level: .* in metres"),
        ({"floors[0].load_kPa": 2000}, r"floors\[0\].load_kPa"),
        ({"floors[0].span": None}, r"floors\[0\].span: is required"),
        ({"floors": [deck(), deck(3000)]}, r"floors\[1\].level"),
        ({"walls[1].name": "a"}, r"walls\[1\].name"),
        ({"walls[2].ties": [{"level": 9000, "diameter": 20}]}, r"walls\[2\].ties\[0\].level"),
        (
            {"walls": [*ring(RECTANGLE), wall("e", (1000, 50), (5000, 50))]},
            r"walls\[4\]: runs inside",
        ),
        (
            {"walls": [*ring(RECTANGLE), wall("e", (0, -2000), (5000, -2000))]},
            r"walls\[4\]: touches no",
        ),
        ({"walls": ring(RECTANGLE) * 11}, "walls: 44 is past the limit of 40"),
        (
            {"masonry.unit_length": 60, "masonry.unit_height": 20, "floors": [deck(), deck(7000)]},
            "limit of 60,000",
        ),
        ({"masonry": None}, "masonry: is required"),
        ({"walls.z.thickness": 200}, "name a wall"),
        ({"floors[0].anchord": True}, "Did you mean floors.anchored"),
    ],
)
def test_a_building_that_makes_no_sense_is_refused_by_its_key(changes, words, tmp_path):
    with pytest.raises(sfea.InputError, match=words):
        sfea.assess(box(changes=changes), sfea.load_site(SITE), tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_a_wall_that_runs_on_past_the_floor_gets_a_warning():
    walls = ring(RECTANGLE)
    walls[0]["end"] = [9000, 0]
    assert noted(Layout(box(walls)).warnings())["outside_floor"] == {"wall": "a"}


def test_walls_of_one_masonry_share_its_values_but_not_their_joints():
    other = box().masonry.model_dump(exclude_none=True) | {"mortar_strength": 5}
    models = [
        sfea.WallModel(w.study) for w in Layout(box(changes={"walls.b.masonry": other})).walls
    ]
    a, b, c, d = (m.normals(2)[[*m.wall_variables.values()]].tolist() for m in models)
    assert a == c == d != b and len(set(a)) == len(a) > 3
    assert abs(np.corrcoef(models[0].normals(2), models[2].normals(2))[0, 1]) < 0.2


def test_bonded_corners_and_ties_restrain_overturning():
    def base(**changes):
        building = box(changes={k.replace("__", "."): v for k, v in changes.items()})
        check = sfea.check_out_of_plane(building, sfea.load_site(SITE))
        return check.of_wall("a").mechanisms, noted(check.notes)

    (free, *_), (bonded, *_) = base()[0], base(corners="bonded")[0]
    moment = PER_M2 * 6 * 2.8 * 1400 + 24 * 2800
    friction = 0.4 * 7 * 8 * 0.4 * 0.577 * 0.5 * PER_M2
    assert bonded.alpha0 - free.alpha0 == approx(2 * friction * 2800 / 3 / moment)
    assert bonded.rocking_a0_g == approx(free.a0_g)

    tie = [{"level": 2600, "diameter": 16}]
    tied, _ = base(walls__b__ties=tie, walls__d__ties=tie)
    assert tied[0].alpha0 - free.alpha0 == approx(2 * 0.235 * math.pi * 64 * 2600 / moment)
    assert [m.top_mm for m in tied if m.middle_mm] == [2400, 2800]  # to the tie, and the floor
    (one_end, *_), notes = base(walls__b__ties=tie)
    assert one_end.alpha0 == free.alpha0 and "ties_not_counted" in notes


def test_bonded_corners_do_not_lower_the_force_on_an_anchor():
    thin = {f"walls[{k}].thickness": 150 for k in range(4)}
    free, bonded = (
        sfea.check_out_of_plane(box(changes=thin | {"corners": each}), sfea.load_site(SITE))
        .of_wall("a")
        .mechanisms[0]
        for each in ("free", "bonded")
    )
    assert bonded.alpha0 > free.alpha0 and bonded.anchors_kN == approx(free.anchors_kN) != {}


def test_a_tie_of_the_anchor_force_just_passes():
    site = sfea.load_site(SITE)
    thin = {f"walls[{k}].thickness": 200 for k in range(4)}
    (loose,) = sfea.check_out_of_plane(box(changes=thin), site).of_wall("a").mechanisms
    area = 1e3 * loose.anchors_kN[2800] * 2800 / 2600 / 2 / 235
    tie = [{"level": 2600, "diameter": math.sqrt(4 * area / math.pi)}]
    tied = sfea.check_out_of_plane(
        box(changes=thin | {"walls.b.ties": tie, "walls.d.ties": tie}), site
    )
    assert loose.index["near_collapse"] < 1 == approx(tied.of_wall("a").index["near_collapse"])


@pytest.mark.parametrize("pattern", ["uniform", "triangular"])
def test_a_symmetric_box_carries_what_its_two_walls_do_and_does_not_twist(pattern):
    walls = ring(RECTANGLE)
    walls[2] |= {"start": [0, 4000], "end": [6000, 4000]}
    walls[0]["openings"] = walls[2]["openings"] = [WINDOW]
    floors, changes = [deck(kind="rigid"), deck(5600, kind="rigid")], {"protocol.monotonic": 12}
    model = joined(box(walls, floors, changes | {"corners": "bonded"}), side=0, pattern=pattern)
    run, sways = pushed(model)
    assert run.peak_kN == approx(2 * alone(model, 0, 0.5).peak_kN, 0.02)
    assert sways == approx([12, 0, 12, 0], abs=0.12)


@pytest.mark.parametrize(("eccentricity", "direction"), [(0.05, "x"), (0.25, "x"), (0.25, "y")])
def test_a_box_of_sliding_walls_follows_statics(eccentricity, direction):
    simulated, statics = sliding_box(eccentricity, direction)
    assert simulated == approx(statics, 0.02)


def test_an_elastic_box_twists_as_by_the_hand_method():
    simulated, by_hand = elastic_box(0.1)
    assert simulated == approx(by_hand, 0.02)


def test_a_flexible_roof_over_a_slab_pushes_each_wall_by_its_own_share():
    model = joined(
        box(floors=[deck(kind="rigid"), deck(5600)], changes={"protocol.monotonic": 0.2}), side=0
    )
    run, sways = pushed(model)
    piers, total = run._trace.piers[-1], model.joining.moving_masses()
    upstairs = (PER_M2 * (6 * 2.8 + 4 * 1.4) + 24) / 9.81 / sum(m.sum() for m, _ in total.values())
    assert piers[1, 1] == approx(upstairs * run.force_kN[-1], 0.02)
    assert sways / run.displacement_mm[-1] == approx([1, 0, -1, 0], abs=0.02)


@pytest.mark.parametrize(
    ("degrees", "mirror", "span"),
    [(30, False, "y"), (90, False, "x"), (180, True, "y"), (-25, True, "y")],
)
def test_a_plan_that_is_turned_or_mirrored_keeps_its_loads_and_its_strength(degrees, mirror, span):
    first = box(
        PLANS["inner and skew"][0],
        [deck(kind="rigid")],
        {"corners": "bonded", "protocol.monotonic": 3},
    )
    second, site = moved(first, degrees, mirror, span), sfea.load_site(SITE)
    assert floor_loads(second) == approx(floor_loads(first), abs=0.02)
    assert sfea.check_out_of_plane(second, site).index == approx(
        sfea.check_out_of_plane(first, site).index, 1e-3
    )
    models = joined(first, "y", 0), joined(second, span, 0)
    (one, sways), (other, other_sways) = map(pushed, models)
    assert other.peak_kN == approx(one.peak_kN, 0.01) and other_sways == approx(sways, abs=0.03)
