"""The named axes along which a value varies. Operands broadcast by name, not by position."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

Offset = tuple[int, ...]
Hood = tuple[Offset, ...]
Shape = tuple[int, ...]

_MOST_PLACES = 1000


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


@dataclass(frozen=True)
class Own:
    """An axis of a value's own shape. It is named by its `place` from the end, so that shapes
    broadcast as NumPy's do. Any place before the first that a value lacks has size 1.
    """

    place: int  # from 1
    size: int

    @property
    def rank(self) -> int:
        return _MOST_PLACES - self.place

    def __str__(self) -> str:
        return f"own{self.place}:{self.size}"


SPACE = Space()
Axis = Space | Link | Own
Axes = tuple[Axis, ...]


def joined(*groups: Axes) -> Axes:
    """Each of the axes once, in the order in which nodes list them."""
    found: dict[int, Axis] = {}
    for axis in (axis for group in groups for axis in group):
        if axis.rank not in found or (isinstance(axis, Own) and axis.size > 1):
            found[axis.rank] = axis
    return tuple(found[rank] for rank in sorted(found))


def own_axes(shape: Shape) -> tuple[Own, ...]:
    return tuple(Own(len(shape) - number, size) for number, size in enumerate(shape))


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

    @property
    def is_shaped(self) -> bool:
        return bool(self.axes) and isinstance(self.axes[-1], Own)

    @property
    def own(self) -> Shape:
        """The shape that a rule sees."""
        if not self.is_shaped:
            return ()
        sizes = {axis.place: axis.size for axis in self.axes if isinstance(axis, Own)}
        return tuple(sizes.get(place, 1) for place in range(max(sizes), 0, -1))

    @property
    def outer(self) -> Axes:
        """All axes but those of its own shape."""
        return tuple(axis for axis in self.axes if not isinstance(axis, Own))

    @property
    def elements(self) -> int:
        """Of its own shape."""
        return math.prod(self.own)

    @property
    def width(self) -> int:
        """The numbers that it has for one cell."""
        return self.elements * (self.link.size if self.link else 1)
