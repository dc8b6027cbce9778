"""The code formulas, against values worked out apart from this project."""

import dataclasses

import pytest
from pytest import approx

import sfea
from sfea.closed_form.codes import Pier


def block_pier(length, height, thickness, stress, unit_length, unit_height, **materials):
    return Pier(
        length=length,
        height=height,
        thickness=thickness,
        shear_span=height / 2,
        axial_load_kN=stress * length * thickness / 1e3,
        overlap=unit_length / 2,
        unit_height=unit_height,
        hollow_units=True,
        **materials,
    )


def materials(masonry, unit, cohesion, friction):
    names = ("compressive_strength", "unit_strength", "cohesion", "friction")
    return dict(zip(names, (masonry, unit, cohesion, friction), strict=True))


# CL04 and CL08 of Magenes et al. (2008), and MA3 of Morandi et al. (2021).
CL04 = block_pier(2500, 2600, 300, 0.68, 250, 190, **materials(9.5, 15.1, 0.51, 0.85))
CL08 = dataclasses.replace(CL04, unfilled_heads=True, **materials(6.6, 10, 0.375, 0.6))
MA3 = block_pier(1250, 2000, 350, 1.0, 245, 188, **materials(9.5, 19.2, 0.69, 0.77))


@pytest.mark.parametrize(
    ("pier", "expected"),
    [(CL04, (449.1, 342.3, 358.4)), (CL08, (430.9, 295.3, 290.1)), (MA3, (239.6, 195.2, 221.6))],
)
def test_flexure_ntc_and_en_give_their_check_values(pier, expected):
    found = (pier.flexure_kN(), pier.ntc_2018().strength_kN, pier.en_1996().strength_kN)
    assert found == approx(expected, abs=0.06)


def test_sliding_balances_the_strength_of_the_length_that_it_leaves_in_compression():
    shear = CL04.en_1996().strength_kN
    compressed = 3 * (1250 - shear * 1300 / 510)
    assert compressed < 2500
    assert shear == approx(0.51 * compressed * 300 / 1e3 + 0.4 * 510)
    squat = dataclasses.replace(CL04, shear_span=300)
    assert squat.en_1996().strength_kN == approx(0.51 * 750 + 0.4 * 510)


def test_the_drift_follows_the_governing_mode():
    slender = dataclasses.replace(CL04, shear_span=8000).ntc_2018()
    assert (slender.mode, slender.drift_pct) == ("flexure", 1.0)
    assert CL04.ntc_2018().drift_pct == 0.4
    assert dataclasses.replace(CL04, hollow_units=False).ntc_2018().drift_pct == 0.5


def test_the_australian_bond_term_and_its_limits():
    unloaded = dataclasses.replace(CL04, length=4000, thickness=110, axial_load_kN=0)
    assert unloaded.as_3700_design_kN() == approx(66)
    assert unloaded.as_3700_design_kN(1.0) == approx(0.6 * 0.35 * 440)
    heavy = dataclasses.replace(unloaded, axial_load_kN=3 * 440)
    assert heavy.as_3700_design_kN() == approx(66 + 0.3 * 2 * 440)
    assert dataclasses.replace(heavy, cohesion=0).as_3700_design_kN() == approx(0.3 * 2 * 440)
    assert unloaded.ntc_2018().strength_kN == 0


def test_a_bad_value_is_named():
    with pytest.raises(sfea.InputError, match="shear_span"):
        dataclasses.replace(CL04, shear_span=0)
