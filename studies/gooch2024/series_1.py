"""Test series 1 of Gooch, Stewart and Masia (2024): square cantilevers under 0.5 MPa."""

from common import show_sets

show_sets("I", "II")
