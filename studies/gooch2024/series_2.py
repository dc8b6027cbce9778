"""Test series 2 of Gooch, Stewart and Masia (2024): square cantilevers under 1.0 MPa."""

from common import show_sets

show_sets("III", "IV")
