"""A cell of a table of walls means what its sheet shows."""

import re
import zipfile

import openpyxl
import pytest
import sheets
from pytest import approx
from walls import ROOT, noted

import sfea
from sfea.laboratory.wall_table import read_walls

FAULTS = ROOT / "tests/faults"
PLAIN = (FAULTS / "plain-walls.csv").read_text()


def inputs(path):
    """All that a prediction and its score depend on, apart from the walls' names."""
    return [
        (wall.given | {"name": ""}, wall.tested.drift_ultimate_pct) for wall in read_walls(path)
    ]


@pytest.fixture
def sheet():
    found = openpyxl.Workbook().active
    for line in PLAIN.splitlines():
        found.append([float(text) if text[0].isdigit() else text for text in line.split(",")])
    return found


def saved(sheet, tmp_path):
    sheet.parent.save(tmp_path / "a.xlsx")
    return tmp_path / "a.xlsx"


@pytest.mark.parametrize(
    "file", ["merged-cells.xlsx", "percent-cells.xlsx", "percent-text.csv", "wall-named-cv.csv"]
)
def test_each_gives_the_walls_of_the_plain_table(file):
    found = inputs(FAULTS / file)
    assert found == inputs(FAULTS / "plain-walls.csv")
    masonry, drift = found[1][0]["masonry"], found[1][1]
    assert (masonry["compressive_strength"], masonry["void_ratio"], drift) == (2.5, 0.45, 0.45)


def test_a_formula_without_a_value_is_refused(cli, tmp_path):
    status, _, errors = cli("walls", FAULTS / "formula-without-value.xlsx", "--out", tmp_path)
    assert status == 2 and "row 3: compressive_strength is a formula" in errors


@pytest.mark.parametrize(("stored", "is_read"), [(b"2.5", True), (b"0", False)])
def test_a_stored_result_counts_but_not_a_librarys_placeholder(stored, is_read, tmp_path):
    with (
        zipfile.ZipFile(FAULTS / "formula-without-value.xlsx") as source,
        zipfile.ZipFile(tmp_path / "a.xlsx", "w") as target,
    ):
        for name in source.namelist():
            target.writestr(name, re.sub(rb"<v ?/>", b"<v>%s</v>" % stored, source.read(name)))
    if is_read:
        assert inputs(tmp_path / "a.xlsx") == inputs(FAULTS / "plain-walls.csv")
    else:
        with pytest.raises(sfea.InputError, match="is a formula"):
            read_walls(tmp_path / "a.xlsx")


def test_formulas_that_are_not_needed_do_no_harm(sheet, tmp_path):
    sheet["O1"], sheet["O2"], sheet["O3"] = "aspect", "=C2/B2", "=C3/B3"
    sheet.append(["Mean", "=AVERAGE(B2:B3)"])
    assert inputs(saved(sheet, tmp_path)) == inputs(FAULTS / "plain-walls.csv")


def test_cells_merged_across_and_headings_merged_downwards(sheet, tmp_path):
    sheet.insert_rows(1)
    sheet["B1"], sheet["L1"] = "Geometry", sheet["L2"].value
    for cells in ("B1:D1", "L1:L2", "B4:C4", "M3:N4", "G3:G4"):
        sheet.merge_cells(cells)
    assert inputs(saved(sheet, tmp_path)) == inputs(FAULTS / "plain-walls.csv")


def test_a_wall_two_rows_high_counts_once(sheet, tmp_path):
    for column in "ABCDEFGHIJKLMN":
        sheet.merge_cells(f"{column}3:{column}4")
    assert inputs(saved(sheet, tmp_path)) == inputs(FAULTS / "plain-walls.csv")


def test_a_mean_beside_a_merged_label_is_still_no_specimen(tmp_path):
    sheet = openpyxl.Workbook().active
    for row in (["study", "specimen", "peak_kN"], ["I", "A1", 50], [None, "A2", 60]):
        sheet.append(row)
    sheet.append([None, "Mean", 55])
    sheet.merge_cells("A2:A4")
    walls = sfea.read_tests(saved(sheet, tmp_path)).walls
    assert [(wall.study, wall.peak_kN) for wall in walls] == [("I", 50), ("I", 60)]


def test_what_is_hidden_is_named(sheet, tmp_path, caplog):
    sheet.row_dimensions[2].hidden = sheet.column_dimensions["L"].hidden = True
    assert inputs(saved(sheet, tmp_path)) == inputs(FAULTS / "plain-walls.csv")[1:]
    assert "skipped 1 hidden row: 2" in caplog.text and "column 12 is hidden" in caplog.text
    sheet.row_dimensions[3].hidden = True
    with pytest.raises(sfea.InputError, match="are hidden"):
        read_walls(saved(sheet, tmp_path))


def test_a_format_may_show_thousands_but_no_strength_is_a_per_cent(sheet, tmp_path):
    sheet["B2"], sheet["B2"].number_format, sheet["C2"].number_format = 750_000, "0,", "#,##0"
    assert inputs(saved(sheet, tmp_path)) == inputs(FAULTS / "plain-walls.csv")
    sheet["L2"].number_format = "0%"
    with pytest.raises(sfea.InputError, match="row 2: compressive_strength shows as per cent"):
        read_walls(saved(sheet, tmp_path))


def test_a_unit_in_a_format_must_be_that_of_the_heading(sheet, tmp_path):
    sheet["B2"].number_format = '0 "mm"'
    assert inputs(saved(sheet, tmp_path)) == inputs(FAULTS / "plain-walls.csv")
    sheet["B2"].number_format = '0 "cm"'
    with pytest.raises(sfea.InputError, match="row 2: length shows in cm"):
        read_walls(saved(sheet, tmp_path))


def test_a_curve_keeps_the_warning_of_its_hidden_row(tmp_path):
    sheet = openpyxl.Workbook().active
    for row in [("d_mm", "force_kN"), (0, 0), (2, 40), (6, 50), (10, 40), (14, 30)]:
        sheet.append(row)
    sheet.row_dimensions[4].hidden = True
    assert noted(sfea.read_curve(saved(sheet, tmp_path)).warnings)["skipped_rows"] == {"rows": [4]}


def test_a_per_cent_sign_counts_once_and_for_its_own_cell(tmp_path):
    text = PLAIN.replace("void_ratio", "void_ratio [%]").replace("ultimate_pct", "ultimate [rad]")
    text = text.replace("0.45,0.45", "45 %,0.45%", 1).replace("0.45,0.45\n", "45,0.0045\n")
    (tmp_path / "a.csv").write_text(text)
    found = [(given["masonry"]["void_ratio"], drift) for given, drift in inputs(tmp_path / "a.csv")]
    assert found == [approx((0.45, 0.45))] * 2


@pytest.mark.parametrize(
    ("labels", "count"), [("CS CT CV", 3), ("AA Mean SD", 1), ("W1 W2 SD", 2), ("A B CV", 2)]
)
def test_a_code_among_like_codes_is_a_specimen(labels, count, tmp_path):
    rows = "".join(f"{label},{50 + k}\n" for k, label in enumerate(labels.split()))
    (tmp_path / "a.csv").write_text(f"specimen,peak_kN\n{rows}")
    assert len(sfea.read_tests(tmp_path / "a.csv").walls) == count


def test_however_a_table_is_saved_it_gives_the_same_walls(tmp_path):
    outcomes = {seed: sheets.outcome(seed, tmp_path) for seed in range(50)}
    assert {s: said for s, (word, said) in outcomes.items() if word in ("wrong", "refused")} == {}
    assert sum(word == "right" for word, _ in outcomes.values()) >= 40
