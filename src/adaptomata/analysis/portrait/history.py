"""What a portrait keeps of a run. Steps decide when it looks, never the clock."""

from __future__ import annotations

import dataclasses
import math

import numpy as np

from ...simulation.events import EventRecorder
from ...simulation.readings import shown
from ...simulation.simulation import Simulation, core_of
from ..scatter import place_in
from .sampling import Floats, Picture, bands, picture, rows_of, sample

_POINTS = 120  # pairs, of a curve
_FRAMES = 400  # pairs, of a space-time diagram
_CURVE_CELLS = 1 << 16
_LINE_CELLS = 1024
_EVENT_CELLS = 1 << 14
_SNAPSHOTS = 10


@dataclasses.dataclass(frozen=True)
class Moment:
    step: int
    means: dict[str, float]
    lines: dict[str, Floats]  # on a 1-D grid


class History:
    """Means of `names` at a bounded number of steps; on a line, its cells too.

    It takes two steps in a row from somewhere in each stretch of the run. The changing place
    meets every phase of any period, and the pair shows how much one step changes.
    """

    def __init__(self, sim: Simulation, names: list[str]) -> None:
        self._names, self._stretch = names, 2
        self._most = _FRAMES if len(sim.shape) == 1 else _POINTS
        self.sampled = math.prod(sim.shape) > _CURVE_CELLS
        (self.window,) = bands(sim.shape, _LINE_CELLS, 1)
        self._moments = [self._now(sim)]

    def plan(self, last: int) -> None:
        self._stretch = max(self._stretch, -((self._moments[0].step - last) // self._most))

    def next_step(self, done: int) -> int:
        number = done // self._stretch
        coming = (*self._pair(number), *self._pair(number + 1))
        return next(step for step in coming if step > done)

    def observe(self, sim: Simulation) -> None:
        if sim.steps_done in self._pair(sim.steps_done // self._stretch):
            self._moments.append(self._now(sim))
            if len(self._moments) > 3 * self._most:  # after many short runs
                self._thin()

    def moments(self, sim: Simulation) -> list[Moment]:
        return [
            *(moment for moment in self._moments if moment.step < sim.steps_done),
            self._now(sim),
        ]

    def _pair(self, number: int) -> tuple[int, int]:
        first = number * self._stretch + place_in(number, self._stretch - 1)
        return first, first + 1

    def _thin(self) -> None:
        """Keep the first moment, and two in a row from each stretch, which has grown."""
        first, *later = self._moments
        stretches: dict[int, list[Moment]] = {}
        for moment in later:
            stretches.setdefault(moment.step // self._stretch, []).append(moment)
        self._moments = [first]
        for number, moments in stretches.items():
            start = place_in(number, max(1, len(moments) - 1))
            self._moments += moments[start : start + 2]

    def _now(self, sim: Simulation) -> Moment:
        means, lines = {}, {}
        for name in self._names:
            if not core_of(sim).variable(name).per_cell:
                means[name] = float(shown(sim, name, sim[name]))
                continue
            with np.errstate(all="ignore"):  # a run that diverges is still drawn
                means[name] = float(sample(rows_of(sim, name), sim.shape, _CURVE_CELLS, 8).mean())
            if len(sim.shape) == 1:
                lines[name] = rows_of(sim, name)(*self.window).astype(float)
        return Moment(sim.steps_done, means, lines)


class Ending:
    """The events of a sample of cells in the last steps, and a field's mean over those steps."""

    def __init__(self, sim: Simulation, event: str, steps: int, field: str | None) -> None:
        self._event, self._steps, self._field = event, steps, field
        row = math.prod(sim.shape[1:])
        ranges = bands(sim.shape, _EVENT_CELLS, 4)
        self._cells = np.concatenate([np.arange(lo * row, hi * row) for lo, hi in ranges])
        self._recorder = EventRecorder(event, self._cells)
        self._snapshots: list[tuple[int, Picture]] = []
        self._start = 0

    def plan(self, sim: Simulation, last: int) -> None:
        self._start = max(sim.steps_done, last - self._steps)
        span = self._recorder.span
        if span and span[-1] == self._start:
            self._recorder = self._latest()
        else:
            self._recorder = EventRecorder(self._event, self._cells)
        self._begin_if_due(sim)

    def next_step(self, done: int) -> int:
        return max(self._start, done + 1)

    def observe(self, sim: Simulation) -> None:
        step = sim.steps_done
        if step <= self._start:
            self._begin_if_due(sim)
            return
        self._recorder.observe(sim)
        stretch = -(-self._steps // _SNAPSHOTS)
        if self._field and step % stretch == place_in(step // stretch, stretch):
            self._snapshots.append((step, picture(rows_of(sim, self._field), sim.shape)))
            del self._snapshots[:-_SNAPSHOTS]

    def events(self, sim: Simulation) -> EventRecorder | None:
        """None if the run stopped early, or went on unobserved."""
        span = self._recorder.span
        return self._latest() if span and span.stop >= sim.steps_done else None

    def mean(self, sim: Simulation) -> Picture | None:
        recent = [
            snapshot for step, snapshot in self._snapshots if step > sim.steps_done - self._steps
        ]
        if not recent:
            return None
        return dataclasses.replace(
            recent[0], values=np.mean([snapshot.values for snapshot in recent], 0)
        )

    def _begin_if_due(self, sim: Simulation) -> None:
        if sim.steps_done == self._start:
            self._recorder.begin(sim, self._steps)

    def _latest(self) -> EventRecorder:
        span = self._recorder.span
        return self._recorder.between(max(span.start - 1, span[-1] - self._steps), span[-1])
