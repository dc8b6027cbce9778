"""All 125 realisations, and the paper's Tables 5 to 12 with test, paper and sfea side by side."""

from collections import Counter
from pathlib import Path

import numpy as np
from common import MEASURES, SETS, paper_table, run_set, tested

import sfea
from sfea.intervals import with_interval
from sfea.tables.plain import markdown

results = {name: run_set(name) for name in SETS}
summaries = {name: each.summary() for name, each in results.items()}
paper = {row["set"]: row for row in paper_table("sets")}
error = sfea.estimate_model_error(results.values())
text = []


def add(title, header, rows):
    text.append(f"## {title}\n\n{markdown(header, rows)}")


def compared(name, measure):
    test, ours = tested(name)[measure], getattr(summaries[name], measure)
    theirs, cov = float(paper[name][measure]), paper[name][measure.rsplit("_", 1)[0] + "_cov"]
    differences = (f"{100 * (test - value) / test:.1f}" for value in (theirs, ours.mean))
    return (
        name,
        measure,
        f"{test:.1f}",
        theirs,
        cov,
        ours.n,
        ours.mean_text(),
        ours.cov_text(),
        *differences,
    )


header = (
    "Set",
    "Measure",
    "Test",
    "Paper",
    "COV",
    "n",
    "sfea",
    "COV",
    "Paper, % off",
    "sfea, % off",
)
for number, names in enumerate((SETS[:2], SETS[2:4], SETS[4:6], SETS[6:]), 5):
    add(
        f"Table {number}",
        header,
        [compared(name, measure) for name in names for measure in MEASURES],
    )

published = {row["mode"]: row for row in paper_table("model_error")}
columns = {
    "Table 9: measured scatter": {"tests": "n_tests", "v_measured": "v_measured"},
    "Table 10: mean model error": {"n": "n", "mean_table10": "mean", "v_sfea": "v_sfea"},
    "Table 11: scatter": {name: name for name in ("v_test", "v_spec", "v_exp")} | {"v_me": "cov"},
    "Table 12: model error": {"mean": "mean", "cov": "cov"},
}


def ours(mode, name):
    if mode not in error.modes:
        return error.omitted[mode]
    value = getattr(error[mode], name)
    interval = getattr(error[mode], f"{name}_interval", None)
    return value if isinstance(value, int) else with_interval(value, interval, 3)


for title, names in columns.items():
    header = ["Mode", *(f"{name}, {who}" for name in names.values() for who in ("paper", "sfea"))]
    rows = [
        [
            mode,
            *(cell for theirs, name in names.items() for cell in (row[theirs], ours(mode, name))),
        ]
        for mode, row in published.items()
    ]
    add(title, header, rows)

add(
    "Statuses and modes",
    ("Set", "Statuses", "Modes"),
    [(n, s.statuses, s.modes) for n, s in summaries.items()],
)
misses = [abs(1 - s.peak_kN.mean / tested(name)["peak_kN"]) for name, s in summaries.items()]
text += [
    f"All modes: {dict(sum((Counter(s.modes) for s in summaries.values()), Counter()))}",
    f"Mean error of the peak: {np.mean(misses):.1%}",
    f"CPU: {sum(s.cpu_s for s in summaries.values()):.0f} s",
    *(f"Note: {note}" for note in error.notes),
]
Path("results/tables.md").write_text("\n".join(text) + "\n")
error.save("results/model-error.json")
sfea.write_report(results.values(), "results/report.html")
print("\n".join(text))
