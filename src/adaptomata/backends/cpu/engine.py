"""The cpu back end's state: a plan, its arrays and its driver."""

import math
from collections.abc import Collection, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...compiler.packing import flags_of, is_packed, words_of
from ...compiler.passes import Buffer, Pass, home
from ...compiler.plan import plan
from ...errors import DivergenceError, UsageError
from ...ir.grid import Box, Grid, sides_of
from ...ir.program import Program
from ...kernels.machine import Machine
from ..band import Halo, Share, Sums
from ..engine import Options
from ..notice import Notice, compiling
from ..resources import cores
from .arrays import Arrays
from .driver import Clock, Driver
from .explain import explain
from .native import Native
from .storage import Storage

_WORK_PER_THREAD = 200_000  # instructions in a pass; below this, waiting outweighs sharing
_LONGEST_SIDE = 2**31 - 2**16  # positions are int32


class CpuEngine:
    """With a `share` it is a `BandEngine`. Kernels use the whole grid's coordinates all the same,
    so they compute what one process would.
    """

    def __init__(
        self, program: Program, grid: Grid, options: Options, share: Share | None = None
    ) -> None:
        self._grid, self._options, self._share = grid, options, share
        self._machine: Machine = Native()
        self._untouched: set[str] = set(program.held)  # still all zeros
        self._edited: set[str] = set()  # since their halos were filled
        self._traded: set[Storage] = set()  # a band's arrays whose halos are up to date
        self._clock = Clock()
        self.fault: int | None = None
        self._take_up(program, {})

    @property
    def steps_done(self) -> int:
        return self._clock.steps_done

    @steps_done.setter
    def steps_done(self, count: int) -> None:
        self._clock.steps_done = count
        self._fresh.clear()
        self._be_wary()

    def reprogram(self, program: Program) -> None:
        self._take_up(program, self._arrays.storage)
        self._edited = set(program.held)
        self._traded.clear()

    def _take_up(self, program: Program, old: dict[Any, Storage]) -> None:
        share = self._share
        with compiling() as notice:
            arrays = Arrays(
                plan(program, banded=bool(share)), self._grid, share.rows if share else None
            )
            arrays.allocate(old, share.sharers if share else 1, program)
            if max(self._grid.shape) > _LONGEST_SIDE:
                raise UsageError(f"a side may be at most {_LONGEST_SIDE:,} cells long")
            driver = self._driver_for(arrays.plan.step, arrays, notice)
        self.program, self._arrays, self._driver, self._latest = program, arrays, driver, driver
        self._readers: dict[str, Driver] = {}  # compiled when first asked for
        self._fresh: set[str] = set()  # readouts that are up to date
        lasting = [pass_ for pass_ in arrays.plan.step if pass_.lasting]
        self._watched = {buffer.name for pass_ in lasting for buffer in pass_.loads.values()}
        self._longest_wait = max((pass_.every for pass_ in lasting), default=0)
        self._be_wary()  # one on frozen draws alone has no value whose setting would call for it

    def _driver_for(self, passes: list[Pass], arrays: Arrays, notice: Notice) -> Driver:
        rows = arrays.rows[1] - arrays.rows[0]
        work = rows * math.prod(self._grid.shape[1:]) * max((p.cost for p in passes), default=0)
        threads = self._options.threads or work // _WORK_PER_THREAD
        if threads > 1 and not self._options.threads:
            threads = min(threads, self._share.cores if self._share else cores())
        bands = max(1, min(threads, -(-rows // self._grid.slab)))
        return Driver(passes, arrays, self._options, bands, self._machine, notice)

    def _buffer(self, name: str) -> Buffer:
        return home(self._arrays.plan.program.variables[name])

    def _home(self, name: str) -> Storage:
        return self._arrays.storage[self._buffer(name)]

    def read(self, name: str, box: Box) -> NDArray[Any]:
        variable, values = self.program.held[name], self._home(name).read(box)
        return flags_of(values, variable.elements) if is_packed(variable) else values

    def write(self, name: str, lo: int, hi: int, values: NDArray[Any]) -> None:
        # Writing zeros over zeros would only cost a pass over memory.
        if name not in self._untouched or values.ndim or any(values.tobytes()):
            self.patch(name, self._grid.rows(lo, hi), values)

    def patch(self, name: str, box: Box, values: NDArray[Any]) -> None:
        variable, storage = self.program.held[name], self._home(name)
        self._untouched.discard(name)
        self._edited.add(name)
        self._fresh.clear()
        self._traded.discard(storage)
        if not variable.per_cell:
            storage.write(box, values)
        elif held := self._arrays.held(lo := box[0].start, box[0].stop):
            whole = values.ndim == len(variable.shape(sides_of(box)))
            part = values[held[0] - lo : held[1] - lo] if whole else values
            if is_packed(variable):
                part = words_of(
                    np.broadcast_to(part, np.broadcast_shapes(part.shape, variable.own))
                )
            storage.write((slice(*held), *box[1:]), part)

    def _prepare(self) -> None:
        """Before any pass runs."""
        self._untouched.clear()
        for name in self._edited:
            if self._arrays.plan.layouts[self._buffer(name)].refilled:
                self._home(name).refill()
        if not self._watched.isdisjoint(self._edited):
            self._be_wary()
        self._edited.clear()

    def _be_wary(self) -> None:
        """Until each lasting requirement has been checked again."""
        self._clock.wary = min(self.steps_done + self._longest_wait, 2**63 - 1)

    def _start_driver(self, given: Collection[str]) -> Driver:
        for buffer, storage in self._arrays.storage.items():
            if buffer.role == "given":
                storage.write((), np.array(buffer.name in given))
        with compiling() as notice:
            return self._driver_for(self._arrays.plan.start, self._arrays, notice)

    def _after_start(self) -> None:
        self._be_wary()
        self._fresh.clear()
        self._driver.follow_swaps()

    def start(self, given: Collection[str]) -> None:
        if self._arrays.plan.start:
            self._run(self._start_driver(given), 0, 0)
            self._after_start()

    def advance(self, steps: int) -> None:
        self._fresh.clear()
        self._run(self._driver, self.steps_done + 1, self.steps_done + steps)

    def _run(self, driver: Driver, first: int, last: int) -> None:
        self._prepare()
        if (fault := driver.run(first, last, self._clock)) is not None:
            self._be_wary()
            raise driver.error(fault, self.steps_done)

    def evaluate(self, readout: str) -> None:
        if readout not in self._fresh:
            self._run(self._reader(readout), self.steps_done, self.steps_done)
            self._fresh.add(readout)

    def evaluating(self, readout: str) -> Iterator[Halo | Sums]:
        self.fault = None
        if readout not in self._fresh:
            self._latest = self._reader(readout)
            yield from self._in_phases(self._latest, self.steps_done)
            self._fresh.add(readout)

    def _reader(self, readout: str) -> Driver:
        plan = self._arrays.plan
        if readout not in self._readers:
            with compiling() as notice:
                self._readers[readout] = self._driver_for(
                    plan.readouts[readout], self._arrays, notice
                )
        for buffer in {buffer for pass_ in plan.readouts[readout] for buffer in pass_.distant}:
            if plan.layouts[buffer].form == "cells" and not plan.layouts[buffer].refilled:
                self._arrays.storage[buffer].refill()
        self._readers[readout].follow_swaps()
        return self._readers[readout]

    def starting(self, given: Collection[str]) -> Iterator[Halo | Sums]:
        driver = self._start_driver(given)
        yield from self._in_phases(driver, 0)
        self._after_start()
        self._latest = driver

    def stepping(self) -> Iterator[Halo | Sums]:
        self._fresh.clear()
        self._latest = self._driver
        return self._in_phases(self._driver, self.steps_done + 1)

    def _in_phases(self, driver: Driver, step: int) -> Iterator[Halo | Sums]:
        self._prepare()
        faults = []
        for number, pass_ in enumerate(driver.passes):
            if step % pass_.every == 0 and (step <= self._clock.wary or not pass_.lasting):
                yield from self._needs(pass_)
                self._traded.difference_update(self._arrays.storage.get(b) for b, _ in pass_.stores)
                faults.append(driver.run(step, step, Clock(wary=step), only=number))
        self._clock.steps_done = step
        self.fault = min((fault for fault in faults if fault is not None), default=None)

    def _needs(self, pass_: Pass) -> Iterator[Halo | Sums]:
        for buffer in pass_.buffers:
            storage = self._arrays.storage[buffer]
            if buffer.per_cell and buffer in pass_.distant and storage not in self._traded:
                yield storage
                self._traded.add(storage)
            elif buffer.role == "partial" and pass_.kind == "grid":
                lo, hi = (-(-row // self._grid.slab) for row in self._arrays.rows)
                storage.terms()[:, :lo] = storage.terms()[:, hi:] = 0
                yield Sums(storage.flat)

    def error(self, fault: int) -> DivergenceError:
        self._be_wary()
        self._fresh.clear()
        return self._latest.error(fault, self.steps_done)

    def explain(self) -> str:
        return explain(self._arrays, self._driver.bands)
