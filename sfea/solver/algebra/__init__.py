"""Sparse linear algebra and acceleration. It knows nothing of walls."""
