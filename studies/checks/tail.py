"""The simulated 0.1 % quantile of the strength against its exact value, for five seeds.

Each wall has one input that governs, and its strength rises with it. So the exact quantile is the
strength of the wall with that input at its own 0.1 % quantile.
"""

from pathlib import Path

import numpy as np

import sfea
from sfea.closed_form.compression import probabilistic_route

church = probabilistic_route([7.6, 11.2, 4.3, 6.3, 9.2], [1.66, 2.0, 1.53, 1.04, 1.34])
rocking = {
    "joint.compressive_strength": church.as_quantity(),
    "joint.flexural_bond_strength.wall_cov": 0.4,
    "protocol.amplitudes": [1, 2, 4, 8],
}
sliding = {
    "rig.top": "fixed",
    "joint.residual_friction": None,
    "joint.friction": {"distribution": "lognormal", "mean": 0.2, "cov": 0, "wall_cov": 0.3},
    "protocol.monotonic": 0.5,
}
dry = Path(__file__).parents[1] / "benchmark/dry-A.toml"
for name, study, key, cov in (
    ("Rocking", sfea.load_study("gooch2024-I", rocking), "compressive_strength", church.cov),
    ("Sliding", sfea.load_study(dry, sliding), "friction", 0.3),
):
    low = sfea.Variable(getattr(study.joint, key).mean, cov).quantile(0.001)
    model = sfea.WallModel(study.replace({f"joint.{key}": low}))
    exact = np.nanmin(np.array(model.simulate(np.zeros(model.dimension)).reached_kN(), float))
    walls = (
        sfea.resistance(
            sfea.run(study, f"results/tail/{name}-{seed}", n=12, seed=seed, progress=False)
        )
        for seed in range(5)
    )
    found = [wall.without_model_error().quantile(0.001) for wall in walls]
    print(f"{name}: exact {exact:.2f} kN; simulated", ", ".join(f"{x:.2f}" for x in found))
