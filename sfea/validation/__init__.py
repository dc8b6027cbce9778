"""Against laboratory tests: scoring, model error and calibration."""
