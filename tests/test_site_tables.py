"""A site's tables, as codes, hazard services and other programs write them."""

import json
import math

import numpy as np
import openpyxl
import pytest
from pytest import approx
from walls import ROOT, noted

import sfea
from sfea.seismic.site_file import site_warnings

FILES = ROOT / "tests/faults/seismic"
PERIODS, ORDINATES = (0, 0.15, 0.5, 1, 2), np.array([0.24, 0.6, 0.6, 0.3, 0.15])
PGAS, RATES = np.array([0.05, 0.1, 0.2, 0.4]), np.array([0.02, 0.008, 0.002, 0.0004])
IN_50_YEARS = 1 - np.exp(-50 * RATES)
EN = {"code": "EN1998-1", "type": 1, "ground": "C", "ag": 0.17}


@pytest.fixture
def verdict(cli):
    def assess(number):
        (site,) = FILES.glob(f"{number:02d}-*.toml")
        status, output, errors = cli("seismic", FILES / "curve.csv", "--site", site, "--json")
        assert status == 0, errors
        return json.loads(output)

    return assess


@pytest.mark.parametrize(
    ("number", "index", "note"),
    [
        (5, 6.23, ""),
        (8, 1.456, "assumed period in s and acceleration in g"),
        (9, 1.456, ""),
        (10, 1.456, ""),
        (11, 1.456, "starts at 0.01 s"),
        (12, 1.456, ""),
        (16, 1.614, ""),
    ],
)
def test_the_spectra_of_the_faults(number, index, note, verdict):
    found = verdict(number)
    assert found["methods"]["n2_ntc"]["significant_damage"]["index"] == approx(index, rel=1e-3)
    notes = " ".join(found["notes"])
    assert note in notes and ("assumed" in notes) == (number == 8)


@pytest.mark.parametrize("number", [6, 7, 13, 14, 15])
def test_the_hazards_of_the_faults(number, verdict):
    rate = 9.28e-4 if number == 14 else 1.116e-3
    assert verdict(number)["annual_rate"]["near_collapse"] == approx(rate, rel=1e-3)


def test_a_state_that_changes_one_key_of_two_gets_a_note(verdict):
    assert "[spectrum.near_collapse] changes SDS, but keeps SD1 = 0.3" in str(verdict(4)["notes"])
    own = {"code": "custom", "pga": 0.2, "plateau": 0.5, "TB": 0.1, "TC": 0.5, "TD": 2}
    ntc = {"code": "NTC 2018", "ag": 0.2, "F0": 2.4, "Tc_star": 0.3, "ground": "b"}
    for shared, state, kept in (
        (own, {"pga": 0.24}, ["plateau"]),
        (own, {"plateau": 0.7}, ["pga"]),
        (ntc, {"ag": 0.3, "F0": 2.5}, ["Tc_star"]),
        (own, {"pga": 0.28, "plateau": 0.7}, None),
    ):
        notes = noted(
            site_warnings(sfea.load_site({"spectrum": shared | {"near_collapse": state}}))
        )
        assert notes.get("half_changed", {}).get("kept") == kept


@pytest.mark.parametrize("code", ["EN 1998-1", "EC8", "Eurocode 8", "en1998-1:2004"])
def test_a_code_is_spelt_as_people_spell_it(code):
    assert sfea.load_site({"spectrum": EN | {"code": code}}) == sfea.load_site({"spectrum": EN})


def test_topography_in_small_letters_and_another_edition():
    ntc = {"code": "ntc 2018", "ag": 0.2, "F0": 2.4, "Tc_star": 0.3, "ground": "a"}
    site = sfea.load_site({"spectrum": ntc | {"topography": "t2"}})
    assert site.spectra["near_collapse"].pga == approx(1.2 * 0.2)
    with pytest.raises(sfea.InputError, match="code"):
        sfea.load_site({"spectrum": EN | {"code": "EN 1998-1-1:2024"}})


def columns(heading, *values, mark=","):
    return "\n".join([heading, *(mark.join(map(str, row)) for row in zip(*values, strict=True))])


def along(label, values):
    return ",".join(map(str, [label, *values])) + "\n"


def spectrum(folder, text, name="a.csv"):
    if text:
        (folder / name).write_text(text, encoding="utf-8")
    site = sfea.load_site({"spectrum": {"code": "custom", "TC": 0.5, "table": str(folder / name)}})
    return site.spectra["near_collapse"](PERIODS), noted(site_warnings(site))


def hazard(folder, text):
    (folder / "a.csv").write_text(text, encoding="utf-8")
    site = sfea.load_site({"spectrum": EN, "hazard": {"table": str(folder / "a.csv")}})
    return [site.hazard.curve()(pga) for pga in PGAS], noted(site_warnings(site))


@pytest.mark.parametrize(
    ("heading", "g"),
    [
        ("T (s),PSA (g)", 1),
        ("t_s,sa_g", 1),
        ("Periodo [s],Accelerazione [g]", 1),
        ("Natural period T [seconds],Se(T) [m/s\u00b2]", 9.81),
        ("Period in s,Pseudo-acceleration in m/sec2", 9.81),
        ("T [sec],Accel [m/s/s]", 9.81),
        ("T (s),Sa (%g)", 100),
        ("T (s),Sa [ft/s^2]", 9.81 / 0.3048),
        ("T,Sae\ns,cm/s2", 981),
        ("T,Se(T)\n(s),(gal)", 981),
        ("[s],[m/s2]", 9.81),
        ("Site 4\nT [s],Se [m s\u207b\u00b2]", 9.81),
    ],
)
def test_a_spectrums_headings_and_units(heading, g, tmp_path):
    found, notes = spectrum(tmp_path, columns(heading, PERIODS, ORDINATES * g))
    assert found == approx(ORDINATES) and "assumed_unit" not in notes


