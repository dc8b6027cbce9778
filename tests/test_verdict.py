"""A verdict that holds: its intervals, its choices, its fragility and the working in its report."""

import html
import json
import math
import re
import shutil
from xml.etree import ElementTree

import numpy as np
import pytest
from pytest import approx
from scipy import optimize
from test_seismic_formulas import SITE, assessed
from walls import ROOT, noted

import sfea
from sfea.model_error.applicable import ErrorChoice
from sfea.report.verdict import sites_for
from sfea.seismic import risk, sampling
from sfea.seismic.capacity import _from_rest, capacity_of_campaign
from sfea.seismic.sampling import SafetyIndex
from sfea.seismic.sources import campaigns_in, walls_among
from sfea.study.quantity import mean_of
from sfea.wall.response.drift_limits import CapacityCurve

CASES, SHED = ROOT / "tests/faults/verdict", ROOT / "tests/stored/1-assessment"
QUIET = {"workers": 1, "progress": False}
PIER, PIER_SITE = CASES / "block-pier.toml", sfea.load_site(CASES / "block-pier-site.toml")


@pytest.fixture
def no_report(monkeypatch):
    monkeypatch.setattr("sfea.workflows.assess.Report.html", lambda *_: "")


@pytest.fixture(scope="module")
def pier(tmp_path_factory):
    study = sfea.load_study(PIER, {"protocol.past_spikes": True})
    return sfea.run(study, tmp_path_factory.mktemp("out") / "pier", n=8, **QUIET)


def pier_site(scale=1.0, **analysis):
    states = {"damage_limitation": {"ag": 0.1 * scale}, "near_collapse": {"ag": 0.43 * scale}}
    spectrum = SITE["spectrum"] | states | {"ag": 0.25 * scale}
    return PIER_SITE.model_copy(update={"spectrum": spectrum, "analysis": analysis})


def test_a_slender_block_pier_ends_at_the_codes_drift_limit(pier):
    found = sfea.assess_seismic(pier, PIER_SITE)
    check = found.checks["near_collapse"]
    assert (found.headline, check.ended_by) == ("Not safe", "drift_limit")
    assert check.capacity_mm == approx(0.005 * 2750)  # by the NTC it slides
    assert pier.simulated_drift_pct > 1.5


def test_a_rocking_pier_that_only_just_passes_is_sent_to_time_histories(pier):
    index = sfea.assess_seismic(pier, pier_site()).index["near_collapse"].value
    for wanted, is_noted in ((0.9, False), (1.15, True), (1.4, False)):
        found = sfea.assess_seismic(pier, pier_site(index / wanted))
        assert ("rocking_pier" in noted(found.notes)) == is_noted


def test_a_piers_fragility_has_the_drift_of_its_design_values(pier):
    capacity = capacity_of_campaign(pier, PIER_SITE.mass)
    drifts = 100 * risk.best_estimate(capacity, "n2_ntc").ultimate_mm[..., 0] / 2750
    assert math.exp(np.log(drifts).mean()) == approx(pier.summary().drift_capacity_pct)
    errors, _ = risk._errors(pier, capacity, ErrorChoice())
    measured = sfea.packaged_model_error(measured_strength=False).drift
    assert np.exp(errors.centres[:, 1]) == approx(measured.quantile(0.5))


def test_a_sample_that_breaks_before_it_yields_keeps_its_stiffness():
    wall = sfea.seismic.Oscillator(10, 1, 100, 4, 20).scaled(strength=2, drift=0.1)
    assert (wall.yield_kN, wall.yield_mm, wall.ultimate_mm) == approx((50, 2, 2))


@pytest.mark.parametrize("count", [3, 8, 24])
def test_the_interval_holds_the_median_as_often_as_it_claims(count):
    samples = np.random.default_rng(count).lognormal(math.log(1.3), 0.15, (2000, count))
    found = [sampling.typical(each, is_sampled=True) for each in samples]
    assert np.mean([index.low <= 1.3 <= index.high for _, index in found]) == approx(
        0.95, abs=0.015
    )
    assert all(each[k] == index.value for each, (k, index) in zip(samples, found, strict=True))


