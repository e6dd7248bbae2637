"""The observers of a run on the command line: signals and a video."""

import signal
import threading
from pathlib import Path
from typing import Any

from ..display.video import Video
from ..errors import UsageError
from ..runs.plan import Film
from ..simulation.simulation import Observer, Simulation
from .values import span

_FRAMES = 200


def default_every(steps: int) -> int:
    """A round number of steps between frames, for at most about 200 of them."""
    rounds = (digit * 10**power for power in range(len(str(steps))) for digit in (1, 2, 5))
    return next(int(every) for every in rounds if steps <= every * _FRAMES)


def stride_notes(every: int) -> list[str]:
    """For a spacing that we chose. It stays round, so that round steps have a frame."""
    if every == 1:
        return []
    periods = " or ".join(str(prime) for prime in (2, 5) if every % prime == 0)
    odd = every + 1
    while any(odd % prime == 0 for prime in (2, 3, 5, 7)):
        odd += 1
    return [
        f"frames are {every:,} steps apart, so a cycle of {periods} steps will look still; "
        f"to see any cycle of up to 10 steps, use --every 1 or --every {odd}"
    ]


def film(path: Path | None, name: str | None, limits: str | None) -> Film | None:
    if path is None:
        if name is not None or limits is not None:
            raise UsageError("--video-of and --video-range need a file: add --video run.mp4")
        return None
    asked = Film(str(path.expanduser()), name, None if limits is None else span(limits))
    Video(asked.path, name, limits=asked.limits)  # refuses mistakes before a large grid is made
    return asked


def check_free(film: Film, overwrite: bool) -> None:
    if Path(film.path).exists() and not overwrite:
        raise UsageError(f"{film.path} already exists; choose another --video, or add --overwrite")


class Signals(Observer):
    """Within its `with` block, Ctrl-C or SIGTERM stops the run at the next pause.

    A second Ctrl-C acts as usual. A scheduler may repeat SIGTERM, and means nothing more by it.
    """

    def __init__(self) -> None:
        super().__init__(None)
        self.received = 0
        self._earlier: dict[int, Any] = {}

    def __enter__(self) -> "Signals":
        numbers = [signal.SIGINT, signal.SIGTERM]
        if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:
            numbers.append(signal.SIGHUP)  # unless under nohup
        if threading.current_thread() is threading.main_thread():
            self._earlier = {number: signal.signal(number, self._note) for number in numbers}
        return self

    def __exit__(self, *error: object) -> None:
        for number, handler in self._earlier.items():
            signal.signal(number, handler)

    def observe(self, sim: Simulation) -> bool:
        return bool(self.received)

    def _note(self, number: int, frame: object) -> None:
        if number == self.received == signal.SIGINT:
            raise KeyboardInterrupt
        self.received = number
