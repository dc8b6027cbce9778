import json
from types import SimpleNamespace

import numpy as np
import pytest
from pytest import approx
from walls import noted

import sfea
from sfea.wall.analysis.drive import RunHistory

BACKBONE = ([0, 2, 6, 14], [0, 40, 50, 30])  # falls to 80 % of 50 kN at 10 mm


def cycles(amplitudes, points=200):
    """Two cycles at each amplitude; the second reaches only 70 % of the first's force."""
    swing = np.interp(np.arange(points) / points, [0, 0.25, 0.75, 1], [0, 1, -1, 0])
    loops = [(a, share * np.interp(a, *BACKBONE)) for a in amplitudes for share in (1, 0.7)]
    return np.concatenate([a * swing for a, _ in loops]), np.concatenate(
        [f * swing for _, f in loops]
    )


def test_measures_come_from_first_cycles_and_are_interpolated():
    found = sfea.envelope(*cycles([2, 4, 6, 8, 12]))
    assert found.push.displacement_mm[-5:] == approx([-2, -4, -6, -8, -12])
    assert found.push.force_kN == approx(-np.interp(-found.push.displacement_mm, *BACKBONE))
    assert (found.pull.peak_kN, found.pull.disp_peak_mm, found.pull.disp_ultimate_mm) == approx(
        (50, 6, 10)
    )


def test_an_envelope_that_never_falls_has_no_ultimate_displacement():
    displacement, force = cycles([2, 6, 12])
    measures = sfea.envelope(displacement, np.where(displacement < -6, -49, force)).measures()
    assert measures["disp_ultimate_pull_mm"] == approx(10)
    assert measures["disp_ultimate_push_mm"] is measures["disp_ultimate_mm"] is None


def test_a_peak_on_the_flat_top_of_a_late_loop_keeps_the_first_loading():
    x = [0, 1, 4, 2, -4, -2, -1, 4, 8, 6, -8, -6, 8, 12]
    force = [0, 50, 50, -50, -50, 50, 51, 50, 50, -50, -50, 50, 50, 30]
    pull = sfea.envelope(x, force, noisy=False).pull
    found = (pull.peak_kN, pull.disp_peak_mm, pull.bilinear.stiffness_kN_per_mm)
    assert found == approx((51, 4, 50))
    assert pull.disp_ultimate_mm == approx(8 + 4 * 9.2 / 20)


# Strongest at 2 mm, and down to 30 kN at 6 mm. Then the ruin is dragged back with 52 kN.
DRAGGED = [(0, 0), (1, 40), (2, 50), (-2, -50), (4, 45), (-4, -45), (6, 30), (-8, -20), (-7, 52)]


def test_a_large_force_inside_a_late_loop_does_not_undo_the_fall():
    pull = sfea.envelope(*zip(*DRAGGED, strict=True), noisy=False).pull
    assert (pull.peak_kN, pull.disp_peak_mm) == (52, 2)
    assert pull.disp_ultimate_mm == approx(4 + 2 * (45 - 0.8 * 52) / (45 - 30))
    assert pull.force_kN[-1] == 30


def test_nor_does_it_move_the_states_that_are_kept():
    log = RunHistory([[x] for x, _ in DRAGGED[1:]], np.inf, either_way=False)
    for x, force in DRAGGED:
        log.add(SimpleNamespace(displacement=x, actuator=x, force=force))
        log.mark_turning_point()
    kept = [log.steps[moment].displacement for moment in ("peak", "peak_pull", "ultimate")]
    assert kept == [2, 2, -8]
    assert log.drop == approx(1 - 30 / 50)


def test_the_bilinear_idealisation_has_the_envelopes_area():
    x = np.linspace(0, 14, 141)
    line = sfea.envelope(x, np.interp(x, *BACKBONE)).pull.bilinear
    assert (line.stiffness_kN_per_mm, line.disp_end_mm) == approx((20, 10))
    assert line.yield_kN * (10 - line.disp_yield_mm / 2) == approx(40 + 180 + 180)


