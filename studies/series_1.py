"""Test series 1 of Gooch, Stewart and Masia (2024): square cantilevers under 0.5 MPa."""

import sfea

for name in ("I", "II"):
    results = sfea.run(sfea.preset(f"gooch2024-{name}"), out=f"results/{name}")
    print(results.summary())
    sfea.plot_cracks(results.weakest(), at="peak", out=f"results/{name}/cracks.png")
    sfea.plot_envelopes(results, f"results/{name}/envelopes.png", tests=sfea.read_tests())
