"""Notices when a pattern that was made for the endless plane outgrows the grid chosen for it."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..errors import users_line, warn
from ..io.maps.guards import sides
from ..simulation.pacing import NEVER
from ..simulation.simulation import Observer, Simulation, core_of


@dataclass(frozen=True)
class Endless:
    """The pattern from `file` is in the field `name` from step `first` on."""

    file: str
    name: str
    first: int = 0
    reach: int = 1  # cells a step
    axes: tuple[int, ...] = (0, 1)  # those that are endless


class EdgeWatch(Observer):
    """Warns once, when a cell of the pattern's field lives at the edge.

    With `resumed`, it has not seen the earlier steps.
    """

    def __init__(self, pattern: Endless, fix: str, resumed: bool = False) -> None:
        self._file, self._name, self._first = pattern.file, pattern.name, pattern.first
        self._reach, self._axes = pattern.reach, pattern.axes
        self._fix, self._when = fix, "by" if resumed else "at"
        self._place = users_line()  # a viewer runs the steps in a thread without one

    def begin(self, sim: Simulation, steps: int) -> None:
        self.observe(sim)

    def observe(self, sim: Simulation) -> None:
        now = sim.steps_done
        if now < self._first:
            self.every = self._first  # the first multiple of a later step is that step
        elif gap := _gap(sim[self._name], self._axes) // self._reach:
            self.every = now + gap  # nothing travels faster than its reach
        else:
            self.every = self._first = NEVER
            warn(
                f"{self._file}: the pattern met the edge of its {sides(sim.shape)} grid "
                f"{self._when} step {now:,}, and from then on may differ from one on an endless "
                f"plane; {self._fix}",
                self._place,
            )


def watched(sim: Simulation, edge: EdgeWatch | None) -> Simulation:
    """From now on the watch, if there is one, sees every run."""
    if edge:
        core_of(sim).watchers.append(edge)
    return sim


def _gap(cells: Any, axes: tuple[int, ...]) -> int:
    """The fewest dead cells between a live one and the edge, in any member of a batch."""
    cells = cells if cells.ndim == 2 else cells.any(axis=0)
    gap = min(cells.shape[axis] for axis in axes)
    for axis in axes:
        live = np.flatnonzero(cells.any(axis=1 - axis))
        if live.size:
            gap = min(gap, live[0], cells.shape[axis] - 1 - live[-1])
    return int(gap)
