"""Study files."""

import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w

from sfea.base import limits
from sfea.base.errors import InputError
from sfea.base.files import PathLike, check_suffix, read_text, write_text
from sfea.study.keys import apply_changes, warn_of_stranded
from sfea.study.model import Study, validate
from sfea.study.presets import HOUSE, PRESETS, preset_text, site_text
from sfea.tables import Column, TableOptions, read_table

DISPLACEMENT = Column(
    "displacement",
    "mm",
    aliases=("d", "u", "delta", "\u03b4"),
    keywords=("displacement", "displacements", "disp", "displ", "deflection", "spostamento"),
    hints=("extension", "position", "stroke", "travel"),
)


def load_study(
    source: PathLike,
    changes: Mapping[str, Any] | None = None,
    table_options: TableOptions | None = None,
) -> Study:
    """Read a study file or a preset.

    Args:
        source: A TOML file, or a preset such as "surveyed-pier" or "house-front". A file that the
            study names is found beside it.
        changes: Dotted keys and their values, as in {"rig.axial_load_kN": 200}. None unsets a key.
            A file that is named here is found from the working folder.
        table_options: What settles the table of `protocol.history`.

    Returns:
        The checked study, with all that follows from a survey filled in.

    Raises:
        InputError: With every fault, by its key.
    """
    return study_of(source, read_tables(source), changes, table_options)


def read_tables(source: PathLike) -> dict[str, Any]:
    """Those of a TOML file, or of a preset."""
    path = Path(source)
    is_preset = source in (*PRESETS, HOUSE) or not (path.exists() or path.suffix)
    text = preset_text(str(source)) if is_preset else read_text(path, limits.STUDY_BYTES)
    try:
        return parse_toml(text)
    except InputError as error:
        raise InputError(f"{source}: {error}") from None


def study_of(
    source: PathLike,
    tables: dict[str, Any],
    changes: Mapping[str, Any] | None,
    table_options: TableOptions | None = None,
) -> Study:
    path = Path(source)
    try:
        if "walls" in tables and "wall" not in tables:
            raise InputError(
                "describes a building, and this takes one wall. For a building, use `sfea assess`, "
                "`sfea out-of-plane` or `sfea mesh`; in Python, `load_building`."
            )
        for table, key in (("mesh", "file"), ("protocol", "history")):
            if isinstance(tables.get(table), dict) and isinstance(tables[table].get(key), str):
                tables[table][key] = str(path.parent / tables[table][key].replace("\\", "/"))
        changed = apply_changes(tables, changes or {})
        _resolve_files(changed, table_options)
        study = validate(changed)
        warn_of_stranded(tables, changes or {})
        return study
    except InputError as error:
        raise InputError(f"{source}: {error}") from None


def preset(name: str) -> Study:
    """A study that comes with sfea.

    Args:
        name: "surveyed-pier", "house-front", or "gooch2024-I" to "gooch2024-VII": the wall sets
            of Gooch et al. (2024), with the properties that it lists. With "-published" after the
            name, friction keeps its initial value, which comes closer to the paper's simulations.
            With "-calibrated", five values are fitted to its tests.

    Returns:
        The study. Change it with `Study.replace`.

    Raises:
        InputError: For another name.
    """
    return study_of(name, tomllib.loads(preset_text(name)), None)


def write_preset(name: str, path: PathLike) -> None:
    """Write a preset as a commented file to edit.

    Args:
        name: As for `preset`; or "house", for a building; or "site", for a site file.
        path: A .toml file.

    Raises:
        InputError: If the file exists already.
    """
    check_suffix(path, ".toml")
    if Path(path).exists():
        raise InputError(f"{path}: exists already. Choose another name.")
    write_text(path, site_text() if name == "site" else preset_text(name))


def save_study(study: Study, path: PathLike) -> None:
    """Write the study with every default filled in, so that it reruns alike.

    Args:
        study: The wall.
        path: A .toml file.
    """
    write_text(path, study_text(study))


def study_text(study: Study) -> str:
    return tomli_w.dumps({key: value for key, value in study.as_dict().items() if value != {}})


def parse_toml(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text.replace("\u00a0", " "))
    except (ValueError, RecursionError) as error:  # also a number or a nesting without end
        place = re.search(r"line (\d+)", str(error))
        line = text.split("\n")[int(place[1]) - 1].strip() if place else ""
        raise InputError(
            f"not valid TOML: {error}: {line:.80}. Numbers take a decimal point; text takes "
            "straight quotes, and forward slashes in paths."
        ) from None


def _resolve_files(tables: dict[str, Any], options: TableOptions | None) -> None:
    protocol, mesh = tables.get("protocol"), tables.get("mesh")
    if isinstance(mesh, dict) and isinstance(mesh.get("file"), str):
        mesh["file"] = str(Path(mesh["file"]).absolute())
    if isinstance(protocol, dict) and isinstance(protocol.get("history"), str):
        path = read_table(protocol["history"], [DISPLACEMENT], options)["displacement"]
        # The analysis is static, so only the reversals matter.
        path = path[np.diff(path, prepend=0.0) != 0]
        moves = np.sign(np.diff(path, prepend=0.0))
        protocol["history"] = path[moves != np.append(moves[1:], 0)].tolist()
