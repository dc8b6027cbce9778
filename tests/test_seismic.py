"""From a site file and a wall to the verdict, its exports and its report."""

import csv
import json
import math
import shutil
from xml.etree import ElementTree

import numpy as np
import pytest
import tomli_w
from pytest import approx
from test_seismic_formulas import CURVE, OPENQUAKE, SITE, assessed
from walls import ELASTIC, ROOT, blocks, floor, noted, surveyed

import sfea
from sfea.seismic.masses import masses_of_wall

EN = SITE["spectrum"]
TABLE = {"code": "custom", "TC": 0.6, "table": [[0, 0.2], [0.15, 0.5], [0.6, 0.5], [2, 0.15]]}


def command(cli, folder, *flags, name="wall.csv", **tables):
    (folder / name).write_text(
        "displacement_mm,force_kN\n" + "".join(f"{d},{f}\n" for d, f in CURVE)
    )
    (folder / "site.toml").write_text(tomli_w.dumps(SITE | tables))
    return cli("seismic", folder / name, "--site", folder / "site.toml", *flags)


def test_the_json_of_the_worked_example(cli, tmp_path):
    states = {"damage_limitation": {"ag": 0.1}, "near_collapse": {"ag": 0.3}}
    tables = {"spectrum": EN | states, "hazard": {"k0": 1e-4, "k": 2.5}}
    found = json.loads(command(cli, tmp_path, "--json", **tables)[1])
    ntc = found["methods"]["n2_ntc"]
    assert ntc["period_s"] == approx(0.21130, abs=1e-5)
    assert [ntc[state]["index"] for state in found["fragility"]] == approx(
        [0.50844 * 2.5, 1.0978, 1.3540 / 1.2], abs=1e-4
    )
    assert (found["is_safe"], found["governing_method"]["near_collapse"]) == (False, "guerrini")
    assert found["verdict"].startswith("Not safe. The wall fails the check of near collapse.")
    assert set(found["annual_rate"]) == set(found["fragility"])
    assert all(any(words in n for n in found["notes"]) for words in ("in its plane", "confidence"))


def test_a_severer_state_with_a_higher_annual_rate_gets_a_warning(tmp_path):
    def notes(scatter):
        analysis = {"record_to_record": {"near_collapse": scatter}}
        return noted(assessed(tmp_path, hazard={"k0": 1e-4, "k": 2.5}, analysis=analysis).notes)

    # The rate grows as exp(k^2 beta^2 / 2): by 4.5 from 0.4 to 0.8. The medians differ by a tenth.
    assert "rates_out_of_order" in notes(0.8) and "rates_out_of_order" not in notes(0.4)


def test_the_verdict_tells_its_four_cases_apart(tmp_path):
    def headline(ag, *points):
        return assessed(tmp_path, *points, spectrum=EN | {"ag": ag}).headline

    assert headline(0.12).startswith("Meets all")  # the capacities on rock are 0.127, 0.251, 0.279
    assert headline(0.25) == "Fails only the damage limitation check"
    assert headline(0.26) == "Not safe"
    gentle = EN | {"damage_limitation": {"ag": 0.05}}
    assert assessed(tmp_path, CURVE[:5], spectrum=gentle).headline == "Not shown to be safe"
    assert "index of 0.99" in assessed(tmp_path, spectrum=EN | {"ag": 0.2516}).verdict  # 0.9990


@pytest.mark.parametrize(
    ("tables", "cause"),
    [
        ({"mass": {"storeys_t": [20000, 15000], "shape": [0.5, 1]}}, "divide kg by 1000"),
        ({"mass": {"storeys_t": [2000, 1500], "shape": [0.5, 1]}}, "Is the mass in kg?"),
        ({"mass": {"storeys_t": [20, 15]}}, "mass.shape: is required"),
        ({"mass": {"floors_t": [20, 15]}}, "mass.storeys_t: is required for a curve"),
        ({"spectrum": EN | {"ag": 2.45}}, "spectrum.ag: must be from 0.001 to 1 g (divide m/s2"),
        ({"spectrum": EN | {"ground": "F"}}, "spectrum.ground: choose A or"),
        ({"spectrum": EN | {"near_collapse": {"F0": 2.4}}}, "near_collapse.F0: has no effect"),
        ({"spectrum": EN | {"near_colapse": {"ag": 0.3}}}, "Did you mean spectrum.near_collapse?"),
        ({"spectrum": {"code": "ASCE7", "SDS": 1.0}}, "spectrum.SD1: is required"),
        (
            {
                "spectrum": {
                    "code": "custom",
                    "TC": 0.15,
                    "table": [[0, 0.2], [0.1, 0.5], [0.2, 0.4]],
                }
            },
            "period, 0.219 s, is beyond the spectrum",
        ),
        (
            {"spectrum": {"code": "custom", "TC": 0.5, "table": [[0, 2], [0.1, 5], [1, 4]]}},
            "The table must be in g",
        ),
        ({"spectrum": TABLE | {"TC": 0.15}}, "but the table's plateau ends at 0.6 s"),
        ({"spectrum": TABLE | {"table": [[0, 0.2], [0.6, 0.2], [2, 0.06]]}}, "a design spectrum"),
        ({"spectrum": EN | {"SLC": {"ag": 0.3}}}, "SLC: is called near_collapse here"),
        ({"hazard": {"table": [[0.1, 100], [0.2, 475]]}}, "the hazard rises after 0.1 g"),
        ({"hazard": {"k0": 1e-4}}, "give either k0 and k, or table"),
        ({"format_version": 2}, "Upgrade sfea"),
    ],
)
def test_nonsense_is_refused_by_its_cause(tables, cause, cli, tmp_path):
    status, _, errors = command(cli, tmp_path, **tables)
    assert (status, cause in errors) == (2, True), errors


