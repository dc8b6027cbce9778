"""A study's wall in space: its outline, its openings, and the weights on it."""
