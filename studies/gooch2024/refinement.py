"""How far the mean peak moves with half the step, a tenth of the tolerance, or twice the mesh."""

from common import run_set

from sfea.tables.write import markdown

CASES = {
    "half-step": {"solver.step_factor": 0.5},
    "tight": {"solver.tolerance": 1e-4},
    "fine-mesh": {"mesh.divisions": [4, 4]},
}
rows = []
for name in ("I", "III", "V", "VII"):
    base = run_set(name).summary()
    cells = []
    for label, changes in CASES.items():
        s = run_set(name, changes, label).summary()
        moved = f"{s.peak_kN.mean / base.peak_kN.mean - 1:+.2%}"
        ultimate = s.disp_ultimate_mm.mean / base.disp_ultimate_mm.mean - 1
        cells.append(f"{moved} ({ultimate:+.0%}), {s.statuses['failed']} failed")
    rows.append([name, *cells])
print(markdown(["Set: peak (ultimate displacement)", *CASES], rows))
