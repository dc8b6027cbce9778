"""Building files, and telling them from study files."""

from collections.abc import Mapping
from typing import Any

from sfea.base.errors import InputError
from sfea.base.files import PathLike
from sfea.building.schema import Building, building_of
from sfea.building.walls import Layout
from sfea.study.files import read_tables, study_of
from sfea.study.model import Study


def load_building(source: PathLike, changes: Mapping[str, Any] | None = None) -> Building:
    """Read a building file.

    Args:
        source: A TOML file with [[walls]], or the preset "house".
        changes: Dotted keys and their values, as for `Building.replace`.

    Returns:
        The building. Its plan and each of its walls have been checked.

    Raises:
        InputError: For a building that makes no sense, with the key that is at fault.
    """
    return _checked(source, read_tables(source), changes)


def load_subject(source: PathLike, changes: Mapping[str, Any] | None = None) -> Study | Building:
    """A file with [[walls]] is a building."""
    tables = read_tables(source)
    return (_checked if "walls" in tables else study_of)(source, tables, changes)


def _checked(
    source: PathLike, tables: dict[str, Any], changes: Mapping[str, Any] | None
) -> Building:
    try:
        if "wall" in tables and "walls" not in tables:
            raise InputError("describes one wall. A building has [[walls]].")
        return Layout(building_of(tables, changes or {})).building
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