@pytest.mark.parametrize("monotonic", [False, True])
@pytest.mark.parametrize("seed", range(5))
def test_noise_and_a_gauge_offset_change_little(seed, monotonic, tmp_path):
    rng, x = np.random.default_rng(seed), np.linspace(0, 14, 3000)
    displacement, force = (
        (x, np.interp(x, *BACKBONE)) if monotonic else cycles([2, 4, 6, 8, 12], 800)
    )
    noise = rng.normal(size=(len(force), 2)) * [0.03, 0.25]
    table = np.column_stack([displacement + 25, force]) + noise
    np.savetxt(tmp_path / "a.csv", table, delimiter=",", header="d_mm,force_kN", comments="")
    found = sfea.read_curve(tmp_path / "a.csv").envelope
    assert found.pull.peak_kN == table[:, 1].max()
    assert found.pull.disp_peak_mm == approx(6, abs=0.3)
    assert found.pull.disp_ultimate_mm == approx(10, abs=0.4)
    assert (found.push is None) == monotonic


def test_a_record_that_starts_under_load_is_not_shifted(tmp_path):
    table = np.column_stack(cycles([2, 6, 12]))[30:]
    np.savetxt(tmp_path / "a.csv", table, delimiter=",", header="d_mm,force_kN", comments="")
    assert sfea.read_curve(tmp_path / "a.csv").envelope.measures()[
        "disp_ultimate_pull_mm"
    ] == approx(10)


def read(tmp_path, displacement, force):
    table = np.column_stack([displacement, force])
    np.savetxt(tmp_path / "a.csv", table, delimiter=",", header="d_mm,force_kN", comments="")
    return sfea.read_curve(tmp_path / "a.csv")


def test_a_stray_reading_a_seating_load_or_sorted_rows_never_pass_in_silence(tmp_path):
    x = np.linspace(0, 14, 141)
    force, row_72 = np.interp(x, *BACKBONE), np.arange(141) == 70
    assert read(tmp_path, x, force).warnings == read(tmp_path, *cycles([2, 6])).warnings == []
    assert noted(read(tmp_path, x, force * ~row_72).warnings)["stray_reading"] == {"row": 72}
    assert "recovers" in noted(read(tmp_path, x, force * (1 - 0.3 * (abs(x - 7) < 0.25))).warnings)
    assert "not_shifted" in noted(read(tmp_path, x + 12.5, force + 1).warnings)
    for columns in ((x, force - 9999 * row_72), (x - 99 * row_72, force)):
        with pytest.raises(sfea.InputError, match="row 72"):
            read(tmp_path, *columns)
    displacement, force = cycles([2, 4, 6, 8, 12], 203)
    with pytest.raises(sfea.InputError, match="order of time"):
        read(tmp_path, np.sort(displacement), force[displacement.argsort()])


@pytest.mark.parametrize("length", [1, 2, 5])
@pytest.mark.parametrize("value", [-9999, 65])
def test_a_burst_of_readings_never_sets_the_peak(length, value, tmp_path):
    x = np.linspace(0, 14, 141)
    force = np.interp(x, *BACKBONE)
    force[70 : 70 + length] = value
    with pytest.raises(sfea.InputError, match="row 72"):
        read(tmp_path, x, force)


def test_a_load_cell_that_was_not_zeroed_is_refused_or_named(tmp_path):
    displacement, force = (np.r_[np.zeros(30), each] for each in cycles([2, 4, 6, 8, 12]))
    assert (
        noted(read(tmp_path, displacement, force + 1.5).warnings)["idle_force"]["force_kN"] == 1.5
    )
    with pytest.raises(sfea.InputError, match="stands still under 6 kN"):
        read(tmp_path, displacement, force + 6)


def test_a_heading_with_a_scale_is_not_taken_at_its_face(tmp_path):
    (tmp_path / "a.csv").write_text("displacement x0.01 [mm],force [kN]\n0,0\n200,40\n600,50\n")
    with pytest.raises(sfea.InputError, match="displacement"):
        sfea.read_curve(tmp_path / "a.csv")


def test_an_exported_curve_gives_the_measures_of_its_realisation(set_v, cli, tmp_path):
    assert cli("export", set_v.folder, "-r", 3, "--out", tmp_path / "a.csv")[0] == 0
    assert (tmp_path / "a.csv").read_text().startswith("displacement_mm,force_kN\n")
    measures = json.loads(cli("envelope", tmp_path / "a.csv", "--json")[1])
    for name in ("peak_kN", "peak_pull_kN", "peak_push_kN", "disp_peak_mm", "disp_ultimate_mm"):
        assert measures[name] == approx(set_v.table[name][3], rel=1e-6)
