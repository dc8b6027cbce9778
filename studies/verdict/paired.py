"""Whether a better wall ever gets a worse index: 20 random façades, on paired seeds.

Usage: python studies/verdict/paired.py. It takes an hour of CPU, and resumes. The façades are the
first of studies/facades/random_facades.py that have openings, one or two storeys and few units.
"""

import sys
from itertools import count, islice
from pathlib import Path

import numpy as np
from common import CASES, indices, verdict

import sfea

sys.path.insert(0, str(Path(__file__).parents[1] / "facades"))
from random_facades import random_facade

MOST_UNITS, BRACED, REALISATIONS = 650, 2.0, 8  # braced: times the mass that the wall carries
SITE = sfea.load_site(CASES / "light-front-site.toml")


def facades():
    for seed in (seed for seed in count() if seed % 4 < 2):
        study = random_facade(seed).replace({"ties": None})
        wall = study.wall
        area = wall.length * wall.height - sum(each.width * each.height for each in wall.openings)
        if wall.openings and area / (study.unit_pitch * study.course_height) < MOST_UNITS:
            yield seed, study


def variants(study):
    """The changes to the study, and the factor on the braced masses."""
    survey, wall = study.masonry, study.wall
    ties = [
        {"level": each.level - 300, "diameter": 20, "prestress_kN": 10} for each in study.floors
    ]
    mirrored = [o.model_dump() | {"x": wall.length - o.x - o.width} for o in wall.openings]
    return {
        "as found": ({}, 1),
        "mortar": ({"masonry.mortar_strength": 3 * survey.mortar_strength}, 1),
        "units": ({"masonry.unit_strength": 1.5 * survey.unit_strength}, 1),
        "tie": ({"ties": ties}, 1),
        "less mass": ({}, 0.7),
        "mirrored": ({"wall.openings": mirrored}, 1),
    }


if __name__ == "__main__":
    changes, apart = {}, 0
    for seed, study in islice(facades(), 20):
        found = {}
        for name, (keys, share) in variants(study).items():
            masses = [round(share * BRACED * each.load_kN / 9.81, 2) for each in study.floors]
            site = SITE.model_copy(update={"mass": {"floors_t": masses}})
            each = verdict(study.replace(keys), site, f"{seed}/{name}", REALISATIONS, 1.0)
            found[name] = np.array([*each.index.values()])
            change = 100 * (found[name] / found["as found"] - 1)[:, 0]
            changes.setdefault(name, []).append(change)
            print(f"{seed}, {study.masonry.unit}, {name}: {indices(each)}  {change.round()} %")
        (_, low, high), (_, other_low, other_high) = found["as found"].T, found["mirrored"].T
        value = found["mirrored"][:, 0]
        outside = changes.setdefault("outside", [])
        outside.append((value < low) | (value > high))
        apart += ((other_high < low) | (other_low > high)).sum()
        sys.stdout.flush()
    outside = np.sum(changes.pop("outside"))
    for name, change in list(changes.items())[1:]:
        print(
            f"{name}: median {np.median(change, axis=0).round(1)} %, least "
            f"{np.min(change, axis=0).round(1)} %; {np.sum(np.array(change) < -10)} below -10 %"
        )
    print(f"Mirrored: {outside} of 60 lie outside the wall's interval; {apart} intervals are apart")
