"""Joint law, assembly, equilibrium and load steps: arrays in, arrays out."""
