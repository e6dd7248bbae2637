"""Recording events, such as spikes, as (step, cell) pairs."""

from __future__ import annotations

import copy
import math
from array import array
from bisect import bisect_left

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..errors import UsageError, checks_keywords, users_line, whole_number
from .chosen_cells import Read, flat_indices, reads_for
from .simulation import Observer, Simulation, core_of


class EventRecorder(Observer):
    """An observer that records when and where an event, such as a spike, happens.

    Pass it to several runs in a row, and it joins them.

    Args:
        name: An `Event` or a boolean field.
        cells: The cells to record, by default all: a boolean mask of the grid's shape, flat
            indices, or a row of coordinates for each cell. In a batch, the first coordinate is the
            member.
    """

    @checks_keywords
    def __init__(self, name: str = "spike", cells: ArrayLike | None = None) -> None:
        super().__init__(every=1)
        self._name = name
        try:
            self._asked = None if cells is None else np.array(cells)
        except ValueError:
            raise UsageError("the rows of cells= must all have the same length") from None
        self._tuple_at = users_line() if isinstance(cells, tuple) else None
        self._chosen: NDArray[np.int64] | None = None
        self._shape: tuple[int, ...] = ()
        self._reads: list[Read] = []
        self._span = range(0)
        # Steps are stored once, with a count, and only if they have events.
        self._steps, self._counts, self._cells = array("q"), array("q"), array("q")

    @property
    def steps(self) -> NDArray[np.int64]:
        """The step of each event, in rising order."""
        return np.repeat(np.array(self._steps), np.array(self._counts))

    @property
    def cells(self) -> NDArray[np.int64]:
        """The flat index of each event's cell; `np.unravel_index` gives coordinates."""
        return np.array(self._cells)

    @property
    def span(self) -> range:
        """The steps that were recorded, with or without events."""
        return self._span

    def __len__(self) -> int:
        """The number of events."""
        return len(self._cells)

    def between(self, start: int, stop: int) -> EventRecorder:
        """The part of the recording after step `start`, up to and including step `stop`."""
        start = whole_number("start", start, 0)
        stop = whole_number("stop", stop, start)
        if start + 1 < self._span.start or stop >= self._span.stop:
            raise UsageError(
                f"between({start}, {stop}) reaches outside the recording, which lies between "
                f"{max(0, self._span.start - 1)} and {max(0, self._span.stop - 1)}"
            )
        lo, hi = np.searchsorted(self._steps, [start, stop], side="right")
        part = copy.copy(self)
        part._span = range(start + 1, stop + 1)
        part._steps, part._counts = self._steps[lo:hi], self._counts[lo:hi]
        part._cells = self._cells[sum(self._counts[:lo]) : sum(self._counts[:hi])]
        return part

    def begin(self, sim: Simulation, steps: int) -> None:
        """Check that the run continues the recording."""
        variable = core_of(sim).variable(self._name)
        if variable.dtype != bool or not variable.per_cell or variable.own or variable.hood:
            raise UsageError(
                f"EventRecorder records an Event or a boolean Field, and '{self._name}' is a "
                f"{variable.kind} of {variable.dtype}"
                + f" with shape={variable.own}"
                * variable.is_shaped
            )
        shape = core_of(sim).sides(variable)
        if not self._span:
            if self._asked is not None:
                self._chosen = flat_indices(self._asked, shape, self._tuple_at)
            self._shape, self._reads = shape, reads_for(self._chosen, shape)
            self._span = range(sim.steps_done + 1, sim.steps_done + 1)
        elif (shape, sim.steps_done) != (self._shape, self._span[-1]):
            raise UsageError(
                f"this recording of a {self._shape} grid ends at step {self._span[-1]}, but the "
                f"run begins at step {sim.steps_done} of {shape}; use a new EventRecorder"
            )

    def observe(self, sim: Simulation) -> None:
        """Add the events of the step that has just ended."""
        row = math.prod(self._shape[1:])
        found = []
        for lo, hi, mask in self._reads:
            cells = core_of(sim).read_rows(self._name, lo, hi).ravel().nonzero()[0]
            found.append(((cells if mask is None else cells[mask[cells]]) + lo * row).tobytes())
        step, new = sim.steps_done, array("q", b"".join(found))
        if new:
            self._cells += new
            self._steps.append(step)
            self._counts.append(len(new))
        self._span = range(self._span.start, step + 1)

    def end(self, sim: Simulation) -> None:
        """Record the last step if Ctrl-C or an error came before it was, or halfway through."""
        if sim.steps_done == self._span.stop:
            kept = bisect_left(self._steps, sim.steps_done)
            del self._steps[kept:], self._counts[kept:]
            del self._cells[sum(self._counts) :]
            self.observe(sim)
