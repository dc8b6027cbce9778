"""Test series 4 of Gooch, Stewart and Masia (2024): squat walls on a shear stop, 0.7 MPa."""

from common import show_sets

show_sets("VII")
