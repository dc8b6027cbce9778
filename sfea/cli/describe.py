"""Describing a wall, a building or a site: init and mesh."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import sfea
from sfea.base.errors import log
from sfea.cli import options


def init(
    preset: Annotated[
        str,
        Argument(
            metavar="[PRESET]",
            help="The example to write: surveyed-pier (one pier, the default), house-front (a "
            "façade), house (a building), site (the earthquakes), or a wall of Gooch, Stewart and "
            "Masia (2024), gooch2024-I to gooch2024-VII.",
        ),
    ],
    file: Annotated[
        Path | None, Argument(metavar="FILE.toml", help="The file to write. Default: PRESET.toml.")
    ] = None,
) -> None:
    """Write an example input file for you to edit.

    For example, `sfea init wall.toml` writes a pier, `sfea init house` writes house.toml, and
    `sfea init site` writes site.toml. Comments in each file explain its keys.
    """
    if file is None:
        from sfea.study.presets import HOUSE, PRESETS, SURVEY

        is_named = preset in (*PRESETS, HOUSE, "site")
        preset, file = (preset, Path(f"{preset}.toml")) if is_named else (SURVEY, Path(preset))
    sfea.write_preset(preset, file)
    print(f"Wrote {file}")


def mesh(
    study: options.Subject,
    out: Annotated[
        Path,
        Option(
            metavar="FILE",
            help="The file to write: a picture (.png, .svg or .pdf), or the gmsh mesh of one "
            "wall (.msh).",
        ),
    ],
    changes: options.Changes = None,
) -> None:
    """Draw a wall or a building, so that you can check the input.

    For a building, the command also prints the loads and masses of each wall.
    """
    from sfea.base.files import check_suffix
    from sfea.study.plausibility import input_warnings

    described = options.subject_from(study, changes)
    if isinstance(described, sfea.Building):
        return _draw_building(described, out)
    is_mesh = check_suffix(out, ".png", ".svg", ".pdf", ".msh") == ".msh"
    (sfea.write_mesh if is_mesh else sfea.plot_wall)(described, out)
    for warning in input_warnings(described):
        log.warning("%s", warning)
    print(f"Wrote {out}")


def _draw_building(building: "sfea.Building", out: Path) -> None:
    from sfea.building.walls import Layout
    from sfea.building.working import sharing_tables
    from sfea.tables.write import markdown

    sfea.plot_building(building, out)
    layout = Layout(building)
    for title, headings, rows in sharing_tables(layout):
        print(f"{title}\n\n{markdown(headings, rows)}")
    for warning in layout.warnings():
        log.warning("%s", warning)
    print(f"Wrote {out}")
