"""The parameters and the memory of a kernel that computes one cell."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from ...ir.axes import Link
from ...kernels.control import parameter
from ...kernels.form import INDEX, Op, Type
from ...kernels.memory import fixed, moved, scratch
from ...kernels.values import Value, constant, vector
from ..loops.frame import Frame
from ..loops.operands import Column, Seed
from ..passes import Buffer, Pass, value_of
from ..plan import Plan
from .arrays import Array, Bands, array_of, words_in

_MOST_PRIVATE = 320  # words in a thread's arrays; drivers take long to compile more
_MOST_SPELLED = 32  # numbers in a list that stands in the kernel itself


@dataclass(frozen=True)
class Reached:
    """An array, as a kernel goes about it: in its own band, or in any that it sees."""

    array: Array
    anywhere: bool = False
    stride: int = 1  # from one element to the next


@dataclass(frozen=True)
class Flip:
    """1 while a variable is in its second copy, and otherwise 0."""

    buffer: Buffer


Number = Literal["thread", "band", "step"]
Operand = Reached | Flip | Seed | Number


class CellFrame(Frame):
    lanes = 1

    def __init__(self, pass_: Pass, plan: Plan, bands: Bands, doubled: Collection[Buffer]) -> None:
        super().__init__(pass_, plan)
        self.bands, self.shape, self._doubled = bands, bands.grid.shape, doubled
        self.operands: dict[Any, Op] = {"step": self.step}
        self.thread = self._parameter("thread", "thread", Type("int32"))
        self.band = constant(0, "int32")
        if bands.count > 1:
            self.band = self._parameter("band", "band", Type("int32"))
        self._room_left, self._spilled = _MOST_PRIVATE, 0

    def _parameter(self, given: Any, name: str, type: Type = INDEX) -> Value:
        found = self.operands.setdefault(given, parameter(name, type))
        assert isinstance(found, Value)
        return found

    def reached(self, array: Array, name: str, anywhere: bool = False, stride: int = 1) -> Value:
        how = Reached(array, anywhere and self.bands.count > 1, stride)
        return self._parameter(how, name, Type(array.dtype, array=True))

    def array(self, buffer: Buffer, element: Value | None = None, anywhere: bool = False) -> Value:
        if buffer.fold:
            parts = self.parts(buffer, 1)
            return moved(parts, element) if element else parts
        name = buffer.name if buffer.is_state else f"{buffer.role}_{buffer.name}"
        array, cells = self.reached(array_of(buffer), name, anywhere), self._cells(buffer)
        if value_of(buffer) in self._doubled:
            flip = self._parameter(Flip(value_of(buffer)), f"flip_{name}", Type("int32"))
            copy = flip ^ 1 if buffer.role == "next" else flip
            array = moved(array, (copy * (buffer.width * cells)).to("int64"))
        if element:
            planes = buffer.width // buffer.elements
            array = moved(array, (element.to("int32") * (planes * cells)).to("int64"))
        return array

    def _cells(self, buffer: Buffer) -> int:
        return self.bands.cells if buffer.per_cell else 1

    def parts(self, total: Buffer, count: int) -> Value:
        """What is left of a reduction over the grid after a round."""
        array = Array((total, count), total.dtype.name, total.elements * count, per_cell=False)
        return self.reached(array, "parts")

    def slabs(self) -> Value:
        return constant(1)

    def side(self, axis: int) -> Value:
        return constant(self.shape[axis])

    def room(self, name: str, dtype: str, count: int) -> Value:
        if count * words_in(dtype) <= self._room_left:
            self._room_left -= count * words_in(dtype)
            return scratch(name, dtype, count)
        self._spilled += 1
        array = Array(("room", self._spilled), dtype, count, per_cell=True)
        return self.reached(array, name, stride=self.bands.cells)

    def listed(self, name: str, numbers: Sequence[int], place: Value) -> Value:
        """One of a list of 32-bit constants."""
        words = np.array(numbers, np.int64).astype(np.int32)
        if len(set(numbers)) == 1:
            return constant(numbers[0], "int32")
        if len(numbers) <= _MOST_SPELLED:
            return vector(words.tolist()).lane(place.to("int64"))
        array = Array("list", "int32", len(words), False, words.tobytes())
        return fixed(self.reached(array, name), place.to("int64"))

    def entry(self, column: Column, link: Link, k: Value, **which: Any) -> Value:
        assert column == "opposite"
        return self.listed(column, link.opposites, k).to("int64")
