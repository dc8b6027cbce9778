"""Reading, checking and generating records of the ground's acceleration."""

import math

import numpy as np
import pytest
from buildings import SITE
from pytest import approx
from walls import noted

import sfea

TIMES = 0.01 * np.arange(800)
VALUES = (0.3 * np.sin(25 * TIMES) * np.sin(math.pi * TIMES / 8) ** 4).round(6)
TITLES = "PEER NGA STRONG MOTION DATABASE RECORD\nNowhere, 1/1/2000, Station, 90\n"


def peer(counts="NPTS=  800, DT=   .0100 SEC,", kind="ACCELERATION", values=VALUES, width=15):
    cells = [f"{value:.6E}".replace("0.", ".", 1) for value in values]
    cells = [cell if cell[0] == "-" and not width else cell.rjust(width or 13) for cell in cells]
    lines = ["".join(cells[k : k + 5]) for k in range(0, len(cells), 5)]
    return f"{TITLES}{kind} TIME SERIES IN UNITS OF G\n{counts}\n" + "\n".join(lines) + "\n"


def esm(count=800, kind="ACCELERATION", stream="HNE", unit="cm/s^2"):
    header = f"EVENT_NAME: \nSAMPLING_INTERVAL_S: 0.010000\nNDATA: {count}\nSTREAM: {stream}\n"
    header += f"UNITS: {unit}\nPGA_CM/S^2: -294.3\nDATA_TYPE: {kind}\nUSER5: \n"
    return header + "".join(f"{981 * value:.6f}\n" for value in VALUES)


def columns(heading="", scale=1.0, between=" ", times=TIMES, values=VALUES):
    return heading + "".join(
        f"{t:.3f}{between}{scale * a:.8f}\n" for t, a in zip(times, values, strict=True)
    )


def column(heading=""):
    return heading + "".join(f"{value:.6f}\n" for value in VALUES)


def read(tmp_path, text, **options):
    (file := tmp_path / "record.txt").write_text(text, newline="")
    return sfea.read_ground_motion(file, **options)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (peer(), {"record_unit": "m/s2"}),
        (peer("  800   0.01000   NPTS, DT").replace("\n", "\r\n"), {}),
        (peer("NPTS=800, DT=.01 SEC", width=0), {}),
        (peer(values=[*VALUES, 0, 0]), {}),
        (esm(), {}),
        (columns(), {"record_unit": "g"}),
        (columns(scale=9.81, between=","), {"record_unit": "m/s^2"}),
        (
            columns("Time (s);Acceleration (cm/s2)\n", 981, ";").replace(".", ","),
            {"record_unit": "g"},
        ),
        (columns("time_s,acceleration_g\n", between=","), {}),
        (columns("Station 4\nZeit [s]\tEW [m/s2]\n", 9.81, "\t"), {}),
        (column(), {"record_unit": "g", "record_step": 0.01}),
        (column().replace(".", ","), {"record_unit": "g", "record_step": 0.01}),
        (column("acc (g)\n"), {"record_step": 0.01}),
    ],
    ids=range(13),
)
def test_each_format_gives_the_same_record(text, options, tmp_path):
    motion = read(tmp_path, text, **options)
    assert motion.acceleration_g == approx(VALUES, abs=2e-6) and motion.step_s == approx(0.01)
    assert (motion.name, motion.notes) == ("record", ())


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        (peer(kind="VELOCITY"), {}, "holds the ground's velocity"),
        (peer(values=VALUES[:600]), {}, "declares 800 values, but holds 600. It is incomplete"),
        (peer(values=[*VALUES, 0.1]), {}, "but holds 801"),
        (peer().replace("E-02", "E-O2", 1), {}, r"line \d+: .* is not a number"),
        (peer("NPTS= many"), {}, "line 4 must give the count"),
        (esm(kind="DISPLACEMENT"), {}, "ground's displacement"),
        (esm(900), {}, "It is incomplete"),
        (esm(unit="cm/s"), {}, "not a unit of acceleration"),
        (columns(), {}, "does not give the unit"),
        (columns(), {"record_unit": "cm/s"}, "not a unit of acceleration"),
        (columns(scale=981), {"record_unit": "g"}, "which no earthquake does"),
        (columns("time (s),velocity (cm/s)\n", between=","), {}, "ground's velocity"),
        (columns("Period (s),Sa (g)\n", between=","), {}, "holds a spectrum"),
        (columns("time,velocity\n", between=","), {"record_unit": "g"}, "ground's velocity"),
        (columns(times=TIMES + 0.01 * (TIMES > 3)), {"record_unit": "g"}, "uneven: row 302"),
        (columns(times=TIMES * 1000), {"record_unit": "g"}, "milliseconds"),
        (
            columns(times=VALUES, values=TIMES),
            {"record_unit": "g"},
            "first column must be the time",
        ),
        (
            columns(times=TIMES * 20) + "".join(f"{160 + k / 5:.1f} 0\n" for k in range(800)),
            {"record_unit": "g"},
            "limit of 300",
        ),
        (columns(scale=0), {"record_unit": "g"}, "only zeros"),
        (columns(between=" 0.5 "), {"record_unit": "g"}, "has 3 columns"),
        (column(), {"record_unit": "g"}, "has no times"),
        (
            column().replace("\n", "\n\n", 300).replace("\n\n", "\n", 299),
            {"record_unit": "g", "record_step": 0.01},
            "row 301 holds no",
        ),
        ("", {}, "no columns of numbers"),
    ],
    ids=range(23),
)
def test_a_bad_record_is_refused_with_its_cause(text, options, words, tmp_path):
    with pytest.raises(sfea.InputError, match=words):
        read(tmp_path, text, **options)


