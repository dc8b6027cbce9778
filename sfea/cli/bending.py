"""`sfea bending`"""

import math
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import sfea
from sfea.cli import options
from sfea.cli.sampled_fields import show_comparison
from sfea.errors import InputError
from sfea.targets import CHARACTERISTIC

_NEEDED = ("bond", "bond_cov", "rupture", "rupture_cov")


def bending(
    source: Annotated[
        str | None, Argument(help="A study, a table of cases, or a result folder.")
    ] = None,
    unit: Annotated[str | None, Option(metavar="LxTxH", help="mm. Default: 230x110x76.")] = None,
    joint: Annotated[float | None, Option(help="Thickness, mm. Default: 10.")] = None,
    bond: Annotated[float | None, Option(help="Mean flexural bond strength, MPa.")] = None,
    bond_cov: float | None = None,
    rupture: Annotated[
        float | None, Option(help="Mean modulus of rupture of the units, MPa.")
    ] = None,
    rupture_cov: float | None = None,
    stress: Annotated[float | None, Option(help="Vertical compression, MPa. Default: 0.")] = None,
    distribution: Annotated[str, Option(help="lognormal or weibull.")] = "lognormal",
    overlap: Annotated[
        str | None,
        Option(help='"contact" (the real one, default), "published", or a length in mm.'),
    ] = None,
    courses: Annotated[int, Option(help="For the share of stepped failure.")] = 30,
    rupture_ratio: Annotated[
        float, Option(min=0.1, max=10, help="Studies: rupture over tensile strength.")
    ] = 1.5,
    charts: Annotated[
        Path | None, Option(metavar="FILE.png", help="Draw the design charts.")
    ] = None,
    as_json: options.Json = False,
    columns: options.Columns = None,
    units: options.Units = None,
    decimal: options.Decimal = None,
    sheet: options.Sheet = None,
) -> None:
    """Horizontal bending strength (Vaculik and Griffith 2017). Flags override a study or table."""
    from sfea.closed_form.bending import Bending, Brickwork
    from sfea.closed_form.from_study import bending_inputs, brickwork_of

    flags = options.given(
        bond=bond, bond_cov=bond_cov, rupture=rupture, rupture_cov=rupture_cov, stress=stress
    )
    geometry = options.given(joint=joint, overlap=overlap)
    if overlap and overlap[0].isdigit():
        geometry["overlap"] = options.numbers(overlap, "--overlap")[0]
    if unit:
        if len(sizes := options.numbers(unit, "--unit", "x")) != 3:
            raise InputError(f"--unit {unit}: write length x thickness x height, as 230x110x76.")
        geometry |= dict(zip(("length", "thickness", "height"), sizes, strict=True))
    if source and Path(source).is_dir():
        if flags or geometry or charts:
            raise InputError(f"{source}: a result folder gives all the inputs, and has no charts.")
        return show_comparison(source, as_json, rupture_ratio=rupture_ratio)
    from_study = source is not None and options.is_study(source)
    bricks, defaults = Brickwork(230, 110, 76), {}
    if source and from_study:
        study = sfea.load_study(source)
        bricks, defaults = brickwork_of(study), bending_inputs(study, rupture_ratio)
    bricks = replace(bricks, **geometry)

    def solve(cells: dict[str, float]) -> dict[str, Any]:
        values: dict[str, Any] = {"distribution": distribution, **cells, **flags}
        if missing := [name for name in _NEEDED if name not in values]:
            raise InputError(f"--{missing[0].replace('_', '-')} is required.")
        if blank := [
            name for name, value in cells.items() if math.isnan(value) and name not in flags
        ]:
            raise InputError(f"{blank[0]} is empty.")
        case = Bending(bricks, **values)
        if charts:
            sfea.plot_bending_charts(case, charts)
        return _answer(case, courses)

    if source is None or from_study:
        return options.show(solve(defaults), as_json)
    if charts:
        raise InputError("--charts: takes one case, not a table.")
    table = _read_cases(source, options.table_options(columns, units, decimal, sheet))
    options.show(options.for_each_row(source, table, solve), as_json)


def _read_cases(source: str, reading: Any) -> dict[str, Any]:
    from sfea.tables import Column, read_table

    columns = [
        Column("bond", "MPa", ("f_mt", "f_mt_mean")),
        Column("bond_cov", "", ("f_mt_cov",), required=False),
        Column("rupture", "MPa", ("f_ut_mean",), required=False),
        Column("rupture_cov", "", ("f_ut_cov",), required=False),
        Column("stress", "MPa", ("sigma_v",), required=False),
    ]
    return read_table(source, columns, reading)


def _answer(case: Any, courses: int) -> dict[str, Any]:
    from sfea.closed_form.bending import characteristic_step_share

    modes = ("step", "line", "mixed")
    per_metre = case.reference_kNm_per_m
    return {
        **{f"eta_{mode}": case.mean(mode) for mode in modes},
        "phi_mean": case.phi_mean,
        "phi_char": case.phi_char,
        "p_step": case.p_step,
        "step_share_char": characteristic_step_share(case.p_step, courses),
        "mean_kNm_per_m": {mode: per_metre * case.mean(mode) for mode in modes},
        "characteristic_kNm_per_m": {
            mode: per_metre * case.quantile(CHARACTERISTIC, mode) for mode in modes
        },
    }
