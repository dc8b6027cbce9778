"""Gravity, and the levels of EN 1990 at which design values are taken."""

G = 9.81  # m/s2
CHARACTERISTIC = 0.05  # the probability below a characteristic value
TARGET_BETA = 3.8  # the reliability index of class RC2, in 50 years: Table B2
SENSITIVITY = 0.8  # alpha_R, for a resistance: C7(3)
