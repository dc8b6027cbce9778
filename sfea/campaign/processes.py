"""Local worker processes, any of which may die at any instant.

Each has a pipe of its own, and holds its far end alone. So a death part way through a message
reads as the end of that pipe, and leaves no lock held. On the one queue that the usual pools share,
it would leave the parent waiting for good.
"""

import logging
import os
import pickle
import signal
import threading
import time
import traceback
from collections.abc import Callable, Iterator
from contextlib import suppress
from multiprocessing.connection import Connection, Pipe, wait
from typing import Any

from sfea.base.errors import SfeaError, option

MAX_RESTARTS = 3  # of one task
_ONE_THREAD = {f"{name}_NUM_THREADS": "1" for name in ("OMP", "OPENBLAS", "MKL")}
_log = logging.getLogger("sfea")


class Processes:
    def __init__(self) -> None:
        self._workers: dict[Any, Any] = {}  # each process, by our end of its pipe

    def map(
        self, function: Callable[[Any], Any], waiting: Iterator[Any], count: int
    ) -> Iterator[tuple[Any, Any]]:
        """Each task with its result, as they finish on `count` workers."""
        import cloudpickle  # it carries functions of the user's script too

        busy: dict[Any, tuple[Any, int]] = {}  # the task, and how often its worker has died
        again: list[tuple[Any, int]] = []

        def hand_out() -> None:
            while len(self._workers) < count:
                self._start()
            for pipe in self._workers.keys() - busy.keys():
                if job := again.pop() if again else next(((task, 0) for task in waiting), None):
                    busy[pipe] = job
                    with suppress(OSError):  # a death shows when the answer is read
                        pipe.send_bytes(cloudpickle.dumps((function, job[0])))

        try:
            hand_out()
            while busy:
                pipe = wait(list(busy))[0]
                answer = self._answer(pipe)
                task, deaths = busy.pop(pipe)
                if answer is None:
                    if deaths == MAX_RESTARTS:
                        raise SfeaError(
                            "workers keep dying, perhaps for lack of memory. "
                            f"Try fewer {option('workers')}."
                        )
                    _log.warning("A worker died. Its work starts again.")
                    again.append((task, deaths + 1))
                elif answer[1] is not None:
                    raise answer[1]
                hand_out()
                if answer:
                    yield task, answer[0]
        finally:
            for pipe in busy.keys() & self._workers.keys():  # their answers are no longer wanted
                self._stop(pipe)

    def close(self) -> None:
        for pipe in list(self._workers):
            self._stop(pipe)

    def _answer(self, pipe: Any) -> tuple[Any, Exception | None] | None:
        """The result and any error; None if the worker has died."""
        try:
            message = pipe.recv_bytes()
        except (EOFError, OSError):
            self._stop(pipe)
            return None
        return pickle.loads(message)  # from our own worker

    def _start(self) -> None:
        # Unlike multiprocessing's, this process does not run the user's script again.
        from loky.backend.process import LokyProcess

        ours, theirs = Pipe()
        process = LokyProcess(
            target=_serve, args=(theirs, os.getpid()), daemon=True, env=_ONE_THREAD
        )
        with theirs:
            process.start()
        self._workers[ours] = process

    def _stop(self, pipe: Any) -> None:
        process = self._workers.pop(pipe)
        process.terminate()
        process.join()
        pipe.close()


def _serve(pipe: Connection, parent: int) -> None:
    import cloudpickle

    _follow_parent(parent)
    with suppress(EOFError, OSError):  # the parent has gone
        while message := pipe.recv_bytes():
            try:
                function, task = pickle.loads(message)
                answer = cloudpickle.dumps((function(task), None))
            except Exception as error:
                if not isinstance(error, SfeaError):
                    error.add_note(f"In a worker:\n{traceback.format_exc()}")
                answer = cloudpickle.dumps((None, error))
            pipe.send_bytes(answer)


def _follow_parent(parent: int) -> None:
    """Leave Ctrl-C to the parent, and do not outlive it if it is killed."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()
