"""A batch on any back end: a lone engine for each member."""

import dataclasses
import math
from collections.abc import Callable, Collection
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from ..errors import DivergenceError
from ..ir.grid import Box, Grid
from ..ir.program import Program
from .engine import Engine, Options, is_shared
from .pieces import pieces
from .resources import check_fits, on_a_grid

_Options = TypeVar("_Options", bound=Options)
_BOOKKEEPING = 1 << 16  # bytes that an engine takes besides its values, at least


class Members:
    """Each member holds its own copy of the parameters."""

    def __init__(
        self,
        program: Program,
        grid: Grid,
        options: Options,
        lone: Callable[[Options], Engine],
        processes: int = 1,
    ) -> None:
        count, self._grid = options.batch or 1, grid
        sizes = (math.prod(v.shape(grid.shape)) * v.dtype.itemsize for v in program.held.values())
        needed = count * (sum(sizes) // processes + _BOOKKEEPING)
        check_fits(needed, *on_a_grid(grid, program, count))
        self._engines = [lone(lone_options(options, member)) for member in range(count)]

    @property
    def program(self) -> Program:
        return self._engines[0].program

    @property
    def steps_done(self) -> int:
        return self._engines[0].steps_done

    @steps_done.setter
    def steps_done(self, count: int) -> None:
        for engine in self._engines:
            engine.steps_done = count

    def read(self, name: str, box: Box) -> NDArray[Any]:
        if is_shared(self.program.held[name]):
            return self._engines[0].read(name, box)
        return np.stack([engine.read(name, box[1:]) for engine in self._engines[box[0]]])

    def write(self, name: str, lo: int, hi: int, values: NDArray[Any]) -> None:
        variable, sides = self.program.held[name], self._grid.shape
        if is_shared(variable):
            for engine in self._engines:
                engine.write(name, lo, hi, values)
            return
        rank = len(variable.shape(sides))
        ranges = list(pieces(sides, variable.width)) if variable.per_cell else [(0, sides[0])]
        for number, engine in enumerate(self._engines[lo:hi]):
            own = values[number, ...] if values.ndim > rank else values
            has_rows = variable.per_cell and own.ndim == rank
            for first, end in ranges:
                engine.write(name, first, end, own[first:end] if has_rows else own)

    def patch(self, name: str, box: Box, values: NDArray[Any]) -> None:
        if is_shared(self.program.held[name]):
            for engine in self._engines:
                engine.patch(name, box, values)
            return
        for number, engine in enumerate(self._engines[box[0]]):
            if box[1:]:
                engine.patch(name, box[1:], values[number])
            else:
                engine.write(name, 0, self._grid.shape[0], values[number, ...])

    def reprogram(self, program: Program) -> None:
        before = self.program
        for number, engine in enumerate(self._engines):
            try:
                engine.reprogram(program)
            except BaseException:
                for changed in self._engines[:number]:
                    changed.reprogram(before)
                raise

    def start(self, given: Collection[str]) -> None:
        self._each(lambda engine: engine.start(given))

    def advance(self, steps: int) -> None:
        for _ in range(steps):  # one at a time, so that a fault finds all at the same step
            self._each(lambda engine: engine.advance(1))

    def evaluate(self, readout: str) -> None:
        self._each(lambda engine: engine.evaluate(readout))

    def _each(self, action: Callable[[Engine], None]) -> None:
        first: DivergenceError | None = None
        for member, engine in enumerate(self._engines):
            try:
                action(engine)
            except DivergenceError as error:
                first = first or error.of_member(member)
        if first:
            raise first

    def explain(self) -> str:
        return f"the members take turns, step by step. Each: {self._engines[0].explain()}"


def lone_options(options: _Options, member: int) -> _Options:
    """Those of the run that a member equals."""
    frozen = None if options.frozen_seed is None else options.frozen_seed + member
    return dataclasses.replace(options, seed=options.seed + member, frozen_seed=frozen, batch=None)
