"""A set of squat walls from Gooch, Stewart and Masia (2024), and its model error."""

import sfea

results = sfea.run(sfea.preset("gooch2024-V"), "results/set-V")
print(results.summary())

error = sfea.estimate_model_error([results])
print(error)
sfea.plot_strengths(results, "results/papers_walls.png", tests=sfea.read_tests())
