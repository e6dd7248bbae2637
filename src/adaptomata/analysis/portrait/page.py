"""Panels on a page. Places are fixed, because matplotlib's layout engines draw everything twice."""

from __future__ import annotations

import textwrap
from typing import TYPE_CHECKING

from matplotlib.figure import Figure

from ..lettering import keep_as_written
from .panels import Map, Panel, SpaceTime

if TYPE_CHECKING:
    from ...simulation.simulation import Simulation

_MOST_PANELS = 16
_LETTERS = 10  # of the heading in an inch
# In inches
_SIDE, _PLOT_HEIGHT = 3.9, 2.3
_LEFT, _RIGHT, _ABOVE, _BELOW, _HEADING = 0.75, 0.95, 0.5, 0.55, 0.5


def page(sim: Simulation, panels: list[Panel]) -> Figure:
    shown = panels[:_MOST_PANELS]
    columns = 2 if len(shown) in (1, 2, 4) else 3 if len(shown) <= 9 else 4
    rows = [shown[i : i + columns] for i in range(0, len(shown), columns)]
    heights = [max(_height(panel) for panel in row) for row in rows]
    width = min(columns, max(1, len(shown))) * (_LEFT + _SIDE + _RIGHT)
    top = sum(heights) + len(rows) * (_ABOVE + _BELOW) + 0.1
    height = top + _HEADING
    figure = Figure(figsize=(width, height), dpi=110)
    # Not matplotlib's own wrapping, which reads the text as a formula whatever it is told.
    heading = textwrap.fill(_heading(sim, len(panels) - len(shown)), int(_LETTERS * width))
    figure.suptitle(heading, y=1 - 0.15 / height)
    for row, tall in zip(rows, heights, strict=True):
        top -= _ABOVE + tall
        for column, panel in enumerate(row):
            left = _LEFT + column * (_LEFT + _SIDE + _RIGHT)
            ax = figure.add_axes((left / width, top / height, _SIDE / width, tall / height))
            title = textwrap.fill(panel.title, 52, max_lines=2, placeholder=" …")
            ax.set_title(title, fontsize=11, y=1)
            ax.tick_params(labelsize=8)
            ax.locator_params(nbins=5)
            panel.draw(ax)
        top -= _BELOW
    keep_as_written(figure)
    return figure


def _height(panel: Panel) -> float:
    if isinstance(panel, Map) and len(grid := panel.picture.grid) > 1:
        return min(max(_SIDE * grid[-2] / grid[-1], _PLOT_HEIGHT), 1.3 * _SIDE)
    return _SIDE if isinstance(panel, SpaceTime) else _PLOT_HEIGHT


def _heading(sim: Simulation, left_out: int) -> str:
    edges = sim.boundary if isinstance(sim.boundary, str) else f"({', '.join(sim.boundary)})"
    grid = "×".join(map(str, sim.shape)) + ("" if edges == "wrap" else f" {edges}")
    text = f"{type(sim.model).__name__}, {grid} cells, step {sim.steps_done:,}, seed {sim.seed}"
    return f"{text} ({left_out} more panels left out)" if left_out else text
