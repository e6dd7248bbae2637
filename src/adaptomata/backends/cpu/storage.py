"""One array of a plan, read and written in the shape that users see."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...compiler.layout import BY_SOURCE, LANES, Geometry, Layout, round_up, runs
from ...compiler.passes import Buffer
from ...ir.graph import links_of
from ...ir.grid import Box, sides_of

_PAGE, _CACHE_LINE = 4096, 64


def nbytes(buffer: Buffer, layout: Layout, geometry: Geometry) -> int:
    return (
        geometry.extent(layout.form, buffer.link.size if buffer.link else 1)[1]
        * buffer.dtype.itemsize
    )


class Storage:
    """In a band, it is also a `Halo`."""

    def __init__(self, buffer: Buffer, layout: Layout, geometry: Geometry, skew: int) -> None:
        self._buffer, self.form, self.geometry = buffer, layout.form, geometry
        self._links, dtype = buffer.link.size if buffer.link else 0, buffer.dtype
        self.first, count = geometry.extent(self.form, self._links or 1)
        raw = np.zeros(count * dtype.itemsize + _PAGE, np.uint8)
        # Arrays start on different cache lines of a page, or their streams evict each other.
        shift = (skew * 5 * _CACHE_LINE - raw.ctypes.data - self.first * dtype.itemsize) % _PAGE
        self.flat = raw[shift : shift + count * dtype.itemsize].view(dtype)
        self._row_zero = self.first - geometry.distance((0, *geometry.halo[1:]))

    def read(self, box: Box) -> NDArray[Any]:
        """A copy."""
        if self.form == "blocks":
            blocks, within = self._blocks(box)
            return np.ascontiguousarray(_unblocked(blocks)[within])
        if self.form in BY_SOURCE:
            links = np.empty((*sides_of(box), self._links), self.flat.dtype)
            for part, view in self._stretches(box):
                links[..., part] = view
            return links
        return self._plain(box).copy()

    def write(self, box: Box, values: NDArray[Any]) -> None:
        """`values` broadcast."""
        if values.dtype == bool:  # kernels count on 0 and 1, but Pillow's true is 255
            values = values.view(np.uint8) != 0
        if self.form == "blocks":
            blocks, within = self._blocks(box)
            cells = _unblocked(blocks)
            cells[within] = values
            blocks[...] = cells.reshape(blocks.shape)
        elif self.form in BY_SOURCE:
            for part, view in self._stretches(box):
                view[...] = values[..., part] if values.ndim else values
        else:
            self._plain(box)[...] = values

    def refill(self) -> None:
        """Fill the halo of a field from the far side."""
        geometry = self.geometry
        corner = geometry.rows[0] * geometry.strides[0] - geometry.distance(geometry.halo)
        padded = self._view(corner, geometry.padded)
        for axis in geometry.wrapped:
            lines, halo = np.moveaxis(padded, axis, 0), geometry.halo[axis]
            for image, source, count in geometry.images(axis):
                lines[halo + image :][:count] = lines[halo + source :][:count]

    @property
    def depth(self) -> int:
        return self.geometry.halo[0]

    def take(self, lo: int, hi: int) -> NDArray[Any]:
        """A field's rows are a view, with their padding. Links are copied out and back."""
        geometry = self.geometry
        if self._links:
            return self.read(geometry.grid.rows(lo, hi))
        row = geometry.strides[0]
        return self.flat[self._row_zero + lo * row : self._row_zero + hi * row]

    def put(self, lo: int, hi: int, rows: NDArray[Any]) -> None:
        if self._links:
            self.write(self.geometry.grid.rows(lo, hi), rows)

    def _view(self, start: int, shape: tuple[int, ...], *steps: int) -> NDArray[Any]:
        strides = [step * self.flat.itemsize for step in steps or self.geometry.strides]
        offset = (self.first + start) * self.flat.itemsize
        return np.ndarray(shape, self.flat.dtype, self.flat.data, offset, strides)

    def _corner(self, box: Box) -> int:
        return self.geometry.distance([part.start for part in box])

    def _plain(self, box: Box) -> NDArray[Any]:
        if self.form == "cells":
            return self._view(self._corner(box), sides_of(box))
        return self.flat[: self._links] if self._links else self.flat[:1].reshape(())

    def _blocks(self, box: Box) -> tuple[NDArray[Any], tuple[Any, ...]]:
        """The blocks that hold the cells, as (..., block, lane, K), and where the cells lie."""
        *outer, along = box
        first, shape = along.start - along.start % LANES, self.geometry.shape
        row = round_up(shape[-1]) * self._links
        steps = [math.prod(shape[axis + 1 : -1]) * row for axis in range(len(outer))]
        start = sum(part.start * step for part, step in zip(outer, steps, strict=True))
        blocks = self._view(
            start + first * self._links,
            (*sides_of(tuple(outer)), (round_up(along.stop) - first) // LANES, LANES, self._links),
            *(*steps, LANES * self._links, 1, LANES),
        )
        return blocks, (..., slice(along.start - first, along.stop - first), slice(None))

    def _stretches(self, box: Box) -> Iterator[tuple[slice, NDArray[Any]]]:
        geometry, link = self.geometry, links_of(self._buffer)
        places = geometry.link_places(self.form, link)
        for run in runs(link):
            start, pitch = places[run.start]
            start += pitch * (self._corner(box) + geometry.distance(link.hood[run.start]))
            # The next link of a cell is the next entry of the next source.
            steps = [*(stride * pitch for stride in geometry.strides), pitch + 1]
            yield slice(run.start, run.stop), self._view(start, (*sides_of(box), len(run)), *steps)


def _unblocked(blocks: NDArray[Any]) -> NDArray[Any]:
    """A copy, as (..., cell, K)."""
    *outer, count, _, links = blocks.shape
    return blocks.copy().reshape(*outer, count * LANES, links)
