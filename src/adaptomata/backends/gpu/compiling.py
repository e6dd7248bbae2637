"""From a plan to shaders, and a place for each array."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...compiler.cellwise import Array, Bands, Launch, Reached, array_of, launches_of, reach_of
from ...compiler.passes import Buffer, Pass, home, value_of
from ...compiler.plan import Plan, plan
from ...errors import TooLargeError
from ...ir.graph import numbers_in
from ...ir.grid import Grid
from ...ir.program import Program
from ..resources import in_bytes, on_a_grid
from .compiled import FIRST_FLIP, RECORD_WORDS, Compiled, Dispatch, Fault, Limits, Place
from .shaders import Memory, shader_of

_MOST_CELLS = 2**31 - 2**24  # their numbers have 32 bits
_MOST_WORDS = 2**32  # and so have addresses

_last: "tuple[Program, Grid, Limits, Compiler] | None" = None


def as_words(values: NDArray[Any]) -> NDArray[np.uint32]:
    """Flat. Narrow integers are widened, and 16-bit floats keep their bits."""
    if values.dtype == np.float16:
        values = values.view(np.uint16)
    elif values.dtype == bool:  # Pillow's true is 255
        values = values.view(np.uint8) != 0
    values = values.astype(np.int32) if values.itemsize < 4 else values
    return np.ascontiguousarray(values).reshape(-1).view(np.uint32)


def from_words(words: NDArray[np.uint32], dtype: str) -> NDArray[Any]:
    if dtype == "float16":
        return words.astype(np.uint16).view(np.float16)
    return words.view(dtype) if np.dtype(dtype).itemsize >= 4 else words.astype(dtype)


def in_planes(values: NDArray[Any], links: int) -> NDArray[Any]:
    """A value that is not per cell, in the order of its memory."""
    return values.reshape(links, -1).T


def compiler_for(program: Program, grid: Grid, limits: Limits) -> "Compiler":
    """The members of a batch share one."""
    global _last
    found = _last
    if not (found and found[0] is program and found[1:3] == (grid, limits)):
        found = _last = program, grid, limits, Compiler(plan(program), grid, limits)
    return found[3]


class Compiler:
    """Writes the kernels of a plan for one grid, and gives each array its place."""

    bands: Bands
    _arrays: list[Array]

    def __init__(self, plan: Plan, grid: Grid, limits: Limits) -> None:
        self.plan, self._limits = plan, limits
        doubled = (value_of(buffer) for pass_ in plan.passes for buffer in pass_.swaps)
        self._flips = {buffer: bit for bit, buffer in enumerate(dict.fromkeys(doubled))}
        if grid.cells > _MOST_CELLS:
            raise TooLargeError(
                f"a grid of {grid} has more than the {_MOST_CELLS:,} cells that the gpu back end "
                "can number; use a smaller grid, or the cpu back end"
            )
        page, reach = limits.binding_bytes // 8 * 2, reach_of(plan)
        self._write(Bands.fitting(grid, 1, _MOST_WORDS, reach))  # which finds the arrays
        words = max(1, sum(self._words(array) for array in self._arrays if array.per_cell))
        first, self.bands = self.bands, Bands.fitting(grid, words, page, reach)
        if (first.count, first.cells) != (self.bands.count, self.bands.cells):
            self._write(self.bands)
        self._starts, ends = dict[Array, int](), {True: 0, False: 0}
        for array in self._arrays:
            self._starts[array] = ends[array.per_cell]
            ends[array.per_cell] += self._words(array) * (self.bands.cells if array.per_cell else 1)
        self._pages = [min(page, ends[False] - lo) for lo in range(0, ends[False], page)] or [1]
        self._memory = Memory(self.bands, len(self._pages), page, self._starts, self._flips)
        self._check_limits(page)

    def _write(self, bands: Bands) -> None:
        plan, self.bands = self.plan, bands
        self._launches = {
            id(p): list(launches_of(p, plan, bands, self._flips)) for p in plan.passes
        }
        operands = (o for each in self._launches.values() for one in each for o in one.operands)
        arrays = [array_of(home(variable)) for variable in plan.program.variables.values()]
        arrays += [operand.array for operand in operands if isinstance(operand, Reached)]
        self._arrays = list(dict.fromkeys(arrays))

    def _words(self, array: Array) -> int:
        return array.words * (1 + self.is_doubled(array))

    def is_doubled(self, array: Array) -> bool:
        return array.key in self._flips

    def _check_limits(self, page: int) -> None:
        bands, limits = self.bands, self._limits
        needed = 1 + len(self._pages) + len(bands.seen)
        within = max(len(self._pages), len(bands.seen)) * page <= _MOST_WORDS
        if len(self._flips) > 32 * (RECORD_WORDS - FIRST_FLIP):
            raise TooLargeError("the model has too many fields for the gpu back end")
        if bands.cells * bands.words > page or needed > limits.bindings or not within:
            seen = 4 * (len(bands.seen) * bands.cells * bands.words + sum(self._pages))
            raise TooLargeError(
                f"on {on_a_grid(bands.grid, self.plan.program)[0]}, the rows that a cell reads "
                f"and the values that all share take {in_bytes(seen)} of memory, but a shader "
                f"of this adapter sees only {limits.bindings - 1} times "
                f"{in_bytes(limits.binding_bytes)}; "
                "use shorter rows, smaller neighborhoods or shapes, or the cpu back end"
            )

    def launches(self, pass_: Pass) -> list[Launch]:
        return self._launches[id(pass_)]

    def sizes(self) -> dict[Array, int]:
        """In bytes, of the arrays that are per cell."""
        cells = self.bands.count * self.bands.cells
        return {array: 4 * cells * self._words(array) for array in self._arrays if array.per_cell}

    @cached_property
    def compiled(self) -> Compiled:
        plan, bands, faults = self.plan, self.bands, [Fault("", None)]

        def dispatches(passes: list[Pass]) -> list[Dispatch]:
            return [found for pass_ in passes for found in self._dispatches(pass_, faults)]

        buffers = {a.key: at for a, at in self._starts.items() if isinstance(a.key, Buffer)}
        return Compiled(
            shape=bands.grid.shape,
            wraps=bands.grid.wraps,
            bands=bands.count,
            band_cells=bands.cells,
            band_words=bands.cells * bands.words,
            seen=bands.seen,
            pages=self._pages,
            page_words=self._memory.page_words,
            places={name: self._place(home(v)) for name, v in plan.program.variables.items()},
            given={buffer.name: at for buffer, at in buffers.items() if buffer.role == "given"},
            constants=[(at, words.tolist()) for at, words in dict(self._constants()).items()],
            start=dispatches(plan.start),
            step=dispatches(plan.step),
            readouts={name: dispatches(passes) for name, passes in plan.readouts.items()},
            faults=faults,
        )

    def _place(self, buffer: Buffer) -> Place:
        array, cells = array_of(buffer), self.bands.cells if buffer.per_cell else 1
        return Place(
            array.dtype, buffer.per_cell, self._starts[array], array.words * cells,
            buffer.width // buffer.elements, buffer.elements, self._flips.get(buffer),
        )  # fmt: skip

    def _constants(self) -> Iterator[tuple[int, NDArray[np.uint32]]]:
        for array, start in self._starts.items():
            if array.constant:
                yield start, np.frombuffer(array.constant, np.uint32)
        for node, buffer in (load for pass_ in self.plan.passes for load in pass_.loads.items()):
            if buffer.role == "table" and array_of(buffer) in self._starts:
                with np.errstate(over="ignore"):
                    numbers = numbers_in(node).astype(buffer.dtype)
                planes = in_planes(numbers, buffer.width // buffer.elements)
                yield self._starts[array_of(buffer)], as_words(planes)

    def _dispatches(self, pass_: Pass, faults: list[Fault]) -> Iterator[Dispatch]:
        first, launches = len(faults), self.launches(pass_)
        for buffer, _ in pass_.stores:
            complaint = buffer.requirement.complaint if buffer.requirement else None
            faults.append(Fault(buffer.name, complaint))
        swaps = tuple(self._flips[value_of(buffer)] for buffer in pass_.swaps)
        for launch in launches:
            yield Dispatch(
                shader_of(launch, self._memory), self._limits.dispatch(launch.threads),
                launch.in_each_band, pass_.rule, pass_.every, pass_.on_change, first,
                swaps if launch is launches[-1] else (),
            )  # fmt: skip
