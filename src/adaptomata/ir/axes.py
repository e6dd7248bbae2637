"""The named axes along which a value varies. Operands broadcast by name, not by position."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

Offset = tuple[int, ...]
Hood = tuple[Offset, ...]


@dataclass(frozen=True)
class Space:
    """The cells of the grid, whatever its dimensions."""

    rank: ClassVar[int] = 0

    def __str__(self) -> str:
        return "space"


@dataclass(frozen=True)
class Link:
    """The links of a cell, one for each offset."""

    hood: Hood
    rank: ClassVar[int] = 1

    @property
    def size(self) -> int:
        return len(self.hood)

    @cached_property
    def reach(self) -> Offset:
        """How far the longest link goes along each axis of the grid."""
        return tuple(max(map(abs, offsets)) for offsets in zip(*self.hood, strict=True))

    @cached_property
    def opposites(self) -> list[int]:
        """For each link of a symmetric neighborhood, the one that runs the other way."""
        index = {offset: k for k, offset in enumerate(self.hood)}
        return [index[tuple(-d for d in offset)] for offset in self.hood]

    @cached_property
    def _hash(self) -> int:
        return hash(self.hood)  # once, since there may be thousands of offsets

    def __hash__(self) -> int:
        return self._hash

    def __str__(self) -> str:
        return f"link:{self.size}"


SPACE = Space()
Axis = Space | Link
Axes = tuple[Axis, ...]


def joined(*groups: Axes) -> Axes:
    """Each of the axes once, in the order in which nodes list them."""
    return tuple(sorted({axis: None for group in groups for axis in group}, key=lambda a: a.rank))


def without(axes: Axes, dropped: Axis) -> Axes:
    return tuple(axis for axis in axes if axis != dropped)


class HasAxes:
    """Questions that are often asked of a node, a variable or a buffer."""

    axes: Axes

    @property
    def per_cell(self) -> bool:
        return SPACE in self.axes

    @property
    def link(self) -> Link | None:
        for axis in self.axes:
            if isinstance(axis, Link):
                return axis
        return None

    @property
    def hood(self) -> Hood | None:
        link = self.link
        return link.hood if link else None
