"""How a viewer was started."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from numbers import Real
from pathlib import Path
from typing import Any, Protocol

from ..errors import UsageError
from ..simulation.simulation import Observer, Simulation


class Log(Protocol):
    """Keeps what happens in a viewer, as `runs.takes.Takes` does."""

    def follow(self, sim: Simulation, name: str | None, code: bytes | None) -> None: ...

    def observers(self) -> Sequence[Observer]: ...

    def changing(self, names: Sequence[str]) -> AbstractContextManager[None]: ...

    def end(self, failed: bool) -> None: ...


@dataclass(frozen=True)
class Launch:
    speed: float | None = None  # steps a second
    eases_in: bool = False  # whether it begins slowly, and works up to that speed
    patience: float = 0  # the seconds for which it waits for its first page
    paused: bool = False
    pause_at: int | None = None
    changes: tuple[tuple[int, str, Any], ...] = ()  # (step, name, value)
    fresh: bool = False  # whether the state is just what `start` made, and so can be made again
    log: Log | None = None

    # What may take its place: the model's `file` once it is saved, or a built-in model.
    file: Path | None = None
    code: bytes | None = None  # what the file held
    reopen: Callable[[], tuple[Simulation, Launch]] | None = None
    choose: Callable[[str], tuple[Simulation, Launch]] | None = None

    # For the command that starts it again.
    source: str | None = None  # the MODEL argument
    stored: bool = False  # whether that is a run's folder or a checkpoint
    assigned: Mapping[str, str | None] = field(default_factory=dict)  # with the file, if any
    pattern_values: Mapping[str, Any] = field(default_factory=dict)  # if `source` is a pattern
    usual_boundary: str | tuple[str, ...] = "wrap"  # what `source` has without --boundary
    options: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        speed: Any = self.speed
        if speed is not None and not (isinstance(speed, Real) and 0 < float(speed) < math.inf):
            raise UsageError(f"speed is a number of steps a second above 0, not {speed!r}")
