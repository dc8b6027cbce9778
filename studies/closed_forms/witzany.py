"""The church of Witzany, Čejka, Sýkora and Holický, each cell as published / ours, in MPa."""

from pathlib import Path

from sfea.closed_form import compression
from sfea.tables.write import markdown, read_rows

HERE = Path(__file__).parent

PUBLISHED = {
    "Bricks alone": (7.7, 5.9, 9.5, 1.71, 0.60, 2.52, 1.39, 1.06, 1.32),
    "All units": (23.9, 20.1, 27.8, 3.79, 1.33, 5.17, 2.38, 1.68, 1.42),
}
tests = read_rows(HERE / "data/witzany_church_tests.csv")
mortar = [float(row["mortar_drill_MPa"]) for row in tests if row["mortar_drill_MPa"]]
gamma, rows = compression.partial_factor(2.0, 1.2, 1.19, 1.0), []
for (name, theirs), materials in zip(
    PUBLISHED.items(), (["brick"], ["brick", "sandstone"]), strict=True
):
    units = [float(row["unit_press_MPa"]) for row in tests if row["material"] in materials]
    unit, joint = (compression.describe(sample, bounds="published") for sample in (units, mortar))
    factored = compression.partial_factor_route(unit.lower, joint.lower, gamma)
    random = compression.probabilistic_route(units, mortar, beta=3.1)
    ours = (unit.mean, unit.lower, unit.upper, factored.characteristic_MPa, factored.design_MPa)
    ours += (random.mean_MPa, random.characteristic_MPa, random.design_MPa, random.partial_factor)
    rows.append([name, *(f"{a} / {b:.3f}" for a, b in zip(theirs, ours, strict=True))])
print(
    markdown(
        ["", "Mean", "Lower", "Upper", "f_k", "f_d", "Probabilistic mean", "f_k", "f_d", "gamma_M"],
        rows,
    )
)
