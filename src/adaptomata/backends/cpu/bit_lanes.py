"""An engine that takes long stretches of steps with a cell in each bit, where that is faster.

The state is packed before each stretch and unpacked after it, so all else sees the usual arrays.
"""

import dataclasses
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...compiler.circuits import (
    BITS,
    FEWEST_BITS,
    INSIDE,
    WORD_BITS,
    Obstacle,
    digits_of,
    in_bits,
)
from ...compiler.layout import round_up
from ...compiler.passes import Pass
from ...compiler.plan import plan
from ...errors import TooLargeError
from ...ir.grid import Box, Grid
from ...ir.program import Program, Variable
from ...ir.ranges import Range
from .engine import CpuEngine
from .storage import Storage

_FEWEST_CELLS = 1 << 17  # a smaller grid does not repay compiling a second time
_FEWEST_STEPS = 12  # to repay packing and unpacking
_STRIDE = 256
_PIECE = 1 << 14  # words that are packed at a time, within the cache


class BitLaneEngine(CpuEngine):
    """Of a lone run."""

    def _load(self, program: Program, old: dict[Any, Storage], held: dict[str, Range]) -> None:
        super()._load(program, old, held)
        self._words: CpuEngine | None = None
        self._remark, passes = "", self._arrays.plan.step
        if passes and all(pass_.narrow for pass_ in passes):  # nobody expects it of other rules
            try:
                self._words = self._engine_of_words()
                self._remark = f"{_FEWEST_STEPS} steps or more at a time are run in bits"
            except Obstacle as obstacle:
                self._remark = f"not in bits: {obstacle}"

    def _engine_of_words(self) -> CpuEngine:
        *outer, side = self._grid.shape
        if self._grid.cells < _FEWEST_CELLS:
            raise Obstacle("the grid is small")
        self._bits = max(bits for bits in range(1, WORD_BITS + 1) if side % bits == 0)
        if self._bits < FEWEST_BITS:
            raise Obstacle(f"no number from {FEWEST_BITS} to {WORD_BITS} divides the last side")
        made, grid = self._arrays.plan, Grid((*outer, side // self._bits), self._grid.wraps)
        program = in_bits(dataclasses.replace(made.program, stages=self.program.stages))
        if _work(plan(program).step, grid) > _work(made.step, self._grid):
            raise Obstacle("bytes are faster for these rules on this grid")
        try:
            words = CpuEngine(program, grid, self._options)
        except TooLargeError:
            raise Obstacle("there is no room for a second copy of the state") from None
        for variable, value in (BITS, self._bits), (INSIDE, -1):
            if variable.name in program.variables:
                words.write(variable.name, 0, grid.shape[0], np.array(value, np.int32))
        return words

    @property
    def stride(self) -> int:
        return _STRIDE if self._words else super().stride

    def advance(self, steps: int) -> None:
        words = self._words
        if not words or steps < _FEWEST_STEPS:
            return super().advance(steps)
        for name in words.program.variables.keys() & self.program.variables.keys():
            words.write(name, 0, 1, self.read(name, ()))
        for field, digits in self._fields(words):
            for cells, box in self._pieces():
                values = self._home(field.name).peek(cells).view(np.uint8)
                for place, name in digits.items():
                    flags = values if field.type == "bool" else values & 1 << place
                    words.patch(name, box, _packed(flags, self._bits))
        words.steps_done = self.steps_done
        words.advance(steps)
        written = {name for stage in words.program.stages for name in stage.writes}
        for field, digits in self._fields(words):
            for cells, box in self._pieces() if written.intersection(digits.values()) else ():
                flags, *higher = (
                    _unpacked(words.read(n, box), self._bits) for n in digits.values()
                )
                for place, more in enumerate(higher, 1):
                    flags += more * np.uint8(1 << place)
                self.patch(field.name, cells, flags.view(field.dtype))
        self.steps_done += steps

    def _fields(self, words: CpuEngine) -> Iterator[tuple[Variable, dict[int, str]]]:
        """Each with the names of those of its digits that the steps use."""
        for field in self._arrays.plan.program.variables.values():
            try:
                digits = enumerate(digit.name for digit in digits_of(field))
            except Obstacle:
                continue
            if used := {place: name for place, name in digits if name in words.program.variables}:
                yield field, used

    def _pieces(self) -> Iterator[tuple[Box, Box]]:
        """Of cells, and of their words."""
        assert self._words
        grid = self._words._grid
        rows = max(1, _PIECE * grid.shape[0] // grid.cells)
        for lo in range(0, grid.shape[0], rows):
            *outer, last = box = grid.rows(lo, min(lo + rows, grid.shape[0]))
            yield (*outer, slice(last.start * self._bits, last.stop * self._bits)), box

    def _method(self) -> str:
        return "\n".join(filter(None, [super()._method(), self._remark]))


def _work(passes: Sequence[Pass], grid: Grid) -> float:
    """For a row."""
    return sum(pass_.cost / pass_.every for pass_ in passes) * round_up(grid.shape[-1])


def _packed(flags: NDArray[Any], bits: int) -> NDArray[np.int32]:
    *outer, side = flags.shape
    if bits < WORD_BITS:
        whole = np.zeros((flags.size // bits, WORD_BITS), np.uint8)
        whole[:, :bits] = flags.reshape(-1, bits)
        flags = whole
    return np.packbits(flags, bitorder="little").view("<i4").reshape(*outer, side // bits)


def _unpacked(words: NDArray[np.int32], bits: int) -> NDArray[np.uint8]:
    flags = np.unpackbits(words.view(np.uint8), bitorder="little")
    return flags.reshape(-1, WORD_BITS)[:, :bits].reshape(*words.shape[:-1], -1)
