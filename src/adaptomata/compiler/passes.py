"""The arrays that a program needs, and the passes over them."""

import dataclasses
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np

from ..ir.axes import Axes, HasAxes, Offset
from ..ir.graph import Node, walk
from ..ir.ops import OPS
from ..ir.program import Requirement, Variable
from ..ir.ranges import Range
from .sparsity import Trigger
from .tabling import tabled

Kind = Literal["dense", "events", "fft", "grid"]
_FFT_COST = 200  # instructions for each cell


@dataclass(frozen=True)
class Buffer(HasAxes):
    """An array. A variable that a pass cannot overwrite in place has a `next` as well."""

    name: str
    role: Literal["value", "next", "given", "table", "temporary", "partial", "breach"]
    dtype: np.dtype[Any]
    axes: Axes = ()
    fold: str = ""  # of a partial one: "sum", "min" or "max"
    requirement: Requirement | None = None  # of a breach, which takes no memory

    @property
    def is_state(self) -> bool:
        return self.role in ("value", "next")


def home(variable: Variable) -> Buffer:
    return Buffer(variable.name, "value", variable.dtype, variable.axes)


def value_of(buffer: Buffer) -> Buffer:
    """A variable's two buffers trade places, so they must be alike."""
    return dataclasses.replace(buffer, role="value") if buffer.role == "next" else buffer


def farthest(*reaches: Offset) -> Offset:
    return tuple(map(max, zip(*reaches, strict=True)))


@dataclass(frozen=True)
class Narrow:
    """Of a pass in which the values that differ between cells take one or two bytes."""

    dtypes: dict[Node, str]
    working: dict[Node, str]  # of the integer operands
    keys: dict[Node, dict[Node, Range]]  # of a value that is looked up: all that it follows from


@dataclass(frozen=True)
class Pass:
    """One visit of the grid, in which no cell needs what another stores.

    dense: visits every cell. events: visits the links of each `trigger`. grid: runs once.
    fft: stores one sum over links, and for that reads whole tiles, beyond the rows of its call.
    """

    kind: Kind
    rule: str
    every: int
    loads: dict[Node, Buffer]
    stores: tuple[tuple[Buffer, Node], ...]
    distant: dict[Buffer, Offset]  # loads that are read at other cells too, and how far away
    trigger: Trigger | None = None
    swaps: tuple[Buffer, ...] = ()  # `next` buffers that become the value after this pass
    notes: tuple[str, ...] = ()
    turn: tuple[int, Node] | None = None  # the checkerboard half, if no other cell need be visited
    for_readout: bool = False  # whose values need not be finite
    on_change: bool = False  # whether it runs only after a value was set, since its result lasts
    narrow: Narrow | None = None

    @cached_property
    def buffers(self) -> list[Buffer]:
        stored = (buffer for buffer, _ in self.stores if not buffer.requirement)
        return list(dict.fromkeys([*self.loads.values(), *stored]))

    @cached_property
    def nodes(self) -> list[Node]:
        """All that it loads or computes, operands first."""
        return walk((node for _, node in self.stores), self.loads.__contains__)

    @cached_property
    def tabled(self) -> frozenset[Node]:
        loaded = self.loads.items()
        stores = [(node, [n for n, b in loaded if b == buffer]) for buffer, node in self.stores]
        return tabled(self.nodes, self.loads, stores)

    def holds(self, node: Node) -> bool:
        """Whether the value is in memory when it is needed."""
        return node in self.loads or node in self.tabled

    @property
    def cost(self) -> int:
        """A rough count of instructions for each cell. Events are taken to cost a tenth."""
        if self.kind == "fft":
            return _FFT_COST * self.stores[0][1].elements
        count = sum(
            OPS[node.op].cost * node.width
            for node in self.nodes
            if node.per_cell and (node.is_map or not node.is_shaped)
        )
        return count // 10 if self.kind == "events" else count // 4 if self.narrow else count
