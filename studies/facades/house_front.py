"""The house front of docs/facades.md, with and without ties.

Usage: python studies/facades/house_front.py [bare] [tied] [design]. It resumes.
"""

import sys

import sfea

TIES = [{"level": level, "diameter": 24, "prestress_kN": 30} for level in (3040, 6080)]
CASES = {"bare": ({}, 50), "tied": ({"ties": TIES}, 8)}

if __name__ == "__main__":
    wanted = sys.argv[1:] or [*CASES, "design"]
    for name in (name for name in CASES if name in wanted):
        changes, count = CASES[name]
        results = sfea.run(
            sfea.load_study("house-front", changes), f"results/front-{name}", n=count
        )
        print(results.summary())
        sfea.plot_elements(results, results.folder / "elements.png")
        if "design" in wanted:
            print(sfea.resistance(results).design_values())
            sfea.write_report(results, results.folder / "report.html")
