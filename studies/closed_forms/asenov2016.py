"""Table 3 of Asenov, Mojsilović and Micic (2016), beside the published and the physical reading."""

from pathlib import Path

from sfea.closed_form.slip import Loads, failure_probability
from sfea.tables.write import markdown, read_rows

HERE = Path(__file__).parent

rows = []
for row in read_rows(HERE / "data/asenov2016_table3.csv"):
    loads = Loads(float(row["N_total_mean_kN"]), float(row["V_mean_kN"]))
    cells = [loads.vertical, loads.horizontal, row["probability"], row["beta"]]
    for reading in ("published", "physical"):
        failure = failure_probability(loads, reading=reading)
        cells += [
            f"{failure.probability:.2e} +- {failure.standard_error:.0e}",
            f"{failure.beta:.3f}",
        ]
    rows.append(cells)
print(
    markdown(
        ["N, kN", "V, kN", "Paper", "beta", "Published reading", "beta", "Physical", "beta"], rows
    )
)
