"""One array of a plan, read and written in the shape that users see."""

import copy
import math
from collections.abc import Iterator
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from ...compiler.layout import BY_SOURCE, CACHE_LINE, LANES, Geometry, Layout, round_up, runs
from ...compiler.passes import Buffer
from ...ir.axes import Shape
from ...ir.graph import links_of
from ...ir.grid import Box, sides_of

_PAGE = 4096


def plane_of(buffer: Buffer, layout: Layout, geometry: Geometry) -> int:
    return geometry.plane(layout.form, buffer.width // buffer.elements, buffer.dtype.itemsize)


def nbytes(buffer: Buffer, layout: Layout, geometry: Geometry) -> int:
    count = geometry.extent(layout.form, buffer.width // buffer.elements)[1]
    planes = (buffer.elements - 1) * plane_of(buffer, layout, geometry)
    return (planes + count) * buffer.dtype.itemsize


def in_lines(size: int) -> int:
    return -(-size // CACHE_LINE) * CACHE_LINE


class Storage:
    """In a band, it is also a `Halo`.

    It may hold many arrays alike, one for each member or frame. Those `lead` axes come first, in
    values and in boxes.
    """

    def __init__(
        self, buffer: Buffer, layout: Layout, geometry: Geometry, skew: int, lead: Shape = ()
    ) -> None:
        self._buffer, self.form, self.geometry = buffer, layout.form, geometry
        self._links, dtype = buffer.link.size if buffer.link else 0, buffer.dtype
        self.first = geometry.extent(self.form, self._links or 1)[0]
        self.plane, size = plane_of(buffer, layout, geometry), nbytes(buffer, layout, geometry)
        self.size, self.lead, self._skipped = size, lead, 0  # bytes of one array; and before it
        self.lead_steps = [in_lines(size) * math.prod(lead[n + 1 :]) for n in range(len(lead))]
        size = lead[0] * self.lead_steps[0] if lead else size
        self._own = own = buffer.own
        self._own_steps = [self.plane * math.prod(own[axis + 1 :]) for axis in range(len(own))]
        raw = np.zeros(size + _PAGE, np.uint8)
        # Arrays start on different cache lines of a page, or their streams evict each other.
        shift = (skew * 5 * CACHE_LINE - raw.ctypes.data - self.first * dtype.itemsize) % _PAGE
        self.flat = raw[shift : shift + size].view(dtype)
        self._row_zero = -geometry.distance((0, *geometry.halo[1:]))

    def _narrowed(self, box: Box) -> tuple[Self, Box]:
        """A view of the arrays that a box picks, and the box within each."""
        if not self.lead:
            return self, box
        view, picked = copy.copy(self), box[: len(self.lead)]
        view.lead = sides_of(picked)
        view._skipped = sum(p.start * step for p, step in zip(picked, self.lead_steps, strict=True))
        return view, box[len(picked) :]

    def read(self, box: Box) -> NDArray[Any]:
        """A copy."""
        view, box = self._narrowed(box)
        return view._read(box)

    def peek(self, box: Box) -> NDArray[Any]:
        """No copy. Not of a cell's own links."""
        view, box = self._narrowed(box)
        return view._plain(box)

    def _read(self, box: Box) -> NDArray[Any]:
        if self.form == "blocks":
            blocks, within = self._blocks(box)
            return np.ascontiguousarray(self._unblocked(blocks)[within])
        if self.form in BY_SOURCE:
            links = np.empty((*self.lead, *sides_of(box), self._links), self.flat.dtype)
            for part, view in self._stretches(box):
                links[..., part] = view
            return links
        return self._plain(box).copy()

    def write(self, box: Box, values: NDArray[Any]) -> None:
        """`values` broadcast."""
        view, box = self._narrowed(box)
        view._write(box, values)

    def _write(self, box: Box, values: NDArray[Any]) -> None:
        if values.dtype == bool:  # kernels count on 0 and 1, but Pillow's true is 255
            values = values.view(np.uint8) != 0
        if self.form == "blocks":
            blocks, within = self._blocks(box)
            cells = self._unblocked(blocks)
            cells[within] = values
            blocks[...] = cells.reshape(blocks.shape)
        elif self.form in BY_SOURCE:
            for part, view in self._stretches(box):
                view[...] = values[..., part] if values.ndim else values
        else:
            self._plain(box)[...] = values

    def copy_to(self, lone: Self, member: int) -> None:
        """All of one member's array, or of the only one."""
        start = member * self.lead_steps[0] // self.flat.itemsize if self.lead else 0
        lone.flat[:] = self.flat[start:][: len(lone.flat)]

    def refill(self) -> None:
        """Fill the halo of a field from the far side."""
        geometry = self.geometry
        corner = geometry.rows[0] * geometry.strides[0] - geometry.distance(geometry.halo)
        padded = self._view(corner, geometry.padded)
        for axis in geometry.wrapped:
            lines, halo = np.moveaxis(padded, len(self.lead) + axis, 0), geometry.halo[axis]
            for image, source, count in geometry.images(axis):
                lines[halo + image :][:count] = lines[halo + source :][:count]

    @property
    def depth(self) -> int:
        return self.geometry.halo[0]

    def take(self, lo: int, hi: int) -> NDArray[Any]:
        """A field's rows come with their padding, and if it has no shape they are a view."""
        if self._links:
            return self.read(self.geometry.grid.rows(lo, hi))
        return np.ascontiguousarray(self._padded_rows(lo, hi))

    def put(self, lo: int, hi: int, rows: NDArray[Any]) -> None:
        if self._links:
            self.write(self.geometry.grid.rows(lo, hi), rows)
        elif self._own:
            self._padded_rows(lo, hi)[...] = rows

    def _padded_rows(self, lo: int, hi: int) -> NDArray[Any]:
        row = self.geometry.strides[0]
        return self._view(self._row_zero + lo * row, ((hi - lo) * row,), 1)

    def terms(self) -> NDArray[Any]:
        """Of a reduction over the grid, a slab to a column."""
        return self.flat.reshape(-1, self.plane)

    def _view(self, start: int, shape: tuple[int, ...], *steps: int) -> NDArray[Any]:
        """The value's own shape follows."""
        size, steps = self.flat.itemsize, steps or self.geometry.strides[: len(shape)]
        strides = self.lead_steps + [step * size for step in (*steps, *self._own_steps)]
        if 0 in (shape := self.lead + shape + self._own):  # its place may lie outside the array
            return np.empty(shape, self.flat.dtype)
        offset = self._skipped + (self.first + start) * size
        return np.ndarray(shape, self.flat.dtype, self.flat.data, offset, strides)

    def _corner(self, box: Box) -> int:
        return self.geometry.distance([part.start for part in box])

    def _plain(self, box: Box) -> NDArray[Any]:
        if self.form == "cells":
            return self._view(self._corner(box), sides_of(box))
        return self._view(0, (self._links,), 1) if self._links else self._view(0, ())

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
        before = [slice(None)] * (len(self.lead) + len(outer))
        return blocks, (*before, slice(along.start - first, along.stop - first))

    def _stretches(self, box: Box) -> Iterator[tuple[slice, NDArray[Any]]]:
        geometry, link = self.geometry, links_of(self._buffer)
        places = geometry.link_places(self.form, link)
        for run in runs(link):
            start, pitch = places[run.start]
            start += pitch * (self._corner(box) + geometry.distance(link.hood[run.start]))
            # The next link of a cell is the next entry of the next source.
            steps = [*(stride * pitch for stride in geometry.strides), pitch + 1]
            yield slice(run.start, run.stop), self._view(start, (*sides_of(box), len(run)), *steps)

    def _unblocked(self, blocks: NDArray[Any]) -> NDArray[Any]:
        """A copy, as (..., cell, K) and the value's own shape."""
        *outer, count = blocks.shape[: len(self.lead) + self.geometry.grid.ndim]
        return blocks.copy().reshape(*outer, count * LANES, self._links, *self._own)
