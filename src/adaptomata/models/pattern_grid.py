"""The grid that a pattern gets, and where on it the cells go."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import UsageError
from ..io.maps.guards import check_size, sides
from ..io.maps.pattern_cells import Drawing

Shape = tuple[int, int]
_LEAST_MARGIN, _MOST_STEPS, _MOST_MARGIN = 64, 512, 1024


def with_margins(shape: Sequence[int], bounds: Shape, reach: int, steps: int) -> Shape:
    """Room for all that can happen in so many steps, within reason."""
    margin = max(_LEAST_MARGIN, min(reach * (min(steps, _MOST_STEPS) + 1), _MOST_MARGIN))
    rows, columns = (b or n + n % 2 + 2 * margin for n, b in zip(shape, bounds, strict=True))
    return rows, columns


def centered(cells: NDArray[Any], grid: Shape) -> list[int]:
    return [(side - n) // 2 for side, n in zip(grid, cells.shape, strict=True)]


def corner_of(drawing: Drawing, grid: Shape, bounds: Shape) -> list[int]:
    """Where the first cell goes. Along a bounded axis, that is where Golly puts it."""
    shape, corner = drawing.cells.shape, centered(drawing.cells, grid)
    fits = drawing.sized and all(n <= (bound or n) for n, bound in zip(shape, bounds, strict=True))
    for axis, bound in enumerate(bounds):
        if bound and drawing.corner:
            corner[axis] = bound // 2 + drawing.corner[axis]
        elif bound:
            corner[axis] = bound // 2 - shape[axis] // 2 if fits else 0
    return corner


def placed_on(cells: NDArray[Any], grid: Shape, corner: Sequence[int]) -> NDArray[Any]:
    check_size(grid)
    placed = np.zeros(grid, cells.dtype)
    rows, columns = (np.flatnonzero(cells.any(axis)).tolist() for axis in (1, 0))
    if rows:
        live = cells[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1]
        top, left = corner[0] + rows[0], corner[1] + columns[0]
        bottom, right = top + live.shape[0], left + live.shape[1]
        if min(top, left, grid[0] - bottom, grid[1] - right) < 0:
            raise UsageError(
                f"its {sides(cells.shape)} cells reach outside the grid of {sides(grid)}; "
                "choose a larger one"
            )
        placed[top:bottom, left:right] = live
    return placed
