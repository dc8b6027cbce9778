"""From a survey to a whole study. `editions/` holds what was fitted for each edition."""
