"""Force-displacement curves: their envelopes and measures, and reading measured ones."""
