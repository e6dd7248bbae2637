"""Where values lie in memory.

All fields share one padded geometry, so a neighbor is a constant distance away and no inner
loop wraps an index. The padding (the halo) holds copies of the far side on a torus, and
zeros on an open grid.
"""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np
from numpy.lib.stride_tricks import as_strided
from numpy.typing import NDArray

from ...ir.graph import Hood
from ..pieces import LINE_SLAB

LANES = 16  # cells in a vector; fixed, because it decides the order of float sums
_MARGIN = 64  # elements that a vector load may reach beyond either end

# blocks:  links as (row, block of LANES cells, K, LANES): one stream for dense passes
# sources: links as (padded cell that sends, K): one stretch of memory for each event
# runs:    links as (run, padded cell that sends, link in the run): a few stretches for each
#          event, whether it is the sender's or the receiver's, and streams for dense passes
# partial: one term of a grid sum for each slab
Form = Literal["scalar", "kernel", "cells", "blocks", "sources", "runs", "partial"]
BY_SOURCE = ("sources", "runs")


def _round_up(count: int) -> int:
    return -(-count // LANES) * LANES


def slab_of(shape: tuple[int, ...]) -> int:
    """Indices of axis 0 that always go to one thread together."""
    return LINE_SLAB if len(shape) == 1 else 1


@dataclass(frozen=True)
class Geometry:
    """With a `band`, arrays hold only that range of axis 0, but keep the whole grid's indices."""

    shape: tuple[int, ...]
    halo: tuple[int, ...]
    band: tuple[int, int] | None = None

    @property
    def rows(self) -> tuple[int, int]:
        return self.band or (0, self.shape[0])

    @cached_property
    def padded(self) -> tuple[int, ...]:
        sides = (self.rows[1] - self.rows[0], *self.shape[1:])
        *outer, last = (n + 2 * h for n, h in zip(sides, self.halo, strict=True))
        return (*outer, _round_up(last))

    @cached_property
    def strides(self) -> tuple[int, ...]:
        return tuple(math.prod(self.padded[axis + 1 :]) for axis in range(len(self.shape)))

    @property
    def slab(self) -> int:
        return slab_of(self.shape)

    @property
    def slabs(self) -> int:
        return -(-self.shape[0] // self.slab)

    def distance(self, offset: tuple[int, ...]) -> int:
        return sum(d * stride for d, stride in zip(offset, self.strides, strict=True))

    def extent(self, form: Form, links: int) -> tuple[int, int]:
        """The elements of an array: those before the place of the grid's first cell, and all."""
        if form in ("scalar", "kernel", "partial"):
            return 0, self.slabs if form == "partial" else links + LANES
        lo, hi = self.rows
        # A band keeps its neighbors' nearest links too, for `reverse`.
        spare = self.halo[0] if self.band and form != "cells" else 0
        if form != "blocks":
            before = self.distance(self.halo) + (spare - lo) * self.strides[0]
            count = math.prod(self.padded) + 2 * spare * self.strides[0]
            return (before + _MARGIN) * links, (count + 2 * _MARGIN) * links
        if len(self.shape) == 1:
            before = _round_up(spare - lo)
            return before * links, (before + _round_up(hi + spare)) * links
        row = math.prod(self.shape[1:-1]) * _round_up(self.shape[-1]) * links
        return (spare - lo) * row, (hi - lo + 2 * spare) * row

    def link_places(self, form: Form, hood: Hood) -> list[tuple[int, int]]:
        """(start, pitch) for each k: link k from the padded cell i is at start + i·pitch."""
        if form == "sources":
            return [(k, len(hood)) for k in range(len(hood))]
        before, count = self.extent(form, 1)
        return [
            (run.start * count + before * (len(run) - len(hood)) + k - run.start, len(run))
            for run in runs(hood)
            for k in run
        ]


def runs(hood: Hood) -> list[range]:
    """The links, cut into stretches of at most LANES that lie side by side along the last axis."""
    lines = itertools.groupby(range(len(hood)), lambda k: (hood[k][:-1], hood[k][-1] - k))
    stretches = [list(line) for _, line in lines]
    return [range(k, min(k + LANES, ks[-1] + 1)) for ks in stretches for k in ks[::LANES]]


class Storage:
    """One array, read and written in the shape that users see, a range of axis 0 at a time."""

    def __init__(
        self, geometry: Geometry, form: Form, dtype: np.dtype[Any], hood: Hood | None, skew: int
    ) -> None:
        self.geometry, self.form, self.hood = geometry, form, hood or ()
        before, count = geometry.extent(form, len(self.hood) or 1)
        raw = np.zeros(count * dtype.itemsize + 4096, np.uint8)
        # Arrays start on different cache lines of a page, or their streams evict each other.
        shift = (skew * 5 * 64 - raw.ctypes.data - before * dtype.itemsize) % 4096
        self._flat = raw[shift : shift + count * dtype.itemsize].view(dtype)
        self._first = before
        self.address: int = self._flat.ctypes.data + before * dtype.itemsize

    def read(self, lo: int, hi: int) -> NDArray[Any]:
        """A copy."""
        if self.form == "blocks":
            return np.ascontiguousarray(self._unblocked(lo, hi)[self._within_blocks(lo, hi)])
        if self.form in BY_SOURCE:
            links = np.empty((*self._shape(lo, hi), len(self.hood)), self._flat.dtype)
            for part, view in self._stretches(lo, hi):
                links[..., part] = view
            return links
        return self._plain(lo, hi).copy()

    def write(self, lo: int, hi: int, values: NDArray[Any]) -> None:
        """`values` broadcast."""
        if values.dtype == bool:  # kernels count on 0 and 1, but Pillow's true is 255
            values = values.view(np.uint8) != 0
        if self.form == "blocks":
            blocks, cells = self._blocks(lo, hi), self._unblocked(lo, hi)
            cells[self._within_blocks(lo, hi)] = values
            blocks[...] = cells.reshape(blocks.shape)
        elif self.form in BY_SOURCE:
            for part, view in self._stretches(lo, hi):
                view[...] = values[..., part] if values.ndim else values
        else:
            self._plain(lo, hi)[...] = values

    def raw(self, lo: int, hi: int) -> NDArray[Any]:
        """A view of a field's slabs with their padding, or of partial sums."""
        if self.form == "partial":
            return self._flat[lo:hi]
        geometry = self.geometry
        start = self._first + geometry.distance((lo, *(-h for h in geometry.halo[1:])))
        return self._flat[start : start + (hi - lo) * geometry.strides[0]]

    def wrap(self) -> None:
        """Fill the halo of a field from the far side; in a band, except along axis 0."""
        geometry = self.geometry
        corner = geometry.rows[0] * geometry.strides[0] - geometry.distance(geometry.halo)
        padded = self._view(corner, geometry.padded)
        for axis in range(bool(geometry.band), len(geometry.shape)):
            n, h = geometry.shape[axis], geometry.halo[axis]
            outside = np.r_[:h, h + n : n + 2 * h]
            lines = np.moveaxis(padded, axis, 0)
            lines[outside] = lines[(outside - h) % n + h]

    def _shape(self, lo: int, hi: int) -> tuple[int, ...]:
        return (hi - lo, *self.geometry.shape[1:])

    def _view(self, start: int, shape: tuple[int, ...], *steps: int) -> NDArray[Any]:
        strides = [step * self._flat.itemsize for step in steps or self.geometry.strides]
        return as_strided(self._flat[self._first + start :], shape, strides)

    def _plain(self, lo: int, hi: int) -> NDArray[Any]:
        if self.form == "cells":
            return self._view(lo * self.geometry.strides[0], self._shape(lo, hi))
        return self._flat[: len(self.hood)] if self.hood else self._flat[:1].reshape(())

    def _blocks(self, lo: int, hi: int) -> NDArray[Any]:
        """As (..., block, lane, K)."""
        links, (_, *others) = len(self.hood), self.geometry.shape
        if others:
            shape = (hi - lo, *others[:-1], _round_up(others[-1]) // LANES, links, LANES)
            start = lo * math.prod(shape[1:])
        else:
            shape = ((_round_up(hi) - lo + lo % LANES) // LANES, links, LANES)
            start = (lo - lo % LANES) * links
        flat = self._flat[self._first + start :][: math.prod(shape)]
        return flat.reshape(shape).swapaxes(-1, -2)

    def _unblocked(self, lo: int, hi: int) -> NDArray[Any]:
        """A copy of whole blocks, as (..., cell, K)."""
        cells = self._blocks(lo, hi).copy()
        return cells.reshape(*cells.shape[:-3], -1, len(self.hood))

    def _within_blocks(self, lo: int, hi: int) -> tuple[Any, ...]:
        first = lo % LANES if len(self.geometry.shape) == 1 else 0
        return ..., slice(first, first + self._shape(lo, hi)[-1]), slice(None)

    def _stretches(self, lo: int, hi: int) -> Iterator[tuple[slice, NDArray[Any]]]:
        geometry = self.geometry
        places = geometry.link_places(self.form, self.hood)
        for run in runs(self.hood):
            start, pitch = places[run.start]
            start += pitch * (lo * geometry.strides[0] + geometry.distance(self.hood[run.start]))
            # The next link of a cell is the next entry of the next source.
            steps = [*(stride * pitch for stride in geometry.strides), pitch + 1]
            view = self._view(start, (*self._shape(lo, hi), len(run)), *steps)
            yield slice(run.start, run.stop), view
