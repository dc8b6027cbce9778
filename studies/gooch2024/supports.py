"""How much an elastic loading beam and footing of plausible sizes change sets I and V."""

from common import FOOTING, run_set, steel

from sfea.tables.write import markdown

CASES = {
    "Rigid": ("", {}),
    "Concrete footing, 200 x 300 mm": ("footing", {"footing": FOOTING}),
    "And a steel beam 300 mm deep, I = 250e6 mm4": (
        "beam-300",
        {"footing": FOOTING, "beam": steel(300, 250e6)},
    ),
    "200 mm, 50e6 mm4": ("beam-200", {"footing": FOOTING, "beam": steel(200, 50e6)}),
    "150 mm, 15e6 mm4": ("beam-150", {"footing": FOOTING, "beam": steel(150, 15e6)}),
}
rows = []
for case, (label, changes) in CASES.items():
    rows.append([case])
    for name in ("I", "V"):
        rigid, own = (run_set(name, *each).summary() for each in (({}, ""), (changes, label)))
        for measure in ("peak_kN", "stiffness_kN_per_mm", "disp_ultimate_mm"):
            mean = getattr(own, measure).mean
            rows[-1].append(
                f"{mean:.4g} ({mean / getattr(rigid, measure).mean - 1:+.1%})" if mean else "-"
            )
        rows[-1][-1] += f", {own.statuses['failed']} FAILED" * bool(own.statuses["failed"])
print(markdown(["Case", "I: kN", "kN/mm", "ultimate, mm", "V: kN", "kN/mm", "ultimate, mm"], rows))
