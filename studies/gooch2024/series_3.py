"""Test series 3 of Gooch, Stewart and Masia (2024): squat restrained walls, 0.5 MPa."""

from common import show_sets

show_sets("V", "VI")