@pytest.mark.parametrize(
    ("text", "code"),
    [
        (columns(scale=9.81), "record_unit"),
        (columns(scale=1 / 981), "record_unit"),
        (columns(values=0.3 * np.sin(4 * TIMES) * np.sin(math.pi * TIMES / 8) ** 2), "record_slow"),
        (columns(times=TIMES[:450], values=VALUES[:450]), "record_cut_short"),
        (columns(values=VALUES + 1), "record_offset"),
        (columns("# units: m/s2\n"), "record_unit"),
        (columns("time (s),vertical acceleration (g)\n", between=","), "record_vertical"),
        (esm(stream="HNZ"), "record_vertical"),
        (peer().replace(", 90", ", UP"), "record_vertical"),
    ],
    ids=range(9),
)
def test_a_doubtful_record_gets_a_warning(text, code, tmp_path, caplog):
    assert (
        code in noted(read(tmp_path, text, record_unit="g").notes) and "record.txt" in caplog.text
    )


def test_the_spectrum_of_a_step_and_of_resonance():
    step = sfea.GroundMotion("step", np.full(1000, 0.2), 0.01)
    overshoot = math.exp(-0.05 * math.pi / math.sqrt(1 - 0.05**2))
    assert step.spectrum([0.5, 1.0]) == approx([0.2 * (1 + overshoot)] * 2, 0.005)
    sine = sfea.GroundMotion("sine", 0.1 * np.sin(2 * math.pi * np.arange(4000) / 100), 0.002)
    assert sine.spectrum(0.2) == approx(0.1 / (2 * 0.05), 0.005)


def test_generated_records_match_the_sites_spectrum_and_differ():
    site = sfea.load_site(SITE)
    first, second, third = records = sfea.generate_ground_motions(site, 3)
    spectrum, periods = site.spectra["significant_damage"], np.geomspace(0.06, 3, 40)
    ratios = np.mean([each.spectrum(periods) for each in records], axis=0) / spectrum(periods)
    assert ratios.min() > 0.9 and ratios.max() < 1.12  # EN 1998-1 asks for 0.9
    assert [each.pga_g for each in records] == approx([0.18] * 3)
    assert abs(np.corrcoef(first.acceleration_g, second.acceleration_g)[0, 1]) < 0.3
    speeds = 9.81 * 0.01 * third.acceleration_g.cumsum()
    assert abs(speeds[-1]) < 0.03 * np.abs(speeds).max()
    (again,) = sfea.generate_ground_motions(site, 1)
    assert np.array_equal(again.acceleration_g, first.acceleration_g)