@pytest.mark.parametrize("heading", ["T,Sae", "Period (T),Se(T)", "T,Sa (5%)", "", "Spectrum 3"])
def test_a_unit_that_is_assumed_is_named(heading, tmp_path):
    found, notes = spectrum(tmp_path, columns(heading, PERIODS, ORDINATES))
    assert found == approx(ORDINATES)
    assert notes["assumed_unit"]["units"] == {"period": "s", "acceleration": "g"}


def test_a_spectrum_along_a_row_or_backwards_or_in_a_workbook(tmp_path):
    levels = ["0.1~PGA", *(f"0.1~SA({period})" for period in PERIODS[1:])]
    for text in (
        "#,,investigation_time=50.0\n" + along("lon,lat", levels) + along("14,42", ORDINATES),
        along("T [s]", PERIODS) + along("Sa [m/s2]", ORDINATES * 9.81),
        columns("T [s],Sa [g]", PERIODS[::-1], ORDINATES[::-1]),
    ):
        assert spectrum(tmp_path, text)[0] == approx(ORDINATES)
    book = openpyxl.Workbook()
    for row in (("Period", "Sa"), ("s", "m/s2"), *zip(PERIODS, ORDINATES * 9.81, strict=True)):
        book.active.append(row)
    book.save(tmp_path / "a.xlsx")
    assert spectrum(tmp_path, "", "a.xlsx")[0] == approx(ORDINATES)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (columns("T,Sa\n[secs],[furlongs]", PERIODS, ORDINATES), "furlongs"),
        (columns("T,Sd", PERIODS, ORDINATES), "needs the columns period, and acceleration"),
        (columns("T,Sa [cm]", PERIODS, ORDINATES), "'cm'"),
        (columns("Accelerations in m/s2", PERIODS, ORDINATES), "no unit"),
        (columns("", PERIODS, ORDINATES, ORDINATES), "needs the columns"),
        (columns("T,Sa [g],Mean Sa [g]", PERIODS, ORDINATES, ORDINATES), "Delete the others"),
        (columns("T,Sa", (0, 0.15, 0.5, 0.5, 2), ORDINATES), "both 0.6 and 0.3 g at 0.5 s"),
        (columns("T,Sa", (0, 0.15, 0.5, 0.4, 2), ORDINATES), "0.4 s follows 0.5 s"),
        (columns("T,Sa", PERIODS[1:], ORDINATES[1:]), "starts at 0.15 s"),
        (along("x", ["0.1~PGA", "0.1~SA(1)", "0.02~PGA"]) + along(1, [1, 2, 3]), "2 probabilities"),
    ],
)
def test_a_spectrum_that_could_be_misread_is_refused(text, cause, tmp_path):
    with pytest.raises(sfea.InputError, match=cause):
        spectrum(tmp_path, text)


@pytest.mark.parametrize(
    "text",
    [
        columns("PGA (g),Annual rate of exceedance", PGAS, RATES),
        columns("MAFE,Peak ground acceleration [m/s2]", RATES[::-1], 9.81 * PGAS[::-1]),
        columns("PGA [g],Annual frequency (1/yr),Return period", PGAS, RATES, 1 / RATES),
        columns("TR [anni];ag [g/10]", 1 / RATES, 10 * PGAS, mark=";").replace(".", ","),
        columns("PGA,Probability of exceedance in 50 years", PGAS, IN_50_YEARS),
        columns("PGA,PoE in 50 yr (%)", PGAS, 100 * IN_50_YEARS),
        columns("PGA,PoE (% in 50 years)", PGAS, 100 * IN_50_YEARS),
        columns("PGA,Annual probability of exceedance", PGAS, 1 - np.exp(-RATES)),
        columns("", PGAS, RATES, mark="\t"),
        along("PGA (gal)", 981 * PGAS) + along("Return period (years)", 1 / RATES),
        along("Return period", 1 / RATES) + along("PGA", PGAS),
    ],
)
def test_a_hazard_in_rates_return_periods_or_probabilities(text, tmp_path):
    found, notes = hazard(tmp_path, text)
    assert found == approx(RATES) and ("ag_as_pga" in notes) == ("ag [" in text)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (columns("PGA,Probability", PGAS, IN_50_YEARS), "the time that they are for"),
        (columns("PGA,PoE in 50 years", PGAS, 100 * IN_50_YEARS), "from 0 to 1"),
        (columns("PGA,Rate in 50 years", PGAS, 50 * RATES), "needs the columns"),
        (columns("PGA,Rate [1/century]", PGAS, 100 * RATES), "1/century"),
        (columns("", RATES, PGAS), "no headings"),
        ("Hazard for SA(0.2)\n" + along("name", PGAS) + along("A", RATES), "must be in PGA"),
        (along("name", PGAS) + along("A", RATES) + along("B", RATES), "2 sites"),
    ],
)
def test_a_hazard_that_could_be_misread_is_refused(text, cause, tmp_path):
    with pytest.raises(sfea.InputError, match=cause):
        hazard(tmp_path, text)


def test_a_typed_hazard_may_start_from_the_rarest_but_not_with_the_rate():
    pairs = np.column_stack([PGAS, RATES])
    site = sfea.load_site({"spectrum": EN, "hazard": {"table": pairs[::-1].tolist()}})
    assert site.hazard.curve()(math.sqrt(0.02)) == approx(0.004)
    with pytest.raises(sfea.InputError, match="The PGA comes first"):
        sfea.load_site({"spectrum": EN, "hazard": {"table": pairs[:, ::-1].tolist()}})
