"""The site file: its spectra, the masses that the wall braces, and the hazard."""

import re
from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Annotated, Any, Literal, Self

from pydantic import Field, ValidationError, field_validator, model_validator

from sfea.base.errors import InputError
from sfea.base.notes import Note
from sfea.seismic import spectra
from sfea.seismic.demand import Hysteresis
from sfea.seismic.hazard import Hazard, could_be_swapped
from sfea.seismic.oscillator import STATES, State
from sfea.seismic.spectra import Spectrum
from sfea.study.keys import explain
from sfea.study.quantity import Count, FormatVersion, Number, Section, refuse, within
from sfea.study.sections import Tonnes

IN_G = "g (divide m/s2 by 9.81)"
Code = Literal["EN1998-1", "NTC2018", "AS1170.4", "ASCE7", "custom"]
OnRock = Annotated[Number, within(0.001, 1, IN_G)]
Ordinate = Annotated[Number, within(0.001, 5, IN_G)]
Period = Annotated[Number, within(0.01, 20, "s")]
Pairs = Annotated[tuple[tuple[Number, Number], ...], Field(max_length=5000)]
TonnesAtFloors = Annotated[tuple[Tonnes, ...], Field(min_length=1, max_length=50)]
Beta = Annotated[Number, within(0, 1.5, "(a ratio, not per cent)")]
LEAST_GAIN = 1.2  # of a table's plateau over its PGA; an elastic spectrum has about 2.5
_ITALIAN = dict(zip(("SLD", "SLV", "SLC"), STATES, strict=True))
# How people write each code, without spaces and marks. An edition that changes it is not here.
_SPELLINGS = {
    "EN1998-1": r"(en1998|ec8|eurocode8)(1|part1)?(2004)?",
    "NTC2018": r"ntc(2018|18)?",
    "AS1170.4": r"as11704?(2007)?",
    "ASCE7": r"asce(sei)?7(10|16)?",
    "custom": r"custom",
}
# What builds each spectrum, the keys that it needs, and those that it may have.
_BUILDERS: dict[str, tuple[Callable[..., Spectrum], tuple[str, ...], tuple[str, ...]]] = {
    "EN1998-1": (spectra.en_1998, ("type", "ground", "ag"), ()),
    "NTC2018": (spectra.ntc_2018, ("ag", "F0", "Tc_star", "ground"), ("topography",)),
    "AS1170.4": (spectra.as_1170, ("kpZ", "ground"), ()),
    "ASCE7": (spectra.asce_7, ("SDS", "SD1", "TL"), ()),
    "custom": (Spectrum, ("pga", "plateau", "TB", "TC", "TD"), ()),
    "table": (spectra.tabulated, ("table", "TC"), ()),
}


class SpectrumKeys(Section):
    type: Count | None = None
    ground: str | None = None
    topography: str | None = None
    ag: OnRock | None = None
    F0: Number | None = None
    Tc_star: Number | None = None
    kpZ: OnRock | None = None
    SDS: Annotated[Number, within(0.001, 3, IN_G)] | None = None
    SD1: Annotated[Number, within(0.001, 3, IN_G)] | None = None
    TL: Period | None = None
    pga: Annotated[Number, within(0.001, 1.5, IN_G)] | None = None
    plateau: Ordinate | None = None
    TB: Period | None = None
    TC: Period | None = None
    TD: Period | None = None
    table: Pairs | None = None

    @property
    def given(self) -> dict[str, Any]:
        values = {key: getattr(self, key) for key in SpectrumKeys.model_fields}
        return {key: value for key, value in values.items() if value is not None}


