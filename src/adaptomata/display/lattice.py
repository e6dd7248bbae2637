"""Hexagonal lattices, which are stored skewed: cell (y, x) lies at (y·√3/2, x − y/2)."""

import functools
import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..ir.graph import walk
from ..simulation.simulation import Simulation, core_of

ROW_HEIGHT = math.sqrt(3) / 2


def is_hexagonal(sim: Simulation) -> bool:
    """Whether the cells that the rules look at are the same after a sixth of a turn."""
    if len(sim.shape) != 2:
        return False
    nodes = walk(root for stage in core_of(sim).whole_program().stages for root in stage.roots)
    offsets = {offset for hood in {node.hood for node in nodes if node.hood} for offset in hood}
    offsets |= {tuple(node.attr) for node in nodes if node.op == "shift"}
    return bool(offsets - {(0, 0)}) and offsets == {(dx, dx - dy) for dy, dx in offsets}


def unskewed(image: NDArray[Any], wraps: bool, zoom: float, outside: Any) -> NDArray[Any]:
    """Each cell of `image` as a hexagon that is `zoom` pixels wide.

    If the last axis of the grid `wraps`, the rows are rolled into a rectangle. Otherwise they
    make a parallelogram, with the value `outside` around it.
    """
    y, x, inside = _cells(*image.shape[:2], wraps, zoom)
    pixels: NDArray[Any] = image[y, x]
    pixels[~inside] = outside
    return pixels


def unskewed_size(rows: int, columns: int, wraps: bool) -> tuple[float, float]:
    """The height and the width, in widths of a cell."""
    return rows * ROW_HEIGHT, columns + (0 if wraps else (rows - 1) / 2)


def margin(rows: int, wraps: bool) -> float:
    """How far from the left the first row begins, so that the middle cell lies in the middle."""
    return rows // 4 if wraps else (rows - 1) / 2


@functools.lru_cache(maxsize=2)
def _cells(rows: int, columns: int, wraps: bool, zoom: float) -> tuple[NDArray[Any], ...]:
    """The cell whose center is nearest to each pixel, and whether there is one."""
    height, width = unskewed_size(rows, columns, wraps)
    down = (np.arange(max(1, round(height * zoom)))[:, None] + 0.5) / zoom / ROW_HEIGHT - 0.5
    across = (np.arange(max(1, round(width * zoom))) + 0.5) / zoom - 0.5 - margin(rows, wraps)
    y = (np.floor(down) + np.arange(2)[:, None, None]).clip(0, rows - 1)  # above and below
    x = np.rint(across + y / 2)
    distances = (ROW_HEIGHT * (down - y)) ** 2 + (across + y / 2 - x) ** 2
    y, x = (np.where(distances[0] <= distances[1], *pair).astype(np.int32) for pair in (y, x))
    return y, x % columns, (x >= 0) & (x < columns) | wraps
