"""However a known curve or mesh is written, sfea gives the same numbers or refuses it."""

import os
import re

import numpy as np
import pytest
from hypothesis import event, given, settings
from hypothesis import strategies as st
from pytest import approx
from walls import ROOT

import sfea
from sfea.wall.mesh import build_mesh
from sfea.wall.mesh.arrays import Kind

EXAMPLES = int(os.environ.get("SFEA_EXAMPLES", 300))
seeded = settings(max_examples=EXAMPLES, derandomize=True, deadline=None, database=None)
pick = st.sampled_from

CURVE = np.array([(0, 0), (0.5, 20.5), (1.25, 40.25), (2, 60), (4, 70.5), (6, 66), (8.5, 46.75)])
HEADINGS = {
    "d": ["Displacement", "displacement", "Top displacement", "Disp", "Lateral displacement", "d"],
    "f": [
        "Force",
        "FORCE",
        "Lateral force",
        "Horizontal load",
        "Base shear",
        "Load",
        "F",
        "V",
        "H",
    ],
    "time": ["Time", "Elapsed time"],
    "axial": ["Axial", "Vert. load", "Vertical force", "N", "V", "Axial load", "Load", "P"],
    "uplift": ["Uplift", "Vertical displacement", "LVDT 3", "Base slip", "Base displacement"],
    "step": ["Step", "No", "Load step"],
}
SIZES = {
    "d": {"mm": 1, "m": 1e3, "in": 25.4, "cm": 10},
    "f": {"kN": 1, "N": 1e-3, "tf": 9.80665, "kips": 4.4482216},
    "time": {"s": 1},
    "axial": {"kN": 1},
    "uplift": {"mm": 1},
    "step": {"-": 1},
}
TITLES = [
    "Wall 3",
    "Force, displacement",
    "Test No. 1, 2021",
    "7",
    "Date:|12.03.2019",
    "",
    "# rig B",
]
NOTES = ["sensor|sensor|sensor|sensor", "# zeroed", "Operator: A"]
FOOTERS = ["End of test", "Max|99|99|99", "Mean|3|44", "Peak force|99", "7", "", "# 7 rows"]


@st.composite
def files(draw):
    extras = draw(st.lists(pick(["time", "axial", "uplift", "step"]), unique=True))
    order = draw(st.permutations(["d", "f", *extras]))
    names = [draw(pick(HEADINGS[column])) for column in order]
    units = [draw(pick(list(SIZES[column]))) for column in order]
    separator = draw(pick([",", ";", "\t", " ", "   ", ", ", "|"]))
    decimal = "." if "," in separator else draw(pick(".,"))
    form, quote = draw(pick(["{:.9g}", "{:.9e}", "{:+.9f}"])), draw(pick(["", "", '"']))
    count = np.arange(len(CURVE))
    values = {"d": CURVE[:, 0], "f": CURVE[:, 1], "axial": 200.5 + count, "uplift": 1.5 * count}

    def row(cells):
        return separator.join(f"{quote}{cell}{quote}" for cell in cells)

    table = np.column_stack(
        [values.get(c, count) / SIZES[c][unit] for c, unit in zip(order, units, strict=True)]
    )
    if "time" not in order and draw(st.booleans()):
        table = table[::-1]  # a backbone, from its far end
    body = [row(form.format(x).replace(".", decimal) for x in line) for line in table]
    style = draw(pick(["{} [{}]", "{} ({})", "{}_{}", "{} / {}", "row", "(row)"]))
    if "row" in style:
        head = [row(names), row(style.replace("row", unit) for unit in units)]
    else:
        head = [row(style.format(name, unit) for name, unit in zip(names, units, strict=True))]
    if draw(pick([False, False, True])):
        body[3:3] = ["", *head]
    if draw(pick([False, False, True])):
        head = [f"# {line}" for line in head]
    above, below, last = (
        [line.replace("|", separator) for line in draw(st.lists(pick(lines), max_size=2))]
        for lines in (TITLES, NOTES, FOOTERS)
    )
    return draw(pick(["\n", "\r\n"])).join([*above, *head, *below, *body, *last, ""])


def test_a_curve_gives_its_measures_or_a_refusal(tmp_path):
    outcomes = []

    @seeded
    @given(files())
    def check(text):
        (tmp_path / "a.txt").write_bytes(text.encode())
        try:
            found = sfea.read_curve(tmp_path / "a.txt").envelope
        except sfea.InputError as error:
            event(re.sub(r"\d+|'.*'", "", str(error).partition(": ")[2])[:50])
            outcomes.append(False)
            return
        outcomes.append(True)
        pull = found.pull
        assert found.push is None
        assert (pull.peak_kN, pull.disp_peak_mm) == approx((70.5, 4), rel=1e-5)
        assert pull.disp_ultimate_mm == approx(6 + 2.5 * 9.6 / 19.25, rel=1e-5)
        assert pull.bilinear.stiffness_kN_per_mm == approx(
            49.35 / (1.25 + 0.75 * 9.1 / 19.75), 1e-5
        )

    check()
    assert np.mean(outcomes) > 0.4  # refusing everything would pass the rest


