"""When a run pauses: for those who watch it, and often enough for Ctrl-C."""

import time
from collections.abc import Callable
from typing import Any, Protocol

from ..parallel.team import Team
from .interrupts import uninterrupted

NEVER = 2**63 - 1  # as an observer's `every`: no run has so many steps
_PAUSE_AFTER = 0.025  # seconds; short, because a burst of events can slow steps many times over
_PAUSE_AT_LATEST = 0.25  # seconds, for the sake of an engine's stride


class Watcher(Protocol):
    """An `Observer`, to code that passes the simulation on without knowing it."""

    every: int | None

    def begin(self, sim: Any, steps: int) -> None: ...

    def observe(self, sim: Any) -> object: ...

    def end(self, sim: Any) -> None: ...


class Pacer:
    """Finds how many steps fit between two pauses."""

    def __init__(self) -> None:
        self._steps = 1

    def advance(
        self, advance: Callable[[int], None], most: int, team: Team, stride: int = 1
    ) -> None:
        """`stride` steps go faster together than in parts."""
        steps, began = team.check(min(self._steps, most)), time.perf_counter()
        with uninterrupted():
            advance(steps)
        rate = steps / max(time.perf_counter() - began, 1e-7)
        fitting = int(max(rate * _PAUSE_AFTER, min(stride, rate * _PAUSE_AT_LATEST)))
        self._steps = max(1, min(fitting, max(self._steps, 4 * steps)))
