"""The buffers of a compiled program, read and written in the shapes that users see."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...compiler.cellwise import words_in
from ...ir.axes import Hood
from ...ir.grid import Box, sides_of
from .compiled import RECORD_WORDS, Compiled, Place
from .compiling import as_words, from_words, in_planes
from .device import Device
from .expressions import source_of

_FORMATS = {"uint32": 1, "float32": 2, "float16": 3, "int64": 4, "uint64": 4}
_WAYS = {None: 0, "in": 1, "out": 2}
_MOST_MOVED = 1 << 22  # words at once


class Memory:
    def __init__(self, compiled: Compiled, device: Device) -> None:
        self._compiled, self._device = compiled, device
        self.pages = [device.buffer(words) for words in compiled.pages]
        self.bands = [device.buffer(compiled.band_words) for _ in range(compiled.bands)]
        self.flips = 0  # a bit for each variable that is in its second copy
        for start, words in compiled.constants:
            self.write_shared(start, np.array(words, np.uint32))

    def _start(self, place: Place) -> int:
        return place.start + place.words * (place.flip is not None and self.flips >> place.flip & 1)

    def _stretches(self, start: int, count: int) -> Iterator[tuple[Any, int, int, int]]:
        """Of shared words: a page, the place in it, and the range of the words."""
        size = self._compiled.page_words
        for page in range(start // size, (start + count - 1) // size + 1):
            lo, hi = max(start, page * size), min(start + count, (page + 1) * size)
            yield self.pages[page], lo - page * size, lo - start, hi - start

    def write_shared(self, start: int, words: NDArray[np.uint32]) -> None:
        for page, at, lo, hi in self._stretches(start, len(words)):
            self._device.write(page, words[lo:hi], at)

    def read(self, place: Place, box: Box) -> NDArray[Any]:
        """Flat."""
        if not place.per_cell:
            stretches = self._stretches(self._start(place), place.words)
            parts = [self._device.read(page, at, hi - lo) for page, at, lo, hi in stretches]
            return from_words(np.concatenate(parts), place.dtype).reshape(-1, place.links).T.ravel()
        parts = [np.empty(0, np.uint32)]
        for part, count in self._parts(place, box):
            self._move(place, part, outside := self._device.buffer(count), period=0)
            parts.append(self._device.read(outside, 0, count))
            outside.destroy()
        return from_words(np.concatenate(parts), place.dtype)

    def write(self, place: Place, box: Box, values: NDArray[Any]) -> None:
        """Of a value per cell: those of each cell, or those that all of them get."""
        if not place.per_cell:
            self.write_shared(self._start(place), as_words(in_planes(values, place.links)))
            return
        words, done = as_words(values), 0
        alike = values.size == place.links * place.elements
        for part, count in self._parts(place, box):
            these, done = words if alike else words[done : done + count], done + count
            self._device.write(outside := self._device.buffer(len(these)), these)
            self._move(place, part, outside, period=len(these))

    def _parts(self, place: Place, box: Box) -> Iterator[tuple[Box, int]]:
        """Boxes in row-major order that each fit a binding, with their numbers of words."""
        sides = sides_of(box)
        count = math.prod(sides) * place.words // self._compiled.band_cells
        if count > min(_MOST_MOVED, self._compiled.page_words) and max(sides) > 1:
            axis = next(axis for axis, side in enumerate(sides) if side > 1)
            lo, hi = box[axis].start, box[axis].stop
            for half in slice(lo, (lo + hi) // 2), slice((lo + hi) // 2, hi):
                yield from self._parts(place, (*box[:axis], half, *box[axis + 1 :]))
        elif count:
            yield box, count

    def _move(self, place: Place, box: Box, outside: Any, period: int) -> None:
        shape, cells, words = self._compiled.shape, self._compiled.band_cells, words_in(place.dtype)
        corner = [part.start for part in box]
        ends = np.ravel_multi_index([(part.start, part.stop - 1) for part in box], shape) // cells
        head = [*_three(shape, 1), self._start(place), *_three(corner, 0), cells]
        head += _three(sides_of(box), 1)
        tail = [place.links, place.elements, words, period]
        threads = math.prod(sides_of(box)) * place.links * place.elements * words
        self._in_bands("moving.wgsl", range(ends[0], ends[1] + 1), head, tail, [outside], threads)

    def _in_bands(
        self,
        file: str,
        bands: range,
        head: list[int],
        tail: list[int],
        buffers: list[Any],
        threads: int,
    ) -> None:
        """The band's first cell comes between the two parts of its job."""
        device, jobs = self._device, np.zeros((len(bands), RECORD_WORDS), np.uint32)
        for job, band in zip(jobs, bands, strict=True):
            job[: len(head) + 1 + len(tail)] = [*head, band * self._compiled.band_cells, *tail]
        device.write(records := device.buffer(jobs.size, "UNIFORM"), jobs)
        pipeline = device.pipeline(source_of(file), 1 + len(buffers))
        groups = [device.group(records, [self.bands[band], *buffers]) for band in bands]
        device.submit([(pipeline, group, device.limits.dispatch(threads)) for group in groups])

    def sums(
        self, place: Place, element: int, picks: Sequence[NDArray[Any]], way: str | None, hood: Hood
    ) -> NDArray[np.float32]:
        """As `Surveyor.sums` says."""
        compiled, device, blocks = self._compiled, self._device, [len(axis) for axis in picks]
        if max(math.prod(blocks), sum(axis.size for axis in picks)) > compiled.page_words // 2 > 0:
            axis = int(np.argmax(blocks))
            if blocks[axis] > 1:
                halves = (
                    [*picks[:axis], h, *picks[axis + 1 :]] for h in np.array_split(picks[axis], 2)
                )
                return np.concatenate(
                    [self.sums(place, element, h, way, hood) for h in halves], axis
                )
        offsets = np.reshape(hood, (-1, len(picks))).astype(np.int64)
        near = np.clip(offsets, np.negative(compiled.shape), compiled.shape)
        offsets = np.where(compiled.wraps, offsets % compiled.shape, near)
        flat = [np.zeros(3 - len(picks)), *picks, np.pad(offsets, ((0, 0), (3 - len(picks), 0)))]
        words = np.concatenate([part.ravel() for part in flat]).astype(np.int32)
        device.write(lists := device.buffer(len(words)), words)
        start = self._start(place) + element * (place.words // place.elements)
        head = [*_three(compiled.shape, 1), start, *_three(blocks, 1), compiled.band_cells]
        head += _three([axis.shape[1] for axis in picks], 1)
        tail = [*_three(compiled.wraps, 0), place.links, _FORMATS.get(place.dtype, 0), _WAYS[way]]
        sums = device.buffer(count := math.prod(blocks))
        self._in_bands("surveying.wgsl", range(compiled.bands), head, tail, [lists, sums], count)
        return device.read(sums, 0, count).view(np.float32).reshape(blocks)


def _three(numbers: Sequence[int], filler: int) -> list[int]:
    """Shaders take every grid as a volume."""
    return [filler] * (3 - len(numbers)) + list(numbers)
