"""Distribution fits, model error, calibration, and the hand-over to reliability libraries."""
