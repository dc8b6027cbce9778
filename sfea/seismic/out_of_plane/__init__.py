"""Failure out of plane: the formulas, the mechanisms of a wall, their check, and its result."""
