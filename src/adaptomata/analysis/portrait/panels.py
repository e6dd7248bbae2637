"""The kinds of panel. Each knows its data and draws itself on a pair of axes."""

from __future__ import annotations

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np
from numpy.typing import NDArray

from ...display import Scale, unskewed, unskewed_size
from ...display.lattice import ROW_HEIGHT, margin
from ...display.spans import drawable, finite, span
from ...simulation.events import EventRecorder
from ..spikes import plot_raster
from .sampling import PIXELS, Floats, Picture, planes

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Marks = Sequence[tuple[float, str]]  # values to point out, and their labels

_COLORS = ("#2166ac", "#d6604d")
_DASHES = ("--", ":", "-.")


class Panel(Protocol):
    @property
    def title(self) -> str: ...
    def draw(self, ax: Axes) -> None: ...


@dataclass(frozen=True)
class Map:
    title: str
    picture: Picture
    label: str
    scale: Scale
    hexagons_wrap: bool | None = None  # None on a square lattice

    def draw(self, ax: Axes) -> None:
        values, grid, block = drawable(self.picture.values), self.picture.grid, self.picture.block
        blocks = "one of" if self.scale.is_listed else "means of"
        ax.set_xlabel(f"x ({blocks} {'×'.join(map(str, block))} cells)" if max(block) > 1 else "x")
        if len(grid) == 1 and values.ndim == 1:
            x = np.arange(len(values)) * block[0] + (block[0] - 1) / 2
            ax.plot(x, values, color=_COLORS[0], linewidth=0.8, marker="." if len(x) < 50 else "")
            ax.set_ylabel(self.label)
            return
        rows, columns = (1, *grid)[-2:]
        left, wide, tall = -0.5, float(columns), 1.0
        if (wraps := self.hexagons_wrap) is not None:
            if block[0] != block[1]:  # the skew holds for square blocks alone
                values = _square_blocks(values, grid, block)
            size = unskewed_size(len(values), values.shape[1], wraps)
            values = unskewed(values, wraps, max(2, PIXELS / max(size)), np.nan)
            left, tall = left - margin(rows, wraps), ROW_HEIGHT
            wide = unskewed_size(rows, columns, wraps)[1]
            ax.set_xlabel(ax.get_xlabel().replace("x", "x − y/2", 1))
        tiles = _tiles(ax, planes(grid[0])) if len(grid) == 3 else [ax]
        cuts = values[(None,) * (3 - len(grid))]
        extent = left, left + wide, rows - 0.5, -0.5
        _images(ax, dict(zip(tiles, cuts, strict=True)), extent, self.label, self.scale)
        for tile in tiles:
            tile.set_aspect(tall if 0.2 <= rows / columns <= 5 else "auto")
        ax.set_ylabel("y")


@dataclass(frozen=True)
class SpaceTime:
    title: str
    steps: list[int]
    lines: list[Floats]
    first_cell: int
    label: str
    scale: Scale

    def draw(self, ax: Axes) -> None:
        first, last = self.steps[0], self.steps[-1]
        count = min(last - first + 1, 2 * len(self.steps))
        between = np.add(self.steps[:-1], self.steps[1:]) / 2
        nearest = np.searchsorted(between, np.linspace(first, last, count))
        values = drawable(np.array(self.lines))[nearest]
        left, half = self.first_cell - 0.5, (last - first) / (count - 1) / 2
        extent = (left, left + values.shape[1], last + half, first - half)
        _images(ax, {ax: values}, extent, self.label, self.scale)
        ax.set(xlabel="x", ylabel="step")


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

    def draw(self, ax: Axes) -> None:
        ax.plot(self.x, drawable(self.y), color=_COLORS[0], linewidth=1.1)
        for (value, label), style in zip(self.marks, itertools.cycle(_DASHES)):
            ax.axhline(value, label=label, color="black", linestyle=style, lw=1)
        if self.limits:
            ax.set_ylim(self.limits)
        if self.marks:
            ax.legend(loc="best", fontsize=9, frameon=False)
        if self.from_zero:
            ax.update_datalim([(self.x[0], 0)])
        ax.margins(x=0)
        ax.set(xlabel=self.time, ylabel=self.label)


