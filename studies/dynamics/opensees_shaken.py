"""The dry wall A of `benchmark/opensees_wall.py` under a record: the peer of `beside_opensees.py`.

Usage: python opensees_shaken.py FILE RECORD_STEP STEP, where FILE has an acceleration in g on each
line. The load on the beam is its mass. There is no viscous damping, and no P-delta effect.
"""

import json
import sys
import time
from pathlib import Path

import openseespy.opensees as ops

sys.path.insert(0, str(Path(__file__).parents[1] / "benchmark"))
import opensees_wall as wall


def run(ground, record_step, step):
    started, settings = time.process_time(), wall.Settings("implex", 0, 0.0, step)
    control = wall.build(wall.WALLS["A"], settings)
    tonnes = wall.PRESSURE * wall.WALLS["A"].length * wall.THICKNESS / wall.GRAVITY
    ops.mass(control, tonnes, tonnes, 0.0)
    wall.apply_vertical_loads(settings)
    ops.remove("element", max(ops.getEleTags()))  # the actuator
    ops.timeSeries("Path", 2, "-dt", record_step, "-values", *ground, "-factor", wall.GRAVITY)
    ops.pattern("UniformExcitation", 2, 1, "-accel", 2)
    wall.reset_analysis(settings)
    ops.algorithm("Linear")
    ops.integrator("Newmark", 1.5, 1.0)  # with less dissipation, the contacts blow up
    ops.analysis("Transient")
    sways = []
    for _ in range(round((len(ground) - 1) * record_step / step)):
        if ops.analyze(1, step):
            raise RuntimeError("no solution")
        sways.append(ops.nodeDisp(control, 1))
    return {"sways_mm": sways, "cpu_s": time.process_time() - started}


if __name__ == "__main__":
    values = [float(line) for line in Path(sys.argv[1]).read_text().split()]
    print(json.dumps(run(values, *map(float, sys.argv[2:]))))
