"""The cells that a program runs on."""

import math
from dataclasses import dataclass

LINE_SLAB = 256  # cells of a 1-D grid that count as one row, and are never cut apart

Box = tuple[slice, ...]  # for each axis of the grid, a start and a stop within it


@dataclass(frozen=True)
class Grid:
    shape: tuple[int, ...]
    wraps: tuple[bool, ...]  # for each axis; one that does not wrap is open

    @property
    def ndim(self) -> int:
        return len(self.shape)

    @property
    def cells(self) -> int:
        return math.prod(self.shape)

    @property
    def slab(self) -> int:
        """Indices of axis 0 that always go to one thread together."""
        return LINE_SLAB if self.ndim == 1 else 1

    @property
    def slabs(self) -> int:
        return -(-self.shape[0] // self.slab)

    def rows(self, lo: int, hi: int) -> Box:
        """A range of axis 0."""
        return (slice(lo, hi), *[slice(0, side) for side in self.shape[1:]])

    def __str__(self) -> str:
        return "×".join(map(str, self.shape))


def sides_of(box: Box) -> tuple[int, ...]:
    sides = [part.stop - part.start for part in box]
    return tuple(sides)
