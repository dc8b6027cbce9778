"""Set IV of Gooch et al. (2024): square cantilevers under 1 MPa, with the weaker bond."""

from one_set import study_set

study_set("IV")
