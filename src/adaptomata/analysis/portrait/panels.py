"""The kinds of panel. Each knows its data and draws itself on a pair of axes."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np
from numpy.typing import NDArray

from ...display.spans import color_span, drawable, finite, span
from ...simulation.events import EventRecorder
from ..spikes import plot_raster
from .sampling import Floats, Picture, planes

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Mark = tuple[float, str] | None  # a value to point out, and its label

_COLORS = ("#2166ac", "#d6604d")


class Panel(Protocol):
    @property
    def title(self) -> str: ...
    def draw(self, ax: Axes) -> None: ...


@dataclass(frozen=True)
class Colors:
    """A color map. Without `limits` it spans the values, less `clip` percent at either end."""

    name: str = "viridis"
    limits: tuple[float, float] | None = None
    clip: float = 0.2
    whole: bool = False  # whether the values are integers


@dataclass(frozen=True)
class Map:
    title: str
    picture: Picture
    label: str = ""
    colors: Colors = Colors()

    def draw(self, ax: Axes) -> None:
        values, grid, block = drawable(self.picture.values), self.picture.grid, self.picture.block
        ax.set_xlabel(f"x (means of {'×'.join(map(str, block))} cells)" if max(block) > 1 else "x")
        if len(grid) == 1:
            x = np.arange(len(values)) * block[0] + (block[0] - 1) / 2
            ax.plot(x, values, color=_COLORS[0], linewidth=0.8, marker="." if len(x) < 50 else "")
            ax.set_ylabel(self.label)
            return
        rows, columns = grid[-2:]
        tiles = _tiles(ax, planes(grid[0])) if len(grid) == 3 else [ax]
        images = dict(zip(tiles, values if len(grid) == 3 else [values], strict=True))
        _images(ax, images, (-0.5, columns - 0.5, rows - 0.5, -0.5), self.label, self.colors)
        for tile in tiles:
            tile.set_aspect("equal" if 0.2 <= rows / columns <= 5 else "auto")
        ax.set_ylabel("y")


@dataclass(frozen=True)
class SpaceTime:
    title: str
    steps: list[int]
    lines: list[Floats]
    first_cell: int
    label: str
    colors: Colors

    def draw(self, ax: Axes) -> None:
        first, last = self.steps[0], self.steps[-1]
        count = min(last - first + 1, 2 * len(self.steps))
        between = np.add(self.steps[:-1], self.steps[1:]) / 2
        nearest = np.searchsorted(between, np.linspace(first, last, count))
        values = drawable(np.array(self.lines))[nearest]
        left, half = self.first_cell - 0.5, (last - first) / (count - 1) / 2
        extent = (left, left + values.shape[1], last + half, first - half)
        _images(ax, {ax: values}, extent, self.label, self.colors)
        ax.set(xlabel="x", ylabel="step")


@dataclass(frozen=True)
class Curve:
    title: str
    x: NDArray[Any]
    y: Floats
    label: str
    time: str = "step"
    mark: Mark = None
    from_zero: bool = False

    def draw(self, ax: Axes) -> None:
        ax.plot(self.x, drawable(self.y), color=_COLORS[0], linewidth=1.1)
        if self.mark:
            ax.axhline(self.mark[0], label=self.mark[1], color="black", linestyle="--", lw=1)
            ax.legend(loc="best", fontsize=9, frameon=False)
        if self.from_zero:
            ax.update_datalim([(self.x[0], 0)])
        ax.margins(x=0)
        ax.set(xlabel=self.time, ylabel=self.label)


@dataclass(frozen=True)
class Histogram:
    title: str
    groups: Mapping[str, Floats]  # by their names in the legend
    label: str
    mark: Mark = None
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
        if self.mark:
            ax.axvline(self.mark[0], label=self.mark[1], color="black", linestyle="--", lw=1)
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
    colors: Colors,
) -> None:
    """Images on one color scale, whose bar goes beside `ax`."""
    low, high = colors.limits or color_span(finite(np.array([*images.values()])), colors.clip)
    for tile, values in images.items():
        image = tile.imshow(values, colors.name, vmin=low, vmax=high, extent=extent, aspect="auto")
        tile.locator_params(integer=True, min_n_ticks=1)
    bar = ax.figure.colorbar(image, cax=ax.inset_axes((1.025, 0, 0.035, 1)), label=label)
    bar.ax.tick_params(labelsize=8)
    bar.ax.locator_params(axis="y", nbins=5, integer=colors.whole)
