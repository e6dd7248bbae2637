"""The kinds of panel. Each knows its data, and how to plot them."""

from __future__ import annotations

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from ...display import Scale, unskewed, unskewed_size
from ...display.lattice import ROW_HEIGHT, margin
from ...display.spans import drawable, finite, span
from ...simulation.events import EventRecorder
from ..spikes import raster_of
from .plots import BLUE, RED, Axis, Bars, Cells, Level, Plot, Stack, Strokes, Trace, Words, limits
from .sampling import PIXELS, Floats, Picture, planes

Marks = Sequence[tuple[float, str]]  # values to point out, and their labels

_DASHES = (3.7, 1.6), (1, 1.65), (6.4, 1.6, 1, 1.6)
_BARE = Axis(ticked=False)


class Panel(Protocol):
    @property
    def title(self) -> str: ...
    def plot(self) -> Plot: ...


@dataclass(frozen=True)
class Map:
    title: str
    picture: Picture
    label: str
    scale: Scale
    hexagons_wrap: bool | None = None  # None on a square lattice

    def plot(self) -> Plot:
        values, grid, block = drawable(self.picture.values), self.picture.grid, self.picture.block
        across = "x" if self.hexagons_wrap is None else "x − y/2"
        if max(block) > 1:
            blocks = "one of" if self.scale.is_listed else "means of"
            across += f" ({blocks} {'×'.join(map(str, block))} cells)"
        if len(grid) == 1 and values.ndim == 1:
            x = np.arange(len(values)) * block[0] + (block[0] - 1) / 2
            trace = Trace(x, values, width=0.8, dotted=len(x) < 50)
            return Plot(Axis(across, limits(x)), Axis(self.label, limits(values)), [trace])
        rows, columns = (1, *grid)[-2:]
        left, wide, tall = -0.5, float(columns), 1.0
        if (wraps := self.hexagons_wrap) is not None:
            if block[0] != block[1]:  # the skew holds for square blocks alone
                values = _square_blocks(values, grid, block)
            size = unskewed_size(len(values), values.shape[1], wraps)
            values = unskewed(values, wraps, max(2, PIXELS / max(size)), np.nan)
            left, tall = left - margin(rows, wraps), ROW_HEIGHT
            wide = unskewed_size(rows, columns, wraps)[1]
        axes = Axis(across, (left, left + wide), True), Axis("y", (rows - 0.5, -0.5), True)
        aspect, bar = tall if 0.2 <= rows / columns <= 5 else None, _bar(self.label, self.scale)
        cuts = [Cells(cut, self.scale) for cut in values[(None,) * (3 - len(grid))]]
        if len(grid) < 3:
            return Plot(*axes, cuts, aspect, bar)
        bare = [replace(axis, label="", ticked=False) for axis in axes]
        tiles = [
            (f"z = {z}", Plot(bare[0], bare[1], [cut], aspect))
            for z, cut in zip(planes(grid[0]), cuts, strict=True)
        ]
        return Plot(replace(_BARE, label=across), replace(_BARE, label="y"), [], None, bar, tiles)


@dataclass(frozen=True)
class SpaceTime:
    title: str
    steps: list[int]
    lines: list[Floats]
    first_cell: int
    label: str
    scale: Scale

    def plot(self) -> Plot:
        first, last = self.steps[0], self.steps[-1]
        count = min(last - first + 1, 2 * len(self.steps))
        between = np.add(self.steps[:-1], self.steps[1:]) / 2
        nearest = np.searchsorted(between, np.linspace(first, last, count))
        values = drawable(np.array(self.lines))[nearest]
        left, half = self.first_cell - 0.5, (last - first) / (count - 1) / 2
        return Plot(
            Axis("x", (left, left + values.shape[1]), whole=True),
            Axis("step", (last + half, first - half), whole=True),
            [Cells(values, self.scale)],
            color_bar=_bar(self.label, self.scale),
        )


