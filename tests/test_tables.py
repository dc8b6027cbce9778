import csv
import json

import numpy as np
import openpyxl
import pytest
from pytest import approx

import sfea
from sfea.tables import write_table

ROWS = [(0, 0), (1.5, 20.25), (-1.5, -19.5), (3, 12.125)]


def lines(pattern, scale=(1, 1)):
    return "".join(pattern.format(d * scale[0], f * scale[1]) for d, f in ROWS)


CLEAN = "displacement_mm,force_kN\n" + lines("{},{}\n")
TEXTS = {
    "semicolons and decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "tabs": CLEAN.replace(",", "\t"),
    "spaces": "disp [mm]   force [kN]\n" + lines(" {}   {}\n"),
    "old Mac line ends": CLEAN.replace("\n", "\r"),
    "titles": "Force, displacement\nWall é; 3\n\n" + CLEAN,
    "row of units": "top_displacement,horizontal_force,drift\n[mm],[kN],[%]\n" + lines("{},{},0\n"),
    "order and case": "FORCE (KN),Vertical load (kN),Displacement (MM)\n" + lines("{1},70,{0}\n"),
    "N and m": "Displacement / m,Load [N]\n" + lines("{},{}\n", (1e-3, 1e3)),
    "quoted decimal commas": "d_mm,F_kN\n"
    + lines('"{}";"{}"\n').replace(".", ",").replace(";", ","),
    "thousands": "d_mm;F_N\n" + lines("{};{:,.1f}\n", (1, 1e3)),
    "re-cased headings": "Displacement Mm,Force K N\n" + lines("{},{}\n"),
    "re-cased, in brackets": "Displacement (mm),Force (k N)\n" + lines("{},{}\n"),
    "minus signs": CLEAN.replace("-", "\u2212"),
}


def assert_clean(path, **options):
    curve = sfea.read_curve(path, sfea.TableOptions(**options))
    assert np.column_stack([curve.displacement_mm, curve.force_kN]) == approx(np.array(ROWS))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("name", TEXTS)
def test_each_form_gives_the_clean_files_result(name, encoding, tmp_path):
    text = TEXTS[name].replace("\u2212", "\u2013") if encoding == "cp1252" else TEXTS[name]
    (tmp_path / "a.csv").write_bytes(text.encode(encoding))
    assert_clean(tmp_path / "a.csv")


def test_workbooks_and_their_sheets(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes"])
    for name in ("North", "South"):
        sheet = book.create_sheet(name)
        for row in (
            ["Wall 3"],
            [None, "Displacement", "Force"],
            [None, "mm", "kN"],
            *((None, *r) for r in ROWS),
        ):
            sheet.append(row)
        book.save(tmp_path / f"{name}.xlsx")
    assert_clean(tmp_path / "North.xlsx")
    assert_clean(tmp_path / "South.xlsx", sheet="South")
    with pytest.raises(sfea.InputError, match=r"TableOptions\.sheet"):
        sfea.read_curve(tmp_path / "South.xlsx")


@pytest.mark.parametrize(
    ("text", "message", "options"),
    [
        (
            "displacement,force\n" + lines("{},{}\n"),
            "units=",
            {"units": {"displacement": "mm", "force": "kN"}},
        ),
        ("d_mm;force_N\n0;0\n1,500;20250\n-1,500;-19500\n3;12125\n", "decimal=", {"decimal": ","}),
        (
            "d_mm,load 1 [kN],load 2 [kN]\n" + lines("{},9,{}\n"),
            'columns={"force"',
            {"columns": {"force": "load 2"}},
        ),
        (
            "Weg,Kraft\nmm,kN\n" + lines("{},{}\n"),
            "columns=",
            {"columns": {"displacement": "1", "force": "2"}},
        ),
        (
            lines("{},{}\n"),
            "columns=",
            {
                "columns": {"displacement": "1", "force": "2"},
                "units": {"displacement": "mm", "force": "kN"},
            },
        ),
    ],
)
def test_an_ambiguous_file_names_the_option_that_settles_it(text, message, options, tmp_path):
    (tmp_path / "a.csv").write_text(text)
    with pytest.raises(sfea.InputError, match=message):
        sfea.read_curve(tmp_path / "a.csv")
    assert_clean(tmp_path / "a.csv", **options)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CLEAN + "4,1O\n", "row 6: force is '1O'"),
        (CLEAN + "4,inf\n", "row 6"),
        (CLEAN.replace(".", ","), "row 3 has more cells"),
        ("d_mm,force_kN\n", "found no numbers"),
        ("d_mm,force_kN\n" + lines("{},{}\n", (1, -1)), "opposite signs"),
    ],
)
def test_bad_tables(text, message, tmp_path, cli):
    (tmp_path / "a.csv").write_text(text)
    status, _, errors = cli("envelope", tmp_path / "a.csv")
    assert status == 2
    assert message in errors


def test_empty_and_nan_rows_are_counted_aloud(tmp_path, cli):
    (tmp_path / "a.csv").write_text(CLEAN.replace("-1.5,", "NaN,NaN\n\n2,\n-1.5,"))
    _, output, errors = cli("envelope", tmp_path / "a.csv", "--json")
    assert "skipped 3 empty or NaN rows" in errors
    assert json.loads(output)["peak_kN"] == approx((20.25 + 19.5) / 2)


def test_written_text_never_becomes_a_formula(tmp_path):
    write_table(tmp_path / "a.csv", ["=a"], [["=1+1", "@x", " -2+3", "\t+1", -2.5, "a\r=b"]])
    with (tmp_path / "a.csv").open(newline="") as stream:
        assert list(csv.reader(stream)) == [
            ["'=a"],
            ["'=1+1", "'@x", "' -2+3", "'\t+1", "-2.5", "a\n=b"],
        ]


@pytest.mark.parametrize("title", ["", "Wall; north\n"])
def test_a_single_wanted_column_is_not_read_at_the_wrong_delimiter(title, tmp_path):
    def history(text):
        (tmp_path / "a.csv").write_text(title + text)
        changes = {"protocol.history": str(tmp_path / "a.csv")}
        return sfea.load_study("gooch2024-I", changes).protocol.history

    assert history("time,displacement_mm\n1,5\n2,4\n") == (5, 4)
    assert history("displacement [mm]\n1.5\n-2.4\n") == (1.5, -2.4)
    with pytest.raises(sfea.InputError):
        history("time,displacement_mm\n1,\n2,\n")
