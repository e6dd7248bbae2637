"""Frames: the part of each layer that is in view, scaled to the panel, at a byte a pixel.

A frame is the length of a JSON header (4 bytes, little-endian), the header, and the pixels of
each of the header's `layers` in turn; of one in color, its red, then its green and its blue.
Only `capture` needs the simulation to stand still.
"""

import functools
import itertools
import json
import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..analysis.uneven_samples import place_in
from ..display import Scale
from ..display.values import Rows
from .gauges import Gauges
from .messages import Look
from .summaries import TOP_LEVEL

_AVERAGED = 4  # at most this many cells along each side of a block


@dataclass(frozen=True)
class Cut:
    values: NDArray[Any]
    on: Scale
    origin: tuple[int, int]
    block: tuple[int, int]  # the values that go into one pixel

    def levels(self) -> bytes:
        return _levels(self._states() if self.on.is_listed else self._means(), self.on)

    def _states(self) -> NDArray[Any]:
        """One cell stands for each block, since the mean of two states is not a third."""
        values, on = self.values, self.on
        for axis, (start, size) in enumerate(zip(self.origin, self.block, strict=True)):
            if size > 1:
                picks = _picks(start, start + values.shape[axis], size, 1)
                values = values.take(picks - start, axis)
        return np.where((on.low <= values) & (values <= on.high), values, np.float32("nan"))

    def _means(self) -> NDArray[Any]:
        values, (down, across), left = self.values, self.block, self.origin[1]
        if across > _AVERAGED:
            columns = _picks(left, left + values.shape[1], across, _AVERAGED) - left
            values, across = values.take(columns, axis=1), _AVERAGED
        return _shrunk(values, (down, across))


@dataclass(frozen=True)
class Frame:
    header: dict[str, Any]
    cuts: list[Cut]

    def encoded(self) -> bytes:
        header = to_json(self.header).encode()
        with np.errstate(all="ignore"):  # a diverged run is shown too
            pixels = [cut.levels() for cut in self.cuts]
        return b"".join([len(header).to_bytes(4, "little"), header, *pixels])


def capture(gauges: Gauges, look: Look, status: dict[str, Any]) -> Frame:
    spans = [_fit(*span, pixels) for span, pixels in zip(look.region, look.pixels, strict=True)]
    (top, bottom, down), (left, right, across) = spans
    cuts, described = [], []
    for layer in look.layers:
        summary = gauges.summary(layer)
        if gauges.surveys(layer):
            picks = [_blocks(*span, 1 if summary.scale.is_listed else _AVERAGED) for span in spans]
            values, block = gauges.pixels(layer, look.z, picks), (1, 1)
        else:
            values = _band(gauges.plane(layer, look.z), top, bottom, down)[:, left:right]
            block = down if down <= _AVERAGED else 1, across
        planes = np.moveaxis(values, -1, 0) if layer.is_rgb else [values]
        cuts += [Cut(plane, summary.scale, (top, left), block) for plane in planes]
        described.append(summary.told() | {"key": layer.key})
    header = status | {
        "layers": described,
        "origin": (top, left),
        "block": (down, across),
        "size": (-(-(bottom - top) // down), -(-(right - left) // across)),
        "numbers": gauges.numbers(),
        "readings": gauges.readings(),
        "cell": look.cell and gauges.cell(look.cell, look.layers),
    }
    return Frame(header, cuts)


def to_json(value: Any) -> str:
    """With null for NaN and infinity, which JSON lacks."""
    text = json.dumps(value, default=lambda number: number.item())
    if "NaN" in text or "Infinity" in text:
        return json.dumps(json.loads(text, parse_constant=lambda _: None))
    return text


def _fit(lo: int, hi: int, pixels: int) -> tuple[int, int, int]:
    """Blocks begin at multiples of their size, so that panning does not make them shimmer."""
    block = max(1, math.ceil((hi - lo) / pixels - 0.25))
    return lo - lo % block, hi, block


def _band(rows: Rows, lo: int, hi: int, block: int) -> NDArray[Any]:
    """Far out, one row stands for each block, so that a frame's cost has a bound."""
    if block <= _AVERAGED:
        return rows(lo, hi)
    return np.concatenate([rows(y, y + 1) for y in _picks(lo, hi, block, 1).tolist()])


@functools.lru_cache(maxsize=16)
def _picks(lo: int, hi: int, block: int, count: int) -> NDArray[np.int64]:
    """`count` scattered places in each block, which panning leaves where they are."""
    picks = []
    for start in range(lo, hi, block):
        edges = [start + part * min(block, hi - start) // count for part in range(count + 1)]
        picks += [a + place_in(a, max(1, b - a)) for a, b in itertools.pairwise(edges)]
    return np.array(picks)


def _blocks(lo: int, hi: int, block: int, most: int) -> NDArray[np.int64]:
    """A row of picks for each block."""
    return _picks(lo, hi, block, min(block, most)).reshape(-1, min(block, most))


def _shrunk(values: NDArray[Any], block: tuple[int, int]) -> NDArray[Any]:
    """A new array of the means of blocks. The last in a row or column may be smaller."""
    exact: Any = np.float64 if values.itemsize > 4 else np.float32
    summed: Any = np.int16 if values.itemsize == 1 else exact
    usual, last = [1, 1], [1, 1]  # the terms in a sum, along each axis
    for axis, size in enumerate(block):
        if size > 1:
            lines = values.swapaxes(0, axis)
            total = lines[::size].astype(summed)
            for first in range(1, size):
                part = lines[first::size]
                total[: len(part)] += part
                usual[axis] += 1
                last[axis] += len(part) == len(total)
            values = total.swapaxes(0, axis)
    means: NDArray[Any] = values * exact(1 / math.prod(usual))
    means[-1] *= usual[0] / last[0]
    means[:, -1] *= usual[1] / last[1]
    return means


def _levels(levels: NDArray[Any], on: Scale) -> bytes:
    """From values, in place."""
    levels -= on.low
    levels *= TOP_LEVEL / (on.high - on.low or 1)
    levels += 0.5
    levels.clip(0, TOP_LEVEL, out=levels)
    np.fmin(levels, TOP_LEVEL + 1, out=levels)  # only NaN is left to replace
    return bytes(levels.astype(np.uint8).tobytes())
