"""Laboratory tests: envelope and model-error."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import sfea
from sfea.cli import options


def envelope(
    file: Annotated[
        Path, Argument(help="A table with a column of displacement and a column of force.")
    ],
    as_json: options.Json = False,
    out: Annotated[
        Path | None,
        Option(metavar="FILE.png", help="Also draw the curve, into a .png, .svg or .pdf file."),
    ] = None,
    *,
    read_curve: options.CurveFlags,
    table: options.TableFlags,
) -> None:
    """Find the strength and bilinear line of a measured curve.

    For each direction, the command prints the peak force, the displacement at the peak, the
    ultimate displacement and the bilinear idealisation.
    """
    curve = read_curve(file, table)
    backbone = curve.envelope
    lines = {name: getattr(getattr(backbone, name), "bilinear", None) for name in ("pull", "push")}
    bilinear = {name: line and asdict(line) for name, line in lines.items()}
    notes = [
        f"{name} has no bilinear idealisation. Either its envelope starts under "
        "load, or its secant stiffness is too low to give a line with the same area."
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
    out: Annotated[Path, Option(metavar="FILE.json", help="The model-error file to write.")],
    tests: options.Tests = None,
    v_test: options.ApparatusCov = None,
    v_spec: options.SpecimenCov = None,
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
    """Find the model error: tested over simulated strength.

    The model error is found for each failure mode, by Eqs 7 to 9 of Gooch, Stewart and Masia
    (2024).

    To use simulations from another program, give a table with the columns study, mode and peak_kN
    in place of a result folder. If you give --tests, the options for tables apply to that file.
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
