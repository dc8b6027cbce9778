"""Compare pushovers of a two-storey façade of tuff blocks, without and with steel ties."""

import matplotlib.pyplot as plt

import sfea

# Start from the preset, with other masonry and a pushover to 25 mm in place of cycles.
found = sfea.load_study(
    "house-front",
    {
        "name": "As found",
        "masonry": {"unit": "tuff", "unit_length": 590, "unit_height": 310, "unit_strength": 4},
        "masonry.mortar_strength": 2,
        "protocol.monotonic": 25,
        "monte_carlo.wall_to_wall": False,
    },
)
# Add one prestressed tie at each floor.
ties = [{"level": floor.level, "diameter": 24, "prestress_kN": 30} for floor in found.floors]
tied = found.replace({"name": "Tied", "ties": ties})

figure, axes = plt.subplots(1, 2, sharey=True, figsize=(9, 4), layout="constrained")
strengths = {}
for study, axis in zip((found, tied), axes, strict=True):
    results = sfea.run(study, f"results/{study.name}", n=3)
    strengths[study.name] = results.peaks_kN.mean()
    print(results.summary())
    sfea.plot_envelopes(results, ax=axis)
figure.savefig("results/facade_with_ties.png", dpi=110)
