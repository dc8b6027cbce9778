"""`sfea compression`"""

import logging
import math
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import sfea
from sfea.cli import options
from sfea.errors import InputError


def compression(
    source: Annotated[str | None, Argument(help="A table of site tests, or a study.")] = None,
    unit_strengths: Annotated[
        str | None, Option("--units", metavar="A,B,...", help="Press tests, MPa.")
    ] = None,
    mortar: Annotated[str | None, Option(metavar="A,B,...", help="MPa.")] = None,
    beta: Annotated[float, Option(min=0.1, max=8, help="Target reliability index.")] = 3.8,
    constant: Annotated[float, Option(help="K, nominal.")] = 0.5,
    confidence: Annotated[float, Option(help="Of the bounds and prediction intervals.")] = 0.75,
    bounds: Annotated[str, Option(help="textbook or published.")] = "textbook",
    factors: Annotated[
        str, Option(metavar="G1,G2,G3,G4", help="Partial factors: base, bond, moisture, cracks.")
    ] = "2,1,1,1",
    moisture: Annotated[float | None, Option(help="Per cent. It sets the third factor.")] = None,
    predict: Annotated[float | None, Option(help="A hammer or drill reading to convert.")] = None,
    study: Annotated[
        str | None, Option(help="A study to take the strength's distribution.")
    ] = None,
    out: Annotated[
        Path | None, Option(metavar="FILE.toml", help="Where to write that study.")
    ] = None,
    weakest: Annotated[
        bool, Option("--weakest", help="Give it the weakest material's, not the mix's.")
    ] = False,
    as_json: options.Json = False,
    columns: options.Columns = None,
    units: options.Units = None,
    decimal: options.Decimal = None,
    sheet: options.Sheet = None,
) -> None:
    """Compressive strength from site tests (Witzany et al.), for the mix and the weakest."""
    from sfea.closed_form import compression as method

    if (study is None) != (out is None):
        raise InputError("--study: give it together with --out.")
    if out and out.exists():
        raise InputError(f"{out}: exists already. Choose another name.")
    if source and options.is_study(source):
        return options.show({"probabilistic": _of_study(source, beta)}, as_json)
    table = (
        _read_site_tests(source, options.table_options(columns, units, decimal, sheet))
        if source
        else {}
    )
    bricks, mortars = (
        options.numbers(text, f"--{name}") if text else _present(table.get(name, ()))
        for name, text in (("units", unit_strengths), ("mortar", mortar))
    )
    for flag, text, values in (("units", unit_strengths, bricks), ("mortar", mortar, mortars)):
        if text and "." not in text and values and max(values) > 5 * min(values):
            message = "--%s: read as %d values from %g to %g MPa. Write decimals with a point."
            logging.getLogger("sfea").warning(message, flag, len(values), min(values), max(values))
    if len(parts := options.numbers(factors, "--factors")) != 4:
        raise InputError("--factors: give four, as 2,1.2,1.19,1.")
    if moisture is not None:
        parts[2] = method.moisture_factor(moisture)
    gamma = method.partial_factor(*parts)

    def assess(strengths: list[float]) -> dict[str, Any]:
        reading: Any = bounds
        unit = method.describe(strengths, confidence, reading, name="units")
        joint = method.describe(mortars, confidence, reading, name="mortar")
        answer = {"units": asdict(unit), "mortar": asdict(joint)}
        answer["partial_factor_means"] = asdict(
            method.partial_factor_route(unit.mean, joint.mean, gamma, constant)
        )
        if min(unit.lower, joint.lower) > 0:  # very few, scattered tests bound nothing
            lower = method.partial_factor_route(unit.lower, joint.lower, gamma, constant)
            answer["partial_factor_lower_bounds"] = asdict(lower)
        return answer | {
            "probabilistic": asdict(method.probabilistic_route(strengths, mortars, beta, constant))
        }

    answer = assess(bricks)
    if not unit_strengths and (material := _weakest_material(table)):
        name, strengths = material
        answer["weakest"] = {"material": name} | assess(strengths)
    answer |= _regressions(table, predict, confidence)
    if study and out:
        if weakest and "weakest" not in answer:
            raise InputError("--weakest: needs a table whose column `material` names two or more.")
        found = (answer["weakest"] if weakest else answer)["probabilistic"]
        quantity = method.StrengthDistribution(**found).as_quantity()
        sfea.save_study(sfea.load_study(study, {"joint.compressive_strength": quantity}), out)
    options.show(answer, as_json)


def _present(values: Any) -> list[float]:
    return [float(value) for value in values if not math.isnan(value)]


def _strengths(*materials: str) -> list[str]:
    endings = ("", "_strength", "_compressive_strength")
    return [material + ending for material in materials for ending in endings]


def _read_site_tests(source: str, reading: Any) -> dict[str, Any]:
    from sfea.tables import Column, read_table

    kinds = ("unit", "units", "brick", "bricks", "block", "blocks", "stone")
    columns = [
        Column("units", "MPa", ("unit_press", "press", "fb", *_strengths(*kinds)), required=False),
        Column("mortar", "MPa", ("mortar_drill", "fm", *_strengths("mortar")), required=False),
        Column("hammer", "MPa", ("unit_hammer", "unit_schmidt", "schmidt"), required=False),
        Column("drill", "MPa", ("unit_drill",), required=False),
        Column("material", "text", required=False),
    ]
    return read_table(source, columns, reading)


def _weakest_material(table: dict[str, Any]) -> tuple[str, list[float]] | None:
    from sfea.tables.columns import words

    materials: dict[str, list[float]] = {}
    for name, strength in zip(table.get("material", ()), table.get("units", ()), strict=False):
        if name and not math.isnan(strength):
            materials.setdefault(" ".join(words(name)), []).append(float(strength))
    if len(materials) < 2:
        return None
    name = min(materials, key=lambda key: sum(materials[key]) / len(materials[key]))
    if len(materials[name]) < 2:
        raise InputError(f"material: the weakest, {name!r}, needs two press tests or more.")
    return name, materials[name]


def _regressions(table: dict[str, Any], predict: float | None, confidence: float) -> dict[str, Any]:
    from sfea.closed_form.compression import regress

    found = {}
    for name in ("hammer", "drill"):
        pairs = zip(table.get(name, ()), table.get("units", ()), strict=False)
        if len(both := [pair for pair in pairs if not math.isnan(sum(pair))]) >= 3:
            line = regress(*zip(*both, strict=True))
            found[f"press_on_{name}"] = asdict(line)
            if predict is not None:
                found[f"press_on_{name}"]["expected_low_high"] = line.predict(predict, confidence)
    if predict is not None and not found:
        raise InputError("--predict: needs a table with three hammer or drill readings or more.")
    return found


def _of_study(source: str, beta: float) -> dict[str, float]:
    """The design values of the compressive strength that a study already has."""
    from sfea.closed_form.compression import lognormal_strength
    from sfea.closed_form.from_study import total_cov
    from sfea.study.quantity import Random

    strength = sfea.load_study(source).joint.compressive_strength
    if not (isinstance(strength, Random) and strength.distribution == "lognormal"):
        raise InputError(
            f"{source}: joint.compressive_strength is not lognormal. To set it from site tests: "
            f"sfea compression TESTS.csv --study {source} --out NEW.toml"
        )
    return asdict(lognormal_strength(strength.mean, total_cov(strength), beta))
