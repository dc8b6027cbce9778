"""A site's spectrum or hazard, from a table as a code, a hazard service or a program gives it."""

import re
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from sfea.base.errors import InputError, log
from sfea.base.notes import Note, caution, grave
from sfea.seismic.hazard import could_be_swapped
from sfea.tables import Column, Table, TableOptions, numbers, read_table
from sfea.tables.columns import Heading, candidates
from sfea.tables.read import Across, read_across
from sfea.tables.units import WrongColumnError, conversion

Pairs = list[tuple[float, float]]
_ACCELERATION = ("acceleration", "accel", "acc", "a", "accelerazione", "aceleracion")
_OF_EXCEEDING = ("mean", "annual", "yearly", "of", "exceedance", "exceedence", "exceeding")
PERIOD = Column(
    "period",
    "s",
    aliases=("t", "tn", "periods", "periodo", "periode", "p\u00e9riode"),
    qualifiers=("natural", "vibration", "spectral", "structural", "of", "t", "in", "s"),
)
ORDINATE = Column(
    "acceleration",
    "g",
    aliases=(*_ACCELERATION, "sa", "se", "sae", "psa", "beschleunigung", "ground_motion"),
    qualifiers=(
        *("spectral", "spettrale", "elastic", "pseudo", "response", "horizontal", "mean", "sa"),
        *("se", "target", "damped", "damping", "t", "in", "g", r"\d*(years?|yrs?)?"),
    ),
)
PGA = Column(
    "pga",
    "g",
    aliases=(*_ACCELERATION, "ag", "agr", "ags", "amax", "ground_motion"),
    qualifiers=("peak", "ground", "surface", "horizontal", "pga", "in", "g"),
)
RATE = Column(
    "rate",
    "1/year",
    aliases=("frequency", "mafe", "afe", "maf", "lambda", "\u03bb"),
    required=False,
    qualifiers=(*_OF_EXCEEDING, "rate", "per", "year", "yr"),
)
RETURN_PERIOD = Column(
    "return_period",
    "years",
    aliases=("tr", "rp", "ari", "periodo_di_ritorno", "tempo_di_ritorno"),
    required=False,
    qualifiers=("mean", "tr", "in", "years", "yr"),
)
PROBABILITY = Column(
    "probability",
    aliases=("poe", "prob", "p", "aep"),
    required=False,
    qualifiers=(*_OF_EXCEEDING, "in", r"\d*(years?|yrs?|y)?"),
)
HOW_OFTEN = (RATE, RETURN_PERIOD, PROBABILITY)  # the first that a table has is used
_NUMBER = r"\d[\d.]*(?:e[+-]?\d+)?"
_OF_OPENQUAKE = re.compile(rf"(?:({_NUMBER})~)?(?:PGA|SA\(({_NUMBER})\))(?:-({_NUMBER}))?", re.I)
_YEARS = re.compile(rf"({_NUMBER})[ _-]?(?:years?|yrs?|y)\b|investigation_time\W+({_NUMBER})", re.I)
_MEASURE = re.compile(r"imt\W+([\w.()]+)|\b(S[AE] ?\(?\d[\d.]* ?s?\)?|PGV)", re.I)
_NOT_G = re.compile(r"\b([cm]?m|in|ft) ?/ ?s\S*|\bgal\b|% ?g\b|displ|veloc|\bS[dv]\b", re.I)


def read_spectrum(path: Path, notes: list[Note]) -> Pairs:
    """Periods in s, with accelerations in g. What had to be assumed is added to `notes`."""
    table = _read(path, PERIOD, [ORDINATE], _spectrum_across, notes)
    return list(zip(table["period"].tolist(), table["acceleration"].tolist(), strict=True))


