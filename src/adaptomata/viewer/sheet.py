"""The rows and columns of a panel, and the cells that lie there."""

import math
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from ..display import is_hexagonal
from ..display.lattice import margin
from ..display.values import Rows
from ..simulation.simulation import Simulation, core_of

_PAST_STEPS, _PAST_CELLS = 256, 1 << 22


@dataclass(frozen=True)
class Sheet:
    """For a line, the rows are its last steps, and for a volume those of a slice.

    On a hexagonal lattice, cell (y, x) is in column x + margin − y // 2. The page does the rest,
    by drawing odd rows half a cell to the left.
    """

    size: tuple[int, int]
    hexagonal: bool = False
    rolls: bool = False  # whether what leaves the sheet on the left comes in on the right
    margin: int = 0

    @classmethod
    def of(cls, sim: Simulation) -> Self:
        if len(sim.shape) == 1:
            return cls((min(_PAST_STEPS, max(2, _PAST_CELLS // sim.shape[0])), sim.shape[0]))
        rows, columns = sim.shape[-2:]
        if not is_hexagonal(sim):
            return cls((rows, columns))
        rolls = core_of(sim).grid.wraps[-1]
        left = math.ceil(margin(rows, rolls))
        return cls((rows, columns if rolls else columns + left), True, rolls, left)

    def laid_out(self, rows: Rows) -> Rows:
        def unskewed(lo: int, hi: int) -> NDArray[Any]:
            values = rows(lo, hi)
            if not self.rolls:
                blank = np.full((hi - lo, self.margin, *values.shape[2:]), np.nan, np.float32)
                values = np.concatenate([values, blank], axis=1)
            shifted = np.empty_like(values)
            for index, row in enumerate(values):
                cut = ((lo + index) // 2 - self.margin) % len(row)
                shifted[index, : len(row) - cut] = row[cut:]
                shifted[index, len(row) - cut :] = row[:cut]
            return shifted

        return unskewed if self.hexagonal else rows
