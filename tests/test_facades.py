"""A façade from its study file to its report."""

import csv
import json

import pytest
from pytest import approx
from walls import LAPPED, blocks, floor, noted, opening

import sfea
from sfea.wall.mesh import build_mesh
from sfea.wall.response.frame import find_frame

SCATTER = {"distribution": "lognormal", "mean": 0.65, "cov": 0.1}
TIED = LAPPED["two storeys"] | {
    "name": "<b>Front</b>",
    "joint.friction": SCATTER,
    "ties": [{"level": 2100, "diameter": 4}],
    "protocol.monotonic": 25,
    "protocol.both_ways": True,
}


@pytest.fixture(scope="module")
def front(tmp_path_factory):
    return sfea.run(blocks(TIED), tmp_path_factory.mktemp("front"), n=8, workers=1, progress=False)


def boxes(study):
    return {each.name: tuple(each.box) for each in find_frame(study, build_mesh(study)).elements}


def test_the_house_front_has_six_piers_and_four_spandrels():
    found = boxes(sfea.preset("house-front"))
    assert len(found) == 10
    assert found["pier 1.2"] == approx((2100, 3900, 0, 2240))
    assert found["spandrel 1.2"] == approx((3900, 5000, 2240, 4000))
    assert found["pier 2.3"] == approx((5000, 6000, 4000, 5520))
    assert found["spandrel 2.1"] == approx((1000, 2100, 5520, 6400))


def test_rows_of_openings_make_storeys_and_a_fanlight_does_not():
    rows = blocks(LAPPED["two storeys"] | {"floors": []})
    assert [name for name in boxes(rows) if "spandrel" in name] == ["spandrel 1.1", "spandrel 2.1"]
    holes = [opening(1000, 0, 800, 1050), opening(1000, 1400, 800, 350)]
    fanlight = blocks(LAPPED["door"] | {"wall.openings": holes, "floors": [floor(2100, 5)]})
    assert boxes(fanlight)["pier 1.1"] == approx((0, 1000, 0, 1750))


def test_the_summary_and_the_tables_agree_on_what_fails_first(front):
    summary = front.summary()
    with (front.folder / "realisations.csv").open() as stream:
        first = [row["first_to_fail"] for row in csv.DictReader(stream)]
    with (front.folder / "elements.csv").open() as stream:
        rows = [
            r
            for r in csv.DictReader(stream)
            if r["at"] == "first_failure" and r["mode"] and r["crack_mm"]
        ]
    for number, name in enumerate(first):
        own = [row for row in rows if row["realisation"] == str(number)]
        assert max(own, key=lambda row: float(row["crack_mm"]))["element"] == name
    commonest = summary.first_to_fail[0]
    assert commonest.share == first.count(commonest.element) / 8
    assert f"First to fail: {commonest.element} in" in str(summary)
    assert "stretched a tie past its yield" in str(summary)
    assert front.realisation(2).elements == sfea.WallModel(front.study).realisation(2).elements


def test_the_command_prints_the_means(front, cli):
    status, output, _ = cli("elements", front.folder, "--at", "peak_push", "--json")
    base = json.loads(output)["peak_push"][0]
    assert (status, base["element"]) == (0, "storey 1")
    assert base["shear_kN"] == approx(-front.reached_kN[:, 1].mean(), rel=3e-3)
    assert "spandrel 2.1" in cli("elements", front.folder, "-r", 1)[1]
    assert cli("elements", front.folder, "--at", "peak")[0] == 2


def test_a_plain_pier_has_no_elements(set_v, cli):
    assert set_v.elements() == []
    assert "Only a wall with openings or floors" in cli("elements", set_v.folder)[2]


def test_the_picture_names_each_element_and_its_share(front):
    texts = [text.get_text() for text in sfea.plot_elements(front).axes[0].texts]
    assert len(texts) == 6
    for first in front.summary().first_to_fail:
        assert any(
            text.startswith(f"{first.element.capitalize()}\n{100 * first.share:.0f} %")
            for text in texts
        )


@pytest.mark.usefixtures("opengl")
def test_a_design_value_says_that_it_rests_on_piers(front, tmp_path):
    assert "piers_only" in noted(sfea.resistance(front).notes)
    sfea.write_report(front, tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    box = page.split("Design strength")[1].split("</div>")[0]
    assert "no façade test has been compared with sfea" in box
    assert "Spandrel 2.1" in page
    assert "<b>Front" not in page


def test_a_surveyed_facade_is_stored_and_changed_like_any_study(tmp_path):
    study = sfea.preset("house-front").replace({"ties": [{"level": 3040, "diameter": 24}]})
    sfea.save_study(study, tmp_path / "a.toml")
    assert sfea.load_study(tmp_path / "a.toml") == study
    assert study.replace({"ties": None}) == sfea.preset("house-front")
    heavier = study.replace({"floors[0].load_kN": 400})
    assert heavier.unit.elastic_modulus > study.unit.elastic_modulus


def test_the_direction_that_falls_sooner_governs():
    bond = {"joint.tensile_strength": 0.03, "joint.cohesion": 0.05, "protocol.monotonic": 10}
    study = blocks(LAPPED["door"] | bond | {"wall.openings": [opening(600, 0, 800, 1400)]})
    both, *alone = (
        sfea.WallModel(study.replace(changes)).realisation(0)
        for changes in ({"protocol.both_ways": True}, {}, {"protocol.monotonic": -10})
    )
    sooner = min(alone, key=lambda wall: wall.ultimate_mm()[0])
    assert both.ultimate_mm() == (approx(sooner.ultimate_mm()[0]), False)
    assert both.measures()["disp_ultimate_mm"] == both.ultimate_mm()[0]
    assert both.elements["ultimate"] == sooner.elements["ultimate"]
    assert {"peak_pull", "peak_push", "first_failure"} <= both.states.keys()


def test_a_lintel_that_slides_off_its_bearing_is_the_spandrels_failure():
    wall = sfea.WallModel(blocks(LAPPED["windows"] | {"protocol.monotonic": 15})).realisation(0)
    assert wall.most_cracked("ultimate").element.startswith("spandrel")
    with pytest.raises(sfea.InputError, match="choose peak_pull"):
        wall.most_cracked("peak")


def test_a_pier_that_an_overturning_facade_leaves_behind_has_not_slid():
    bond = {"joint.tensile_strength": 0.1, "joint.cohesion": 0.3, "protocol.monotonic": 30}
    tower = {
        "wall.length": 2000,
        "wall.height": 4200,
        "wall.openings": [opening(700, 0, 600, 2100)],
    }
    roots = {
        "base_joint.tensile_strength": 1,
        "base_joint.cohesion": 2,
        "protocol.stop_at_drop": False,
    }
    wall = sfea.WallModel(blocks(tower | bond | roots)).realisation(0)
    lifted = next(each for each in wall.elements["ultimate"] if each.element == "pier 1.1")
    assert lifted.crack_mm > 1
    assert lifted.mode == "flexural_tension"
