"""What the studies of the verdict share."""

from pathlib import Path

import sfea
from sfea.campaign.workers import Workers
from sfea.study.survey.rule import DRIFTS_PCT
from sfea.workflows.assess import run_patterns

CASES, OUT = Path(__file__).parents[2] / "tests/faults/verdict", Path("results/verdict")


def verdict(study, site, name, n=None, drift_pct=1.35):
    """As `assess` gives it, with no report. The cycles end at this drift.

    That saves most of the time. It changes no index unless it ends a curve, which is then named.
    """
    drifts = [each for each in DRIFTS_PCT if each <= drift_pct]
    study = study.replace({"protocol.drifts_pct": drifts})
    with Workers() as pool:
        found = sfea.assess_seismic(run_patterns(study, site, OUT / name, n, pool, False), site)
    if any(check.is_lower_bound for check in found.checks.values()):
        print(f"{name}: an index is only a lower bound")
    for note in found.notes:
        if note.code == "unconverged":
            print(f"{name}: {note}")
    return found


def indices(found):
    return "  ".join(f"{x.value:.2f} [{x.low:.2f}, {x.high:.2f}]" for x in found.index.values())
