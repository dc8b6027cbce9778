"""Campaigns whose workers are killed at random instants, in half of them with the parent paused.

Usage: python studies/checks/killed_workers.py [COUNT]. Each must finish, with the rows of an
undisturbed run. It needs Linux.
"""

import logging
import multiprocessing
import os
import random
import signal
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import sfea

WALL = {"wall.length": 950, "wall.height": 688, "rig.load_height": 688}
STUDY, COUNT, PATIENCE = sfea.load_study("gooch2024-V", WALL), 16, 120


def campaign(folder, workers=2):
    sfea.run(STUDY, folder, n=COUNT, workers=workers, progress=False)


def rows(folder):
    """Without the last column, which is the CPU time."""
    lines = Path(folder, "realisations.csv").read_text().splitlines()
    return [line.rsplit(",", 1)[0] for line in lines]


def workers_of(parent):
    children = Path(f"/proc/{parent}/task/{parent}/children").read_text().split()
    return [int(c) for c in children if b"popen_loky" in Path(f"/proc/{c}/cmdline").read_bytes()]


def disturbed(folder, paused, rng):
    """Returns how many workers were killed, or None if the campaign hung or ended in error."""
    parent, killed = multiprocessing.get_context("fork").Process(target=campaign, args=[folder]), 0
    parent.start()
    wanted = rng.randrange(COUNT - 4)  # 0: while the workers are still starting
    with suppress(FileNotFoundError, ProcessLookupError):
        while parent.is_alive() and not (
            workers_of(parent.pid) and len(list(Path(folder).glob("*/0*.npz"))) >= wanted
        ):
            time.sleep(0.005)
        time.sleep(rng.uniform(0, 0.03 if wanted else 1.0))
        if paused:  # the workers fill their pipes, and wait part way through an answer
            os.kill(parent.pid, signal.SIGSTOP)
            time.sleep(rng.uniform(0.05, 0.5))
        for worker in workers_of(parent.pid)[: rng.choice([1, 2])]:
            os.kill(worker, signal.SIGKILL)
            killed += 1
    if parent.is_alive():
        os.kill(parent.pid, signal.SIGCONT)
    parent.join(PATIENCE)
    parent.kill()
    return killed if parent.exitcode == 0 else None


if __name__ == "__main__":
    logging.disable()
    rng, count, outcomes = random.Random(0), int(sys.argv[1]) if sys.argv[1:] else 100, []
    with tempfile.TemporaryDirectory() as folder:
        campaign(folder, workers=1)
        expected = rows(folder)
    for number in range(count):
        with tempfile.TemporaryDirectory() as folder:
            killed = disturbed(folder, number % 2, rng)
            outcomes.append(killed if killed is not None and rows(folder) == expected else None)
    sound = [killed for killed in outcomes if killed is not None]
    print(f"{len(sound)} of {count} finished with the same rows.", end=" ")
    print(f"{sum(sound)} workers were killed, in {sum(map(bool, sound))} of them.")
    sys.exit(len(sound) < count)
