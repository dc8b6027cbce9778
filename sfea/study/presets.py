"""The studies shipped with sfea, written out from the published table of materials."""

import json
from pathlib import Path

from sfea.base.errors import InputError
from sfea.study.keys import unit_of_key
from sfea.tables.write import read_rows

DATA = Path(__file__).parent / "data"
SETS = ("I", "II", "III", "IV", "V", "VI", "VII")
SURVEY, HOUSE = "surveyed-pier", "house"
FROM_SURVEYS = (SURVEY, "house-front")
_KINDS = ("", "-published", "-calibrated")
PRESETS = (*FROM_SURVEYS, *(f"gooch2024-{n}{kind}" for kind in _KINDS for n in SETS))
# What only the walls with a restrained top have.
PANTOGRAPH = ("rig.rotational_stiffness", "rig.vertical_stiffness", "rig.rotational_play")


def published(table: str) -> list[dict[str, str]]:
    return read_rows(DATA / f"{table}.csv")


def site_text() -> str:
    return (DATA / "site.toml").read_text(encoding="utf-8")


def preset_text(name: str) -> str:
    """The preset as a commented study file."""
    if name not in (*PRESETS, HOUSE):
        raise InputError(
            f"{name}: no such file or preset. The presets are {', '.join(FROM_SURVEYS)}, {HOUSE}, "
            "and gooch2024-I to gooch2024-VII. You can add -published or -calibrated to the name "
            "of a gooch2024 preset."
        )
    if name in (*FROM_SURVEYS, HOUSE):
        return (DATA / f"{name}.toml").read_text(encoding="utf-8")
    numeral = name.split("-")[1]
    row = next(row for row in published("gooch2024_sets") if row["set"] == numeral)
    values = {"rig.load_height": 1524.0, "rig.rotational_stiffness": 1e12}
    origin, fitted_to = "fitted to the paper's simulations", ""
    if name.endswith("-calibrated"):
        fit = json.loads((DATA / "calibration.json").read_text(encoding="utf-8"))["all"]
        values, origin = fit["values"], "fitted to the tests"
        fitted_to = f"fitted_to = {json.dumps(fit['fitted_to'])}\n"
    lines = {"rig": "", "joint": ""}
    for dotted, value in values.items():
        if row["top"] == "fixed" or dotted not in PANTOGRAPH:
            table, key = dotted.split(".")
            unit = f"in {unit_of_key(dotted)}; " if unit_of_key(dotted) else ""
            lines[table] += f"{key} = {value:g}   # {unit}{origin}\n"
    if numeral == "VII":
        lines["rig"] += (
            "shear_stop = true         # both ends of the bottom course are held horizontally\n"
        )
    residual = "0.559"
    if name.endswith("-published"):
        residual = "0.765   # the paper lists 0.559, but its results suggest that it used 0.765"
    template = (DATA / "gooch2024.toml.in").read_text(encoding="utf-8")
    return template.format(name=name, fitted_to=fitted_to, residual=residual, **lines, **row)
