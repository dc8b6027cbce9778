"""The house front of docs/how-to/facade.md and docs/how-to/verdict.md, with and without ties.

Usage: python studies/facades/house_front.py [verdict] [campaigns]. It resumes.
"""

import sys
import tomllib

import sfea
from sfea.study.presets import site_text

TIES = [{"level": level, "diameter": 24, "prestress_kN": 30} for level in (3040, 6080)]
CASES = {"bare": {}, "tied": {"ties": TIES}}
SITE = sfea.load_site(tomllib.loads(site_text()) | {"hazard": {"k0": 2.0e-5, "k": 2.6}})


def verdict(name, study):
    print(found := sfea.assess(study, SITE, f"results/front-{name}"))
    sfea.plot_seismic(found, f"results/front-{name}/seismic.png")


def campaigns(name, study):
    for pattern in ("uniform", "triangular"):
        out = f"results/front-{name}-{pattern}"
        results = sfea.run(study.replace({"rig.pattern": pattern}), out, n=8)
        print(pattern, results.summary(), flush=True)
        sfea.plot_elements(results, f"{out}/elements.png")
        sfea.plot_cracks(results.weakest(), "end", f"{out}/cracks.png")


if __name__ == "__main__":
    for part in (verdict, campaigns):
        if part.__name__ in (sys.argv[1:] or [part.__name__]):
            for name, changes in CASES.items():
                part(name, sfea.load_study("house-front", changes))
