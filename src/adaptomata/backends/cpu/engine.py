"""The cpu back end's state: a plan, its arrays and its driver."""

import copy
import math
from collections.abc import Collection
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from ...compiler.packing import flags_of, is_packed, words_of
from ...compiler.passes import Buffer, Pass, home
from ...compiler.small_fields import candidates
from ...errors import UsageError
from ...ir.grid import Box, Grid, sides_of
from ...ir.program import Program
from ...ir.ranges import Range, hull
from ..band import Share
from ..engine import Options, Wanted
from ..members import lone_options
from ..notice import Notice, compiling
from ..resources import cores
from .ahead import Ahead
from .arrays import Arrays
from .compiled import Compiled, compiled_for
from .driver import Clock, Driver, Fault, Logs
from .explain import explain
from .logs import Rings
from .native import Native
from .storage import Storage

_WORK_PER_THREAD = 200_000  # instructions in a pass; below this, waiting outweighs sharing
_WORK_TO_WAKE = 5_000_000  # instructions in a call; fewer are done before a thread is awake
_LONGEST_SIDE = 2**31 - 2**16  # positions are int32


class CpuEngine:
    """A `DrivenEngine`, of a lone run or a batch. With a `share`, it holds only those rows."""

    def __init__(
        self, program: Program, grid: Grid, options: Options, share: Share | None = None
    ) -> None:
        self._grid, self._options, self._share = grid, options, share
        self._untouched: set[str] = set(program.held)  # still all zeros
        self._edited: set[str] = set()  # since their halos were filled
        self._clock = Clock()
        # Ranks see different values, and must agree on how they are stored.
        self._load(program, {}, {} if share else candidates(program))

    @property
    def steps_done(self) -> int:
        return self._clock.steps_done

    @steps_done.setter
    def steps_done(self, count: int) -> None:
        self._clock.steps_done = count
        self._fresh.clear()
        self._ahead.forget()
        self._recheck()

    @property
    def stride(self) -> int:
        return self._ahead.depth

    def reprogram(self, program: Program) -> None:
        self._replan(program, self._limits)

    def _replan(self, program: Program, held: dict[str, Range]) -> None:
        self._load(program, self._arrays.storage, held)
        self._edited = set(program.held)

    def member(self, number: int) -> Self:
        lone = copy.copy(self)
        lone._options, lone._clock = lone_options(self._options, number), copy.copy(self._clock)
        lone._untouched, lone._edited = set(), set(self._edited)
        lone._load(self.program, {}, self._held)
        for buffer, storage in self._arrays.storage.items():
            if buffer.role == "value":
                storage.copy_to(lone._arrays.storage[buffer], number)
        return lone

    def _load(self, program: Program, old: dict[Any, Storage], held: dict[str, Range]) -> None:
        share = self._share
        with compiling() as notice:
            compiled = compiled_for(program, bool(share), held, Native)
            made = compiled.plan
            arrays = Arrays(made, self._grid, share.rows if share else None, self._options.batch)
            arrays.allocate(old, share.sharers if share else 1, program)
            if max(self._grid.shape) > _LONGEST_SIDE:
                raise UsageError(f"a side may be at most {_LONGEST_SIDE:,} cells long")
            driver = self._driver_for(made.step, arrays, compiled, notice)
        self.program, self._arrays, self._compiled = program, arrays, compiled
        self._held = held
        self._limits: dict[str, Range] = {
            name: found for name in held if (found := made.program.variables[name].limits)
        }
        self._driver, self._ahead = driver, Ahead(driver, arrays)
        self._logging: tuple[Rings, Driver] | None = None  # the latest
        self._readers: dict[str, Driver] = {}  # compiled when first asked for
        self._fresh: set[str] = set()  # readouts that are up to date
        self._recheck()  # one on frozen draws alone has no value whose setting would call for it

    def _driver_for(
        self,
        passes: list[Pass],
        arrays: Arrays,
        compiled: Compiled,
        notice: Notice,
        logs: Logs | None = None,
    ) -> Driver:
        rows = arrays.rows[1] - arrays.rows[0]
        work = rows * math.prod(self._grid.shape[1:]) * max((p.cost for p in passes), default=0)
        threads = self._options.threads or arrays.batch or work // _WORK_PER_THREAD
        if threads > 1 and not self._options.threads:
            threads = min(threads, self._share.cores if self._share else cores())
        threads = max(1, min(threads, arrays.batch or -(-rows // self._grid.slab)))
        driver = Driver(passes, arrays, self._options, threads, compiled, notice, logs)
        if not self._options.threads:
            driver.helped_from = _WORK_TO_WAKE // max(1, work * (arrays.batch or 1))
        return driver

    def _another_driver(self, passes: list[Pass], logs: Logs | None = None) -> Driver:
        with compiling() as notice:
            return self._driver_for(passes, self._arrays, self._compiled, notice, logs)

    def _buffer(self, name: str) -> Buffer:
        return home(self._arrays.plan.program.variables[name])

    def _home(self, name: str) -> Storage:
        return self._arrays.storage[self._buffer(name)]

    def read(self, name: str, box: Box) -> NDArray[Any]:
        variable, values = self.program.held[name], self._home(name).read(box)
        if is_packed(variable):
            return flags_of(values, variable.elements)
        return values.astype(variable.dtype, copy=False)

    def write(self, name: str, lo: int, hi: int, values: NDArray[Any]) -> None:
        # Writing zeros over zeros would only cost a pass over memory.
        if name not in self._untouched or values.ndim or any(values.tobytes()):
            cells = self._grid.rows(0, self._grid.shape[0])
            self.patch(name, (slice(lo, hi), *cells[not self._home(name).lead :]), values)

    def patch(self, name: str, box: Box, values: NDArray[Any]) -> None:
        if (limits := self._limits.get(name)) and values.size:
            needed = hull(limits, (int(values.min()), int(values.max())))
            if needed != limits:
                self._replan(self.program, self._limits | {name: needed})
        variable, storage = self.program.held[name], self._home(name)
        self._untouched.discard(name)
        self._edited.add(name)
        self._fresh.clear()
        self._ahead.forget()
        if is_packed(variable):
            values = words_of(
                np.broadcast_to(values, np.broadcast_shapes(values.shape, variable.own))
            )
        if storage.lead or not variable.per_cell:
            storage.write(box, values)
        elif held := self._arrays.held(lo := box[0].start, box[0].stop):
            whole = values.ndim == len(
                self._arrays.plan.program.variables[name].shape(sides_of(box))
            )
            part = values[held[0] - lo : held[1] - lo] if whole else values
            storage.write((slice(*held), *box[1:]), part)

    def _prepare(self) -> None:
        """Before any pass runs."""
        self._untouched.clear()
        for name in self._edited:
            if self._arrays.plan.layouts[self._buffer(name)].refilled:
                self._home(name).refill()
        if not self._arrays.plan.watched.isdisjoint(self._edited):
            self._recheck()
        self._edited.clear()

    def _recheck(self) -> None:
        """Have each pass that waits for a change run once more."""
        self._clock.recheck_until = min(self.steps_done + self._arrays.plan.longest_wait, 2**63 - 1)

    def _start_driver(self, given: Collection[str]) -> Driver:
        for buffer, storage in self._arrays.storage.items():
            if buffer.role == "given":
                storage.write((), np.array(buffer.name in given))
        return self._another_driver(self._arrays.plan.start)

    def _after_start(self) -> None:
        self._recheck()
        self._fresh.clear()
        self._ahead.forget()
        self._driver.take_over()

    def start(self, given: Collection[str]) -> None:
        if self._arrays.plan.start:
            self._once(self._start_driver(given), 0)
            self._after_start()

    def advance(self, steps: int) -> None:
        self._advance(self._driver, steps)

    def log(self, wanted: Wanted) -> Rings:
        if not self._logging or self._logging[0].wanted != wanted:
            rings = Rings(wanted, self._arrays)
            self._logging = rings, self._another_driver(rings.passes, rings.logs)
        return self._logging[0]

    def advance_logging(self, steps: int) -> None:
        assert self._logging
        self._prepare()
        self._logging[1].take_over()
        try:
            self._advance(self._logging[1], steps)
        finally:
            self._driver.take_over()

    def _advance(self, driver: Driver, steps: int) -> None:
        self._fresh.clear()
        self._prepare()
        self._raise(driver, self._ahead.advance(driver, steps, self._clock))

    def _once(self, driver: Driver, step: int) -> None:
        self._prepare()
        self._raise(driver, driver.run(step, step, self._clock))

    def _raise(self, driver: Driver, fault: Fault | None) -> None:
        if fault:
            self._recheck()
            self._ahead.forget()
            raise driver.error(fault)

    def evaluate(self, readout: str) -> None:
        if readout not in self._fresh:
            self._once(self._reader(readout), self.steps_done)
            self._fresh.add(readout)

    def _reader(self, readout: str) -> Driver:
        if readout not in self._readers:
            self._readers[readout] = self._another_driver(self._arrays.plan.readouts[readout])
        self._readers[readout].take_over()
        return self._readers[readout]

    def _method(self) -> str:
        return self._ahead.explain()

    def explain(self) -> str:
        return explain(self._arrays, self._driver.threads, self._method())
