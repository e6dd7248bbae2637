"""Where values lie in memory.

A field that is read at other cells is padded, so that a neighbor is a constant distance away and
no inner loop wraps an index. The padding (the halo) holds copies of the far side along an axis
that wraps, and zeros along an open one.
"""

import functools
import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from ..ir.axes import Link, Offset
from ..ir.grid import Grid

LANES = 16  # cells in a vector; fixed, because it decides the order of float sums
NARROW_LANES = 64  # where the values are small integers, whose sums have no order
CACHE_LINE = 64
_MARGIN = 64  # elements that a vector load may reach beyond either end

# blocks:  links as (row, block of LANES cells, K, LANES): one stream for dense passes
# sources: links as (padded cell that sends, K): one stretch of memory for each event
# runs:    links as (run, padded cell that sends, link in the run): a few stretches for each
#          event, whether it is the sender's or the receiver's, and streams for dense passes
# partial: one term of a grid sum for each slab
Form = Literal["scalar", "kernel", "cells", "blocks", "sources", "runs", "partial"]
BY_SOURCE = ("sources", "runs")


@dataclass(frozen=True)
class Layout:
    form: Form
    halo: Offset  # along each axis, on both sides
    refilled: bool  # whether the halo is read, and so has to follow each store


def round_up(count: int) -> int:
    return -(-count // LANES) * LANES


@dataclass(frozen=True)
class Geometry:
    """With a `band`, arrays hold only that range of axis 0, but keep the whole grid's indices."""

    grid: Grid
    halo: Offset
    band: tuple[int, int] | None = None

    @property
    def shape(self) -> tuple[int, ...]:
        return self.grid.shape

    @property
    def rows(self) -> tuple[int, int]:
        return self.band or (0, self.shape[0])

    @cached_property
    def padded(self) -> tuple[int, ...]:
        sides = (self.rows[1] - self.rows[0], *self.shape[1:])
        *outer, last = (n + 2 * h for n, h in zip(sides, self.halo, strict=True))
        return (*outer, round_up(last))

    @cached_property
    def strides(self) -> tuple[int, ...]:
        return tuple(math.prod(self.padded[axis + 1 :]) for axis in range(len(self.shape)))

    @property
    def wrapped(self) -> list[int]:
        """The axes whose halos are copies from this array. A band's ends come from other ranks."""
        return [
            axis for axis, wraps in enumerate(self.grid.wraps) if wraps and (axis or not self.band)
        ]

    def images(self, axis: int) -> Iterator[tuple[int, int, int]]:
        """(image, source, count) for each stretch of a halo, which may go around several times."""
        side, halo = self.shape[axis], self.halo[axis]
        for image, end in (-halo, 0), (side, side + halo):
            while image < end:
                count = min(end - image, side - image % side)
                yield image, image % side, count
                image += count

    def distance(self, offset: Sequence[int]) -> int:
        return sum(d * stride for d, stride in zip(offset, self.strides, strict=True))

    def extent(self, form: Form, links: int) -> tuple[int, int]:
        """The elements of an array: those before the place of the grid's first cell, and all."""
        if form in ("scalar", "kernel", "partial"):
            return 0, self.grid.slabs if form == "partial" else links + LANES
        lo, hi = self.rows
        # A band keeps its neighbors' nearest links too, for `reverse`.
        spare = self.halo[0] if self.band and form != "cells" else 0
        if form != "blocks":
            before = self.distance(self.halo) + (spare - lo) * self.strides[0]
            count = math.prod(self.padded) + 2 * spare * self.strides[0]
            return (before + _MARGIN) * links, (count + 2 * _MARGIN) * links
        if len(self.shape) == 1:
            before = round_up(spare - lo)
            return before * links, (before + round_up(hi + spare)) * links
        row = math.prod(self.shape[1:-1]) * round_up(self.shape[-1]) * links
        return (spare - lo) * row, (hi - lo + 2 * spare) * row

    def plane(self, form: Form, links: int, itemsize: int) -> int:
        """From one element of a shape to the next. Each has an array like a value without one."""
        count = self.extent(form, links)[1]
        if form in ("scalar", "kernel", "partial"):
            return 1 if form == "scalar" else count
        # An odd number of cache lines, or the planes' streams would evict each other.
        return (-(-count * itemsize // CACHE_LINE) | 1) * CACHE_LINE // itemsize

    def link_places(self, form: Form, link: Link) -> list[tuple[int, int]]:
        """(start, pitch) for each k: link k from the padded cell i is at start + i·pitch."""
        if form == "sources":
            return [(k, link.size) for k in range(link.size)]
        before, count = self.extent(form, 1)
        return [
            (run.start * count + before * (len(run) - link.size) + k - run.start, len(run))
            for run in runs(link)
            for k in run
        ]


@functools.lru_cache(maxsize=64)
def runs(link: Link) -> list[range]:
    """The links, cut into stretches of at most LANES that lie side by side along the last axis."""
    hood = link.hood
    lines = itertools.groupby(range(len(hood)), lambda k: (hood[k][:-1], hood[k][-1] - k))
    stretches = [list(line) for _, line in lines]
    return [range(k, min(k + LANES, ks[-1] + 1)) for ks in stretches for k in ks[::LANES]]
