"""Tables 1 and 2 of Vaculik and Griffith (2017), each cell as published / ours; and charts."""

from pathlib import Path

import sfea
from sfea.closed_form.bending import Bending, Brickwork
from sfea.tables.write import markdown, read_rows

HERE = Path(__file__).parent


def case(row, height, thickness, rupture, rupture_cov):
    bricks = Brickwork(230, thickness, height, overlap="published")
    bond = float(row["f_mt_mean_MPa"]), float(row["f_mt_cov"])
    return Bending(bricks, *bond, rupture, rupture_cov, float(row["sigma_v_MPa"]))


# The paper does not give the moduli of rupture. These are inferred from its ratios.
names, rows = ("eta_step", "eta_line", "eta_mix", "phi_mean", "R_step_calc"), []
for row in read_rows(HERE / "data/willis2004_wallettes.csv"):
    c = case(row, 65, 114, 5.0, 0.26)
    ours = (c.mean("step"), c.mean("line"), c.mean(), c.phi_mean, c.p_step)
    cells = (f"{row[name]} / {value:.3f}" for name, value in zip(names, ours, strict=True))
    rows.append(
        [row["sigma_v_MPa"], row["orientation"] + row["repetition"], *cells, row["eta_test"]]
    )
print(markdown(["MPa", "Wallette", *names, "eta_test"], rows))

rows = [
    [
        row["wall"],
        f"{row['R_step_calc']} / {case(row, 76, 110, 3.55, 0.27).p_step:.3f}",
        row["left_R_step"],
        row["right_R_step"],
    ]
    for row in read_rows(HERE / "data/griffith2007_walls.csv")
]
print(markdown(["Wall", "R_step_calc", "Left edge, tested", "Right edge, tested"], rows))

figure_six = Bending(
    Brickwork(230, 110, 76, overlap="published"), 0.5, 0.3, 3, 0.3, 0.05, "weibull"
)
sfea.plot_bending_charts(figure_six, "results/bending-charts.png")
