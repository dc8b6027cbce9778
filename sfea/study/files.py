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
    """Read a study from a study file or from a preset.

    Args:
        source: The path of a TOML file, or the name of a preset such as "surveyed-pier" or
            "house-front". A relative path inside a study file starts from the folder of that file.
        changes: The dotted keys to change, with their new values, as in `{"rig.axial_load_kN":
            200}`. The value None removes a key. A relative path that is given here starts from the
            working folder.
        table_options: The options for reading the table file that `protocol.history` names, such as
            its columns and units.

    Returns:
        The checked study. If the study has a survey, the survey rule has filled in all the other
        values.

    Raises:
        InputError: If the file cannot be read, or the study is not valid. The message lists each
            fault with its key.

    Examples:
        >>> import sfea
        >>> sfea.write_preset("surveyed-pier", "wall.toml")
        >>> sfea.load_study("wall.toml", {"wall.length": 2000})
        <Study 'Surveyed pier': 2000 x 2800 x 350 mm>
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
                "describes a building, but this command or function takes one wall. For a "
                "building, use `sfea assess`, `sfea out-of-plane` or `sfea mesh`. In Python, use "
                "`load_building`."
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
    """Return one of the example studies that are included in sfea.

    Args:
        name: The name of the preset. "surveyed-pier" is a pier, and "house-front" is a façade.
            "gooch2024-I" to "gooch2024-VII" are the seven sets of walls of Gooch et al. (2024),
            with the properties that the paper lists. If you add "-published" to one of these seven
            names, the friction keeps its initial value, and the results are closer to the paper's
            simulations. If you add "-calibrated", five values are fitted to the paper's tests.

    Returns:
        The study. `Study.replace` makes a changed copy of it.

    Raises:
        InputError: If there is no preset with this name.

    Examples:
        >>> import sfea
        >>> study = sfea.preset("house-front")
        >>> study
        <Study 'House front': 6000 x 6400 x 350 mm>
        >>> len(study.wall.openings), study.is_facade
        (4, True)
    """
    return study_of(name, tomllib.loads(preset_text(name)), None)


def write_preset(name: str, path: PathLike) -> None:
    """Write a preset to a file that you can edit. Comments in the file explain its keys.

    Args:
        name: Any name that `preset` accepts, or "house" for a building file, or "site" for a site
            file.
        path: The .toml file to write.

    Raises:
        InputError: If the file already exists, or there is no preset with this name.

    Examples:
        >>> import sfea
        >>> sfea.write_preset("house-front", "front.toml")
        >>> sfea.load_study("front.toml").name
        'House front'
    """
    check_suffix(path, ".toml")
    if Path(path).exists():
        raise InputError(f"{path}: exists already. Choose another name.")
    write_text(path, site_text() if name == "site" else preset_text(name))


def save_study(study: Study, path: PathLike) -> None:
    """Write a study to a file, with every default value filled in.

    The file contains all the inputs, so a later run of the file analyses the same wall.

    Args:
        study: The study to write.
        path: The .toml file to write. An existing file is replaced.

    Examples:
        >>> import sfea
        >>> study = sfea.preset("surveyed-pier").replace({"wall.thickness": 240})
        >>> sfea.save_study(study, "thin.toml")
        >>> sfea.load_study("thin.toml")
        <Study 'Surveyed pier': 1500 x 2800 x 240 mm>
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
            f"not valid TOML: {error}: {line:.80}. Write numbers with a decimal point, put text in "
            "straight quotes, and use forward slashes in paths."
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