@dataclass(frozen=True)
class Shares:
    """How many cells are in each state over time, stacked in the states' own colors."""

    title: str
    x: Floats
    shares: Floats
    label: str
    time: str
    scale: Scale

    def draw(self, ax: Axes) -> None:
        colors = self.scale.table(self.shares.shape[1]) / 255
        ax.stackplot(self.x, 100 * self.shares.T, colors=list(colors), linewidth=0)
        ax.margins(0)
        ax.set(xlabel=self.time, ylabel=self.label)


@dataclass(frozen=True)
class Histogram:
    title: str
    groups: Mapping[str, Floats]  # by their names in the legend
    label: str
    marks: Marks = ()
    unit: float | None = None  # the values are multiples of this; bins must not split them unevenly
    counted: str = "cells"

    def draw(self, ax: Axes) -> None:
        groups = {name: finite(values) for name, values in self.groups.items()}
        everything = np.concatenate(list(groups.values()))
        low, high = span(everything, 0)
        edges = np.linspace(low, high, 51)
        if self.unit and everything.size and high - low < 1e12 * self.unit:
            low, high = everything.min(), everything.max()
            width = self.unit * max(1, np.ceil((high - low) / self.unit / 50))
            edges = low - self.unit / 2 + width * np.arange((high - low) // width + 3)
        for (name, values), color in zip(groups.items(), _COLORS, strict=False):
            if values.size:
                share = 100 * np.histogram(values, edges)[0] / values.size
                ax.stairs(share, edges, fill=True, color=color, alpha=0.75, label=name or None)
        for (value, label), style in zip(self.marks, itertools.cycle(_DASHES)):
            ax.axvline(value, label=label, color="black", linestyle=style, lw=1)
        if ax.get_legend_handles_labels()[0]:
            ax.margins(y=0.2)
            ax.legend(loc="upper right", fontsize=9, frameon=False)
        ax.set(xlabel=self.label, ylabel=f"% of {self.counted}")


@dataclass(frozen=True)
class Raster:
    title: str
    events: EventRecorder
    dt: float | None

    def draw(self, ax: Axes) -> None:
        plot_raster(self.events, ax, dt=self.dt, rows=80)


@dataclass(frozen=True)
class Number:
    title: str
    text: str

    def draw(self, ax: Axes) -> None:
        ax.text(0.5, 0.5, self.text, ha="center", va="center", fontsize=18)
        ax.set(xticks=[], yticks=[])


def _square_blocks(values: Floats, grid: tuple[int, ...], block: tuple[int, ...]) -> Floats:
    y, x = (np.arange(0, side, max(block)) // size for side, size in zip(grid, block, strict=True))
    return values[y][:, x]


def _tiles(ax: Axes, depths: list[int]) -> list[Axes]:
    """Axes within `ax` for a cube's planes, two to a row."""
    ax.set(xticks=[], yticks=[], frame_on=False)
    side = 1 if len(depths) == 1 else 0.5
    tiles = []
    for i, z in enumerate(depths):
        tile = ax.inset_axes((i % 2 * side, 1 - side - i // 2 * side, side - 0.02, side - 0.06))
        tile.set_title(f"z = {z}", fontsize=9, y=1, pad=3)
        tile.tick_params(left=False, bottom=False, labelleft=False, labelbottom=False)
        tiles.append(tile)
    return tiles


def _images(
    ax: Axes,
    images: Mapping[Axes, Floats],
    extent: tuple[float, float, float, float],
    label: str,
    scale: Scale,
) -> None:
    """Images on one color scale, whose bar goes beside `ax`."""
    from matplotlib.colors import ListedColormap

    low, high, levels = scale.low, scale.high, 256
    if scale.is_listed:
        low, high, levels = low - 0.5, high + 0.5, len(scale.colors)
    colors = ListedColormap(scale.table(levels) / 255)
    # Blending is for colors: between two states there would otherwise lie a third.
    options: dict[str, Any] = {"extent": extent, "aspect": "auto", "interpolation_stage": "rgba"}
    for tile, values in images.items():
        shown = np.nan_to_num(values, nan=1).clip(0, 1) if values.ndim == 3 else values
        smoothing = "nearest" if scale.is_listed else None
        image = tile.imshow(shown, colors, vmin=low, vmax=high, interpolation=smoothing, **options)
        tile.locator_params(integer=True, min_n_ticks=1)
    if values.ndim == 2:
        bar = ax.figure.colorbar(image, cax=ax.inset_axes((1.025, 0, 0.035, 1)), label=label)
        bar.ax.tick_params(labelsize=8)
        bar.ax.locator_params(axis="y", nbins=5, integer=scale.whole)
