"""Reading a site file, and what in it is almost surely a mistake."""

from collections.abc import Iterator, Mapping
from itertools import pairwise
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from sfea.base import limits
from sfea.base.constants import G
from sfea.base.errors import InputError
from sfea.base.files import PathLike, read_text
from sfea.base.notes import Note, grave, remark
from sfea.seismic.oscillator import STATES
from sfea.seismic.site import Site
from sfea.seismic.site_tables import read_hazard, read_spectrum
from sfea.study.files import parse_toml
from sfea.study.keys import explain

STRONG = 0.6  # g at the surface: few codes ask more for significant damage
USUAL_GAINS = (2.0, 4.0)  # the plateau over the PGA
RETURN_YEARS = (100, 5000)  # of that earthquake; 475 is usual
# The keys of each kind of spectrum that all change with the strength of the earthquake.
_TOGETHER = {
    "NTC2018": ("ag", "F0", "Tc_star"),
    "ASCE7": ("SDS", "SD1"),
    "custom": ("pga", "plateau"),
}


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
        with_tables = {key: with_rows(v, read) if key in STATES else v for key, v in keys.items()}
        if isinstance(name := keys.get("table"), str):
            if "\0" in name:
                raise InputError("table: is not the name of a file.")
            with_tables["table"] = read(folder / name.replace("\\", "/"), notes)
        return with_tables

    if "wall" in tables:
        raise InputError("is a study of a wall, and not a site. `sfea init site FILE` writes one.")
    readers = {"spectrum": read_spectrum, "hazard": read_hazard}
    notes: list[Note] = []
    filled = {k: with_rows(v, readers[k]) if k in readers else v for k, v in tables.items()}
    try:
        site = Site.model_validate(filled)
    except ValidationError as error:
        raise InputError(explain(error, Site)) from None
    site._notes.extend(dict.fromkeys(notes))
    return site


def site_warnings(site: Site) -> Iterator[Note]:
    spectra = site.spectra
    design = spectra["significant_damage"]
    yield from site._notes
    yield from _half_changed(site)
    tables = (site.spectrum._keys(state)[1].get("table") for state in STATES)
    if first := max((min(table)[0] for table in tables if table), default=0):
        yield remark("first_period").says(
            f"the spectrum starts at {first:g} s, and its acceleration there is taken as the PGA."
        )
    if design.pga > STRONG:
        yield grave("high_pga").says(
            f"the site's PGA, {design.pga:.2g} g, is very high. If it is in m/s2, it is "
            f"{design.pga / G:.2g} g."
        )
    for state, effect in ((STATES[0], "severe"), (STATES[2], "lenient")):
        if spectra[state] == design:
            yield grave("same_earthquake", state=state).says(
                f"{state.replace('_', ' ')} is checked against the earthquake of significant "
                f"damage, which is too {effect}. Give its own under [spectrum.{state}]."
            )
    for lower, higher in pairwise(STATES):
        if spectra[lower].pga > spectra[higher].pga:
            yield grave("swapped_states").says(
                f"spectrum.{lower} has a higher PGA than {higher}. Are they swapped?"
            )
    if site.spectrum.code == "custom":
        gains = [spectrum.plateau / spectrum.pga for spectrum in spectra.values()]
        if odd := [gain for gain in gains if not USUAL_GAINS[0] <= gain <= USUAL_GAINS[1]]:
            yield grave("odd_plateau").says(
                f"the spectrum's plateau is {odd[0]:.2g} times its PGA, where 2.5 is usual. It "
                "must be an acceleration in g, and elastic: with no behaviour factor q."
            )
    if any(upper < lower for lower, upper in pairwise(site.mass.shape or ())):
        yield grave("falling_shape").says(
            "mass.shape falls with height. It goes with the masses, from the lowest."
        )
    if site.hazard:
        rate = site.hazard.curve()(design.pga)
        if not 1 / RETURN_YEARS[1] < rate < 1 / RETURN_YEARS[0]:
            yield grave("odd_hazard").says(
                f"by the hazard, the {design.pga:.2g} g of significant damage has an annual rate "
                f"of {rate:.1e}, where 2e-03 is usual. The hazard must be in g, at the surface, "
                "and in rates a year."
            )


def _half_changed(site: Site) -> Iterator[Note]:
    shared, together = site.spectrum.given, _TOGETHER.get(site.spectrum.code, ())
    for state in STATES:
        own = getattr(site.spectrum, state).given if getattr(site.spectrum, state) else {}
        changed = [key for key in together if key in own and own[key] != shared.get(key)]
        kept = [key for key in together if key not in own and key in shared]
        if changed and kept:
            values = " and ".join(f"{key} = {shared[key]:g}" for key in kept)
            yield grave("half_changed", kept=kept).says(
                f"[spectrum.{state}] changes {' and '.join(changed)}, but keeps {values} from "
                f"[spectrum]. Another earthquake has its own {' and '.join(kept)} too, so this "
                "state's verdict may be wrong. Give each state all of its values."
            )