@pytest.mark.parametrize(
    ("tables", "warning"),
    [
        ({"spectrum": EN | {"ag": 0.98}}, "high_pga"),
        ({}, "same_earthquake"),
        ({"spectrum": EN | {"near_collapse": {"ag": 0.1}}}, "swapped_states"),
        ({"hazard": {"k0": 3e-2, "k": 2.5}}, "odd_hazard"),
        ({"hazard": {"table": [[0.5, 1e-3], [0.8, 2e-4]]}}, "extrapolated_hazard"),
        ({"mass": {"storeys_t": [0.02, 0.015], "shape": [0.5, 1]}}, "odd_period"),
        ({"mass": {"storeys_t": [20, 15], "shape": [1, 0.5]}}, "falling_shape"),
        ({"spectrum": TABLE | {"table": [[0, 0.2], [0.6, 0.3], [2, 0.1]]}}, "odd_plateau"),
    ],
)
def test_a_likely_slip_gets_a_warning(tables, warning, tmp_path):
    assert warning in noted(assessed(tmp_path, **tables).notes)


def test_a_curve_that_falls_and_recovers_before_its_peak_is_named(tmp_path):
    saw = [(0, 0), (2, 60), (5, 110), (6, 80), (10, 120), (20, 114), (32, 90)]
    assert "regained it" in str(assessed(tmp_path, saw))
    assert "regained it" not in str(assessed(tmp_path))


def test_a_sheer_drop_at_the_end_is_a_failure_and_no_lower_bound(tmp_path):
    gentle = EN | {"damage_limitation": {"ag": 0.05}}
    assert assessed(tmp_path, CURVE[:5], spectrum=gentle).headline == "Not shown to be safe"
    assert assessed(tmp_path, [*CURVE[:5], (20, 20)], spectrum=gentle).headline == "Not safe"


def test_a_spectrum_from_a_file_may_be_in_other_units(cli, tmp_path):
    rows = [(0, 0.2875), (0.2, 0.71875), (0.6, 0.71875), (1, 0.43125)]
    text = "T [s];Sa [m/s2]\n" + "".join(f"{t};{9.81 * a:.5f}\n" for t, a in rows)
    (tmp_path / "own.csv").write_text(text.replace(".", ","))
    own = {"code": "custom", "table": "own.csv", "TC": 0.6}
    found = json.loads(command(cli, tmp_path, "--json", spectrum=own)[1])
    assert found["methods"]["n2_en"]["near_collapse"]["index"] == approx(1.3342, abs=1e-4)


@pytest.mark.parametrize(
    ("text", "cause"),
    [(OPENQUAKE.replace("PGA", "SA(0.2)"), "must be in PGA"), (OPENQUAKE * 2, "holds 2 sites")],
)
def test_a_hazard_of_openquake_must_be_of_one_site_and_in_pga(text, cause, cli, tmp_path):
    (tmp_path / "hazard.csv").write_text(text)
    assert cause in command(cli, tmp_path, hazard={"table": "hazard.csv"})[2]


def test_a_curve_with_no_bilinear_form_is_named_and_not_dropped(tmp_path):
    convex = [(0, 0), (1, 50), (4, 65), (8, 70), (9, 100), (9.5, 60)]  # more area than its secant
    assert sfea.envelope(*zip(*convex, strict=True)).pull.bilinear is None
    found = assessed(tmp_path, convex)
    assert "had no bilinear line" in str(found)
    assert (
        found.methods["n2_ntc"]["damage_limitation"] == found.methods["n2_en"]["damage_limitation"]
    )


