"""Set VII of Gooch et al. (2024): squat walls under 0.7 MPa, restrained, with a shear stop."""

from one_set import study_set

study_set("VII")