ROWS = "".join(f"{i}\t{d}\t{f}\n" for i, (d, f) in enumerate(CURVE))
EXPORTS = {
    "LabVIEW": "LabVIEW Measurement\t\nWriter_Version\t2\n***End_of_Header***\t\n\n"
    "Channels\t2\t\t\nSamples\t7\t7\t\nY_Unit_Label\tmm\tkN\t\nX0\t0.0\t0.0\t\nDelta_X\t1\t1\t\n"
    "***End_of_Header***\t\t\t\nX_Value\tDisplacement\tForce\tComment\n" + ROWS,
    "catman": "HBM_CATMAN_DATAFILE_40\n9\nTime 1 CH=1\tDisplacement CH=2\tForce CH=3\ns\tmm\tkN\n"
    "T0 = 12.03.19\tT0 = 12.03.19\tT0 = 12.03.19\n7\t7\t7\ndt = 20 ms\tdt = 20 ms\tdt = 20 ms\n"
    "Zero offset\tZero offset\tZero offset\n\n" + ROWS,
    "Instron": "Specimen label,W1\n\n,Time,Extension,Load\n,(s),(mm),(kN)\n"
    + "".join(f',"{i}","{d}","{f}"\n' for i, (d, f) in enumerate(CURVE)),
    "NumPy": "# time_s,displacement_mm,force_kN\n" + ROWS.replace("\t", " "),
}


@pytest.mark.parametrize("maker", EXPORTS)
def test_exports_of_testing_machines_need_no_options(maker, tmp_path):
    (tmp_path / "a.txt").write_text(EXPORTS[maker])
    curve = sfea.read_curve(tmp_path / "a.txt")
    assert np.column_stack([curve.displacement_mm, curve.force_kN]) == approx(CURVE)


@pytest.mark.parametrize(("separator", "mark"), [(",", "."), (" ", "."), (";", ",")])
def test_a_long_record_is_read_as_strictly_as_a_short_one(separator, mark, tmp_path):
    x = np.linspace(0, 8.5, 20_000)
    lines = [f"{d:.6f}|{f:.6f}|200" for d, f in zip(x, np.interp(x, *CURVE.T), strict=True)]

    def read(lines):
        text = "\n".join(["d_mm|force_kN|axial_kN", *lines, ""])
        (tmp_path / "a.txt").write_text(text.replace(".", mark).replace("|", separator))
        return sfea.read_curve(tmp_path / "a.txt")

    assert read(lines).displacement_mm == approx(x, abs=1e-6)
    for bad in ("5.5|200", "5.5|1|60.5|200", "5.5|6O|200"):
        with pytest.raises(sfea.InputError, match="row 9002"):
            read([*lines[:9000], bad, *lines[9000:]])


def test_another_specimen_under_the_same_headings_is_not_joined_on(tmp_path):
    (tmp_path / "a.txt").write_text(2 * ("Time\tDisplacement\tForce\ns\tmm\tkN\n" + ROWS))
    with pytest.raises(sfea.InputError, match="another record"):
        sfea.read_curve(tmp_path / "a.txt")


@settings(seeded, max_examples=EXAMPLES // 6)
@given(
    tags=st.lists(st.integers(1, 40), min_size=5, max_size=5, unique=True),
    signs=st.lists(pick([1, -1]), min_size=4, max_size=4),
    version=pick([2.2, 4.1]),
    binary=st.booleans(),
    save_all=st.booleans(),
    unnamed=pick([None, None, None, "bed_joints"]),
    split_bed=st.booleans(),
)
def test_a_mesh_keeps_its_joint_or_is_refused(
    tmp_path_factory, tags, signs, version, binary, save_all, unnamed, split_bed
):
    import gmsh

    path = tmp_path_factory.getbasetemp() / "any.msh"
    gmsh.initialize(readConfigFiles=False, interruptible=False)
    try:
        options = {"MshFileVersion": version, "Binary": binary, "SaveAll": save_all}
        gmsh.option.setNumber("General.Terminal", 0)
        geo = gmsh.model.geo
        corners = [(0, 0), (600, 0), (600, 100), (600, 200), (0, 200), (0, 100), (300, 100)]
        p = [geo.addPoint(x, y, 0, 100) for x, y in corners]
        ring = [geo.addLine(p[k], p[(k + 1) % 6]) for k in range(6)]
        bed = [geo.addLine(p[2], p[6]), geo.addLine(p[6], p[5])]
        loops = ([*ring[:2], *bed, ring[5]], [*ring[2:5], -bed[1], -bed[0]])
        blocks = [geo.addPlaneSurface([geo.addCurveLoop(loop)]) for loop in loops]
        geo.synchronize()
        base, top, *bed = np.multiply([ring[0], ring[3], *bed], signs).tolist()
        groups = [(2, blocks, "units"), (1, [base], "base"), (1, [top], "top")]
        groups += [(1, bed[:1], "bed_joints"), (1, bed[1:], "Bed_joints")] * split_bed
        groups += [(1, bed, "bed_joints")] * (not split_bed)
        for (dimension, members, name), tag in zip(groups, tags, strict=False):
            gmsh.model.addPhysicalGroup(dimension, members, tag, "" if name == unnamed else name)
        for name, value in options.items():
            gmsh.option.setNumber(f"Mesh.{name}", value)
        gmsh.model.mesh.generate(2)
        gmsh.write(str(path))
    finally:
        gmsh.finalize()
    study = sfea.load_study(ROOT / "tests/faults/two-blocks.toml", {"mesh.file": str(path)})
    if version == 2.2 and save_all:
        with pytest.raises(sfea.InputError, match="loses all groups"):
            build_mesh(study)
    elif unnamed:
        with pytest.raises(sfea.InputError, match="has no name"):
            build_mesh(study)
    else:
        mesh = build_mesh(study)
        lengths = np.bincount(mesh.point_kind, mesh.lengths)
        assert lengths[[Kind.BED, Kind.BASE, Kind.TOP]] == approx([600] * 3)
