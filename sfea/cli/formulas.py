"""The closed-form methods: bending, slip and compression."""

import math
from dataclasses import asdict, replace
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import sfea
from sfea.base.constants import CHARACTERISTIC, TARGET_BETA
from sfea.base.errors import InputError, log
from sfea.cli import options

_NEEDED = ("bond", "bond_cov", "rupture", "rupture_cov")


def bending(
    source: Annotated[
        str | None,
        Argument(
            help="A study, a table of cases, or a result folder. Without it, the options give the "
            "inputs."
        ),
    ] = None,
    unit: Annotated[
        str | None,
        Option(
            metavar="LxTxH",
            help="The length, thickness and height of a unit, in mm. Default: 230x110x76.",
        ),
    ] = None,
    joint: Annotated[
        float | None, Option(help="The thickness of the mortar joints, in mm. Default: 10.")
    ] = None,
    bond: Annotated[float | None, Option(help="The mean flexural bond strength, in MPa.")] = None,
    bond_cov: Annotated[
        float | None, Option(help="The coefficient of variation (COV) of --bond.")
    ] = None,
    rupture: Annotated[
        float | None, Option(help="The mean modulus of rupture of the units, in MPa.")
    ] = None,
    rupture_cov: Annotated[float | None, Option(help="The COV of --rupture.")] = None,
    stress: Annotated[
        float | None, Option(help="The vertical compressive stress, in MPa. Default: 0.")
    ] = None,
    distribution: Annotated[
        str, Option(help="The distribution of both strengths: lognormal or weibull.")
    ] = "lognormal",
    overlap: Annotated[
        str | None,
        Option(
            help="The overlap of the units: contact (the real overlap, and the default), published "
            "(the larger overlap that reproduces the paper), or a length in mm."
        ),
    ] = None,
    courses: Annotated[
        int,
        Option(
            help="The number of courses that the crack crosses. It is used for step_share_char."
        ),
    ] = 30,
    rupture_ratio: Annotated[
        float,
        Option(
            min=0.1,
            max=10,
            help="For a study or a result folder: the modulus of rupture of the units, divided by "
            "their tensile strength.",
        ),
    ] = 1.5,
    charts: Annotated[
        Path | None,
        Option(
            metavar="FILE.png", help="Also draw the design charts of the paper, for your units."
        ),
    ] = None,
    as_json: options.Json = False,
    *,
    table_options: options.TableFlags,
) -> None:
    """Find the strength of brickwork in horizontal bending.

    The method is that of Vaculik and Griffith (2017). An option replaces the value from a study
    or a table.
    """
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
            raise InputError(
                f"{source}: a result folder gives all the inputs. Remove the options for the "
                "materials, the sizes and the charts."
            )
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
        raise InputError("--charts: works only for one case, and not for a table of cases.")
    table = _read_cases(source, table_options)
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


