"""Test series 3 of Gooch, Stewart and Masia (2024): squat restrained walls, 0.5 MPa."""

import sfea

for name in ("V", "VI"):
    results = sfea.run(sfea.preset(f"gooch2024-{name}"), out=f"results/{name}")
    print(results.summary())
    sfea.plot_cracks(results.weakest(), at="peak", out=f"results/{name}/cracks.png")
    sfea.plot_envelopes(results, f"results/{name}/envelopes.png", tests=sfea.read_tests())
