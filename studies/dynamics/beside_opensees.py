"""A dry wall under a record, in sfea and in OpenSees, in one run.

Usage: python studies/dynamics/beside_opensees.py PYTHON RECORD [STEP ...]

PYTHON is an interpreter with OpenSeesPy 3.8, and RECORD a PEER AT2 file. Its strongest two seconds
are used, at 0.6 g. The peer is run with each STEP in s, to find the longest that has converged.
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from records import strongest

import sfea
from sfea.wall.time_history import ShakenWall, Shaking

HERE = Path(__file__).parent

if __name__ == "__main__":
    python, record, *steps = sys.argv[1:]
    motion = sfea.read_ground_motion(record)
    ground = strongest(motion, 2, 0.6)
    study = sfea.load_study(HERE.parent / "benchmark/dry-A.toml", {"dynamics.damping": 0})
    shaking = Shaking(ground, motion.step_s, False)
    for _ in range(2):  # the first loads the solver
        own = ShakenWall(sfea.WallModel(study.replace({"rig.displacement_at": "load"})), None).run(
            np.zeros(0), shaking
        )
    sway = own.peaks.sway_mm.max()
    print(f"sfea, step {own.step_s:.2g} s: {own.peaks.sway_mm.round(2)} mm in {own.cpu_s:.2f} s")
    with tempfile.TemporaryDirectory() as folder:
        np.savetxt(file := Path(folder, "ground.txt"), ground)
        for step in steps or ["4e-4", "2e-4", "1e-4"]:
            command = python, HERE / "opensees_shaken.py", file, str(motion.step_s), step
            peer = json.loads(subprocess.check_output(command, stderr=subprocess.DEVNULL))
            peaks = np.array([max(peer["sways_mm"]), -min(peer["sways_mm"])])
            off, ratio = sway / peaks.max() - 1, peer["cpu_s"] / own.cpu_s
            print(
                f"OpenSees, step {step} s: {peaks.round(2)} mm in {peer['cpu_s']:.0f} s.", end=" "
            )
            print(f"sfea's peak is {off:+.1%}, and it is {ratio:.0f} times as fast", flush=True)
