"""Describing a wall or a site: init and mesh."""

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
            help="Such as house-front or gooch2024-I; or site. Default: a surveyed pier.",
        ),
    ],
    file: Annotated[Path | None, Argument(metavar="FILE.toml")] = None,
) -> None:
    """Write a commented file to edit: `sfea init wall.toml`, or `sfea init site site.toml`."""
    if file is None:
        from sfea.study.presets import SURVEY

        preset, file = SURVEY, Path(preset)
    sfea.write_preset(preset, file)
    print(f"Wrote {file}")


def mesh(
    study: options.StudySource,
    out: Annotated[Path, Option(help="A .png, .svg or .pdf of the wall, or its gmsh .msh.")],
    changes: options.Changes = None,
) -> None:
    """Draw the wall as it was understood, or write its gmsh mesh."""
    from sfea.base.files import check_suffix
    from sfea.study.plausibility import input_warnings

    described = options.study_from(study, changes)
    is_mesh = check_suffix(out, ".png", ".svg", ".pdf", ".msh") == ".msh"
    (sfea.write_mesh if is_mesh else sfea.plot_wall)(described, out)
    for warning in input_warnings(described):
        log.warning("%s", warning)
    print(f"Wrote {out}")
