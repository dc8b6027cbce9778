"""One run at a time in a folder."""

import errno
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import BaseFileLock, FileLock, SoftFileLock, Timeout

from sfea.errors import InputError
from sfea.files import PARTIAL_PREFIX

_NO_FLOCK = (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP)


@contextmanager
def holding(folder: Path) -> Iterator[None]:
    """Make the folder if need be, lock it, and clear what a killed run left half written."""
    folder.mkdir(parents=True, exist_ok=True)
    try:
        lock = _acquire(folder)
    except Timeout as error:
        raise InputError(
            f"{folder}: is in use by another run. Wait for it. If none is going on, on any "
            f"machine, delete {error.lock_file}."
        ) from None
    try:
        for scratch in (*folder.glob(f"{PARTIAL_PREFIX}*"), *folder.glob(f"*/{PARTIAL_PREFIX}*")):
            scratch.unlink()
        yield
    finally:
        lock.release()


def _acquire(folder: Path) -> BaseFileLock:
    # The system releases its own lock when the process dies, however that happens.
    if _has_flock(folder):
        lock: BaseFileLock = FileLock(folder / ".lock", timeout=0)
    else:  # this one names its process, and is broken once that is gone from this machine
        lock = SoftFileLock(folder / ".owner", timeout=0.5)
    lock.acquire()
    return lock


def _has_flock(folder: Path) -> bool:
    try:
        import fcntl
    except ImportError:  # Windows locks in its own way, on every file system
        return True
    with (folder / ".lock").open("a") as stream:
        try:
            fcntl.flock(stream, fcntl.LOCK_UN)
        except OSError as error:
            return error.errno not in _NO_FLOCK
    return True
