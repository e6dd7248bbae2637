"""The gpu back end's state: a compiled program, and its memory on the device."""

from collections.abc import Collection, Sequence
from functools import partial
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from ...compiler.packing import flags_of, is_packed, words_of
from ...errors import DivergenceError, OutOfRangeError, TooLargeError, UsageError
from ...ir.grid import Box, Grid, sides_of
from ...ir.program import Program
from ..engine import Engine, Options
from ..members import Members
from ..notice import compiling
from ..pieces import pieces
from ..resources import check_fits, in_bytes, on_a_grid
from .adapters import chosen
from .compiled import CUT_SHORT, Dispatch
from .compiling import compiler_for
from .device import device_on
from .explain import explain
from .running import Queue, Runner, run


def engine_on_device(program: Program, grid: Grid, options: Options) -> Engine:
    device = device_on(chosen(options.device))
    with device.guarded():
        lone = partial(GpuEngine, program, grid, Queue(device))
    return GpuMembers(program, grid, options, lone) if options.batch else lone(options)


class GpuEngine:
    """It is a `Surveyor` too."""

    def __init__(self, program: Program, grid: Grid, queue: Queue, options: Options) -> None:
        self._grid, self._options, self._steps = grid, options, 0
        self._queue, self.device = queue, queue.device
        self._untouched = set(program.held)  # still all zeros
        self._load(program, None)

    @property
    def steps_done(self) -> int:
        return self._steps

    @steps_done.setter
    def steps_done(self, count: int) -> None:
        self._steps = count
        self._fresh.clear()
        self._recheck()

    def reprogram(self, program: Program) -> None:
        self._load(program, self._runner)

    def _load(self, program: Program, old: Runner | None) -> None:
        """After an error, all is as it was."""
        with compiling():
            compiler = compiler_for(program, self._grid, self.device.limits)
        compiled, (what, advice) = compiler.compiled, on_a_grid(self._grid, program)
        if self.device.uses_host_memory:
            check_fits(compiled.bytes, what, advice)
        try:
            with self.device.guarded():
                runner = Runner(compiled, self._queue, self._options)
                runner.pipelines(compiled.step)
                if old:
                    self._carry_over(program, old, runner)
        except TooLargeError as error:
            raise TooLargeError(f"{what} needs {in_bytes(compiled.bytes)}, but {error}") from None
        self.program, self._compiler, self._runner = program, compiler, runner
        self._fresh: set[str] = set()  # readouts that are up to date
        self._known: dict[str, NDArray[Any]] = {}  # values that spare a trip to the device
        self._written = {name for s in (program.start, *program.stages) for name in s.writes}
        self._recheck()

    def _carry_over(self, program: Program, old: Runner, new: Runner) -> None:
        for name, variable in program.stored.items():
            if variable == self.program.stored.get(name):
                source, target = old.compiled.places[name], new.compiled.places[name]
                ranges = pieces(self._grid.shape, variable.width) if variable.per_cell else [(0, 0)]
                for box in (self._grid.rows(*rows) for rows in ranges):
                    new.memory.write(target, box, old.memory.read(source, box))

    def _recheck(self) -> None:
        """Have each pass that waits for a change run once more."""
        self._recheck_until = self._steps + self._compiler.plan.longest_wait

    def read(self, name: str, box: Box) -> NDArray[Any]:
        if name in self._known:
            return self._known[name].copy()
        variable, runner = self.program.held[name], self._runner
        with self.device.guarded():
            values = runner.memory.read(runner.compiled.places[name], box)
        values = values.reshape(self._compiler.plan.program.variables[name].shape(sides_of(box)))
        if variable.kind in ("Param", "Kernel") and not (
            variable.per_cell or name in self._written
        ):
            self._known[name] = values.copy()
        return flags_of(values, variable.elements) if is_packed(variable) else values

    def write(self, name: str, lo: int, hi: int, values: NDArray[Any]) -> None:
        if name not in self._untouched or values.ndim or any(values.tobytes()):
            self.patch(name, self._grid.rows(lo, hi), values)

    def patch(self, name: str, box: Box, values: NDArray[Any]) -> None:
        variable, runner = self.program.held[name], self._runner
        self._untouched.discard(name)
        self._known.pop(name, None)
        self._fresh.clear()
        if name in self._compiler.plan.watched:
            self._recheck()
        shape = variable.shape(sides_of(box))
        each = shape[len(box) * variable.per_cell :]
        values = np.broadcast_to(values, each if values.ndim <= len(each) else shape)
        values = values.astype(variable.dtype, copy=False)
        with self.device.guarded():
            stored = words_of(values) if is_packed(variable) else values
            runner.memory.write(runner.compiled.places[name], box, stored)

    def sums(
        self, name: str, element: int, picks: Sequence[NDArray[Any]], way: str | None = None
    ) -> NDArray[np.float32]:
        place, hood = self._runner.compiled.places[name], self.program.held[name].hood
        with self.device.guarded():
            return self._runner.memory.sums(place, element, picks, way, hood or ())

    def start(self, given: Collection[str]) -> None:
        runner = self._runner
        with self.device.guarded():
            for name, word in runner.compiled.given.items():
                runner.memory.write_shared(word, np.array([name in given], np.uint32))
        self._fresh.clear()
        if runner.compiled.start:
            self._run(runner.compiled.start, 0, 0)
        self._recheck()

    def advance(self, steps: int, batch: Sequence["GpuEngine"] = ()) -> None:
        """Alone, or as the first of a batch, for all its members."""
        for engine in batch or [self]:
            engine._fresh.clear()
        last = self._steps + steps
        while self._steps < last:
            self._run(self._runner.compiled.step, self._steps + 1, last, batch)

    def evaluate(self, readout: str) -> None:
        if readout not in self._fresh:
            self._run(self._runner.compiled.readouts[readout], self._steps, self._steps)
            self._fresh.add(readout)

    def _run(
        self, dispatches: list[Dispatch], first: int, last: int, batch: Sequence["GpuEngine"] = ()
    ) -> None:
        engines = batch or [self]
        runners, recheck_until = (
            [one._runner for one in engines],
            max(one._recheck_until for one in engines),
        )
        with self.device.guarded():
            step, member, number = run(runners, dispatches, first, last, recheck_until)
        for engine in engines:
            engine._steps = step
            engine._untouched.clear()
            if number is not None:
                engine._recheck()
        if number is None:
            return
        if number == CUT_SHORT:
            raise UsageError(
                f"in step {self._steps}, the adapter ({self.device.title}) cut a cell's loops "
                "short, so the state is wrong. Mesa's software allows 65,535 rounds in a pass; use "
                "a card, the cpu back end, or smaller neighborhoods and shapes"
            )
        fault = self._runner.compiled.faults[number]
        error = DivergenceError(fault.name, step)
        if fault.complaint:
            error = OutOfRangeError(fault.name, step, fault.complaint)
        raise error.of_member(member if batch else None)

    def explain(self) -> str:
        return explain(self._compiler, self.device.title)


class GpuMembers(Members):
    """The steps of all members go to the device together."""

    def advance(self, steps: int) -> None:
        engines = cast(list[GpuEngine], self._engines)
        engines[0].advance(steps, engines)
