"""Set V of Gooch et al. (2024): squat walls with a restrained top under 0.5 MPa, weaker bond."""

from one_set import study_set

study_set("V")
