"""One wall set under both presets: its tables, its crack plots and its tests."""

from pathlib import Path

import numpy as np
from common import MEASURES, paper_table, run_set, tested

import sfea
from sfea.stats.intervals import estimate
from sfea.tables.write import markdown

# Each preset's suffix, and what the tables call it.
PRESETS = {"-published": "sfea, friction kept", "": "sfea, friction as listed"}
TITLES = ("Peak force, kN", "Displacement at peak, mm", "Ultimate displacement, mm")
CENSORED = (
    "\nSome walls never lost a fifth of their strength in one direction or both. Such a direction "
    "counts with 24 mm, the end of the protocol, so their mean ultimate displacement is a lower "
    "bound.\n"
)
PAPER = {row["set"]: row for row in paper_table("sets")}


def run_both(name):
    return {title: run_set(name + suffix) for suffix, title in PRESETS.items()}


def section(title, header, rows):
    return f"## {title}\n\n{markdown(header, rows)}"


def statistics(results, measure):
    """A direction that never loses a fifth counts with the end of the protocol, 24 mm.

    `summary()` takes that as a lower bound instead, and then often has no estimate to compare.
    """
    if measure == "disp_ultimate_mm":
        return estimate(np.array([wall.ultimate_mm()[0] for wall in results]))
    return getattr(results.summary(), measure)


def measures_table(title, campaigns):
    """`campaigns` has `run_both` of each set."""
    rows = []
    for name, both in campaigns.items():
        for measure, label in zip(MEASURES, TITLES, strict=True):
            test, paper = tested(name)[measure], float(PAPER[name][measure])
            cov = PAPER[name][measure.rsplit("_", 1)[0] + "_cov"]
            rows.append((name, label, "Tests", f"{test:.1f}", "", "", ""))
            rows.append(("", "", "Paper", paper, cov, f"{test / paper:.2f}", ""))
            for source, results in both.items():
                ours = statistics(results, measure)
                ratios = (f"{test / ours.mean:.2f}", f"{ours.mean / paper:.3f}")
                rows.append(("", "", source, ours.mean_text(), ours.cov_text(), *ratios))
    header = ("Set", "Measure", "From", "Mean [95 %]", "COV [95 %]", "Test over it", "Over paper")
    runs = [results for both in campaigns.values() for results in both.values()]
    return section(title, header, rows) + CENSORED * any(each.never_fell for each in runs)


def outcomes_table(campaigns):
    rows = []
    for name, both in campaigns.items():
        for source, results in both.items():
            summary = results.summary()
            modes = ", ".join(f"{n} {mode.replace('_', ' ')}" for mode, n in summary.modes.items())
            counts = (len(results), summary.statuses["failed"], results.never_fell)
            rows.append((name, source, *counts, modes))
    header = ("Set", "From", "Realisations", "Unconverged", "Never lost a fifth", "Failure modes")
    return section("Failure modes", header, rows)


def tests_table(name):
    walls = sfea.read_tests().of(sfea.preset(f"gooch2024-{name}"))
    rows = [
        (wall.specimen, *(f"{value:.1f}" for value in wall.mean), wall.mode.replace("_", " "))
        for wall in walls
    ]
    return section("The tested walls", ("Wall", *TITLES, "Failure mode"), rows)


def draw(results):
    """The weakest wall at its peak, one of each mode as it fails, and all the envelopes."""
    folder = results.folder
    sfea.plot_cracks(results.weakest(), at="peak", out=folder / "cracks-weakest-at-peak.png")
    for mode in results.summary().modes:
        walls = [each for each in results if each.mode == mode]
        wall = max(walls, key=lambda each: "ultimate" in each.states)
        at = "ultimate" if "ultimate" in wall.states else "end"
        sfea.plot_cracks(wall, at=at, out=folder / f"cracks-{mode}.png")
    sfea.plot_envelopes(results, folder / "envelopes.png", tests=sfea.read_tests())


def study_set(name):
    campaigns = {name: run_both(name)}
    tables = [
        measures_table(f"Set {name}", campaigns),
        outcomes_table(campaigns),
        tests_table(name),
    ]
    out = Path(f"results/set-{name}.md")
    out.write_text("\n".join(tables), encoding="utf-8")
    print(*tables, f"Wrote {out}", sep="\n")
    for results in campaigns[name].values():
        draw(results)
        print(f"Wrote the crack plots and envelopes.png in {results.folder}")
