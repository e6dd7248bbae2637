"""Small stand-ins for large fields: samples of their cells, and pictures of bounded size."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...backends.pieces import pieces
from ...display.values import Rows as Rows
from ..uneven_samples import place_in

Floats = NDArray[np.float64]

PIXELS = 640  # on a side; a panel has somewhat fewer


def bands(shape: tuple[int, ...], cells: int, count: int) -> list[tuple[int, int]]:
    """At most `count` scattered ranges of axis 0 that together hold about `cells` cells."""
    rows = max(1, cells // math.prod(shape[1:]))
    if rows >= shape[0]:
        return [(0, shape[0])]
    count = min(count, rows)
    height = rows // count
    share, last = shape[0] // count, shape[0] - height
    upper = [i * shape[0] // count + place_in(i, share - height + 1) for i in range(count // 2)]
    # The lower half mirrors the upper, so that the mean of a slope is right.
    starts = [*upper, *[last // 2] * (count % 2), *(last - lo for lo in reversed(upper))]
    return [(lo, lo + height) for lo in starts]


def sample(rows: Rows, shape: tuple[int, ...], cells: int = 1 << 19, count: int = 64) -> Floats:
    """The values of about `cells` cells; always the same ones."""
    return np.concatenate([rows(*band).ravel() for band in bands(shape, cells, count)], dtype=float)


@dataclass(frozen=True)
class Picture:
    """A line or a plane, or a stack of a cube's planes, as the means of blocks of cells."""

    values: Floats
    grid: tuple[int, ...]
    block: tuple[int, ...]


def planes(depth: int) -> list[int]:
    """The z of up to four planes, evenly spaced around a torus. The middle one is among them."""
    return sorted({depth * quarter // 4 for quarter in range(4)})


def picture(rows: Rows, grid: tuple[int, ...], by_means: bool = True) -> Picture:
    """Without `by_means`, its first cell stands for each block."""
    if len(grid) < 3:
        return _flat_picture(rows, grid, by_means)
    slabs = (rows(z, z + 1)[0] for z in planes(grid[0]))
    cuts = [_flat_picture(_rows_of(slab), grid[1:], by_means) for slab in slabs]
    return Picture(np.array([cut.values for cut in cuts]), grid, cuts[0].block)


def whole_picture(values: NDArray[Any]) -> Picture:
    return picture(_rows_of(values), values.shape)


def _rows_of(values: NDArray[Any]) -> Rows:
    return lambda lo, hi: values[lo:hi]


def _flat_picture(rows: Rows, shape: tuple[int, ...], by_means: bool) -> Picture:
    block = tuple(-(-side // PIXELS) for side in shape)
    if not by_means:
        across = [slice(None, None, size) for size in block[1:]]
        firsts = [
            rows(lo, hi)[(slice(-lo % block[0], None, block[0]), *across)].astype(float)
            for lo, hi in pieces(shape, 0)
        ]
        return Picture(np.concatenate(firsts), shape, block)
    colors = rows(0, 1).shape[len(shape) :]
    edges = [np.arange(0, side, size) for side, size in zip(shape, block, strict=True)]
    sums = np.zeros([*map(len, edges), *colors])
    for lo, hi in pieces(shape, 0):
        piece = rows(lo, hi).astype(float)
        if len(shape) == 2:
            piece = np.add.reduceat(piece, edges[1], axis=1)
        first, last = lo // block[0], (hi - 1) // block[0] + 1
        sums[first:last] += np.add.reduceat(piece, np.maximum(edges[0][first:last] - lo, 0))
    sizes = [np.diff(starts, append=side) for starts, side in zip(edges, shape, strict=True)]
    counts = np.reshape(math.prod(np.ix_(*sizes)), sums.shape[: len(shape)] + (1,) * len(colors))
    return Picture(sums / counts, shape, block)