def slip(
    source: Annotated[
        str | None,
        Argument(
            help="A study, a table of load cases, or a result folder. Without it, the options "
            "give the "
            "inputs."
        ),
    ] = None,
    vertical: Annotated[float | None, Option(help="The mean vertical force, in kN.")] = None,
    horizontal: Annotated[
        float | None,
        Option(
            help="The mean horizontal force, in kN. With this option, the command also prints a "
            "probability."
        ),
    ] = None,
    reading: Annotated[
        str,
        Option(
            help="The event whose probability is calculated. physical: the wall slips along its "
            "head "
            "joints or overturns. published: Eq 19 as the paper prints it, which is not a failure. "
            "governing: slip is weaker than regime 3, even if the wall does not fail."
        ),
    ] = "physical",
    length: Annotated[float | None, Option(help="The length of the wall, in mm.")] = None,
    height: Annotated[float | None, Option(help="The height of the wall, in mm.")] = None,
    thickness: Annotated[float | None, Option(help="The thickness of the wall, in mm.")] = None,
    slab: Annotated[float | None, Option(help="The thickness of the floor slab, in mm.")] = None,
    eccentricity: Annotated[
        float | None, Option(help="The eccentricity of the vertical force along the wall, in mm.")
    ] = None,
    f_x: Annotated[
        float | None,
        Option(
            help="The mean compressive strength normal to the bed joints, in MPa. The other "
            "strengths "
            "are then calculated by Eqs 22, 25 and 26 of the paper."
        ),
    ] = None,
    material: Annotated[
        str, Option(help="The material of the units: clay, calcium_silicate or concrete.")
    ] = "clay",
    f_y: Annotated[
        float | None,
        Option(help="The mean compressive strength parallel to the bed joints, in MPa."),
    ] = None,
    cohesion: Annotated[
        float | None, Option(help="The mean cohesion of the bed joints, in MPa.")
    ] = None,
    unit_cohesion: Annotated[
        float | None, Option(help="The mean cohesion of the units, in MPa.")
    ] = None,
    friction: Annotated[
        float | None, Option(help="The friction coefficient of the bed joints.")
    ] = None,
    unit_friction: Annotated[
        float | None, Option(help="The friction coefficient of the units.")
    ] = None,
    strength_cov: Annotated[
        float, Option(help="The coefficient of variation (COV) of --f-y.")
    ] = 0.11,
    dead_share: Annotated[
        float | None,
        Option(help="The part of the vertical force that is dead load, from 0.05 to 1."),
    ] = None,
    dead_cov: Annotated[float | None, Option(help="The COV of the dead load.")] = None,
    live_cov: Annotated[float | None, Option(help="The COV of the live load.")] = None,
    horizontal_cov: Annotated[float | None, Option(help="The COV of the horizontal force.")] = None,
    angles: Annotated[
        bool,
        Option(
            "--angles",
            help="List the strength of the compression strut at each angle, and nothing else.",
        ),
    ] = False,
    seed: Annotated[int, Option(help="The seed of the random numbers.")] = 0,
    as_json: options.Json = False,
    *,
    table_options: options.TableFlags,
) -> None:
    """Find the shear capacity and the risk of head-joint slip.

    The method is that of Asenov, Mojsilović and Micic (2016). Any input that you do not give has
    the value of the example in their paper.
    """
    from sfea.closed_form import slip as method

    sizes = options.given(
        length=length, height=height, thickness=thickness, slab=slab, eccentricity=eccentricity
    )
    strengths = options.given(
        f_y=f_y,
        cohesion=cohesion,
        unit_cohesion=unit_cohesion,
        friction=friction,
        unit_friction=unit_friction,
    )
    forces = options.given(vertical=vertical, horizontal=horizontal)
    scatter = options.given(
        dead_share=dead_share, dead_cov=dead_cov, live_cov=live_cov, horizontal_cov=horizontal_cov
    )
    if source and Path(source).is_dir():
        if sizes or strengths or forces or scatter or f_x:
            raise InputError(f"{source}: a result folder gives all the inputs except --material.")
        return show_comparison(source, as_json, units=material)
    wall, masonry, defaults = method.ShearWall(), method.Masonry(), {}
    from_study = source is not None and options.is_study(source)
    if source and from_study:
        from sfea.closed_form.from_study import mean_masonry_of, shear_wall_of, vertical_load

        study = sfea.load_study(source)
        wall, masonry = shear_wall_of(study), mean_masonry_of(study, material)
        defaults["vertical"] = vertical_load(study)
    if f_x is not None:
        masonry = method.Masonry.from_strength(
            f_x, material, masonry.friction, masonry.unit_friction
        )
    wall, masonry = replace(wall, **sizes), replace(masonry, **strengths)
    if angles:
        names = ("degrees", "strength_MPa", "regime")
        rows = [
            dict(zip(names, (a, *masonry.strut_strength(a)), strict=True)) for a in range(0, 91, 5)
        ]
        return options.show(rows, as_json)

    def solve(cells: dict[str, float]) -> dict[str, Any]:
        load = cells | forces
        if "vertical" not in load:
            raise InputError("--vertical is required.")
        capacity = wall.capacity(masonry, load["vertical"])
        answer = {f"{name}_kN": value for name, value in load.items()} | {
            "capacity_kN": capacity.shear_kN,
            "regime": f"{capacity.regime}: {method.REGIMES[capacity.regime]}",
            "strut_degrees": capacity.strut.degrees,
        }
        if "horizontal" not in load:
            return answer
        wall.strut(load["vertical"], load["horizontal"])  # refuses a strut that does not fit
        chosen: Any = reading
        failure = method.failure_probability(
            method.Loads(**load, **scatter),
            wall,
            masonry,
            strength_cov=strength_cov,
            reading=chosen,
            seed=seed,
        )
        return answer | asdict(failure)

    if source is None or from_study:
        return options.show(solve(defaults), as_json)
    from sfea.tables import Column, read_table

    wanted = [
        Column("vertical", "kN", ("n", "n_total_mean")),
        Column("horizontal", "kN", ("v", "v_mean")),
    ]
    table = read_table(source, wanted, table_options)
    options.show(options.for_each_row(source, table, solve), as_json)


