import pytest
from pytest import approx
from walls import dry

import sfea

# These walls slide under the beam at friction x vertical load, so statics knows the answer.
SLIDING = {
    "wall.length": 714,
    "wall.height": 256,
    "rig.load_height": 128,
    "protocol.monotonic": 1,
    "joint.residual_friction": None,
}


def wall(name, stress):
    return dry(SLIDING | {"name": name, "rig.precompression": stress})


def test_calibration_recovers_friction_and_left_out_fits_do_not_see_their_tests(tmp_path):
    area = 714 * 110 / 1e3
    (tmp_path / "t.csv").write_text(
        f"specimen,study,peak_kN\na,A,{0.4 * 0.5 * area}\nb,B,{0.5 * 1.0 * area}\n"
    )
    tests, studies = sfea.read_tests(tmp_path / "t.csv"), [wall("A", 0.5), wall("B", 1.0)]
    fit = sfea.calibrate(
        studies,
        {"joint.friction": (0.2, 0.8)},
        tests,
        n=1,
        samples=8,
        rounds=3,
        leave_out=True,
        workers=1,
    )
    assert fit.values["joint.friction"] == approx((0.4 * 0.5) ** 0.5, rel=0.01)
    assert fit.left_out["A"].values["joint.friction"] == approx(0.5, rel=0.01)
    assert fit.left_out["B"].values["joint.friction"] == approx(0.4, rel=0.01)
    assert (fit.studies[0].fitted_to, fit.left_out["A"].studies[0].fitted_to) == (
        ("a", "b"),
        ("b",),
    )


def test_the_ranking_finds_what_sliding_depends_on():
    settings = {
        "unit.poisson_ratio": (0.1, 0.2),
        "joint.friction": (0.05, 0.5),
        "wall.thickness": (100, 120),
    }
    effects = sfea.rank_settings(wall("A", 0.5), settings, n=1, repeats=2, workers=1)["peak_kN"]
    assert list(effects) == ["joint.friction", "wall.thickness", "unit.poisson_ratio"]
    assert effects["joint.friction"] == approx(2.303, rel=0.01)  # ln 10


def test_a_bad_setting_is_refused():
    with pytest.raises(sfea.InputError, match=r"Did you mean joint\.friction"):
        sfea.rank_settings(wall("A", 0.5), {"joint.fricton": (0.2, 0.8)})
