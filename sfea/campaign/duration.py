"""How long a realisation will take, before any has been run.

The time grows as the integration points to the power 1.5, for the factor of a plane mesh and for
the joints that each crack must pass. The factors are fitted to the benchmark's walls, on one core.
"""

from sfea.wall.analysis.steps import plan_runs
from sfea.wall.model import WallModel

SECONDS = {"cycles": 6e-6, "pushover": 1.2e-6}
USUAL_HALF_CYCLES = 30  # a longer protocol that does not stop at a drop in strength takes longer


def expected_seconds(model: WallModel) -> float:
    """Of CPU."""
    study, runs = model.study, plan_runs(model.study)
    size = len(model._discretisation.problem.areas) ** 1.5
    # Shorter steps, and a tighter tolerance, cost less than in proportion.
    usual_step = 2.0 if study.masonry else 1.0
    care = (usual_step / study.solver.step_factor) ** 0.5 * (1e-3 / study.solver.tolerance) ** 0.3
    if len(runs[0]) == 1:
        return SECONDS["pushover"] * size * care * len(runs)
    share = len(runs[0]) / USUAL_HALF_CYCLES
    length = min(share, 1.0) if study.protocol.stop_at_drop else share
    return size * care * max(SECONDS["cycles"] * length, SECONDS["pushover"])
