"""A measured curve of a million rows: time against numpy.loadtxt, and the process's peak memory."""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

MEASURE = """
import sys, time, numpy, sfea
sfea.read_curve
started = time.thread_time()
{}
peak = next(line for line in open("/proc/self/status") if line.startswith("VmHWM"))
print(time.thread_time() - started, int(peak.split()[1]) / 1024)
"""
OURS = "sfea.read_curve(sys.argv[1]).envelope.measures()"
THEIRS = "numpy.loadtxt(sys.argv[1], delimiter=',', skiprows=1)"


def measure(call, path):
    command = [sys.executable, "-c", MEASURE.format(call), path]
    return np.min([np.array(subprocess.check_output(command).split(), float) for _ in range(3)], 0)


time = np.linspace(0, 1, 1_000_000)
noise = np.random.default_rng(0).normal(size=(2, len(time)))
displacement = 20 * time * np.sin(40 * np.pi * time)
columns = [time, displacement + 0.01 * noise[0], 80 * np.tanh(displacement / 2) + 0.2 * noise[1]]
with tempfile.TemporaryDirectory() as folder:
    for form in ("%.4f", "%.18e"):
        path = Path(folder, "curve.csv")
        header = "time_s,displacement_mm,force_kN"
        np.savetxt(path, np.column_stack(columns), form, ",", header=header, comments="")
        (ours, memory), (theirs, _) = measure(OURS, path), measure(THEIRS, path)
        size = path.stat().st_size / 1e6
        print(
            f"{size:.0f} MB file: {ours:.2f} s, {ours / theirs:.1f} times loadtxt, {memory:.0f} MB"
        )
