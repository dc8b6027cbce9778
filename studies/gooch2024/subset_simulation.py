"""The chance that a wall of set V is weaker than 91 kN, by subset simulation in OpenTURNS."""

import openturns as ot

import sfea

# The strength is reached within the first cycles, so the rest of the protocol can go.
study = sfea.preset("gooch2024-V").replace({"protocol.amplitudes": [0.25, 0.5]})
strength, normals = sfea.as_openturns(study)
event = ot.ThresholdEvent(
    ot.CompositeRandomVector(strength, ot.RandomVector(normals)), ot.Less(), 91.0
)

ot.RandomGenerator.SetSeed(0)
subset = ot.SubsetSampling(event)
subset.setBlockSize(50)  # a block is shared among the cores
subset.setMaximumOuterSampling(10)
subset.run()
result = subset.getResult()
print("Thresholds, kN:", [round(level, 1) for level in subset.getThresholdPerStep()])
print(f"P = {result.getProbabilityEstimate():.2e}, COV {result.getCoefficientOfVariation():.2f}")
print(strength.getEvaluationCallsNumber(), "walls")