def read_hazard(path: Path, notes: list[Note]) -> Pairs:
    """Rising PGAs in g, with annual rates. What had to be assumed is added to `notes`."""
    table = _read(path, PGA, HOW_OFTEN, _hazard_across, notes)
    measure = _MEASURE.search(table.titles)
    if measure and (name := measure[1] or measure[2]).upper() != "PGA":
        raise InputError(f"{path}: the hazard is in terms of {name}, but it must be in PGA.")
    if "".join(Heading.of(table.headings["pga"]).words).startswith("ag"):
        text = (
            f"{path.name}: sfea uses the column ag as the PGA at the surface. If ag is the "
            "acceleration on rock, multiply it by the soil factor first. Otherwise the annual "
            "rates are too low."
        )
        notes.append(grave("ag_as_pga").says(text))
    pga, rates = table["pga"], _annual_rates(path, table)
    is_known = np.isfinite(rates)  # a certain exceedance has no rate
    if not any(table.headings.values()) and could_be_swapped(pga, rates):
        raise InputError(
            f"{path}: has no headings, so the order of the columns is not clear. Add the headings "
            "PGA and rate."
        )
    return sorted({*zip(pga[is_known].tolist(), rates[is_known].tolist(), strict=True)})


def _annual_rates(path: Path, table: Table) -> np.ndarray:
    if "rate" in table:
        return table["rate"]
    if "return_period" in table:
        if not (table["return_period"] > 0).all():
            raise InputError(f"{path}: all the return periods must be greater than 0.")
        return 1 / table["return_period"]
    heading, chances = table.headings["probability"], table["probability"]
    if re.search("annual|yearly|aep", heading, re.I):
        years = 1.0
    elif time := _YEARS.search(heading) or _YEARS.search(table.titles):
        years = _to_number(path, time[1] or time[2])
    else:
        years = 0.0
    if not years > 0:
        raise InputError(
            f"{path}: the probabilities need the time that they are for. Give the number of years "
            'in the heading, as in "Probability in 50 years", or give investigation_time in the '
            "first line."
        )
    chances = chances / 100 if "%" in heading and chances.max() > 1 else chances
    if not ((chances >= 0) & (chances <= 1)).all():
        raise InputError(
            f"{path}: the probabilities must be from 0 to 1. If they are percentages, "
            'put "%" in the heading.'
        )
    with np.errstate(divide="ignore"):
        return -np.log1p(-chances) / years


def _read(
    path: Path,
    first: Column,
    seconds: Sequence[Column],
    across: Callable[[Path], Table | None],
    notes: list[Note],
) -> Table:
    """Under headings; or else along a row; or else as two bare columns."""
    needs = f"{first.name}, and {' or '.join(c.name.replace('_', ' ') for c in seconds)}"
    try:
        try:
            table = read_table(path, [first, *seconds], quiet=True)
            if not any(column.name in table for column in seconds):
                raise WrongColumnError(f"{path}: has the headings {_headings(table)}.")
        except WrongColumnError as lacking:
            if not (other := across(path) or _bare(path, first, seconds[0])):
                raise InputError(
                    f"{_cause(lacking)} The table needs the columns {needs}."
                ) from None
            table = other
    except InputError as error:
        raise InputError(f"{path}: {_cause(error).removeprefix(f'{path}: ')}") from None
    if assumed := {n: unit for n, unit in table.assumed.items() if n != "rate" or table.is_bare}:
        if {"acceleration", "pga"} & {*assumed} and (hint := _NOT_G.search(table.titles)):
            raise InputError(
                f"{path}: the title mentions {hint[0]!r}, but the column of accelerations has no "
                f"unit. Give the columns the headings {needs}. Add the unit to each heading, as in "
                "[m/s2]."
            )
        units = " and ".join(f"{name} in {unit}" for name, unit in assumed.items())
        text = f"{path.name}: gives no unit, so sfea assumed {units}."
        notes.append(caution("assumed_unit", units=assumed).says(text))
    log.info("Read %s: %s", path, table.reading)
    notes += (warning._under(f"{path.name}: ") for warning in table.warnings)
    return table


def _headings(table: Table) -> str:
    return ", ".join(f"{text!r:.30}" for text in (*table.headings.values(), *table.unused[:10]))


