"""The walls of tests/faults/verdict, each of which once had a wrong verdict.

Usage: python studies/verdict/cases.py. It takes five minutes of CPU, and resumes.
"""

from common import CASES, indices, verdict

import sfea

WALLS = [
    ("light-front", "as found", {}),
    ("light-front", "mortar of 5 MPa", {"masonry.mortar_strength": 5}),
    ("light-front", "mortar of 12 MPa", {"masonry.mortar_strength": 12}),
    ("light-front", "tied", {"ties": [{"level": 2550, "diameter": 16}]}),
    ("gable-wall", "as found", {}),
    ("block-pier", "as found", {}),
    ("bracing-wall", "as found", {}),
]

if __name__ == "__main__":
    for name, label, changes in WALLS:
        study = sfea.load_study(CASES / f"{name}.toml", changes)
        site = sfea.load_site(CASES / f"{name}-site.toml")
        found = verdict(study, site, f"{name}/{label}", drift_pct=1.0)
        check, by_ntc = found.checks["near_collapse"], found.methods["n2_ntc"]["near_collapse"]
        print(f"{name}, {label}: {indices(found)}  {found.headline}", end="; ")
        print(f"{check.capacity_mm:.1f} mm, {check.ended_by}; NTC {by_ntc.index:.2f}", flush=True)
