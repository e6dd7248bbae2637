"""Steps in which some cells run ahead of others: in sweeps, in members, and in distant bands.

A fault must still leave all cells at its step. So a spare copy of the state is made now and then,
and the steps from there to the fault are run again.
"""

import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...compiler.passes import value_of
from ...errors import TooLargeError
from ..resources import check_fits, in_bytes
from . import tiling
from .arrays import Arrays
from .driver import Clock, Driver, Fault, Steps

_COPY_AFTER = 256  # steps; a copy costs about as much as one
_SMALL_COPY = 1 << 25  # bytes that may be spent on links too
_SWEPT_ABOVE = 1 << 23  # bytes; less stays in cache from one step to the next anyway
_WINDOW = 1 << 22  # bytes between the first pass of a sweep and its last, at most
_FEWEST, _MOST = 3, 16  # steps in a sweep
_COST_PER_BYTE = 4  # instructions; with more, steps do not wait for memory


class Ahead:
    """How the steps of `driver` are run."""

    def __init__(self, driver: Driver, arrays: Arrays) -> None:
        self._driver, self._arrays = driver, arrays
        stored = [buffer for pass_ in driver.passes for buffer, _ in pass_.stores]
        self._state = list(dict.fromkeys(value_of(b) for b in stored if b.is_state))
        self._size = sum(arrays.storage[buffer].flat.nbytes for buffer in self._state)
        self._copies: list[NDArray[Any]] = []
        self._copied_at: int | None = None
        self._no_copy = self._against_a_copy()
        self.depth, self._why = self._sweeping()

    def _against_a_copy(self) -> str:
        links = [buffer.name for buffer in self._state if buffer.link]
        if links and self._size > _SMALL_COPY:
            return f"going back to a NaN would take a second copy of '{links[0]}'"
        return ""

    def _sweeping(self) -> tuple[int, str]:
        """The most steps in a sweep, and if that is 1, the reason."""
        arrays, passes = self._arrays, [p for p in self._driver.passes if not p.on_change]
        size, rows = tiling.size_of(passes, arrays), arrays.grid.shape[0]
        if size <= _SWEPT_ABOVE:
            return 1, "the grid is small enough to stay in the cache"
        if arrays.band or arrays.batch:
            return 1, "ranks trade rows in every step" if arrays.band else "this is a batch"
        for pass_ in passes:
            if pass_.kind != "dense" and pass_.every <= _FEWEST:
                what = "goes by events" if pass_.trigger else "needs the whole grid at once"
                return 1, f"the rule {pass_.rule} {what}"
        if self._driver.may_fail and self._no_copy:
            return 1, self._no_copy
        cost = sum(pass_.cost / pass_.every for pass_ in passes) * arrays.grid.cells
        if self._driver.may_fail and cost > _COST_PER_BYTE * size:
            return 1, "the rules spend their time on arithmetic, and do not wait for memory"
        height = min(hi - lo for lo, hi in tiling.edges_of(arrays, self._driver.bands))
        lag = tiling.lag_of(arrays) * sum(pass_.kind == "dense" for pass_ in passes)
        room = min((height - arrays.grid.slab) // 2, _WINDOW * rows // size)
        if not lag or room // lag < _FEWEST:
            return 1, "the rows that several steps would need at once are too many"
        return min(room // lag, _MOST), ""

    @property
    def _gains(self) -> bool:
        """Up to three bands are all each other's neighbors."""
        return bool(self.depth > 1 or self._arrays.batch or self._driver.bands > 3)

    def forget(self) -> None:
        """The present state no longer follows from the copy."""
        self._copied_at = None

    def _can_go_back(self, step: int) -> bool:
        if not self._copies and not self._no_copy:
            try:
                check_fits(2 * self._size, "")  # it must not take the last of the memory
                self._copies = [np.empty_like(self._arrays.storage[b].flat) for b in self._state]
            except TooLargeError:
                self._no_copy = "there is no room for a spare copy of the state"
                self.depth, self._why = self._sweeping()
        if self._no_copy:
            return False
        if self._copied_at is None or step - self._copied_at >= _COPY_AFTER:
            for buffer, copy in zip(self._state, self._copies, strict=True):
                copy[:] = self._arrays.storage[buffer].flat
            self._copied_at = step
        return True

    def advance(self, driver: Driver, steps: int, clock: Clock) -> Fault | None:
        """`driver` is ours, or one that also logs. A fault leaves all cells at its step."""
        began, last = clock.steps_done, clock.steps_done + steps
        if steps < _FEWEST or not self._gains or (driver.may_fail and not self._can_go_back(began)):
            return self._in_step(driver, last, clock)
        fault = self._run(driver, last, clock)
        if fault and fault.step < last:
            assert self._copied_at is not None
            for buffer, copy in zip(self._state, self._copies, strict=True):
                self._arrays.storage[buffer].flat[:] = copy
            clock.steps_done = self._copied_at
            for again, end in (self._driver, began), (driver, fault.step):
                again.take_over()
                self._run(again, end, clock)
        return fault

    def _in_step(self, driver: Driver, last: int, clock: Clock) -> Fault | None:
        fault = None
        while clock.steps_done < last and not fault:
            first = clock.steps_done + 1
            fault = driver.run(first, first if self._arrays.batch else last, clock)
        return fault

    def _run(self, driver: Driver, last: int, clock: Clock) -> Fault | None:
        fault = None
        while (done := clock.steps_done) < last and not fault:
            sweeps = -(-(last - done) // self.depth)  # of about equal depth
            most = -(-(last - done) // sweeps)
            steps: Steps = tuple(itertools.islice(_dense_steps(driver, clock), most))
            if len(steps) > 1 and any(steps):
                fault = driver.sweep(done + 1, steps, clock)
            else:
                end = last if self.depth == 1 else done + 1
                fault = driver.run(done + 1, end, clock, together=False)
        return fault

    def explain(self) -> str:
        text = f"up to {self.depth} steps in each sweep over the grid"
        if self.depth == 1:
            text = f"one step in each sweep over the grid, since {self._why}"
        if self._gains and self._driver.may_fail and not self._no_copy:
            text += f"; to go back to a NaN, a spare copy takes {in_bytes(self._size)}"
        return text


def _dense_steps(driver: Driver, clock: Clock) -> Iterator[tuple[int, ...]]:
    """The passes of each coming step, until one needs the whole grid."""
    for step in itertools.count(clock.steps_done + 1):
        due = {n: pass_ for n, pass_ in enumerate(driver.passes) if clock.is_due(pass_, step)}
        is_logged = any(step % every == 0 for every in driver.logs)
        if is_logged or any(pass_.kind != "dense" or pass_.on_change for pass_ in due.values()):
            return
        yield tuple(due)
