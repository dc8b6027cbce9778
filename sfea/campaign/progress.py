"""The progress of a campaign, and of each wall that takes more than a few seconds.

A local worker leaves a line in a scratch folder, which the parent shows. That needs no lock, so a
worker that dies holds nothing up.
"""

import os
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from datetime import timedelta
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

from sfea.wall.analysis.drive import Watch
from sfea.wall.response.realisation import CrackState

SLOW, REFRESH, LOGGED = 3.0, 0.5, 30.0  # s: a wall's first line; each next; and in a log file
LONG = 10.0  # s: a job that is expected to take longer says so before it starts


class _Running(NamedTuple):
    seconds: float  # so far
    expected: float  # in all, or 0 if the wall runs until it fails
    text: str


@contextmanager
def reporting(board: Path | None, name: str, height_mm: float, planned: int) -> Iterator[Watch]:
    """For a worker: the `watch` of `WallModel.simulate`. `planned` counts the steps, or is 0."""
    times: list[float] = []  # of the first step, and of the next line
    steps, file = count(), board / f"{name} {os.getpid()}" if board else None

    def watch(state: Callable[[], CrackState]) -> None:
        step, now = next(steps), time.monotonic()
        if not times:  # from the first step, so that compiling does not count
            times.extend((now, now + SLOW))
        if file and now >= times[1]:
            times[1], seconds, at = now + REFRESH, now - times[0], state()
            drift = 100 * at.displacement_mm / height_mm
            of = f" of about {planned}" if planned > step else ""
            text = f"{name}: step {step}{of}, {at.force_kN:.0f} kN at {drift:.2f} % drift"
            with suppress(OSError):
                file.write_text(f"{seconds} {seconds * planned / max(step, 1)} {text}\n", "utf-8")

    try:
        yield watch
    finally:
        if file:
            with suppress(OSError):
                file.unlink()


class Progress:
    def __init__(self, name: str, total: int, done: int, board: Path | None) -> None:
        self.name, self.total, self.done, self.board = name, total, done, board
        self._found, self._started = done, time.monotonic()
        self._last = self._started  # when a wall last finished
        self._has_stepped = False

    def advance(self) -> None:
        self.done, self._last = self.done + 1, time.monotonic()

    def running(self) -> list[_Running]:
        walls = []
        for file in sorted(self.board.glob("*")) if self.board else ():
            with suppress(OSError, ValueError):  # it may be half written, or gone
                seconds, expected, text = file.read_text("utf-8").split(" ", 2)
                walls.append(_Running(float(seconds), float(expected), text.strip()))
        return walls

    def time_text(self, running: list[_Running]) -> str:
        now, left = time.monotonic(), self.total - self.done
        if not left:
            return f"took {_clock(now - self._started)}"
        spent = f"{_clock(now - self._started)} so far"
        if self.done > self._found:
            each = (self._last - self._started) / (self.done - self._found)
            rest = each * left - (now - self._last)
            return f"{spent}, about {_clock(rest)} left" if rest > 0 else spent
        if not running:
            is_starting = not self._has_stepped and now - self._started > SLOW
            return spent + ("; the first run must compile the solver" if is_starting else "")
        self._has_stepped = True
        # Steps cost more as a wall cracks, so the first ones promise too much.
        each = max(max(wall.seconds, wall.expected) for wall in running)
        return f"{spent}, {_clock(each * left / len(running))} in all, or more"

    def __rich__(self) -> Any:
        from rich.console import Group
        from rich.progress_bar import ProgressBar
        from rich.table import Table
        from rich.text import Text

        running, line = self.running(), Table.grid(padding=(0, 1))
        bar = ProgressBar(self.total, self.done, width=30)
        line.add_row(Text(self.name), bar, f"{self.done}/{self.total}", self.time_text(running))
        return Group(line, *(Text(f"  {wall.text}") for wall in running[:8]))

    def log_until(self, over: threading.Event) -> None:
        while not over.wait(LOGGED):
            running = self.running()
            head = f"{self.name}: {self.done}/{self.total} {self.time_text(running)}"
            print("; ".join([head, *(wall.text for wall in running[:2])]), file=sys.stderr)


def _roughly(seconds: float) -> str:
    """Walls of one size differ threefold in their time, and so do machines."""
    unit, size = ("s", 1) if seconds < 60 else ("min", 60) if seconds < 5400 else ("h", 3600)
    about, low, high = (float(f"{share * seconds / size:.1g}") for share in (1, 0.4, 2.5))
    return f"about {about:g} {unit} ({low:g} to {high:g} {unit})"


def _clock(seconds: float) -> str:
    return str(timedelta(seconds=round(seconds)))


@contextmanager
def showing(
    name: str, total: int, done: int, show: bool, seconds: float, is_local: bool
) -> Iterator[Progress]:
    """`seconds` is the time that the job is expected to take.

    A cluster's workers cannot reach the scratch folder, so only whole walls are counted.
    """
    if not show:
        yield Progress(name, total, done, None)
        return
    if seconds > LONG:
        runs = f"{total - done} analys{'es' if total - done > 1 else 'is'}"
        print(f"{name}: {runs} to run. Expect {_roughly(seconds)}.", file=sys.stderr)
    from rich.console import Console
    from rich.live import Live

    # A notebook gets the lines of a log file, since a bar there would need ipywidgets.
    console, over = Console(stderr=True, force_jupyter=False), threading.Event()
    with tempfile.TemporaryDirectory(prefix="sfea-", ignore_cleanup_errors=True) as board:
        progress = Progress(name, total, done, Path(board) if is_local else None)
        if not console.is_terminal:
            threading.Thread(target=progress.log_until, args=(over,), daemon=True).start()
        try:
            with Live(
                progress, console=console, refresh_per_second=1 / REFRESH, redirect_stdout=False
            ):
                yield progress
        finally:
            over.set()
    if not console.is_terminal:
        console.line()
