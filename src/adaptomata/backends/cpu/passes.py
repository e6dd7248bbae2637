"""A plan: the arrays that a program needs, and the passes over them."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np

from ...ir.graph import Hood, Node
from .sparsity import Trigger


@dataclass(frozen=True)
class Buffer:
    """An array. A variable that a pass cannot overwrite in place has a `next` as well."""

    name: str
    role: Literal["value", "next", "given", "temporary", "partial"]
    dtype: np.dtype[Any]
    per_cell: bool = False
    hood: Hood | None = None

    @property
    def is_state(self) -> bool:
        return self.role in ("value", "next")


@dataclass(frozen=True)
class Pass:
    """One sweep, in which no cell needs what another stores.

    dense: visits every cell. events: visits the links of each `trigger`. grid: runs once.
    """

    kind: Literal["dense", "events", "grid"]
    rule: str
    every: int
    loads: dict[Node, Buffer]
    stores: tuple[tuple[Buffer, Node], ...]
    distant: frozenset[Buffer]  # loads that are read at other cells, too
    trigger: Trigger | None = None
    swaps: tuple[Buffer, ...] = ()  # `next` buffers that become the value after this pass
    notes: tuple[str, ...] = ()
    turn: tuple[int, Node] | None = None  # the checkerboard half, if no other cell need be visited

    @cached_property
    def buffers(self) -> list[Buffer]:
        return list(dict.fromkeys([*self.loads.values(), *(buffer for buffer, _ in self.stores)]))
