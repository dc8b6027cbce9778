"""Set I of Gooch et al. (2024): square cantilevers under 0.5 MPa, with a weak bond."""

from one_set import study_set

study_set("I")
