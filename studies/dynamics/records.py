"""What the studies of time histories share."""

from pathlib import Path

import numpy as np

import sfea


def far_field(folder):
    """P695-*.txt are far-field records of FEMA P695, as time in s and acceleration in g."""
    files = sorted(Path(folder).glob("P695-*.txt"))
    return [sfea.read_ground_motion(file, record_unit="g") for file in files]


def strongest(motion, seconds, pga_g):
    """The accelerations of its strongest seconds, with the whole record scaled to this PGA."""
    count, energy = round(seconds / motion.step_s), np.cumsum(motion.acceleration_g**2)
    first = (energy[count:] - energy[:-count]).argmax()
    return np.append(0, motion.acceleration_g[first : first + count] * pga_g / motion.pga_g)