class Spectra(SpectrumKeys):
    """The keys at the top hold for every limit state that does not change them."""

    code: Code
    damage_limitation: SpectrumKeys | None = None
    significant_damage: SpectrumKeys | None = None
    near_collapse: SpectrumKeys | None = None

    @model_validator(mode="before")
    @classmethod
    def _check_names(cls, keys: Any) -> Any:
        given = keys if isinstance(keys, dict) else ()
        refuse(
            {
                f"{name}: is called {ours} here. Use that name.": name in given
                for name, ours in _ITALIAN.items()
            }
        )
        return keys

    @field_validator("code", mode="before")
    @classmethod
    def _spell(cls, code: Any) -> Any:
        bare = re.sub(r"[\W_]", "", code.lower()) if isinstance(code, str) else ""
        return next((ours for ours, way in _SPELLINGS.items() if re.fullmatch(way, bare)), code)

    @model_validator(mode="after")
    def _check(self) -> Self:
        faults: dict[str, object] = {}
        for state in STATES:
            faults |= dict.fromkeys(self._faults(state), True)
        refuse(faults)
        return self

    def _keys(self, state: State) -> tuple[str, dict[str, Any]]:
        keys = self.given | (getattr(self, state) or SpectrumKeys()).given
        if ground := keys.get("ground", "").strip():
            keys["ground"] = ground.upper()
            if self.code == "AS1170.4":  # its classes are Ae to Ee
                keys["ground"] = ground.capitalize().ljust(2, "e")
        if "topography" in keys:
            keys["topography"] = keys["topography"].strip().upper()
        return "table" if self.code == "custom" and "table" in keys else self.code, keys

    def _faults(self, state: State) -> list[str]:
        kind, keys = self._keys(state)
        _, needed, optional = _BUILDERS[kind]
        takes = f'The code "{self.code}" takes the keys {", ".join(needed + optional)}'
        takes += "; or the keys table and TC" if kind == "custom" else ""
        faults = [f"{key}: is required. {takes}." for key in needed if key not in keys]
        faults += [f"{k}: has no effect here. {takes}." for k in keys if k not in needed + optional]
        if not faults:
            try:
                if (spectrum := self.of(state)).table and (
                    spectrum.pga > 1.5 or spectrum.plateau > 5
                ):
                    faults = [
                        f"table: the accelerations reach {spectrum.plateau:g}, which is too large. "
                        f"The table must be in {IN_G}."
                    ]
                elif spectrum.table and spectrum.plateau < LEAST_GAIN * spectrum.pga:
                    faults = [
                        "table: the accelerations rise very little above the PGA of "
                        f"{spectrum.pga:g} g, as in a design spectrum. Give the elastic spectrum, "
                        "with no behaviour factor q."
                    ]
            except InputError as error:
                faults = [str(error)]
        own = (getattr(self, state) or SpectrumKeys()).given
        return [f"{state}.{f}" if f.partition(":")[0] in own else f for f in faults]

    def of(self, state: State) -> Spectrum:
        kind, keys = self._keys(state)
        return _BUILDERS[kind][0](**keys)


class Mass(Section):
    floors_t: TonnesAtFloors | None = None
    storeys_t: TonnesAtFloors | None = None
    shape: tuple[Annotated[Number, within(0.01, 1.5)], ...] | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        masses, shape = self.storeys_t or self.floors_t or (), self.shape
        refuse(
            {
                "shape: is required for several storeys. Give the relative displacement of each "
                "mass, such as [0.5, 1] for two storeys of equal height.": (
                    shape is None and len(self.storeys_t or ()) > 1
                ),
                f"shape: needs a value for each of the {len(masses)} masses.": (
                    shape is not None and len(shape) != len(masses)
                ),
                "shape: all the values are less than 0.5. The shape must be 1 where the "
                "displacement is measured, so it must be close to 1 at the top.": (
                    shape and max(shape) < 0.5
                ),
                "storeys_t: at least one mass must be greater than 0.": (
                    self.storeys_t and not any(self.storeys_t)
                ),
            }
        )
        return self


class HazardKeys(Section):
    k0: Annotated[Number, within(1e-12, 0.1, "per year (the rate of exceeding 1 g)")] | None = None
    k: Annotated[Number, within(0.5, 8)] | None = None
    table: Pairs | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.k0, self.k).count(None) != (0 if self.table is None else 2):
            raise ValueError("give either k0 and k, or table.")
        try:
            self.curve()
        except InputError as error:
            raise ValueError(str(error)) from None
        return self

    def curve(self) -> Hazard:
        if self.k0 and self.k:
            return Hazard.power_law(self.k0, self.k)
        rows = list(self.table or ())
        if rows[1:] and rows[0][0] > rows[-1][0] and not could_be_swapped(*zip(*rows, strict=True)):
            rows.reverse()  # listed from the rarest earthquake
        while rows and rows[-1][1] == 0:  # beyond any earthquake in the model
            rows.pop()
        return Hazard(tuple(row[0] for row in rows), tuple(row[1] for row in rows))


class Error(Section):
    """Test over simulation: its median, and the standard deviation of its logarithm."""

    median: Annotated[Number, within(0.1, 10)] = 1.0
    beta: Beta


