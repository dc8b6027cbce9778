"""What is to be assessed: a capacity curve, or result folders, sorted into walls."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from sfea.base.errors import InputError
from sfea.base.files import PathLike
from sfea.campaign.results import Results
from sfea.laboratory.measured import Curve, read_curve
from sfea.study.model import Study

PATTERNS = ("uniform", "triangular")
BY_BEAM = "pier"  # the folder of a wall that has no pattern
Source = Results | Curve | PathLike


def campaigns_in(sources: Iterable[Results | PathLike] | Results | PathLike) -> list[Results]:
    """The folder of an assessment stands for the result folders in it."""
    several = [sources] if isinstance(sources, Results | str | os.PathLike) else sources
    campaigns = []
    for source in several:
        if isinstance(source, Results):
            campaigns.append(source)
            continue
        inner = [Path(source, name) for name in (*PATTERNS, BY_BEAM)]
        subfolders = [folder for folder in inner if (folder / "study.toml").exists()]
        is_own = Path(source, "study.toml").exists() or not subfolders
        campaigns += map(Results, [source] if is_own else subfolders)
    return campaigns


def one_wall(sources: Iterable[Source] | Source) -> Curve | list[Results]:
    several = [sources] if isinstance(sources, Results | Curve | str | os.PathLike) else [*sources]
    folders = [s for s in several if not isinstance(s, Curve) and not is_curve_file(s)]
    if len(several) == 1 and not folders:
        (curve,) = several
        return curve if isinstance(curve, Curve) else read_curve(str(curve))
    if len(folders) < len(several) or not several:
        raise InputError("give either one curve, or the result folders of one wall.")
    first, *others = walls_among(campaigns_in(folders))
    if others:
        ours, theirs = _wall(first[0].study), _wall(others[0][0].study)
        key = next(key for key in ours | theirs if ours.get(key) != theirs.get(key))
        raise InputError(
            f"{first[0].folder} and {others[0][0].folder} are not load patterns of one wall: they "
            f"differ in [{key}]. Assess each alone, or set them side by side in a report."
        )
    return first


def walls_among(campaigns: Iterable[Results]) -> list[list[Results]]:
    """Those that differ only in how they were loaded are one wall."""
    walls: list[list[Results]] = []
    for results in campaigns:
        own = _wall(results.study)
        if same := next((wall for wall in walls if _wall(wall[0].study) == own), None):
            same.append(results)
        else:
            walls.append([results])
    return walls


def is_curve_file(source: Source) -> bool:
    if isinstance(source, Results | Curve) or not Path(source).is_file():
        return False
    if Path(source).suffix.lower() == ".toml":
        raise InputError(f"{source}: is no curve. `sfea assess` takes a study to its verdict.")
    return True


def _wall(study: Study) -> dict[str, Any]:
    tables = study.as_dict()
    for name in ("name", "origins", "monte_carlo", "protocol", "solver"):
        tables.pop(name, None)
    tables["rig"].pop("pattern", None)
    for floor in tables.get("floors", ()):
        floor.pop("force_share", None)
    return tables