def test_an_interval_that_holds_1_is_not_safe_and_says_what_would_settle_it(pier):
    index = sfea.assess_seismic(pier, PIER_SITE).index["near_collapse"]
    close = sfea.assess_seismic(pier, pier_site(math.sqrt(index.low * index.high)))
    assert (close.headline, close.is_safe) == ("Too close to call", False)
    assert "strengthen the wall" in close.verdict
    nearly = sfea.assess_seismic(pier, pier_site(1.001 * index.low))
    assert nearly.index["near_collapse"].value > 1 and not nearly.is_safe
    assert "assess -n 16" in nearly.verdict
    assert sfea.assess_seismic(pier, pier_site(0.999 * index.low)).is_safe


def test_sampling_goes_on_only_where_it_can_change_something():
    def waiting(*indices):
        pairs = zip(sampling.STATES, indices, strict=True)
        return sampling.unsettled({state: SafetyIndex(*index) for state, index in pairs})

    clear, close, rough = (1.5, 1.45, 1.55), (1.01, 0.98, 1.04), (1.5, 1.2, 1.8)
    assert waiting(clear, clear, close) == waiting(clear, clear, rough) == ["near_collapse"]
    assert waiting(clear, close, (0.7, 0.68, 0.72)) == waiting(clear, clear, (4, 3, 5)) == []


def test_only_the_pattern_that_widens_the_interval_is_run_on():
    def extended(*patterns):
        own = [{"near_collapse": SafetyIndex(*each)} for each in patterns]
        index = {"near_collapse": sampling.lowest(each["near_collapse"] for each in own)}
        return [sampling.keeps_unsettled(each, index) for each in own]

    assert extended((0.85, 0.82, 0.88), (0.92, 0.72, 1.15)) == [False, True]
    assert extended((0.85, 0.75, 0.97), (0.92, 0.83, 1.0)) == [True, False]
    assert extended((1.04, 1.02, 1.06), (1.1, 0.99, 1.2)) == [False, True]
    assert extended((0.99, 0.96, 1.02), (1.03, 0.98, 1.08)) == [True, False]
    assert extended((0.85, 0.82, 0.88), (0.92, 0.8, 1.15)) == [False, False]


def test_assess_adds_realisations_up_to_its_limit(pier, tmp_path, no_report, monkeypatch):
    out = shutil.copytree(pier.folder.parent, tmp_path / "a")
    assert sfea.assess(PIER, pier_site(0.2), out, **QUIET).checks["near_collapse"].realisations == 8
    monkeypatch.setattr("sfea.seismic.in_plane.MOST_REALISATIONS", 10)
    index = sfea.assess_seismic(pier, PIER_SITE).index["near_collapse"]
    found = sfea.assess(PIER, pier_site(math.sqrt(index.low * index.high)), out, **QUIET)
    assert found.checks["near_collapse"].realisations == 10


def test_the_site_chooses_the_method_and_the_states(tmp_path):
    def verdict(**analysis):  # N2 of the NTC gives 0.508, 1.098 and 1.354; Guerrini 1.005 at SLV
        spectrum = SITE["spectrum"] | {"ag": 0.26}
        return assessed(tmp_path, spectrum=spectrum, analysis=analysis)

    severe = ["near_collapse", "significant_damage"]
    assert not verdict(states=severe).is_safe and not verdict(method="n2_ntc").is_safe
    found = verdict(method="n2_ntc", states=severe)
    assert found.is_safe and found.fragility == verdict().fragility
    assert found.as_dict()["index"]["significant_damage"] == approx(
        dict.fromkeys(("value", "low", "high"), 1.0978 * 0.25 / 0.26), abs=1e-4
    )
    assert "N2 of EN 1998-1: damage limitation 0.52 (fails)" in verdict().verdict
    assert "does not require damage limitation, whose index is 0.49 (fails)" in found.verdict
    assert verdict(states=["damage_limitation"]).headline == "Fails the damage limitation check"
    for wrong, cause in (({"states": []}, "one or more"), ({"method": "N2"}, "n2_ntc")):
        with pytest.raises(sfea.InputError, match=cause):
            verdict(**wrong)


