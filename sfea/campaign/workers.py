"""Where tasks run: in this process, in local processes, or on a Dask cluster.

Tasks carry all that they need and hand their result back, so no file system is shared.

A local process may die at any instant. Each has a pipe of its own, and holds its far end alone. So
a death part way through a message reads as the end of that pipe, and leaves no lock held. On the
one queue that the usual pools share, it would leave the parent waiting for good.
"""

import os
import pickle
import signal
import threading
import time
import traceback
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import ExitStack, suppress
from functools import partial
from itertools import chain, islice
from multiprocessing.connection import Connection, Pipe, wait
from typing import Any, Self, TypeVar

from sfea.base.errors import InputError, MissingLibraryError, SfeaError, log, option

Task = TypeVar("Task")
Result = TypeVar("Result")
MAX_RESTARTS = 3  # of one task
_ONE_THREAD = {f"{name}_NUM_THREADS": "1" for name in ("OMP", "OPENBLAS", "MKL")}


class Workers:
    """A context manager. `scheduler` is a Dask address or client; without it, Dask is not used."""

    def __init__(self, count: int | None = None, scheduler: Any = None) -> None:
        if count is not None and not 1 <= count <= 1024:
            raise InputError(f"workers: must be from 1 to 1024, not {count}.")
        if count is not None and scheduler is not None:
            raise InputError(
                "workers: cannot be used with a scheduler, because the cluster sets the number of "
                "workers. Give either workers or scheduler."
            )
        self._count, self._scheduler = count, scheduler
        self._client: Any = None
        self._processes = Processes()
        self._cleanup = ExitStack()

    @property
    def is_local(self) -> bool:
        return self._scheduler is None

    def time_for(self, seconds: Sequence[float]) -> float:
        """How long tasks of these CPU times will take, side by side."""
        import loky

        count = sum(self._client.nthreads().values()) if self._client else self._count
        return max(sum(seconds) / (count or loky.cpu_count()), max(seconds, default=0.0))

    def __enter__(self) -> Self:
        if isinstance(self._scheduler, str):
            self._client = self._cleanup.enter_context(_connect(self._scheduler))
        else:
            self._client = self._scheduler
        return self

    def __exit__(self, *_: object) -> None:
        self._processes.close()
        self._cleanup.close()

    def map(
        self, function: Callable[[Task], Result], tasks: Iterable[Task]
    ) -> Iterator[tuple[Task, Result]]:
        """Yield results as they finish. Only a few tasks are out at once, so memory stays level."""
        if self._client is not None:
            return self._map_on_cluster(function, iter(tasks))
        import loky

        waiting = iter(tasks)
        first = list(islice(waiting, self._count or loky.cpu_count()))
        if len(first) <= 1:
            return ((task, function(task)) for task in chain(first, waiting))
        return self._processes.map(function, chain(first, waiting), len(first))

    def map_in_order(
        self,
        function: Callable[[Task], Result],
        tasks: Sequence[Task],
        on_each: Callable[[], None] = lambda: None,
    ) -> list[Result]:
        results = {}
        for (index, _), result in self.map(partial(_on_second, function), enumerate(tasks)):
            results[index] = result
            on_each()
        return [results[index] for index in range(len(tasks))]

    def _map_on_cluster(
        self, function: Callable[[Task], Result], waiting: Iterator[Task]
    ) -> Iterator[tuple[Task, Result]]:
        import distributed

        client = self._client
        out: dict[Any, Task] = {}
        finished = distributed.as_completed(loop=client.loop)
        if not client.nthreads():
            log.warning("The cluster has no workers yet. Waiting for them.")
        try:
            while True:
                # A cluster may grow as its jobs leave the queue.
                room = 2 * sum(client.nthreads().values()) + 2 - len(out)
                for task in islice(waiting, max(room, 0)):
                    future = client.submit(
                        pickle.loads, pickle.dumps(_Call(function, task)), pure=False
                    )
                    out[future] = task
                    finished.add(future)
                if not out:
                    return
                future = next(finished)
                yield out.pop(future), future.result()
        except ImportError as error:
            raise MissingLibraryError(
                f"a worker of the cluster cannot run sfea ({error}). Install this release of sfea "
                "on all the workers."
            ) from None
        except (distributed.KilledWorker, CancelledError, OSError) as error:
            raise SfeaError(
                f"the cluster could not finish the work ({error!r:.200}). Run again to resume."
            ) from None
        finally:
            out.clear()  # Dask drops a task that nobody holds


class _Call:
    """Unpickling it makes the call. So the scheduler passes on plain bytes, and needs no sfea."""

    def __init__(self, function: Callable[[Task], Result], task: Task) -> None:
        self._call = (function, (task,))

    def __reduce__(self) -> Any:
        return self._call


def _on_second(function: Callable[[Task], Result], numbered: tuple[int, Task]) -> Result:
    return function(numbered[1])


def _connect(address: str) -> Any:
    try:
        import distributed
    except ImportError:
        raise MissingLibraryError(
            'a scheduler needs Dask. Install it with: pip install "dask[distributed]"'
        ) from None
    try:
        return distributed.Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"scheduler {address}: cannot connect ({error}). Is the scheduler running?"
        ) from None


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
                            "workers keep dying, perhaps because there is not enough memory. Try a "
                            f"smaller number for {option('workers')}."
                        )
                    log.warning("A worker died. Its task is started again.")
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
