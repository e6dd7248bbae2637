"""A traced model: all that a back end is told."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from .axes import Axes, HasAxes
from .graph import Node, make
from .ops import Type


@dataclass(frozen=True)
class Variable(HasAxes):
    """A declared name that takes memory."""

    name: str
    kind: str  # "Param", "Global", "Field", "Event", "Kernel" or "Links"
    dtype: np.dtype[Any]
    axes: Axes

    @property
    def type(self) -> Type:
        """What its values count as in arithmetic."""
        if self.dtype.kind in "bf":
            return "bool" if self.dtype.kind == "b" else "float"
        return "int32" if np.can_cast(self.dtype, np.int32) else "int64"

    @property
    def read(self) -> Node:
        return make("read", self.type, attr=self.name, axes=self.axes)

    def shape(self, grid: tuple[int, ...]) -> tuple[int, ...]:
        """The shape that users see."""
        return (*(grid if self.per_cell else ()), *((self.link.size,) if self.link else ()))


@dataclass(frozen=True)
class Stage:
    """One run of a rule (a checkerboard rule has two): new values as functions of the old."""

    name: str
    every: int
    writes: dict[str, Node]
    # In a checkerboard: which half, and the condition under which each assignment takes effect.
    half: int = 0
    turn: Node | None = None


@dataclass(frozen=True)
class Program:
    """Variables and stages. Values and the grid's size are not part of it."""

    wraps: tuple[bool, ...]  # for each axis of the grid
    dtype: np.dtype[Any]
    settings: Mapping[str, Any]
    variables: Mapping[str, Variable]
    start: Stage
    stages: tuple[Stage, ...]

    @property
    def ndim(self) -> int:
        return len(self.wraps)

    @property
    def wrap(self) -> bool:
        """Whether every axis wraps, so that no link is missing."""
        return all(self.wraps)

    def dtype_of(self, type: Type) -> np.dtype[Any]:
        return self.dtype if type == "float" else np.dtype(type)