def test_a_copy_of_a_site_has_its_new_spectra():
    assert PIER_SITE.spectra["near_collapse"].pga == approx(1.15 * 0.43)
    assert pier_site(0.5).spectra["near_collapse"].pga == approx(1.15 * 0.215)


def test_a_confidence_factor_divides_the_strengths_and_leaves_the_fragility(
    pier, tmp_path, no_report
):
    out = shutil.copytree(pier.folder.parent, tmp_path / "a")
    study = sfea.load_study(PIER, {"masonry.confidence_factor": 1.35})
    plain, found = sfea.assess_seismic(pier, PIER_SITE), sfea.assess(study, PIER_SITE, out, **QUIET)
    assert found.fragility == plain.fragility and "1.35" in found.limits[2]
    reduced = sfea.load_results(out / "pier/reduced-1.35")
    assert found.checks == sfea.assess_seismic(reduced, PIER_SITE).checks
    assert reduced.peaks_kN.mean() < pier.peaks_kN.mean()
    for name in ("cohesion", "compressive_strength", "friction"):
        ratio = pier.realisation(0).fields[name] / reduced.realisation(0).fields[name]
        assert ratio[np.isfinite(ratio)] == approx(1 if name == "friction" else 1.35)
    assert mean_of(reduced.study.unit.tensile_strength) * 1.35 == approx(
        mean_of(pier.study.unit.tensile_strength)
    )
    assert sfea.assess_seismic(out, PIER_SITE).index == found.index
    shutil.rmtree(reduced.folder)
    divided = sfea.assess_seismic(out, PIER_SITE)
    assert "forces_divided" in noted(divided.notes)
    assert divided.index["near_collapse"].value < found.index["near_collapse"].value


@pytest.fixture(scope="module")
def bracing(tmp_path_factory):
    out, site = tmp_path_factory.mktemp("bracing"), CASES / "bracing-wall-site.toml"
    study = sfea.load_study(CASES / "bracing-wall.toml", {"protocol.drifts_pct": [0.1, 0.4, 1.2]})
    return sfea.assess(study, site, out, n=4, **QUIET), study, out


def test_a_wall_that_braces_more_than_it_carries_fails_and_keeps_its_own_pattern(bracing):
    found, _, out = bracing
    assert not found.is_safe and found.index["damage_limitation"].value < 1
    patterns = [
        each["pattern"] for each in json.loads((out / "seismic.json").read_text())["masses"]
    ]
    assert patterns == ["uniform", "triangular", "floors"]
    assert "unlike_pattern" not in noted(found.notes)


def test_other_masses_are_solved_beside_the_first(bracing, tmp_path, no_report, monkeypatch):
    first, study, out = *bracing[:2], shutil.copytree(bracing[2], tmp_path / "a")
    lighter = first.site.model_copy(update={"mass": {"floors_t": [3]}})
    second = sfea.assess(study, lighter, out, n=1, **QUIET)
    assert sfea.load_results(out / "set-2/uniform").study.rig.braced_t == (3,)
    assert second.index["damage_limitation"].value > first.index["damage_limitation"].value
    monkeypatch.setattr(sfea.WallModel, "_simulate", None)
    assert sfea.assess_seismic(out, lighter).index == second.index
    stronger = first.site.model_copy(update={"spectrum": SITE["spectrum"]})
    assert sfea.assess(study, stronger, out, n=4, **QUIET).checks["near_collapse"].realisations == 4
    with pytest.raises(sfea.InputError, match="holds another study"):
        sfea.assess(study.replace({"wall.thickness": 300}), lighter, out, n=1, **QUIET)


