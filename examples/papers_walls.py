"""Simulate the squat walls of set V in Gooch, Stewart and Masia (2024), and compare with tests."""

import sfea

results = sfea.run(sfea.preset("gooch2024-V"), "results/set-V")
print(results.summary())

# The model error is the tested strength divided by the simulated strength.
error = sfea.estimate_model_error([results])
print(error)
sfea.plot_strengths(results, "results/papers_walls.png", tests=sfea.read_tests())
