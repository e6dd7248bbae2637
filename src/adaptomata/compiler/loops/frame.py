"""What all kinds of pass share: the kernel's parameters, its addresses, and its result."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...ir.axes import Link, Offset
from ...ir.graph import Node, links_of
from ...ir.grid import LINE_SLAB
from ...ir.streams import site_key
from ...kernels.arithmetic import any_lane, muladd, taint
from ...kernels.control import Variable, parameter, writing
from ...kernels.form import INDEX, WORDS, Function, Type
from ...kernels.memory import fixed, gather, moved, scratch
from ...kernels.random import row_key, uniform
from ...kernels.values import Operand, Value, constant, emit, index, where
from ..layout import CACHE_LINE, LANES
from ..passes import Buffer, Pass, value_of
from ..plan import Plan
from .operands import Column, Plane, Seed, Side, Stride, Table, Work

Given = Buffer | Table | Seed | Side | Stride | Plane | Work

_MOST_STACK = 1 << 15  # bytes of arrays; a thread's stack may be small


@dataclass(frozen=True)
class Kernel:
    """The function takes its operands, and then the step and a range of axis 0.

    It gives 0, or the number from 1 of the first store that was not finite, or was a breach.
    """

    function: Function
    operands: tuple[Given, ...]
    work: int  # bytes


class Frame:
    """Names in a kernel: `x`, `y`, `z` are coordinates, `i` is the cell's place in memory, and `k`
    is a link.
    """

    lanes = LANES  # cells that are computed at once

    def __init__(self, pass_: Pass, plan: Plan, lanes: int | None = None) -> None:
        self.pass_, self.plan, self.program = pass_, plan, plan.program
        self.letters = "zyx"[-plan.program.ndim :]
        self.last = plan.program.ndim - 1  # the axis that vectors lie along
        self.step, self._lo, self._hi = (parameter(name, INDEX) for name in ("step", "lo", "hi"))
        self._given: dict[Given, Value] = {}
        self._checks: dict[int, Variable] = {}
        self.rooms: dict[Node, Value] = {}  # values that are written out
        self.cases: dict[Node, Value] = {}  # of values that are looked up
        self._stack = self._work = 0
        self.lanes = lanes or self.lanes

    def written_by(self, write: Callable[[Frame], None]) -> Kernel:
        function = Function(self.pass_.kind)
        with writing(function.body):
            lanes = 1 if self.pass_.kind == "grid" else self.lanes
            watched = not (self.pass_.for_readout or self.pass_.on_change)
            for number, (buffer, node) in enumerate(self.pass_.stores):
                if buffer.requirement or (watched and buffer.is_state and node.type == "float"):
                    self._checks[number] = Variable("check", self.zero(node).splat(lanes))
            write(self)
            fault = constant(0)
            for number, check in reversed(self._checks.items()):
                tainted = check.get()
                wrong = tainted.differs(tainted) if tainted.type.is_float else tainted
                fault = where(any_lane(wrong), constant(number + 1), fault)
        function.parameters += [*self._given.values(), self.step, self._lo, self._hi]
        function.result = fault
        return Kernel(function, tuple(self._given), self._work)

    def check(self, store: int, value: Value, live: Value) -> None:
        if check := self._checks.get(store):
            old = check.get()
            check.set(taint(old, value, live) if value.type.is_float else old | value & live)

    def check_block(self, store: int, padded: Callable[[], Value]) -> None:
        """The same in one instruction, for floats that are finite in the lanes of no cell."""
        if check := self._checks.get(store):
            check.set(muladd(padded(), 0, check.get()))

    def room(self, name: str, dtype: str, count: int) -> Value:
        """An array for the rest of this block."""
        size = -(-count * np.dtype(dtype).itemsize // CACHE_LINE) * CACHE_LINE
        if self._stack + size <= _MOST_STACK:
            self._stack += size
            return scratch(name, dtype, count)
        work, start = self._parameter(Work(), "work", Type("uint8", array=True)), self._work
        self._work += size
        return emit("view", Type(dtype, array=True), moved(work, start)).named(name)

    def lanes_of(self, node: Node) -> int:
        return self.lanes if node.per_cell else 1

    def dtype(self, node: Node) -> str:
        narrow = self.pass_.narrow
        return (narrow and narrow.dtypes.get(node)) or self.program.dtype_of(node.type).name

    def zero(self, node: Node) -> Value:
        return constant(0, self.dtype(node))

    def _parameter(self, given: Given, name: str, type: Type = INDEX) -> Value:
        if given not in self._given:
            self._given[given] = parameter(name, type)
        return self._given[given]

    def array(self, buffer: Buffer, element: Value | None = None) -> Value:
        """With an `element` of its shape, the array for that one."""
        if element:
            return moved(self.array(buffer), element.to("int64") * self._plane(buffer))
        stem = buffer.name if buffer.is_state else f"{buffer.role}_{buffer.name}"
        name = f"next_{stem}" if buffer.role == "next" else stem
        return self._parameter(buffer, name, Type(buffer.dtype.name, array=True))

    def _plane(self, buffer: Buffer) -> Value:
        if self.form(buffer) == "scalar":
            return constant(1)
        return self._parameter(Plane(value_of(buffer)), "plane")

    def scattered(self, buffer: Buffer, element: Value | None, places: Value, live: Value) -> Value:
        """Each lane's own place, of its own element."""
        places += element.to("int64") * self._plane(buffer) if element else 0
        return gather(self.array(buffer), places, live.splat(LANES))

    def side(self, axis: int) -> Value:
        return self._parameter(Side(axis), f"n{self.letters[axis]}")

    def slabs(self) -> Value:
        """How many terms a reduction over the grid is left with."""
        return self.side(0) if self.last else (self.side(0) + (LINE_SLAB - 1)) / LINE_SLAB

    def table(self, column: Column, link: Link, **which: Any) -> Value:
        name = column + (f"_{self.letters[which['axis']]}" if "axis" in which else "")
        return self._parameter(Table(column, link, **which), name, WORDS)

    def entry(self, column: Column, link: Link, k: Value, **which: Any) -> Value:
        return fixed(self.table(column, link, **which), k)

    def halo(self, buffer: Buffer) -> Offset:
        return self.plan.layouts[buffer].halo

    def form(self, buffer: Buffer) -> str:
        return self.plan.layouts[buffer].form

    def stride(self, halo: Offset, axis: int) -> Value:
        if axis == self.last:
            return constant(1)
        return self._parameter(Stride(axis, halo), f"s{self.letters[axis]}")

    def place(self, halo: Offset, coordinates: Sequence[Operand]) -> Value:
        """Where a cell lies in a padded field."""
        terms = (index(c) * self.stride(halo, axis) for axis, c in enumerate(coordinates))
        return sum(terms, constant(0))

    def row(self, outer: Sequence[Operand]) -> Value:
        """The number of a row in the whole grid."""
        return index(outer[0]) * self.side(1) + outer[1] if len(outer) == 2 else index(sum(outer))

    def limits(self, axis: int) -> tuple[Value, Value]:
        """The cells that this call is to store."""
        return (constant(0), self.side(axis)) if axis else (self._lo, self._hi)

    def wraps_links(self, axis: int) -> bool:
        """Whether a reversed link is found by wrapping. A band has copies in its halo instead."""
        return bool(axis) or not self.plan.banded

    def alone(self, halo: Offset, place: Value, reach: int) -> Value:
        """Whether no other call stores to a cell that lies within `reach` of `place` in memory."""
        # Padding at the end of the last slab may be the halo of the next.
        last = self.place(halo, [self.limits(axis)[1] - 1 for axis in range(self.last + 1)])
        return (self._lo * self.stride(halo, 0) + reach <= place) & (place <= last - reach)

    def link_table(self, column: Column, links: Buffer) -> Value:
        return self.table(column, links_of(links), halo=self.halo(links), form=self.form(links))

    def pitch(self, links: Buffer, k: Value) -> Value:
        """How far link `k` of one source lies from that of the next."""
        if self.form(links) == "sources":
            return constant(links_of(links).size)
        return fixed(self.link_table("pitch", links), k)

    def first_source(self, links: Buffer, k: Value) -> Value:
        """Where link `k` from the cell at place 0 lies."""
        return k if self.form(links) == "sources" else fixed(self.link_table("start", links), k)

    def draw(
        self, node: Node, row: Value, column: Value, k: Value | None, element: Value | None
    ) -> Value:
        return self.drawn(node, self.key(node, row, element), column, k)

    def key(self, node: Node, row: Value, element: Value | None) -> Value:
        frozen = node.op == "frozen"
        seed = self._parameter(Seed(frozen), "frozen_seed" if frozen else "seed")
        site = constant(site_key(node.attr)) + (element or 0)
        return row_key(seed, site, constant(0) if frozen else self.step, row)

    def drawn(self, node: Node, key: Value, column: Value, k: Value | None) -> Value:
        return uniform(self.dtype(node), key, column, *([k] if k and node.link else []))