@dataclass(frozen=True)
class Curve:
    title: str
    x: NDArray[Any]
    y: Floats
    label: str
    time: str = "step"
    marks: Marks = ()
    from_zero: bool = False
    limits: tuple[float, float] | None = None

    def plot(self) -> Plot:
        shown = self.y, [value for value, _ in self.marks], [0] * self.from_zero
        return Plot(
            _time(self.time, self.x),
            Axis(self.label, self.limits or limits(*shown)),
            [Trace(self.x, drawable(self.y)), *_levels(self.marks, upright=False)],
        )


@dataclass(frozen=True)
class Shares:
    """How many cells are in each state over time, stacked in the states' own colors."""

    title: str
    x: Floats
    shares: Floats
    label: str
    time: str
    scale: Scale

    def plot(self) -> Plot:
        stack = Stack(self.x, 100 * self.shares.T, self.scale.table(self.shares.shape[1]))
        return Plot(_time(self.time, self.x), Axis(self.label, (0, 100)), [stack])


@dataclass(frozen=True)
class Histogram:
    title: str
    groups: Mapping[str, Floats]  # by their names in the legend
    label: str
    marks: Marks = ()
    unit: float | None = None  # the values are multiples of this; bins must not split them unevenly
    counted: str = "cells"

    def plot(self) -> Plot:
        groups = {name: finite(values) for name, values in self.groups.items()}
        everything = np.concatenate(list(groups.values()))
        low, high = span(everything, 0)
        edges = np.linspace(low, high, 51)
        unit = self.unit or _spacing(everything)
        if unit and everything.size and high - low < 1e12 * unit:
            low, high = everything.min(), everything.max()
            width = unit * max(1, np.ceil((high - low) / unit / 50))
            edges = low - unit / 2 + width * np.arange((high - low) // width + 3)
        bars = [
            Bars(edges, 100 * np.histogram(values, edges)[0] / values.size, color, name)
            for (name, values), color in zip(groups.items(), (BLUE, RED), strict=False)
            if values.size
        ]
        headroom = 1.2 if self.marks or any(groups) else 1.05  # for a legend
        top = headroom * max((group.heights.max() for group in bars), default=0) or 1
        return Plot(
            Axis(self.label, limits(edges, [value for value, _ in self.marks])),
            Axis(f"% of {self.counted}", (0, top)),
            [*bars, *_levels(self.marks, upright=True)],
        )


@dataclass(frozen=True)
class Raster:
    title: str
    events: EventRecorder
    dt: float | None

    def plot(self) -> Plot:
        ticks = raster_of(self.events, self.dt, rows=80)
        return Plot(
            Axis(ticks.time_label, ticks.span),
            Axis(ticks.row_label, (-0.5, ticks.row_count - 0.5), whole=True),
            [Strokes(ticks.times, ticks.rows)],
        )


@dataclass(frozen=True)
class Number:
    title: str
    text: str

    def plot(self) -> Plot:
        return Plot(_BARE, _BARE, [Words(self.text)])


def _square_blocks(values: Floats, grid: tuple[int, ...], block: tuple[int, ...]) -> Floats:
    y, x = (np.arange(0, side, max(block)) // size for side, size in zip(grid, block, strict=True))
    return values[y][:, x]


def _spacing(values: Floats) -> float | None:
    """That of evenly spaced values, such as shares of a neighborhood, which would leave gaps."""
    gaps = np.diff(np.sort(values[:: 1 + len(values) // 4096]))
    gaps = gaps[gaps > 1e-4 * gaps.sum()] if gaps.size else gaps
    if not 8 <= gaps.size <= min(500, len(values) // 4):
        return None
    multiples = gaps / gaps.min()
    return float(gaps.min()) if abs(multiples - multiples.round()).max() < 0.01 else None


def _bar(label: str, scale: Scale) -> tuple[str, Scale] | None:
    return None if scale.colors == "rgb" else (label, scale)


def _time(label: str, times: NDArray[Any]) -> Axis:
    return Axis(label, limits(times, margin=0), whole=label.startswith("step"))


def _levels(marks: Marks, upright: bool) -> list[Level]:
    styled = zip(marks, itertools.cycle(_DASHES))
    return [Level(value, label, dashes, upright) for (value, label), dashes in styled]
