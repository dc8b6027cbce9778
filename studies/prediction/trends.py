"""What the left-out predictions say within one campaign, where its own error cancels."""

import json
from collections import defaultdict
from itertools import combinations

import numpy as np

from sfea.laboratory.scoring import defies_statics, log_ratios
from sfea.model_error.from_table import SCORES, independent_count
from sfea.stats.variance_components import VarianceComponents, groups_of
from sfea.tables.write import markdown

LEAST_STEP = 1.2  # between the two loads of a pair
COLUMNS = {
    "Strength": ("test_peak_kN", "peak_kN"),
    "Drift": ("test_drift_ultimate_pct", "drift_reached_pct"),
}


def load_exponents(walls, table):
    """The power of the axial load that each measure follows, by least squares on the pairs.

    The walls of a pair have the same masonry and rig, and their sizes are within 3 %.
    """

    def are_alike(one, other):
        sizes = [
            (w.study.wall.length, w.study.wall.height, w.study.load_height) for w in (one, other)
        ]
        return (
            (one.reference, one.study.rig.top) == (other.reference, other.study.rig.top)
            and one.given["masonry"] | {"mortar_strength": 0, "elastic_modulus": 0}
            == other.given["masonry"] | {"mortar_strength": 0, "elastic_modulus": 0}
            and np.allclose(*sizes, rtol=0.03)
        )

    sound = [k for k, wall in enumerate(walls) if not defies_statics(wall)]
    loads = np.log([wall.study.rig.precompression for wall in walls])
    pairs = np.array(
        [
            (i, j)
            for i, j in combinations(sound, 2)
            if abs(loads[i] - loads[j]) > np.log(LEAST_STEP) and are_alike(walls[i], walls[j])
        ]
    )
    is_bound = np.array([wall.tested.drift_is_bound for wall in walls])
    is_stone = np.isin(table["unit"], ("stone", "tuff"))[pairs[:, 0]]
    squat = np.array([w.study.wall.length >= w.study.wall.height for w in walls])[pairs[:, 0]]
    rows = []
    for name, chosen in (
        ("Brick and block", ~is_stone),
        ("Of those, as long as they are high", ~is_stone & squat),
        ("Stone and tuff", is_stone),
    ):
        rows.append([name])
        for measure, columns in COLUMNS.items():
            changes = np.array([np.diff(np.log(table[c])[pairs])[:, 0] for c in columns])
            known = chosen & np.isfinite(changes).all(axis=0)
            known &= ~is_bound[pairs].any(axis=1) | (measure == "Strength")
            steps = np.diff(loads[pairs[known]])[:, 0]
            powers = changes[:, known] @ steps / (steps @ steps or np.nan)
            rows[-1] += [known.sum(), *(f"{power:+.2f}" for power in powers)]
    header = [f"{m}: {part}" for m in COLUMNS for part in ("pairs", "tested", "simulated")]
    return markdown(["Walls", *header], rows)


def narrowing(walls, table):
    """The scatter left when one or three other tests of a wall's campaign and masonry are known.

    The prior is that of the other laboratories. A wall counts if it has three such tests.
    """
    rng, rows = np.random.default_rng(0), []
    laboratory, is_bound = table["laboratory"], np.array([w.tested.drift_is_bound for w in walls])
    for name, score in SCORES.items():
        logs = np.where(is_bound & ("drift" in name), np.nan, log_ratios(table, score))
        campaigns, left = defaultdict(list), defaultdict(list)
        for k in np.flatnonzero(np.isfinite(logs)):
            campaigns[json.dumps([walls[k].reference, walls[k].study.masonry.unit])].append(k)
        for members in (each for each in campaigns.values() if len(each) > 3):
            others = np.isfinite(logs) & (laboratory != laboratory[members[0]])
            prior = VarianceComponents.of(groups_of(logs[others], laboratory[others]))
            for k in np.repeat(members, 30):
                known = rng.permutation([each for each in members if each != k])
                left[0].append((logs[k] - prior.centre, prior.deviation))
                for count in (1, 3):
                    copies = np.unique([walls[i].survey for i in known[:count]], return_counts=True)
                    law = prior.knowing(logs[known[:count]].mean(), independent_count(copies[1]))
                    left[count].append((logs[k] - law.centre, law.deviation))
        found = (np.sqrt(np.mean(np.square(left[count]), axis=0)) for count in (0, 1, 3))
        rows.append([name, len(left[0]) // 30, *(f"{a:.3f} ({b:.3f})" for a, b in found)])
    return markdown(["Found (claimed)", "Walls", "No test", "One", "Three"], rows)
