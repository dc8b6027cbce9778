"""The studies shipped with sfea, written out from the published table of materials."""

import csv
from pathlib import Path

from sfea.errors import InputError

DATA = Path(__file__).parent / "data"
SETS = ("I", "II", "III", "IV", "V", "VI", "VII")
PRESETS = tuple(f"gooch2024-{numeral}" for numeral in SETS)


def published(table: str) -> list[dict[str, str]]:
    with (DATA / f"{table}.csv").open(encoding="utf-8") as stream:
        return list(csv.DictReader(stream))


def preset_text(name: str) -> str:
    """The preset as a commented study file."""
    if name not in PRESETS:
        raise InputError(f"{name}: no such file or preset. The presets are {', '.join(PRESETS)}.")
    numeral = name.split("-")[1]
    row = next(row for row in published("gooch2024_sets") if row["set"] == numeral)
    rig = "load_height = 1524        # fitted to the paper's simulations\n"
    if row["top"] == "fixed":
        rig += "rotational_stiffness = 1e12   # N mm/rad; fitted likewise. Leave out for rigid\n"
    if numeral == "VII":
        rig += "shear_stop = true         # holds both ends of the bottom course\n"
    template = (DATA / "gooch2024.toml.in").read_text(encoding="utf-8")
    return template.format(name=name, rig=rig, **row)
