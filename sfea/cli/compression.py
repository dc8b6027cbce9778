"""`sfea compression`"""

import logging
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import sfea
from sfea.cli import options
from sfea.errors import InputError
from sfea.targets import TARGET_BETA


def compression(
    source: Annotated[str | None, Argument(help="A table of site tests, or a study.")] = None,
    unit_strengths: Annotated[
        str | None, Option("--units", metavar="A,B,...", help="Press tests, MPa.")
    ] = None,
    mortar: Annotated[str | None, Option(metavar="A,B,...", help="MPa.")] = None,
    beta: Annotated[float, Option(min=0.1, max=8, help="Target reliability index.")] = TARGET_BETA,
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
    from sfea.closed_form import site_tests

    if (study is None) != (out is None):
        raise InputError("--study: give it together with --out.")
    if out and out.exists():
        raise InputError(f"{out}: exists already. Choose another name.")
    if source and options.is_study(source):
        return options.show({"probabilistic": _of_study(source, beta)}, as_json)
    table = (
        site_tests.read_site_tests(source, options.table_options(columns, units, decimal, sheet))
        if source
        else {}
    )
    bricks, mortars = (
        options.numbers(text, f"--{name}") if text else site_tests.present(table.get(name, ()))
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
    reading: Any = bounds
    routes = site_tests.Routes(beta, constant, method.partial_factor(*parts), confidence, reading)
    answer = routes.of(bricks, mortars)
    if not unit_strengths and (material := site_tests.weakest_material(table)):
        name, strengths = material
        answer["weakest"] = {"material": name} | routes.of(strengths, mortars)
    answer |= site_tests.regressions(table, predict, confidence)
    if study and out:
        if weakest and "weakest" not in answer:
            raise InputError("--weakest: needs a table whose column `material` names two or more.")
        found = (answer["weakest"] if weakest else answer)["probabilistic"]
        quantity = method.StrengthDistribution(**found).as_quantity()
        sfea.save_study(sfea.load_study(study, {"joint.compressive_strength": quantity}), out)
    options.show(answer, as_json)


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
