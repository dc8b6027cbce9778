"""The spectra, demands, fragilities and rates, against values from an independent script."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy import integrate, stats
from walls import noted

import sfea
from sfea import seismic

PERIODS = [0, 0.04, 0.2, 0.5, 1, 3]
# The ordinates at those periods, and then T_C.
EN = """1 A 0.2500 0.3500 0.6250 0.5000 0.2500 0.0556 0.4000
1 B 0.3000 0.4200 0.7500 0.7500 0.3750 0.0833 0.5000
1 C 0.2875 0.3737 0.7188 0.7188 0.4312 0.0958 0.6000
1 D 0.3375 0.4388 0.8438 0.8438 0.6750 0.1500 0.8000
1 E 0.3500 0.4900 0.8750 0.8750 0.4375 0.0972 0.5000
2 A 0.2500 0.5500 0.6250 0.3125 0.1562 0.0208 0.2500
2 B 0.3375 0.7425 0.8438 0.4219 0.2109 0.0281 0.2500
2 C 0.3750 0.6000 0.9375 0.4688 0.2344 0.0312 0.2500
2 D 0.4500 0.7200 1.1250 0.6750 0.3375 0.0450 0.3000
2 E 0.4000 0.8800 1.0000 0.5000 0.2500 0.0333 0.2500"""
NTC = """T1 A 0.2500 0.3900 0.6000 0.3600 0.1800 0.0520 0.3000
T1 B 0.2900 0.4060 0.6960 0.5844 0.2922 0.0844 0.4198
T1 C 0.3350 0.4551 0.8040 0.7536 0.3768 0.1089 0.4687
T1 D 0.3750 0.4670 0.8351 0.9000 0.6162 0.1780 0.6847
T1 E 0.3350 0.4358 0.8040 0.8040 0.4490 0.1297 0.5584
T2 C 0.4020 0.5461 0.9648 0.9043 0.4522 0.1306 0.4687"""
AS = """- Ae 0.0800 0.1420 0.2350 0.1408 0.0704 0.0117 0.2996
- Be 0.1000 0.1776 0.2940 0.1760 0.0880 0.0147 0.2993
- Ce 0.1300 0.2252 0.3680 0.2500 0.1250 0.0208 0.3397
- De 0.1100 0.2132 0.3680 0.3680 0.1980 0.0330 0.5380
- Ee 0.1100 0.2132 0.3680 0.3680 0.3080 0.0513 0.8370"""


def to_last_digit(printed):
    return approx(float(printed), abs=1.01 * 10 ** -len(printed.partition(".")[2]))


@pytest.mark.parametrize(
    ("rows", "keys"),
    [
        (EN, lambda kind: {"code": "EN1998-1", "type": int(kind), "ag": 0.25}),
        (
            NTC,
            lambda t: {"code": "NTC2018", "ag": 0.25, "F0": 2.4, "Tc_star": 0.3, "topography": t},
        ),
        (AS, lambda _: {"code": "AS1170.4", "kpZ": 0.1}),
    ],
    ids=["EN", "NTC", "AS"],
)
def test_the_ordinates_of_each_code(rows, keys):
    for kind, ground, *printed in map(str.split, rows.splitlines()):
        site = sfea.load_site({"spectrum": keys(kind) | {"ground": ground}})
        spectrum = site.spectra["near_collapse"]
        assert [*spectrum(PERIODS), spectrum.TC] == [*map(to_last_digit, printed)]


def test_the_ordinates_of_asce_7_and_of_a_table():
    assert seismic.asce_7(1.0, 0.6, 8)([*PERIODS, 10]) == approx([0.4, 0.6, 1, 1, 0.6, 0.2, 0.048])
    own = seismic.tabulated([[0, 0.2], [0.1, 0.5], [0.5, 0.5], [1, 0.3]], TC=0.5)
    assert (own.pga, *own([0.05, 0.75])) == approx((0.2, 0.35, 0.4))
    with pytest.raises(sfea.InputError, match=r"1\.2 s is beyond the spectrum"):
        own(1.2)


def test_the_ntcs_surface_pga_can_fall_as_that_on_rock_rises():
    assert [seismic.ntc_2018(ag, 2.4, 0.3, "D").pga for ag in (1 / 3, 5 / 12)] == approx(
        [0.4, 0.375]
    )


@pytest.mark.parametrize(
    ("period", "ratio", "printed"),
    [
        (0.2, 3, "6.000 11.134 8.137 6.880"),
        (0.2, 1.5, "2.250 1.943 1.779 1.711"),
        (0.1, 2, "6.000 18.090 13.467 10.914"),
        (0.6, 3, "3.000 3.243 3.140 3.103"),
        (0.2, 0.7, "0.700 0.700 0.700 0.700"),
    ],
)
def test_ductility_demands_and_their_inverses(period, ratio, printed):
    kinds = ("flexure", "intermediate", "shear")
    n2 = seismic.n2_ductility(ratio, period, 0.5)
    others = [seismic.guerrini_ductility(ratio, period, 0.5, kind) for kind in kinds]
    assert [n2, *others] == [*map(to_last_digit, printed.split())]
    assert seismic.n2_strength_ratio(n2, period, 0.5) == approx(ratio)
    for kind, mu in zip(kinds, others, strict=True):
        assert seismic.guerrini_strength_ratio(mu, period, 0.5, kind) == approx(ratio, rel=1e-12)


@pytest.mark.parametrize(
    ("kind", "ratio"), [("flexure", 1.808), ("intermediate", 2.227), ("shear", 2.583)]
)
def test_where_guerrinis_demand_passes_n2s(kind, ratio):
    around = ratio + np.array([-1e-3, 1e-3])
    gap = seismic.guerrini_ductility(around, 0.2, 0.5, kind) - seismic.n2_ductility(
        around, 0.2, 0.5
    )
    assert gap[0] < 0 < gap[1]


def test_guerrinis_inverse_holds_at_extremes():
    period, mu = np.meshgrid(np.geomspace(0.005, 4, 30), 1 + np.geomspace(1e-6, 1e3, 30))
    ratio = seismic.guerrini_strength_ratio(mu, period, 0.6)
    assert seismic.guerrini_ductility(ratio, period, 0.6) == approx(mu, rel=1e-9)


# The worked example: two storeys, and a curve that falls to 80 % at 29 mm.
CURVE = [(0, 0), (2, 60), (5, 100), (10, 120), (20, 114), (32, 90)]
SITE = {
    "spectrum": {"code": "EN1998-1", "type": 1, "ground": "C", "ag": 0.25},
    "mass": {"storeys_t": [20, 15], "shape": [0.5, 1]},
}
ERRORS = {
    "strength": {"median": 1.05, "beta": 0.2},
    "drift": {"median": 1.0, "beta": 0.6},
    "stiffness": {"median": 0.95, "beta": 0.7},
}


def assessed(folder, points=CURVE, **tables):
    rows = "".join(f"{d},{f}\n" for d, f in points)
    (folder / "wall.csv").write_text("displacement_mm,force_kN\n" + rows)
    return sfea.assess_seismic(folder / "wall.csv", sfea.load_site(SITE | tables))


def test_the_examples_oscillators():
    branch, spectrum = sfea.envelope(*zip(*CURVE, strict=True)).pull, seismic.en_1998(0.25, "C")
    assert seismic.participation([20, 15], [0.5, 1]) == approx((25, 1.25))
    for idealise, printed in (
        (seismic.en_bilinear, "120.00 5.8333 20.571 96.000 4.6667 0.21904 0.39144 0.71875 8.5688"),
        (seismic.ntc_bilinear, "112.03 5.0681 22.105 89.625 4.0544 0.21130 0.36544 0.71875 7.9743"),
    ):
        line = idealise(branch)
        wall = seismic.Oscillator(25, 1.25, line.yield_kN, line.disp_yield_mm, line.disp_end_mm)
        ordinate = spectrum(wall.period_s)
        found = [line.yield_kN, line.disp_yield_mm, line.stiffness_kN_per_mm]
        found += [line.yield_kN / 1.25, line.disp_yield_mm / 1.25, wall.period_s, wall.yield_g]
        found += [ordinate, 9810 * ordinate * (wall.period_s / 2 / math.pi) ** 2]
        assert (found, line.disp_end_mm) == ([*map(to_last_digit, printed.split())], approx(29))


# R, mu, the two demands; SLD's PGA and index; then mu, R, PGA and index of SLV and of SLC.
CHECKS = {
    ("n2_en", None): "1.8362 3.2905 15.356 19.195 0.15657 0.54461 "
    "3.7286 1.9961 0.31254 1.0871 4.9714 2.4498 0.38358 1.3342",
    ("n2_ntc", None): "1.9668 3.7453 15.185 18.981 0.14618 0.50844 "
    "4.2916 2.1592 0.31562 1.0978 5.7221 2.6630 0.38927 1.3540",
    ("guerrini", None): "1.9668 4.2286 17.144 21.431 0.14618 0.50844 "
    "4.2916 1.9774 0.28905 1.0054 5.7221 2.1947 0.32081 1.1159",
    ("guerrini", "shear"): "1.9668 3.0363 12.311 15.388 0.14618 0.50844 "
    "4.2916 2.2999 0.33619 1.1694 5.7221 2.6082 0.38126 1.3261",
}


@pytest.mark.parametrize(("method", "hysteresis"), CHECKS)
def test_the_examples_checks(method, hysteresis, tmp_path):
    first, *others = (
        assessed(tmp_path, analysis={"hysteresis": hysteresis}).methods[method].values()
    )
    elastic, demand = first.capacity_mm, first.demand_mm
    found = [first.strength_ratio, demand / elastic, demand / 1.25, demand]
    found += [first.pga_capacity_g, first.index]
    for each in others:
        found += [each.capacity_mm / elastic, each.index * each.strength_ratio]
        found += [each.pga_capacity_g, each.index]
    assert found == [*map(to_last_digit, CHECKS[method, hysteresis].split())]


def test_only_the_ntc_limits_the_strength_ratio(tmp_path):
    long = [(0, 0), (5.0681, 112.03), (30, 112.03), (60, 112.03)]
    found = assessed(tmp_path, long)
    for method, printed in (("n2_ntc", "0.4385 0.5847"), ("n2_en", "0.5518 0.7041")):
        checks = list(found.methods[method].values())[1:]
        assert [c.pga_capacity_g for c in checks] == [*map(to_last_digit, printed.split())]
        assert [(c.is_capped, c.is_lower_bound) for c in checks] == [
            (method == "n2_ntc", method == "n2_en")
        ] * 2
    assert "censored" in noted(found.notes)


@pytest.mark.parametrize(
    ("method", "expected"),
    [
        ("n2_ntc", [0.157, 0.330, 0.334, 0.728, 0.414, 0.738]),
        ("guerrini", [0.157, 0.330, 0.283, 0.569, 0.322, 0.540]),
    ],
)
def test_the_examples_fragilities(method, expected, tmp_path):
    found = assessed(tmp_path, model_error=ERRORS, analysis={"fragility_method": method})
    curves = list(found.fragility.values())
    assert [x for c in curves for x in (c.median_g, c.beta)] == approx(expected, rel=0.01)
    assert [sum(c.shares.values()) for c in curves] == approx([1] * 3)
    assert curves[2].shares["records"] == approx(0.4**2 / expected[-1] ** 2, rel=0.02)
    if method == "n2_ntc":
        at = curves[0].crossing_g(curves[1])
        assert (round(at, 2), round(float(curves[0](at)), 2)) == (0.08, 0.03)


def test_the_example_with_no_error_of_stiffness_and_with_none_at_all(tmp_path):
    two = {name: ERRORS[name] for name in ("strength", "drift")}
    found = assessed(tmp_path, model_error=two, analysis={"fragility_method": "n2_ntc"})
    curve = found.fragility["near_collapse"]
    assert (curve.median_g, curve.beta) == approx((0.409, 0.598), rel=0.01)
    assert (curve.shares["stiffness"], "from the model error of drift" in found.uncertainty) == (
        approx(0),
        True,
    )
    exact = assessed(tmp_path)
    curve = exact.fragility["near_collapse"]
    assert (exact.fragility_method, curve.median_g, curve.beta) == (
        "guerrini",
        approx(0.32081, abs=1e-5),
        approx(0.4),
    )


OPENQUAKE = """#,,,,,,,,"kind='mean', investigation_time=50.0, imt='PGA'"
lon,lat,depth,poe-0.05,poe-0.1,poe-0.2,poe-0.4,poe-0.8,poe-1.6
13.4,42.3,0.0,0.6,0.3,0.1,0.02,0.002,0.0
"""


def hazard_of(folder, text):
    (folder / "hazard.csv").write_text(text)
    return sfea.load_site(SITE | {"hazard": {"table": str(folder / "hazard.csv")}}).hazard.curve()


def test_annual_rates(tmp_path):
    curve, law = seismic.Fragility(0.35, 0.5), seismic.Hazard.power_law(1e-4, 2.5)
    rows = "".join(f"{x},{1e-4 * x**-2.5}\n" for x in (0.2, 0.3, 0.7))
    for hazard in (law, hazard_of(tmp_path, "PGA (g),Annual rate\n" + rows)):
        assert hazard.annual_rate(curve) == approx(3.01386e-3, abs=1e-8)
    other = OPENQUAKE.replace("poe-0.05,", "poe-5.00000e-02,").replace(
        "lon,", "custom_site_id,lon,"
    )
    for text in (OPENQUAKE, OPENQUAKE + '""\n', other.replace("13.4,", "a,13.4,")):
        assert hazard_of(tmp_path, text).annual_rate(curve) == approx(9.82816e-4, abs=1e-9)


def test_a_rate_is_the_integral_of_its_hazard_and_says_how_much_lies_beyond_the_table():
    hazard, law = (
        seismic.Hazard((0.2, 0.3, 0.6), (1e-2, 1e-2, 1e-4)),
        stats.lognorm(0.6, scale=0.25),
    )

    def between(low, high):
        return integrate.quad(lambda x: hazard(x) * law.pdf(x), low, high, points=[0.2, 0.3, 0.6])[
            0
        ]

    curve, whole = seismic.Fragility(0.25, 0.6), between(1e-9, 20)
    assert hazard.annual_rate(curve) == approx(whole)
    assert hazard.extrapolated_share(curve) == approx(1 - between(0.2, 0.6) / whole)


def test_the_probability_in_fifty_years(tmp_path):
    found = assessed(tmp_path, hazard={"k0": 1e-4, "k": 2.5})
    rate = 1e-4 * 0.32081**-2.5 * math.exp(2.5**2 * 0.4**2 / 2)
    assert found.annual_rate["near_collapse"] == approx(rate, rel=1e-4)
    assert found.probability_in_50_years["near_collapse"] == approx(
        1 - math.exp(-50 * rate), rel=1e-4
    )