def _cause(error: InputError) -> str:
    """A site file has none of the options that settle a table, so the file itself must change."""
    cause = re.split(" Name one with", str(error))[0]
    cause = re.sub(
        r"found no numbers under the headings? (.*?)\.", r"found no column of \1.", cause
    )
    cause = re.sub(r"Choose (one )?with .*", "Delete the others.", cause)
    cause = re.sub(r"Say which is the decimal.*", "Write its numbers with a decimal point.", cause)
    return re.sub(
        r"Give the unit of its numbers.*", "Give the column a single unit that sfea knows.", cause
    )


def _bare(path: Path, first: Column, second: Column) -> Table | None:
    """Two columns with no headings, in that order. A row of units may stand above them."""
    try:
        options = TableOptions({first.name: "1", second.name: "2"})
        table = read_table(path, [first, second], options, quiet=True)
    except InputError:
        return None
    if table.unused or any(Heading.of(text).words for text in table.headings.values()):
        return None
    table.is_bare = True
    return table


def _spectrum_across(path: Path) -> Table | None:
    row = read_across(
        path, lambda text: _OF_OPENQUAKE.fullmatch(text) or numbers.looks_numeric(text)
    )
    if row is None:
        return None
    named = [_OF_OPENQUAKE.fullmatch(level) for level in row.levels]
    if not (matches := [match for match in named if match]):
        return _labelled(path, row, PERIOD, [ORDINATE])
    if len(chances := {match[1] or match[3] for match in matches}) > 1:
        raise InputError(
            f"the file holds the spectra of {len(chances)} probabilities. Keep only the columns of "
            "one probability."
        )
    ordinates = [value for value, match in zip(row.values, named, strict=True) if match]
    periods = [_to_number(path, match[2] or "0") for match in matches]
    return _table(row, "a uniform hazard spectrum", period=periods, acceleration=ordinates)


def _hazard_across(path: Path) -> Table | None:
    row = read_across(path, lambda text: numbers.looks_numeric(text.lower().removeprefix("poe-")))
    if row is None:
        return None
    if not all(level.lower().startswith("poe-") for level in row.levels):
        return _labelled(path, row, PGA, HOW_OFTEN)
    if not _MEASURE.search(row.titles):
        raise InputError(
            "the file looks like a hazard curve from OpenQuake, but its first line does not give "
            "the intensity measure type (imt). The imt must be PGA."
        )
    levels = [_to_number(path, level[4:].replace(",", ".")) for level in row.levels]
    return _table(row, "a hazard curve of OpenQuake", pga=levels, probability=row.values)


def _labelled(path: Path, row: Across, first: Column, seconds: Sequence[Column]) -> Table:
    """The cell before each row may say what it holds, and in which unit."""
    lists = [[_to_number(path, level, row.decimal) for level in row.levels], row.values]
    table = _table(row, "levels with their values in the row below")
    for label, values, own in zip(row.labels, lists, ([first], seconds), strict=True):
        heading = Heading.of(label)
        named = [c for c in (first, *seconds) if candidates(c, [heading], TableOptions())]
        column = next((c for c in named if c.name not in table), own[0])
        stated = heading.units if named else ()
        unit, size = conversion(column.name, column.unit, stated)
        table[column.name], table.headings[column.name] = (
            np.array(values) * size,
            label * bool(named),
        )
        if column.unit and not stated:
            table.assumed[column.name], table.titles = unit, f"{table.titles} {label}"
        table.is_bare |= not named
    if first.name not in table or len(table) < 2:
        raise InputError(f"the two rows must be labelled {first.name} and {seconds[0].name}.")
    return table


def _table(row: Across, what: str, **columns: list[float]) -> Table:
    table = Table({name: np.array(values) for name, values in columns.items()})
    table.titles, table.headings, table.assumed = row.titles, {name: name for name in columns}, {}
    table.reading = f"{len(row.values)} values along one row, as {what}."
    return table


def _to_number(path: Path, text: str, decimal: str = ".") -> float:
    try:
        return numbers.to_number(text.rstrip("."), decimal)
    except ValueError:
        raise InputError(f"{path}: {text!r:.40} is not a number.") from None