def test_a_report_of_different_walls_does_not_share_one_mass(bracing, pier, tmp_path):
    with pytest.raises(sfea.InputError, match="no masses of its own"):
        sfea.write_report([bracing[2], pier], tmp_path / "a.html", site=PIER_SITE)


def test_a_wall_and_its_repair_both_take_the_sites_masses(bracing, tmp_path, no_report):
    found, study, out = bracing
    lighter = found.site.model_copy(update={"mass": {"floors_t": [3]}})
    masses = []
    for change in ({"wall.thickness": 500}, {"wall.length": 1500}):
        sfea.assess(study.replace(change), lighter, tmp_path / str(masses), n=1, **QUIET)
        walls = walls_among(campaigns_in([out, tmp_path / str(masses)], found.site))
        masses.append([site.mass.floors_t[0] for site in sites_for(walls, found.site)])
    assert masses == [[6, 6], [6, 3]]  # another size is another wall, which keeps its own


def test_the_index_can_be_worked_from_the_report_alone(bracing):
    page = html.unescape((bracing[2] / "report.html").read_text(encoding="utf-8"))
    table = page[page.index("The indices of the verdict") :].split("</table>")[0]
    rows = [re.split("<td>", row.strip())[1:] for row in re.split("<tr[^>]*>", table)[1:]]
    value = {row[0].split(",")[0]: row[-1] for row in rows}
    assert (value["Method"], value["Bilinear line"]) == ("Guerrini's method", "NTC")
    mass, gamma, peak, d1, area, du = (
        float(value[k]) for k in ("m*", "Γ", "Fmax", "d1", "A", "du")
    )
    stiffness = 0.7 * peak / d1
    dy = du - math.sqrt(du**2 - 2 * area / stiffness)
    period = 2 * math.pi * math.sqrt(mass / stiffness / 1000)
    ordinate = 1.15 * 0.17 * (1 + 1.5 * min(period / 0.2, 1))
    divisor = (period / 0.055 + 0.7) * (period / 0.6) ** 2.3
    ratio = optimize.brentq(lambda r: r + (r - 1) ** 2.1 / divisor - du / dy, 1, 50)
    by_hand = ratio * stiffness * dy / (gamma * mass * 9.81) / ordinate
    assert [float(value["Safety index"]), bracing[0].index["near_collapse"].value] == approx(
        [by_hand] * 2, rel=0.01
    )
    order = ("The wall that governs", "masses to the index", "Mean strength", ": inputs")
    assert sorted(order, key=page.index) == list(order)
    pattern = bracing[0].checks["near_collapse"].pattern
    assert f"strength and cracks under the {pattern} pattern" in page


def test_openquakes_range_fits_the_curves(tmp_path):
    found = assessed(tmp_path)
    sfea.export_fragility(found, tmp_path / "a.xml")
    levels = ElementTree.parse(tmp_path / "a.xml").getroot()[0][2][0]
    least, most = (float(levels.get(key)) for key in ("minIML", "maxIML"))
    first, *_, last = found.fragility.values()
    assert 0.001 < first(least) < 0.01 and 0.99 < last(most) < 0.999


def test_a_push_that_begins_at_its_full_force_takes_the_stiffness_of_the_pull():
    pull = CapacityCurve(np.array([0, 0.5, 4]), np.array([0, 50, 50.0]), 50, "end_of_curve")
    push = CapacityCurve(np.array([0, 0, 4.0]), np.array([0, 40, 40.0]), 40, "end_of_curve")
    assert _from_rest(push, pull).reach == approx([0, 0.4, 4.4])
    assert _from_rest(pull, pull) is pull
