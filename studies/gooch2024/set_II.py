"""Set II of Gooch et al. (2024): square cantilevers under 0.5 MPa, with a strong bond."""

from one_set import study_set

study_set("II")
