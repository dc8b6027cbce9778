"""The house front of docs/facades.md and docs/seismic.md, with and without ties.

Usage: python studies/facades/house_front.py [bare] [tied]. It resumes.
"""

import sys
import time
import tomllib

import sfea
from sfea.study.presets import site_text

TIES = [{"level": level, "diameter": 24, "prestress_kN": 30} for level in (3040, 6080)]
CASES = {"bare": {}, "tied": {"ties": TIES}}
SITE = sfea.load_site(tomllib.loads(site_text()) | {"hazard": {"k0": 2.0e-5, "k": 2.6}})

if __name__ == "__main__":
    for name in sys.argv[1:] or CASES:
        started, out = time.perf_counter(), f"results/front-{name}"
        print(found := sfea.assess(sfea.load_study("house-front", CASES[name]), SITE, out))
        print(f"From the survey to the report: {time.perf_counter() - started:.0f} s")
        sfea.plot_seismic(found, f"{out}/seismic.png")
        for pattern in ("uniform", "triangular"):
            results = sfea.load_results(f"{out}/{pattern}")
            print(pattern, results.summary(), flush=True)
            sfea.plot_elements(results, f"{out}/{pattern}/elements.png")
            sfea.plot_cracks(results.weakest(), "end", f"{out}/{pattern}/cracks.png")
