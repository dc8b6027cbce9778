"""Set VI of Gooch et al. (2024): squat walls with a restrained top under 0.5 MPa, stronger bond."""

from one_set import study_set

study_set("VI")
