"""How the results and the model error move with the protocol, crack closure and the rig."""

from common import SETS, brief, run_set

import sfea
from sfea.tables.write import markdown

CASES = {
    "As the presets": ("", {}),
    "Monotonic": ("monotonic", {"protocol.monotonic": 24.0}),
    "Permanent cracks": ("permanent", {"joint.crack_closure": False}),
}
names = ("I", "III", "V", "VII")
rows = [
    [case, *(brief(run_set(n, c, label).summary()) for n in names)]
    for case, (label, c) in CASES.items()
]
print(markdown(["Case", *names], rows))

for key, values, names in (
    ("rig.load_height", (1294, 1394, 1524), SETS[:4]),
    ("rig.rotational_stiffness", (3e11, 1e12, float("inf")), SETS[4:]),
):
    rows = []
    for value in values:
        label = "" if value in (1524, 1e12) else f"{key}={value:g}"
        results = [run_set(name, {key: value}, label) for name in names]
        modes = sfea.estimate_model_error(results).modes
        errors = "; ".join(f"{mode} {e.mean:.2f} ({e.n})" for mode, e in modes.items())
        rows.append([f"{value:g}", *(f"{each.peaks_kN.mean():.1f}" for each in results), errors])
    print(markdown([key, *names, "Mean model error (simulations)"], rows))
