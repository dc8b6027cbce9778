"""Distributions, intervals, fits and response surfaces, which know nothing of walls."""
