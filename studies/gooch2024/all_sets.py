"""All seven sets of Gooch et al. (2024), from their simulation to a reliability index.

It runs the paper's 125 realisations under both presets, and gives its Tables 5 to 12. The model
error of Eqs 7 to 9 then goes to OpenTURNS, which `pip install '.[openturns]'` installs.
"""

from collections import Counter
from pathlib import Path

import numpy as np
import openturns as ot
from common import SETS, paper_table, tested
from one_set import PRESETS, measures_table, outcomes_table, run_both, section

import sfea
from sfea.stats.intervals import with_interval

# The paper has no load. This one is an example: a yearly maximum, with a Gumbel distribution.
LOAD_SHARE, LOAD_COV = 0.4, 0.25  # its mean is that share of the set's tested strength
PAPER = {row["mode"]: row for row in paper_table("model_error")}
# For each of the paper's tables: a column's title, its name in the paper, and in a `ModeError`.
ERROR_TABLES = {
    "Table 9: the tests' scatter": [
        ("Tests", "tests", "n_tests"),
        ("V_measured", "v_measured", "v_measured"),
    ],
    "Table 10: the mean model error, Eq 7": [
        ("Simulations", "n", "n"),
        ("Mean", "mean_table10", "mean"),
        ("V_SFEA", "v_sfea", "v_sfea"),
    ],
    "Table 11: its scatter, Eqs 8 and 9": [
        ("V_test", "v_test", "v_test"),
        ("V_spec", "v_spec", "v_spec"),
        ("V_exp", "v_exp", "v_exp"),
        ("V_ME", "v_me", "cov"),
    ],
    "Table 12: the model error": [("Mean", "mean", "mean"), ("COV", "cov", "cov")],
}


def error_table(title, errors):
    def cell(error, name):
        value, interval = getattr(error, name), getattr(error, f"{name}_interval", None)
        return value if isinstance(value, int) else with_interval(value, interval, 3)

    labels, theirs, ours = zip(*ERROR_TABLES[title], strict=True)
    rows = []
    for mode, paper in PAPER.items():
        rows.append((mode.replace("_", " "), "Paper", *(paper[name] for name in theirs)))
        for source, error in errors.items():
            cells = [cell(error[mode], n) if mode in error.modes else "no estimate" for n in ours]
            rows.append(("", source, *cells))
    return section(title, ("Mode", "From", *labels), rows)


def reliability_index(error, strength, load_kN):
    """By FORM, for the limit state: model error times strength, minus load."""
    margin = ot.SymbolicFunction(["error", "strength", "load"], ["error * strength - load"])
    load = ot.GumbelMuSigma(load_kN, LOAD_COV * load_kN).getDistribution()
    margin, inputs = error.bind_openturns(margin, [strength.to_openturns(), load])
    failure = ot.ThresholdEvent(
        ot.CompositeRandomVector(margin, ot.RandomVector(inputs)), ot.Less(), 0
    )
    solver = ot.AbdoRackwitz()
    solver.setStartingPoint(inputs.getMean())
    form = ot.FORM(solver, failure)
    form.run()
    return form.getResult().getGeneralisedReliabilityIndex()


def reliability_table(campaigns, errors):
    """Each set with the error of its commonest mode: as estimated, and at the top of its range."""
    rows = []
    for name, both in campaigns.items():
        load = LOAD_SHARE * tested(name)["peak_kN"]
        for source, results in both.items():
            summary = results.summary()
            mode = max(errors[source].modes, key=lambda each: summary.modes.get(each, 0))
            error = errors[source][mode]
            strength = sfea.Variable(summary.peak_kN.mean, summary.peak_kN.cov)
            cells = [name, source, mode.replace("_", " "), f"{load:.1f}", error.distribution]
            for each in (error, sfea.Variable(error.mean, error.cov_interval[1])):
                cells += [f"{each.cov:.3f}", f"{reliability_index(each, strength, load):.2f}"]
            rows.append(cells)
    header = ("Set", "From", "Mode", "Mean load, kN", "Model error", "Its COV", "Index")
    title = f"Reliability index, under a Gumbel load with a COV of {LOAD_COV}"
    return section(title, (*header, "Highest COV, at 95 %", "Index with that"), rows)


def totals(source, runs, error):
    summaries = [results.summary() for results in runs]
    modes = sum((Counter(summary.modes) for summary in summaries), Counter())
    peaks = zip(SETS, (summary.peak_kN.mean for summary in summaries), strict=True)
    miss = np.mean([abs(1 - peak / tested(name)["peak_kN"]) for name, peak in peaks])
    lines = [
        "Modes: " + ", ".join(f"{n} {mode.replace('_', ' ')}" for mode, n in modes.items()),
        f"Mean error of the peak against the tests: {miss:.1%}",
        f"CPU: {sum(summary.cpu_s for summary in summaries):.0f} s",
        *(f"{mode}: no estimate, {reason}" for mode, reason in error.omitted.items()),
        *error.notes,
    ]
    return f"## {source}\n\n" + "".join(f"- {line}\n" for line in lines)


def main():
    campaigns = {name: run_both(name) for name in SETS}
    runs = {source: [both[source] for both in campaigns.values()] for source in PRESETS.values()}
    errors = {source: sfea.estimate_model_error(each) for source, each in runs.items()}
    text = [
        measures_table(f"Table {number}", {name: campaigns[name] for name in names})
        for number, names in enumerate((SETS[:2], SETS[2:4], SETS[4:6], SETS[6:]), 5)
    ]
    text += [outcomes_table(campaigns), *(error_table(title, errors) for title in ERROR_TABLES)]
    text += [totals(source, runs[source], errors[source]) for source in runs]
    text.append(reliability_table(campaigns, errors))
    Path("results/tables.md").write_text("\n".join(text), encoding="utf-8")
    print(*text, "Wrote results/tables.md", sep="\n")
    for suffix, source in PRESETS.items():
        errors[source].save(f"results/model-error{suffix}.json")
        sfea.write_report(runs[source], f"results/report{suffix}.html")
        print(f"Wrote results/model-error{suffix}.json and results/report{suffix}.html")


if __name__ == "__main__":
    main()