def test_both_exports_hold_the_curves_and_keep_a_name_as_text(cli, tmp_path):
    for suffix in ("xml", "csv"):
        flags = ("--out", tmp_path / f"out.{suffix}")
        assert command(cli, tmp_path, *flags, name="=1-Façade & <b>.csv")[0] == 0
    model = ElementTree.parse(tmp_path / "out.xml").getroot()[0]
    assert (model.get("id"), model[0].text[:15]) == ("wall_1_Facade_b", "=1-Façade & <b>")
    mean, deviation = (float(model[2][3].get(key)) for key in ("mean", "stddev"))
    assert (mean, deviation / mean) == approx((0.32081 * math.exp(0.08), 0.41655), abs=2e-5)
    (row,) = csv.DictReader((tmp_path / "out.csv").read_text().splitlines())
    assert (row["ID"], row["Demand-Directional"]) == ("wall_1_Facade_b", "1")
    assert [float(row[f"LS3-Theta_{k}"]) for k in "01"] == approx([0.32081, 0.4], abs=1e-5)
    command(cli, tmp_path, "--out", tmp_path / "sa.csv", analysis={"sa_period": 0.21})
    (row,) = csv.DictReader((tmp_path / "sa.csv").read_text().splitlines())
    assert row["Demand-Type"] == "Peak Spectral Acceleration|0.21"
    assert float(row["LS3-Theta_0"]) == approx(2.5 * 0.32081, abs=1e-4)
    assert command(cli, tmp_path, "--out", tmp_path / "wall.csv")[0] == 2


def site_of(**mass):
    return sfea.load_site({"spectrum": EN, "mass": mass})


# A dry block of 2000 x 4200 x 200 mm, which rocks on its base: 3.36 t.
TOWER = ELASTIC | {"wall.height": 4200, "floors": [floor(4200, 20), floor(2100, 30)]}
TOWER |= {"base_joint.tensile_strength": 0, "base_joint.cohesion": 0, "base_joint.friction": 0.9}


def test_the_masses_of_a_wall_follow_its_pattern():
    mass = site_of(floors_t=[6, 4]).mass
    uniform = masses_of_wall(blocks(TOWER), mass)
    assert (uniform.equivalent_t, uniform.gamma) == approx((13.36, 1))
    study = blocks(TOWER | {"rig.pattern": "triangular"})
    moving = 3 + 4 + 3.36 / 2
    found = masses_of_wall(study, mass)
    assert (found.equivalent_t, found.gamma) == approx(
        (moving, moving / (1.5 + 4 + 1.12)), rel=1e-3
    )
    bent = masses_of_wall(study, site_of(floors_t=[6, 4], shape=[0.8, 1]).mass)
    assert bent.equivalent_t == approx(4.8 + 4 + 1.68 * (0.4 + 0.9))
    for wrong, cause in (({}, r"floors_t = \[3.06, 2.04\]"), ({"floors_t": [600, 400]}, "in kg")):
        with pytest.raises(sfea.InputError, match=cause):
            masses_of_wall(study, site_of(**wrong).mass)


