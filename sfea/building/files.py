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
    """Read a building from a building file or a preset.

    docs/reference/building-file.md describes every key.

    Args:
        source: The path of a TOML file that has `[[walls]]` tables, or the preset "house".
        changes: The dotted keys to change and their new values, as in `Building.replace`.

    Returns:
        The building, after its plan and each of its walls have been checked.

    Raises:
        InputError: If the building is not valid. The message names the key that is wrong.

    Examples:
        >>> import sfea
        >>> house = sfea.load_building("house")
        >>> house
        <Building 'House': 4 walls, 2 floors>
        >>> [wall.name for wall in house.walls]
        ['front', 'back', 'west', 'east']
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
            raise InputError(
                "describes one wall, and not a building. A building file has [[walls]] tables."
            )
        return Layout(building_of(tables, changes or {})).building
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
