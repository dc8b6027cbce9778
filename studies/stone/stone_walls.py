"""Ten dry granite walls of Vasconcelos and Lourenço (2009), with nothing fitted.

Usage: python studies/stone/stone_walls.py FOLDER. The folder holds the curves from the database of
Vanin et al. (2017), doi 10.1007/s10518-017-0188-5, and walls.csv, whose columns are specimen,
curve_file, precompression_MPa and masonry_modulus_MPa.
"""

import sys
from pathlib import Path

import sfea
from sfea.tables.write import markdown, read_rows

HERE = Path(__file__).parent

folder, rows = Path(sys.argv[1]), []
for wall in read_rows(folder / "walls.csv"):
    # The joints supply whatever flexibility the granite lacks to make up the masonry's.
    stiffness = 1 / (150 * (1 / float(wall["masonry_modulus_MPa"]) - 1 / 20_200))
    changes = {
        "name": f"Dry granite, {wall['precompression_MPa']} MPa",
        "rig.precompression": float(wall["precompression_MPa"]),
        "joint.normal_stiffness": stiffness,
        "joint.shear_stiffness": stiffness / (2 * (1 + 0.2)),
    }
    out = Path("results/stone", wall["precompression_MPa"])
    simulated = sfea.run(
        sfea.load_study(HERE / "stone.toml", changes), out, progress=False
    ).weakest()
    curve = sfea.read_curve(folder / wall["curve_file"])
    sfea.plot_hysteresis(simulated, out / f"{wall['specimen']}.png", measured=[curve])
    measured = curve.envelope.measures()["peak_kN"]
    error = f"{simulated.peak_kN / measured - 1:+.1%}"
    rows.append(
        [
            wall["specimen"],
            wall["precompression_MPa"],
            f"{measured:.1f}",
            f"{simulated.peak_kN:.1f}",
            error,
            simulated.mode,
        ]
    )
print(markdown(["Wall", "MPa", "Measured, kN", "sfea, kN", "Error", "Mode"], rows))
