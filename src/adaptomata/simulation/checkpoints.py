"""Checkpoints while a run is under way."""

from __future__ import annotations

import os
import sys
import time
from pathlib import Path

from ..errors import DivergenceError, UsageError, checks_keywords
from ..io import checkpoint
from ..io.atomic import check_writable
from . import agenda
from .simulation import Observer, Simulation, core_of

_RUNNING_PER_SAVING = 20  # so that a large grid on a slow disk still gets on


class Checkpoints(Observer):
    """An observer that saves the simulation now and then, and when a run ends.

    Each checkpoint replaces the last, and includes what callbacks change at its step. A run that
    diverges leaves the last good one.

    Args:
        path: The file, which `am.load` opens.
        every: The number of steps between checkpoints. By default the clock decides.
        seconds: Without `every`, about how long to wait between checkpoints.
    """

    @checks_keywords
    def __init__(
        self, path: str | os.PathLike[str], every: int | None = None, *, seconds: float = 60
    ) -> None:
        super().__init__(every)
        if not (isinstance(seconds, int | float) and seconds >= 0):
            raise UsageError(f"seconds is a number from 0 up, not {seconds!r}")
        self._path, self._seconds = Path(path), seconds

    def begin(self, sim: Simulation, steps: int) -> None:
        check_writable(self._path if self._path.is_dir() else self._path.parent)
        self._agenda, self._first = agenda.current(), sim.steps_done
        self._agenda.claim("checkpoint", self._file)
        self._agenda.has_checkpoints = True
        self._earlier_error = sys.exception()  # the run may be inside an `except` block
        self._accepted = False
        self._agenda.once_accepted(self._accept)

    def _accept(self) -> None:
        self._accepted, self._due = True, time.monotonic() + self._seconds

    def observe(self, sim: Simulation) -> None:
        began = time.monotonic()
        if self.every or core_of(sim).team.any(began >= self._due):
            sim.save(self._path)
            self._agenda.saved.append((self, lambda: sim.save(self._path)))
            now = time.monotonic()
            self._due = now + max(self._seconds, _RUNNING_PER_SAVING * (now - began))

    def end(self, sim: Simulation) -> None:
        error = sys.exception()
        if error is None or error is self._earlier_error:
            sim.save(self._path)
        elif self._accepted and not isinstance(error, DivergenceError):
            objections = [
                why for why in core_of(sim).team.collect(self._agenda.why_not_resumable) if why
            ]
            if objections:
                saved = any(saver is self for saver, _ in self._agenda.saved)
                outcome = "is saved, but" if saved else "is not saved, as"
                error.add_note(f"Step {sim.steps_done:,} {outcome} {objections[0]}.")
            elif sim.steps_done > self._first or not core_of(sim).team.share(self._file.exists()):
                sim.save(self._path)

    @property
    def _file(self) -> Path:
        return self._path / checkpoint.FILE_IN_FOLDER if self._path.is_dir() else self._path