class ModelErrors(Section):
    strength: Error | None = None
    drift: Error | None = None
    stiffness: Error | None = None


class BetweenRecords(Section):
    damage_limitation: Annotated[Beta, within(0.01, 1.5)] = 0.2
    significant_damage: Annotated[Beta, within(0.01, 1.5)] = 0.4
    near_collapse: Annotated[Beta, within(0.01, 1.5)] = 0.4


class Analysis(Section):
    method: Literal["n2_en", "n2_ntc", "guerrini", "lowest"] = "lowest"
    states: tuple[State, ...] = STATES
    hysteresis: Hysteresis | None = None
    fragility_method: Literal["n2_en", "n2_ntc", "guerrini"] | None = None
    record_to_record: BetweenRecords = BetweenRecords()
    sa_period: Period | None = None

    @model_validator(mode="before")
    @classmethod
    def _check_names(cls, keys: Any) -> Any:
        if isinstance(keys, dict) and "confidence_factor" in keys:
            raise ValueError(
                "confidence_factor: does not belong in the site file. Give it in the study file "
                "or the building file, under [masonry]."
            )
        return keys

    @field_validator("states", mode="plain")
    @classmethod
    def _check_states(cls, states: Any) -> tuple[State, ...]:
        listed = states if isinstance(states, list | tuple) else [states]
        if not listed or not all(state in STATES for state in listed):
            choices = ", ".join(f'"{ours}" ({name})' for name, ours in _ITALIAN.items())
            raise ValueError(f"must list one or more of {choices}, not {states!r:.80}.")
        return tuple(state for state in STATES if state in listed)


class Site(Section):
    """The earthquakes of a site, and the masses that a wall braces there.

    Use `load_site` to read a site from a file or a dictionary. docs/reference/site-file.md
    describes every key. Accelerations are in g, periods in s and masses in t.

    Attributes:
        spectrum: The elastic spectrum: its `code`, the values that the code needs, and the values
            that change for each limit state. "EN1998-1" needs `type`, `ground` and `ag`. "NTC2018"
            needs `ag`, `F0`, `Tc_star` and `ground`. "AS1170.4" needs `kpZ` and `ground`. "ASCE7"
            needs `SDS`, `SD1` and `TL`. "custom" needs `table` and `TC`, or else `pga`, `plateau`,
            `TB`, `TC` and `TD`.
        mass: The seismic masses. Give `floors_t` for a campaign, or `storeys_t` and `shape` for a
            capacity curve.
        hazard: The optional hazard curve, as the power law `k0` and `k` or as a `table`.
        analysis: The optional choices for the verdict, such as the `method` and the limit `states`
            that must be met.
    """

    format_version: FormatVersion = 1
    name: str = ""
    spectrum: Spectra
    mass: Mass = Mass()
    hazard: HazardKeys | None = None
    model_error: ModelErrors = ModelErrors()
    analysis: Analysis = Analysis()

    @model_validator(mode="after")
    def _check(self) -> Self:
        longest = min(spectrum.longest for spectrum in self.spectra.values())
        if (self.analysis.sa_period or 0) > longest:
            raise ValueError(
                f"analysis.sa_period: is beyond the spectrum, which ends at {longest:g} s."
            )
        return self

    @cached_property
    def spectra(self) -> dict[State, Spectrum]:
        """The elastic spectrum of each limit state."""
        return {state: self.spectrum.of(state) for state in STATES}

    @cached_property
    def _notes(self) -> list[Note]:
        """What the reading of its tables had to assume. It is no part of the site's value."""
        return []

    def model_copy(self, *, update: Mapping[str, Any] | None = None, deep: bool = False) -> Self:
        """Return a copy of the site with some tables replaced.

        The copy is checked, and its spectra are calculated again.

        Args:
            update: The new tables, by name. Each one replaces the whole table of that name.
            deep: This argument has no effect, because a site cannot be changed.

        Returns:
            The new site.

        Raises:
            InputError: If the new site is not valid. The message lists each fault with its key.
        """
        tables = {name: getattr(self, name) for name in type(self).model_fields}
        try:
            site = self.model_validate(tables | dict(update or {}))
        except ValidationError as error:
            raise InputError(explain(error, Site)) from None
        if (site.spectrum, site.hazard) == (self.spectrum, self.hazard):
            site._notes.extend(self._notes)
        return site

    def __repr__(self) -> str:
        return f"<Site: {self.spectra['significant_damage'].name}>"
