"""A building: its walls in plan, the loads and masses that they share, and their joint analysis."""
