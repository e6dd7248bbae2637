"""A page as a matplotlib figure."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure

from ..lettering import keep_as_written
from ..spikes import draw_strokes
from . import plots
from .page import DPI, HEADING_DROP, Page
from .plots import Bars, Cells, Level, Mark, Plot, Stack, Strokes, Trace, Words


def figure_of(page: Page) -> Figure:
    figure = Figure(figsize=(page.width, page.height), dpi=DPI)
    figure.suptitle(page.heading, y=1 - HEADING_DROP / page.height, fontsize=plots.HEADING_SIZE)
    for place in page.places:
        left, bottom, wide, tall = np.divide(place.box, (page.width, page.height) * 2)
        ax = figure.add_axes((left, bottom, wide, tall))
        ax.set_title(place.title, fontsize=plots.TITLE_SIZE, y=1)
        _draw(ax, place.plot)
    keep_as_written(figure)
    return figure


def _draw(ax: Axes, plot: Plot) -> None:
    for mark in plot.marks:
        _mark(ax, plot, mark)
    for index, (title, tile) in enumerate(plot.tiles):
        inset = ax.inset_axes(plots.tile_box(index, len(plot.tiles)))
        inset.set_title(title, fontsize=plots.LEGEND_SIZE, y=1, pad=3)
        _draw(inset, tile)
    ax.set(xlim=plot.x.limits, ylim=plot.y.limits, aspect=plot.aspect or "auto")
    ax.set_frame_on(not plot.tiles)
    ax.tick_params(labelsize=plots.TICK_SIZE)
    for axis, drawn in (plot.x, ax.xaxis), (plot.y, ax.yaxis):
        drawn.set_label_text(axis.label, fontsize=plots.LABEL_SIZE)
        locator: Any = drawn.get_major_locator()
        locator.set_params(nbins=5, integer=axis.whole, min_n_ticks=1 if axis.whole else 2)
        if not axis.ticked:
            drawn.set_ticks([])
    if ax.get_legend_handles_labels()[0]:
        ax.legend(loc="best", fontsize=plots.LEGEND_SIZE, frameon=False)
    if plot.color_bar:
        label, scale = plot.color_bar
        image = (inset if plot.tiles else ax).images[0]
        bar = ax.figure.colorbar(image, cax=ax.inset_axes(plots.COLOR_BAR), label=label)
        bar.ax.tick_params(labelsize=plots.TICK_SIZE)
        bar.ax.locator_params(axis="y", nbins=5, integer=scale.whole)


def _mark(ax: Axes, plot: Plot, mark: Mark) -> None:
    match mark:
        case Trace(x, y, width, dotted):
            ax.plot(x, y, color=plots.BLUE, linewidth=width, marker="." if dotted else "")
        case Level(value, label, dashes, upright):
            line = ax.axvline if upright else ax.axhline
            line(value, label=label, color="black", dashes=dashes, linewidth=1)
        case Bars(edges, heights, color, label):
            look: dict[str, Any] = {"color": color, "alpha": plots.BAR_OPACITY}
            ax.stairs(heights, edges, fill=True, label=label or None, **look)
        case Stack(x, heights, colors):
            ax.stackplot(x, heights, colors=list(colors / 255), linewidth=0)
        case Strokes(x, y):
            draw_strokes(ax, x, y, round(plot.y.limits[1] - plot.y.limits[0]))
        case Words(text):
            ax.text(0.5, 0.5, text, ha="center", va="center", fontsize=plots.WORDS_SIZE)
        case Cells(values, scale):
            low, high = plots.bar_limits(scale)
            ax.imshow(
                np.nan_to_num(values, nan=1).clip(0, 1) if values.ndim == 3 else values,
                ListedColormap(scale.table(len(scale.colors) if scale.is_listed else 256) / 255),
                vmin=low,
                vmax=high,
                extent=(*plot.x.limits, *plot.y.limits),
                interpolation="nearest" if scale.is_listed else None,
                # Blending is for colors: between two states there would otherwise lie a third.
                interpolation_stage="rgba",
            )
