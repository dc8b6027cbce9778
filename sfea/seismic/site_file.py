"""Reading a site file and the tables that it names, and what in it is almost surely a slip."""

import csv
import math
import re
from collections.abc import Iterator, Mapping
from itertools import pairwise
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from sfea import limits
from sfea.errors import InputError
from sfea.files import PathLike, read_text
from sfea.seismic.oscillator import STATES, G
from sfea.seismic.site import Site
from sfea.study.files import parse_toml
from sfea.study.messages import explain
from sfea.tables import Column, read_table

PERIOD = Column("period", "s", aliases=("t", "period_s", "t_s"))
ORDINATE = Column("acceleration", "g", aliases=("sa", "se", "sa_g", "se_g", "acceleration_g"))
PGA = Column("pga", "g", aliases=("pga_g", "acceleration"))
RATE = Column("rate", aliases=("annual_rate",))
STRONG = 0.6  # g at the surface: few codes ask more for significant damage
USUAL_GAINS = (2.0, 4.0)  # the plateau over the PGA
RETURN_YEARS = (100, 5000)  # of that earthquake; 475 is usual


def load_site(source: PathLike | Mapping[str, Any]) -> Site:
    """Read a site file.

    Args:
        source: A TOML file, or its tables as a dictionary. A table of ordinates or of rates that
            the file names is found beside it.

    Returns:
        The checked site.

    Raises:
        InputError: With every fault, by its key.
    """
    if isinstance(source, Mapping):
        return _validate(source, Path())
    text = read_text(Path(source), limits.STUDY_BYTES)
    try:
        return _validate(parse_toml(text), Path(source).parent)
    except InputError as error:
        raise InputError(f"{source}: {error}") from None


def _validate(tables: Mapping[str, Any], folder: Path) -> Site:
    def with_rows(keys: Any, read: Any) -> Any:
        if not isinstance(keys, Mapping):
            return keys
        found = {key: with_rows(v, read) if key in STATES else v for key, v in keys.items()}
        if isinstance(name := keys.get("table"), str):
            if "\0" in name:
                raise InputError("table: is not the name of a file.")
            found["table"] = read(folder / name.replace("\\", "/"))
        return found

    if "wall" in tables:
        raise InputError("is a study of a wall, and not a site. `sfea init site FILE` writes one.")
    readers = {"spectrum": _read_spectrum, "hazard": _read_hazard}
    filled = {k: with_rows(v, readers[k]) if k in readers else v for k, v in tables.items()}
    try:
        return Site.model_validate(filled)
    except ValidationError as error:
        raise InputError(explain(error, Site)) from None


def _read_spectrum(path: Path) -> list[tuple[float, float]]:
    return _read_pairs(path, PERIOD, ORDINATE)


def _read_pairs(path: Path, first: Column, second: Column) -> list[tuple[float, float]]:
    try:
        table = read_table(path, [first, second])
    except InputError as error:  # a site file has none of the options that settle a table
        cause = re.split(r" (?:Name one|Choose (?:one )?with|Say which)", str(error))[0]
        remedy = f"It needs the columns {first.name} and {second.name}, in numbers with a point."
        raise InputError(f"{cause} {remedy}") from None
    return list(zip(table[first.name].tolist(), table[second.name].tolist(), strict=True))


def _read_hazard(path: Path) -> list[tuple[float, float]]:
    if path.suffix.lower() != ".xlsx" and "poe-" in (text := read_text(path, limits.STUDY_BYTES)):
        try:
            return _from_openquake(text)
        except (ValueError, csv.Error) as error:
            raise InputError(f"{path}: as a hazard curve of OpenQuake: {error}") from None
    return _read_pairs(path, PGA, RATE)


def _from_openquake(text: str) -> list[tuple[float, float]]:
    """Its values are probabilities within the investigation time."""
    years, measure = (
        re.search(rf"{k}='?([\w.()+-]+)", text) for k in ("investigation_time", "imt")
    )
    if not (years and measure and float(years[1]) > 0):
        raise ValueError("its first line must give investigation_time and imt.")
    if measure[1] != "PGA":
        raise ValueError(f"it is in {measure[1]}, and must be in PGA.")
    lines = [line for line in text.splitlines() if line.strip(' ,"')[:1] not in ("", "#")]
    heading, *sites = csv.reader(lines)
    if len(sites) != 1:
        raise ValueError(f"it holds {len(sites)} sites. Keep the row of yours alone.")
    pairs = [
        (float(name.strip().removeprefix("poe-")), float(cell))
        for name, cell in zip(heading, sites[0], strict=True)
        if name.strip().startswith("poe-")
    ]
    if not all(0 <= p <= 1 for _, p in pairs):
        raise ValueError("its probabilities must be from 0 to 1.")
    return [(pga, -math.log1p(-p) / float(years[1])) for pga, p in pairs if 0 < p < 1]


def site_warnings(site: Site) -> Iterator[str]:
    spectra = site.spectra
    design = spectra["significant_damage"]
    if design.pga > STRONG:
        yield (
            f"the site's PGA, {design.pga:.2g} g, is very high. If it is in m/s2, it is "
            f"{design.pga / G:.2g} g."
        )
    for state, effect in ((STATES[0], "severe"), (STATES[2], "lenient")):
        if spectra[state] == design:
            yield (
                f"{state.replace('_', ' ')} is checked against the earthquake of significant "
                f"damage, which is too {effect}. Give its own under [spectrum.{state}]."
            )
    for lower, higher in pairwise(STATES):
        if spectra[lower].pga > spectra[higher].pga:
            yield f"spectrum.{lower} has a higher PGA than {higher}. Are they swapped?"
    if site.spectrum.code == "NTC2018":
        changes = (getattr(site.spectrum, state) for state in STATES)
        if any(keys and keys.ag and not (keys.F0 or keys.Tc_star) for keys in changes):
            yield "in the NTC, F0 and Tc_star change with the limit state too. Only ag does here."
    if site.spectrum.code == "custom":
        gains = [spectrum.plateau / spectrum.pga for spectrum in spectra.values()]
        if odd := [gain for gain in gains if not USUAL_GAINS[0] <= gain <= USUAL_GAINS[1]]:
            yield (
                f"the spectrum's plateau is {odd[0]:.2g} times its PGA, where 2.5 is usual. It "
                "must be an acceleration in g, and elastic: with no behaviour factor q."
            )
    if any(upper < lower for lower, upper in pairwise(site.mass.shape or ())):
        yield "mass.shape falls with height. It goes with the masses, from the lowest."
    if site.hazard:
        rate = site.hazard.curve()(design.pga)
        if not 1 / RETURN_YEARS[1] < rate < 1 / RETURN_YEARS[0]:
            yield (
                f"by the hazard, the {design.pga:.2g} g of significant damage has an annual rate "
                f"of {rate:.1e}, where 2e-03 is usual. The hazard must be in g, at the surface, "
                "and in rates a year."
            )