@pytest.fixture(scope="module")
def tower(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tower")
    changes = {"name": "<b>Tower", "protocol.monotonic": 20, "protocol.both_ways": True}
    sfea.save_study(blocks(TOWER | changes | {"mesh.divisions": [1, 1]}), folder / "a.toml")
    site = {"spectrum": EN, "mass": {"floors_t": [30 / 9.81, 20 / 9.81]}}
    (folder / "site.toml").write_text(tomli_w.dumps(site))
    return sfea.assess(
        folder / "a.toml", folder / "site.toml", folder / "out", n=1, workers=1
    ), folder


def test_a_rocking_block_yields_at_the_acceleration_of_statics(tower):
    found, folder = tower
    masses, heights = np.array([3.36, 30 / 9.81, 20 / 9.81]), np.array([2100, 2100, 4200])
    tips = 1000 * masses.sum() / (masses @ heights)  # in g, under the uniform pattern
    alone = sfea.assess_seismic(folder / "out/uniform", folder / "site.toml")
    check = alone.methods["n2_en"]["damage_limitation"]
    ordinate = alone.site.spectra["damage_limitation"](check.period_s)
    assert ordinate / check.strength_ratio == approx(tips, rel=0.02)
    assert "Not run: triangular" in str(alone) and "Not run" not in str(found)
    other = sfea.assess_seismic(folder / "out/triangular", folder / "site.toml")
    for state, check in found.checks.items():
        assert check.index == min(alone.checks[state].index, other.checks[state].index)
    assert found.checks["near_collapse"].is_lower_bound and "censored" in noted(found.notes)


def test_assess_resumes_and_its_report_opens_with_the_verdict(tower, cli, monkeypatch):
    found, folder = tower
    html = (folder / "out/report.html").read_text()
    assert html.index(found.headline) < html.index("Mean strength") and "<b>Tower" not in html
    monkeypatch.setattr(sfea.WallModel, "_simulate", None)
    monkeypatch.setattr("sfea.workflows.assess.Report.html", lambda *_: "")
    site = ("--site", folder / "site.toml", "--json")
    again = cli("assess", folder / "a.toml", "--out", folder / "out", "-n", 1, *site)[1]
    stored = json.loads((folder / "out/seismic.json").read_text())
    assert json.loads(again) == json.loads(cli("seismic", folder / "out", *site)[1]) == stored


def test_two_walls_stand_side_by_side_and_are_no_patterns_of_one(tower, cli, tmp_path):
    folder, site = tower[1], ("--site", tower[1] / "site.toml")
    tied = sfea.load_study(folder / "a.toml", {"ties": [{"level": 2100, "diameter": 20}]})
    sfea.run(tied, tmp_path / "tied", n=1, progress=False)
    status, _, errors = cli("seismic", folder / "out", tmp_path / "tied", *site)
    assert (status, "differ in [ties]" in errors) == (2, True)
    assert (
        cli("report", folder / "out", tmp_path / "tied", *site, "--out", tmp_path / "a.html")[0]
        == 0
    )
    html = (tmp_path / "a.html").read_text()
    assert html.count('<div class="verdict') == 2 and "Tower (tied)" in html


def test_a_bad_mass_is_refused_before_any_solving(tmp_path):
    with pytest.raises(sfea.InputError, match="in kg"):
        sfea.assess(surveyed(), site_of(floors_t=[1900]), tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_the_median_wall_meets_a_check_just_when_the_index_does(set_v):
    def checks(ag):
        site = sfea.load_site({"spectrum": EN | {"ag": ag}, "mass": {"floors_t": [15]}})
        return sfea.assess_seismic(set_v, site).methods["n2_en"]["near_collapse"]

    at_one = 0.1 * checks(0.1).index
    missed, met = checks(1.0001 * at_one), checks(0.9999 * at_one)
    assert missed.demand_mm > missed.capacity_mm and met.demand_mm < met.capacity_mm


def test_a_folders_fragility_carries_the_packaged_errors(set_v):
    site = site_of(floors_t=[11])
    exact = {name: {"beta": 0} for name in ("strength", "drift", "stiffness")}
    bare = sfea.assess_seismic(set_v, sfea.load_site(site.model_dump() | {"model_error": exact}))
    found = sfea.assess_seismic(set_v, site)
    assert (found.hysteresis, found.checks) == ("shear", bare.checks)
    assert bare.fragility["near_collapse"].beta == approx(0.4, abs=0.03)
    assert min(found.fragility["near_collapse"].shares[name] for name in exact) > 0


@pytest.mark.parametrize(("beyond", "words"), [(0.1, "unconverged"), (0.0, "no_strength")])
def test_a_realisation_that_did_not_converge_is_counted(
    beyond, words, set_v, tmp_path, monkeypatch
):
    from sfea.solver.stepping import Actuator, NoConvergence

    move_to = Actuator.move_to

    def stall(self, target, cuts=0):
        if target < -beyond:
            raise NoConvergence
        return move_to(self, target, cuts)

    monkeypatch.setattr(Actuator, "move_to", stall)
    folder = shutil.copytree(set_v.folder, tmp_path / "a")
    results, site = sfea.run(set_v.study, folder, n=13, progress=False), site_of(floors_t=[11])
    found, before = (sfea.assess_seismic(each, site) for each in (results, set_v))
    assert any(n.code == words and n.facts == {"count": 1} and "12" in n for n in found.notes)
    assert found.checks["near_collapse"].realisations == 13
    assert found.fragility["near_collapse"].median_g < before.fragility["near_collapse"].median_g
    json.dumps(found.as_dict(), allow_nan=False)


def test_the_site_that_init_writes_is_read_and_so_is_the_stored_one(cli, tmp_path):
    assert cli("init", "site", tmp_path / "a.toml")[0] == 0
    for path in (tmp_path / "a.toml", ROOT / "tests/stored/1-site/site.toml"):
        pgas = [spectrum.pga for spectrum in sfea.load_site(path).spectra.values()]
        assert pgas == approx([1.15 * ag for ag in (0.075, 0.15, 0.26)])