def compression(
    source: Annotated[
        str | None,
        Argument(help="A table of site tests, or a study. Without it, give --units and --mortar."),
    ] = None,
    unit_strengths: Annotated[
        str | None,
        Option(
            "--units",
            metavar="A,B,...",
            help="The tested compressive strengths of the units, in MPa.",
        ),
    ] = None,
    mortar: Annotated[
        str | None,
        Option(metavar="A,B,...", help="The tested compressive strengths of the mortar, in MPa."),
    ] = None,
    beta: Annotated[
        float, Option(min=0.1, max=8, help="The target reliability index.")
    ] = TARGET_BETA,
    constant: Annotated[
        float,
        Option(
            help="The nominal constant K in the formula of EN 1996-1-1 for the masonry strength."
        ),
    ] = 0.5,
    confidence: Annotated[
        float, Option(help="The confidence level of the bounds and of the prediction intervals.")
    ] = 0.75,
    bounds: Annotated[
        str,
        Option(
            help="The formula for the confidence bounds: textbook (the correct one), or published "
            "(the one that reproduces the paper)."
        ),
    ] = "textbook",
    factors: Annotated[
        str,
        Option(
            metavar="G1,G2,G3,G4",
            help="Four partial factors: the basic factor, and those for the bond pattern, for "
            "moisture "
            "and for cracks.",
        ),
    ] = "2,1,1,1",
    moisture: Annotated[
        float | None,
        Option(help="The moisture content of the masonry, in %. It sets the third partial factor."),
    ] = None,
    predict: Annotated[
        float | None,
        Option(help="A reading of the rebound hammer or the drill, to convert to a strength."),
    ] = None,
    study: Annotated[
        str | None,
        Option(
            help="A study to copy to --out. The copy gets the calculated distribution as its "
            "joint.compressive_strength."
        ),
    ] = None,
    out: Annotated[
        Path | None, Option(metavar="FILE.toml", help="The file for the copy of --study.")
    ] = None,
    weakest: Annotated[
        bool,
        Option(
            "--weakest",
            help="In the copy of --study, use the strength of the weakest kind of unit, and not "
            "that "
            "of all units together.",
        ),
    ] = False,
    as_json: options.Json = False,
    *,
    table_options: options.TableFlags,
) -> None:
    """Find the compressive strength of masonry from site tests.

    The method is that of Witzany, Čejka, Sýkora and Holický. If the table names several materials,
    the command gives the strength for all units together, and for the weakest material.
    """
    from sfea.closed_form import compression as method
    from sfea.closed_form import site_tests

    if (study is None) != (out is None):
        raise InputError("--study: give it together with --out.")
    if out and out.exists():
        raise InputError(f"{out}: this file exists already. Choose another name.")
    if source and options.is_study(source):
        return options.show({"probabilistic": _of_study(source, beta)}, as_json)
    table = site_tests.read_site_tests(source, table_options) if source else {}
    bricks, mortars = (
        options.numbers(text, f"--{name}") if text else site_tests.present(table.get(name, ()))
        for name, text in (("units", unit_strengths), ("mortar", mortar))
    )
    for flag, text, values in (("units", unit_strengths, bricks), ("mortar", mortar, mortars)):
        if text and "." not in text and values and max(values) > 5 * min(values):
            message = "--%s: read as %d values from %g to %g MPa. Write decimals with a point."
            log.warning(message, flag, len(values), min(values), max(values))
    if len(parts := options.numbers(factors, "--factors")) != 4:
        raise InputError("--factors: give four numbers, as in 2,1.2,1.19,1.")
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
            raise InputError(
                "--weakest: needs a table whose column `material` names two or more materials."
            )
        moments = (answer["weakest"] if weakest else answer)["probabilistic"]
        quantity = method.StrengthDistribution(**moments).as_quantity()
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


def show_comparison(folder: str, as_json: bool, **settings: Any) -> None:
    comparison = sfea.compare_closed_forms(sfea.load_results(folder), **settings)
    if not as_json:
        print(comparison)
        return
    names = comparison.table.dtype.names or ()
    rows = [
        {name: None if math.isnan(value) else value for name, value in zip(names, row, strict=True)}
        for row in comparison.table.tolist()
    ]
    estimates = {label: asdict(value) for label, value in comparison.estimates.items()}
    options.show({"estimates": estimates, "rows": rows, "notes": comparison.notes}, as_json)
