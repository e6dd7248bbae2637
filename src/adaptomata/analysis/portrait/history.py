"""What a portrait keeps of a run. Steps decide when it looks, never the clock."""

from __future__ import annotations

import dataclasses
import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...display import Layer, Quantity, rows
from ...language.looks import check_states
from ...simulation.events import EventRecorder
from ...simulation.simulation import Simulation, core_of
from ..uneven_samples import place_in
from .sampling import Floats, bands

_POINTS = 120  # pairs, of a curve
_FRAMES = 400  # pairs, of a space-time diagram
_CURVE_CELLS = 1 << 16
_COSTLY_EVERY = 5  # stretches between passes over links, which can cost many steps' time
_LINE_CELLS = 1024
_EVENT_CELLS = 1 << 14
_COUNTED_CELLS = 1 << 18


@dataclasses.dataclass(frozen=True)
class Moment:
    step: int
    means: dict[str, float]
    shares: dict[str, Floats]  # of the states that have a color each
    lines: dict[str, Floats]  # on a 1-D grid


class History:
    """Quantities and the means of layers at a bounded number of steps; on a line, cells too.

    It takes two steps in a row from somewhere in each stretch of the run. The changing place
    meets every phase of any period, and the pair shows how much one step changes.
    """

    def __init__(self, sim: Simulation, layers: list[Layer], quantities: list[Quantity]) -> None:
        self._layers, self._quantities, self._stretch = layers, quantities, 2
        self._most = _FRAMES if len(sim.shape) == 1 else _POINTS
        self.sampled = math.prod(sim.shape) > _CURVE_CELLS
        (self.window,) = bands(sim.shape, _LINE_CELLS, 1)
        self._bands = bands(sim.shape, _CURVE_CELLS, 8)
        self._moments = [self._now(sim)]

    def plan(self, last: int) -> None:
        self._stretch = max(self._stretch, -((self._moments[0].step - last) // self._most))

    def next_step(self, done: int) -> int:
        number = done // self._stretch
        coming = (*self._pair(number), *self._pair(number + 1))
        return next(step for step in coming if step > done)

    def observe(self, sim: Simulation) -> None:
        if sim.steps_done in self._pair(sim.steps_done // self._stretch):
            number = sim.steps_done // self._stretch
            in_full = number % _COSTLY_EVERY == 0 and sim.steps_done == self._pair(number)[0]
            self._moments.append(self._now(sim, in_full))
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

    def _now(self, sim: Simulation, in_full: bool = True) -> Moment:
        means = {q.label: q.read(sim) for q in self._quantities if in_full or not q.reads_links}
        shares, lines = {}, {}
        for layer in self._layers:
            read = rows(sim, layer)
            if len(sim.shape) == 1:
                lines[layer.key] = read(*self.window).astype(float)
            if layer.is_rgb:
                continue
            parts = [read(*band) for band in self._bands]
            values = parts[0] if len(parts) == 1 else np.concatenate(parts)
            with np.errstate(all="ignore"):  # a run that diverges is still drawn
                means[layer.key] = float(values.sum(dtype=float)) / values.size
            if states := layer.states:
                check_states(layer.name, states.start, len(states), values.min(), values.max())
                counts = np.bincount(
                    values.astype(int).ravel() - states.start, minlength=len(states)
                )
                shares[layer.key] = counts / values.size
        return Moment(sim.steps_done, means, shares, lines)


class Ending:
    """The events of a sample of cells in the last steps and, unless the grid is large, a count
    for every cell.
    """

    def __init__(self, sim: Simulation, event: str, steps: int) -> None:
        self._event, self._steps = event, steps
        row = math.prod(sim.shape[1:])
        ranges = bands(sim.shape, _EVENT_CELLS, 4)
        chosen = [np.arange(lo * row, hi * row) for lo, hi in ranges]
        self._cells = None if ranges == [(0, sim.shape[0])] else np.concatenate(chosen)
        self._recorder = EventRecorder(event, self._cells)
        needs_counting = self._cells is not None and math.prod(sim.shape) <= _COUNTED_CELLS
        self._counts = np.zeros(sim.shape, np.int32) if needs_counting else None
        self._counted = self._start = 0

    def plan(self, sim: Simulation, last: int) -> None:
        self._start = max(sim.steps_done, last - self._steps)
        span = self._recorder.span
        if span and span[-1] == self._start:
            self._recorder = self._latest()
        else:
            self._recorder, self._counted = EventRecorder(self._event, self._cells), 0
        self._begin_if_due(sim)

    def next_step(self, done: int) -> int:
        return max(self._start, done + 1)

    def observe(self, sim: Simulation) -> None:
        if sim.steps_done <= self._start:
            self._begin_if_due(sim)
            return
        self._recorder.observe(sim)
        if self._counts is not None:
            if not self._counted:
                self._counts[...] = 0
            self._counts += core_of(sim).read_rows(self._event, 0, sim.shape[0])
            self._counted += 1

    def events(self, sim: Simulation) -> EventRecorder | None:
        """None if the run stopped early, or went on unobserved."""
        return self._latest() if self._is_current(sim) else None

    def counts(self, sim: Simulation) -> tuple[int, NDArray[Any]] | None:
        """A number of the last steps, and each cell's events in them."""
        if self._cells is None and (events := self.events(sim)) is not None:
            counts = np.bincount(events.cells, minlength=math.prod(sim.shape))
            return (len(events.span), counts.reshape(sim.shape)) if len(events.span) > 1 else None
        if self._counts is None or self._counted < 2 or not self._is_current(sim):
            return None
        return self._counted, self._counts

    def _is_current(self, sim: Simulation) -> bool:
        return bool(self._recorder.span) and self._recorder.span.stop >= sim.steps_done

    def _begin_if_due(self, sim: Simulation) -> None:
        if sim.steps_done == self._start:
            self._recorder.begin(sim, self._steps)

    def _latest(self) -> EventRecorder:
        span = self._recorder.span
        return self._recorder.between(max(span.start - 1, span[-1] - self._steps), span[-1])
