"""Where tasks run: in this process, in local processes, or on a Dask cluster.

Tasks carry all that they need and hand their result back, so no file system is shared.
"""

import logging
import pickle
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import ExitStack
from functools import partial
from itertools import chain, islice
from typing import Any, Self, TypeVar

from sfea.base.errors import InputError, MissingLibraryError, SfeaError
from sfea.campaign.processes import Processes

Task = TypeVar("Task")
Result = TypeVar("Result")

_log = logging.getLogger("sfea")


class Workers:
    """A context manager. `scheduler` is a Dask address or client; without it, Dask is not used."""

    def __init__(self, count: int | None = None, scheduler: Any = None) -> None:
        if count is not None and not 1 <= count <= 1024:
            raise InputError(f"workers: must be from 1 to 1024, not {count}.")
        if count is not None and scheduler is not None:
            raise InputError("workers: with a scheduler the cluster decides. Give only one.")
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
            _log.warning("The cluster has no workers yet. Waiting for them.")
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
                f"a worker of the cluster cannot run sfea ({error}). Install this release on all."
            ) from None
        except (distributed.KilledWorker, CancelledError, OSError) as error:
            raise SfeaError(f"the cluster gave up ({error!r:.200}). Run again to resume.") from None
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
            'a scheduler needs Dask: pip install "dask[distributed]"'
        ) from None
    try:
        return distributed.Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"scheduler {address}: cannot connect ({error}). Is it running?") from None
