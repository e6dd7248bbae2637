"""One writer at a time in a folder, also where the file system has no locks."""

import os
import socket
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from ..errors import UsageError

_FILE = ".lock"
_UNITS = ("day", 86400), ("hour", 3600), ("minute", 60), ("second", 1)


@contextmanager
def locked(folder: Path, title: Path | None = None, take_over: bool = False) -> Iterator[None]:
    """Keep other writers out. The system frees the lock however the process ends.

    Where it has no locks, the file names its holder instead, and outlasts a kill. With
    `take_over`, the caller knows that any such holder has ended.
    """
    with _lock(folder / _FILE, title or folder, take_over):
        yield


if sys.platform == "win32":

    @contextmanager
    def _lock(path: Path, title: Path, take_over: bool) -> Iterator[None]:
        from filelock import FileLock, Timeout

        try:
            holding = FileLock(path, thread_local=False).acquire(blocking=False)
        except Timeout:
            raise _busy(title) from None
        with holding:
            yield

else:
    import fcntl

    @contextmanager
    def _lock(path: Path, title: Path, take_over: bool) -> Iterator[None]:
        """Not by filelock, which fails on ENOLCK, and does not tell who holds a lock."""
        is_new = not os.path.lexists(path)
        with open(path, "a+b", buffering=0, opener=_open_no_link) as file:
            try:
                fcntl.flock(file.fileno(), fcntl.LOCK_EX | fcntl.LOCK_NB)
                by_system = True
            except (BlockingIOError, PermissionError):
                raise _busy(title) from None
            except OSError:  # each file system has its own code for "no locks here"
                by_system = False
            if not _is_at(path, file):  # its holder has only just removed it
                raise _busy(title)
            if (holder := _holder(file)) and not (take_over or _has_ended(*holder)):
                raise _claimed(path, title, *holder)
            if holder:
                file.truncate(0)
            if not (by_system or _claim(file)):
                raise _busy(title)
            try:
                yield
            finally:
                with suppress(OSError):
                    if (is_new or holder or not by_system) and _is_at(path, file):
                        path.unlink()
                with suppress(OSError):  # or a forked child would keep it
                    fcntl.flock(file.fileno(), fcntl.LOCK_UN)

    def _open_no_link(path: str, flags: int) -> int:
        return os.open(path, flags | os.O_NOFOLLOW, 0o666)


def _is_at(path: Path, file: BinaryIO) -> bool:
    try:
        return os.path.samestat(os.fstat(file.fileno()), path.stat())
    except FileNotFoundError:
        return False


def _holder(file: BinaryIO) -> tuple[int, str] | None:
    """The process and host on the first two lines, as filelock writes them too."""
    file.seek(0)
    lines = file.read(1024).decode(errors="replace").splitlines()
    return (int(lines[0]), lines[1]) if len(lines) > 1 and lines[0].isdecimal() else None


def _claim(file: BinaryIO) -> bool:
    """Of several that add their names at once, the first in the file wins."""
    if not _holder(file) and file.tell():  # what a kill or a full disk cut short
        file.truncate(0)
    process, host = os.getpid(), socket.gethostname()
    file.write(f"{process}\n{host}\n".encode())
    os.fsync(file.fileno())
    return _holder(file) == (process, host)


def _has_ended(process: int, host: str) -> bool:
    import psutil

    if host != socket.gethostname():
        return False
    try:
        return psutil.Process(process).status() == psutil.STATUS_ZOMBIE
    except psutil.AccessDenied:
        return False
    except (psutil.NoSuchProcess, OverflowError):
        return True


def _busy(title: Path) -> UsageError:
    return UsageError(f"another run is writing to {title}; wait for it to end, or stop it")


def _claimed(path: Path, title: Path, process: int, host: str) -> UsageError:
    seconds = max(0, time.time() - path.stat().st_mtime)
    unit, length = next((pair for pair in _UNITS if seconds >= 2 * pair[1]), _UNITS[-1])
    age = round(seconds / length)
    return UsageError(
        f"another run is writing to {title}, or was killed: process {process} on {host} locked it "
        f"{age} {unit}{'s' * (age != 1)} ago. If that has ended, delete {path} and try again"
    )
