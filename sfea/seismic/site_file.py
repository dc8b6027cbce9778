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
    """Read a site from a site file or from a dictionary.

    docs/reference/site-file.md describes every key.

    Args:
        source: The path of a TOML file, or the tables of such a file as a dictionary. If the site
            file names another file for a spectrum or a hazard, that path is relative to the folder
            of the site file.

    Returns:
        The site, after all its values have been checked.

    Raises:
        InputError: If the site is not valid. The message lists each fault with its key.

    Examples:
        Ground C has a soil factor of 1.15, so each PGA at the surface is 1.15 times `ag`:

        >>> import sfea
        >>> spectrum = {"code": "EN1998-1", "type": 1, "ground": "C", "ag": 0.2}
        >>> spectrum |= {"damage_limitation": {"ag": 0.1}, "near_collapse": {"ag": 0.3}}
        >>> site = sfea.load_site({"spectrum": spectrum, "mass": {"floors_t": [15]}})
        >>> {state: round(each.pga, 3) for state, each in site.spectra.items()}
        {'damage_limitation': 0.115, 'significant_damage': 0.23, 'near_collapse': 0.345}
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
                raise InputError("table: is not a valid file name.")
            with_tables["table"] = read(folder / name.replace("\\", "/"), notes)
        return with_tables

    if "wall" in tables:
        raise InputError(
            "is a study of a wall, and not a site. To write a site file, run `sfea init site FILE`."
        )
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
            f"the table of the spectrum starts at {first:g} s, and not at 0 s. sfea uses the first "
            "acceleration as the PGA."
        )
    if design.pga > STRONG:
        yield grave("high_pga").says(
            f"the site's PGA for significant damage, {design.pga:.2g} g, is very high. Check that "
            f"the accelerations are in g. If this value is in m/s2, it equals {design.pga / G:.2g} "
            "g."
        )
    for state, effect in ((STATES[0], "severe"), (STATES[2], "lenient")):
        if spectra[state] == design:
            yield grave("same_earthquake", state=state).says(
                f"{state.replace('_', ' ')} is checked against the same earthquake as significant "
                f"damage, so this check is too {effect}. Give the earthquake for this limit state "
                f"under [spectrum.{state}]."
            )
    for lower, higher in pairwise(STATES):
        if spectra[lower].pga > spectra[higher].pga:
            yield grave("swapped_states").says(
                f"spectrum.{lower} has a higher PGA than spectrum.{higher}. Check that the two "
                "limit states are not swapped."
            )
    if site.spectrum.code == "custom":
        gains = [spectrum.plateau / spectrum.pga for spectrum in spectra.values()]
        if odd := [gain for gain in gains if not USUAL_GAINS[0] <= gain <= USUAL_GAINS[1]]:
            yield grave("odd_plateau").says(
                f"the plateau of the spectrum is {odd[0]:.2g} times the PGA, but about 2.5 times "
                "is usual. Check that the plateau is an elastic acceleration in g, with no "
                "behaviour factor q."
            )
    if any(upper < lower for lower, upper in pairwise(site.mass.shape or ())):
        yield grave("falling_shape").says(
            "mass.shape decreases with height, which is unusual. List its values in the same "
            "order as the masses, starting from the lowest."
        )
    if site.hazard:
        rate = site.hazard.curve()(design.pga)
        if not 1 / RETURN_YEARS[1] < rate < 1 / RETURN_YEARS[0]:
            yield grave("odd_hazard").says(
                f"the hazard gives an annual rate of {rate:.1e} for {design.pga:.2g} g, which is "
                "the PGA of significant damage. About 2e-03 is usual. Check that the hazard gives "
                "PGAs in g at the surface, and rates per year."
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
                f"[spectrum]. A different earthquake also has its own {' and '.join(kept)}, so the "
                "verdict for this limit state may be wrong. Give all these values for each limit "
                "state."
            )
