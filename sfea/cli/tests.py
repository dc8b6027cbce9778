"""Laboratory tests: envelope and model-error."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import sfea
from sfea.cli import options


def envelope(
    file: Annotated[Path, Argument(help="A table with displacement and force.")],
    as_json: options.Json = False,
    out: Annotated[Path | None, Option(metavar="FILE.png", help="Also draw the curve.")] = None,
    *,
    read_curve: options.CurveFlags,
    table: options.TableFlags,
) -> None:
    """The response measures and bilinear idealisation of a measured curve."""
    curve = read_curve(file, table)
    backbone = curve.envelope
    lines = {name: getattr(getattr(backbone, name), "bilinear", None) for name in ("pull", "push")}
    bilinear = {name: line and asdict(line) for name, line in lines.items()}
    notes = [
        f"{name} has no bilinear idealisation: its first loading starts under load, or is too soft."
        for name, line in lines.items()
        if getattr(backbone, name) and not line
    ]
    answer = {"kind": curve.kind, **backbone.measures(), "bilinear": bilinear, "notes": notes}
    read = {"reading": f"{curve.reading} {curve.interpretation}", "warnings": curve.warnings}
    options.show(answer | (read if as_json else {}), as_json)
    if out:
        sfea.plot_hysteresis(curve, out)


def model_error(
    folders: options.Folders,
    out: Annotated[Path, Option(metavar="FILE.json")],
    tests: options.Tests = None,
    v_test: options.Cov = None,
    v_spec: options.Cov = None,
    unit_covs: Annotated[
        str | None,
        Option(
            metavar="L,H,T",
            help="Estimate V_spec from the COVs of the units' length, height and thickness.",
        ),
    ] = None,
    *,
    table: options.TableFlags,
) -> None:
    """Compare simulations with tests, by failure mode.

    In place of a folder, a table with the columns study, mode and peak_kN gives simulations made
    elsewhere. The table options apply to --tests, if it is given.
    """
    error = sfea.estimate_model_error(
        folders,
        sfea.read_tests(tests, table) if tests else None,
        v_test=options.by_mode(v_test, "--v-test"),
        v_spec=options.by_mode(v_spec, "--v-spec"),
        unit_covs=options.numbers(unit_covs, "--unit-covs") if unit_covs else None,
        table_options=None if tests else table,
    )
    error.save(out)
    print(error)
