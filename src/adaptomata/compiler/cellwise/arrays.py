"""Arrays in words of 32 bits, and the bands into which the cells are cut.

Element `e` of link `k` is the plane `e * links + k`. In a band's memory, a plane has a number for
each cell of the band, so that neighboring threads read neighboring words.
"""

import math
from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np

from ...ir.axes import Offset
from ...ir.grid import Grid
from ..passes import Buffer, value_of

_ALIGNED = 32  # cells
_LEAST_FOLDED = 64


def words_in(dtype: str) -> int:
    """Narrow numbers take a whole word, because two threads cannot share one."""
    return 2 if np.dtype(dtype).itemsize > 4 else 1


@dataclass(frozen=True)
class Array:
    """In each band if it is `per_cell`, and otherwise in the memory that all share."""

    key: Hashable
    dtype: str
    planes: int
    per_cell: bool
    constant: bytes = b""

    @property
    def words(self) -> int:
        """For each cell, or in all."""
        return self.planes * words_in(self.dtype)


def array_of(buffer: Buffer) -> Array:
    """A variable's second copy follows the first."""
    return Array(value_of(buffer), buffer.dtype.name, buffer.width, buffer.per_cell)


@dataclass(frozen=True)
class Bands:
    """Each of the `count` bands is one binding, and holds every array for a stretch of `cells`.

    A thread sees its own band, and `span` others to either side, as on a ring.
    """

    grid: Grid
    count: int
    cells: int
    words: int  # for each cell
    span: int

    @classmethod
    def fitting(cls, grid: Grid, words: int, most_words: int, reach: Offset) -> "Bands":
        unit = _ALIGNED if most_words >= _ALIGNED**2 * words else 2
        count = -(-grid.cells // max(unit, most_words // words // unit * unit))
        cells = -(-grid.cells // (count * unit)) * unit
        count, sides = -(-grid.cells // cells), grid.shape
        axis = next((axis for axis, far in enumerate(reach) if far), None)
        if axis is None:
            return cls(grid, count, cells, words, 0)
        # Wrapping along a later axis moves a cell by less than a step along an earlier one.
        distance = min(reach[0] + 1, sides[0]) * math.prod(sides[1:])
        unused = count * cells - grid.cells
        return cls(grid, count, cells, words, -(-(distance + unused) // cells))

    @property
    def seen(self) -> list[int]:
        """How far ahead, on the ring, lies each band that a thread sees."""
        if 2 * self.span + 1 >= self.count:
            return list(range(self.count))
        return [*range(self.span + 1), *range(self.count - self.span, self.count)]

    @property
    def folded(self) -> int:
        """The terms of a sum over the grid that one thread takes, so that three rounds do."""
        return max(_LEAST_FOLDED, math.ceil(self.grid.cells ** (1 / 3)))

    @property
    def parts(self) -> list[int]:
        """How many terms are left after each round."""
        left = [self.count * -(-self.cells // self.folded)]
        while left[-1] > 1:
            left.append(-(-left[-1] // self.folded))
        return left
