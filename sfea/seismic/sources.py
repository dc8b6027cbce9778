"""What is to be assessed: a capacity curve, or result folders, sorted into walls."""

import os
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, count, takewhile
from pathlib import Path
from typing import Any

import numpy as np

from sfea.base.errors import InputError, log
from sfea.base.files import PathLike
from sfea.building.folder import holds_building
from sfea.campaign.folder import Folder
from sfea.campaign.results import Results
from sfea.laboratory.measured import Curve, read_curve
from sfea.seismic.site import Site
from sfea.stats.fits import LEAST_SAMPLE
from sfea.study.files import load_study
from sfea.study.model import Study
from sfea.wall.mesh.blocks import block_size

PATTERNS = ("uniform", "triangular")
BY_BEAM = "pier"  # the folder of a wall that has no pattern
FOLDERS = (*PATTERNS, "floors", BY_BEAM)  # the result folders in that of an assessment
Source = Results | Curve | PathLike


def listed_sources(sources: Any) -> list[Any]:
    return [sources] if isinstance(sources, Results | Curve | str | os.PathLike) else [*sources]


def buildings_among(sources: Sequence[Any]) -> list[Path]:
    """All of them, or none."""
    buildings = [Path(source) for source in sources if holds_building(source)]
    if 0 < len(buildings) < len(sources):
        raise InputError(
            f"{buildings[0]}: holds a building, which cannot be combined with a single wall. Give "
            "only buildings, or only walls."
        )
    return buildings


def campaigns_in(
    sources: Iterable[Results | PathLike] | Results | PathLike, site: Site | None = None
) -> list[Results]:
    """The folder of an assessment stands for its result folders: those for this site's masses, if
    it has several sets."""
    campaigns = []
    for source in listed_sources(sources):
        if isinstance(source, Results):
            campaigns.append(source)
        elif Path(source, "study.toml").exists() or not (sets := sets_in(Path(source))):
            campaigns.append(Results(source))
        else:
            own = set_for(sets, site.mass.floors_t if site else None) or _best(sets)
            if len(sets) > 1:
                used = " and ".join(map(str, _folders_in(own)))
                log.info("%s holds %d sets of runs. Using %s.", source, len(sets), used)
            campaigns += map(Results, _folders_in(own))
    return campaigns


def roots_of(out: Path) -> Iterator[Path]:
    """An assessment's first set of result folders lies in `out`. Other masses get others, and so
    does a run of real bricks beside one of blocks."""
    return chain([out], (out / f"set-{number}" for number in count(2)))


def sets_in(out: Path) -> dict[Path, Study]:
    """The sets that are there, each with the study of its first pattern."""
    roots = takewhile(_folders_in, roots_of(out))
    return {root: load_study(_folders_in(root)[0] / "study.toml") for root in roots}


def _folders_in(root: Path) -> list[Path]:
    return [root / name for name in FOLDERS if (root / name / "study.toml").exists()]


def set_for(sets: dict[Path, Study], floors_t: tuple[float, ...] | None) -> Path | None:
    """Of those that were run with these masses, the best."""
    own = {root: study for root, study in sets.items() if _has_masses(study, floors_t)}
    return _best(own) if own else None


def _best(sets: dict[Path, Study]) -> Path:
    """That with the smallest blocks, unless it has too few realisations and another has more."""

    def shortcomings(root: Path) -> tuple[int, int]:
        fewest = min(len(Folder(each).numbers()) for each in _folders_in(root))
        return max(LEAST_SAMPLE - fewest, 0), block_size(sets[root])

    return min(sets, key=shortcomings)


def _has_masses(study: Study, floors_t: tuple[float, ...] | None) -> bool:
    """Whether its pattern follows these masses, to within their rounding."""
    own = study.rig.braced_t
    return bool(own and floors_t and len(own) == len(floors_t) and np.allclose(own, floors_t, 1e-3))


def reduced_folder(folder: Path, *factors: float) -> Path:
    """Where a campaign is run again, with its strengths divided by a confidence factor."""
    return folder / "-".join(["reduced", *(f"{factor:g}" for factor in factors)])


def one_wall(sources: Iterable[Source] | Source, site: Site) -> Curve | list[Results]:
    several = listed_sources(sources)
    folders = [s for s in several if not isinstance(s, Curve) and not is_curve_file(s)]
    if len(several) == 1 and not folders:
        (curve,) = several
        return curve if isinstance(curve, Curve) else read_curve(str(curve))
    if len(folders) < len(several) or not several:
        raise InputError("give either one capacity curve, or the result folders of one wall.")
    first, *others = walls_among(campaigns_in(folders, site))
    if others:
        ours, theirs = _wall(first[0].study), _wall(others[0][0].study)
        key = next(key for key in ours | theirs if ours.get(key) != theirs.get(key))
        raise InputError(
            f"{first[0].folder} and {others[0][0].folder} are not load patterns of one wall: they "
            f"differ in [{key}]. Assess each wall separately, or compare the walls in a report."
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
        raise InputError(
            f"{source}: is a TOML file, and not a capacity curve. To get the verdict for a study "
            "file, use `sfea assess`."
        )
    return True


def _wall(study: Study) -> dict[str, Any]:
    tables = study.as_dict()
    for name in ("name", "origins", "monte_carlo", "protocol", "solver"):
        tables.pop(name, None)
    for key in ("pattern", "braced_t"):
        tables["rig"].pop(key, None)
    for floor in tables.get("floors", ()):
        floor.pop("force_share", None)
    return tables
