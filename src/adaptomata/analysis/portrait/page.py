"""Panels on a page. Places are fixed, because matplotlib's layout engines draw everything twice."""

from __future__ import annotations

import textwrap
from dataclasses import dataclass

from ...display import unskewed_size
from ...simulation.readings import plain
from ...simulation.simulation import Simulation, core_of
from .layout import in_rows
from .panels import Map, Panel, SpaceTime
from .plots import Plot

DPI = 110
_MOST_NAMES = 6  # in each list of the heading
_LETTERS = 10  # of the heading in an inch
# In inches
_SIDE, _PLOT_HEIGHT = 3.9, 2.3
_LEFT, _RIGHT, _ABOVE, _BELOW, _HEADING = 0.75, 0.95, 0.5, 0.55, 0.5
HEADING_DROP = 0.15


@dataclass(frozen=True)
class Place:
    title: str
    plot: Plot
    box: tuple[float, float, float, float]  # left, bottom, width and height


@dataclass(frozen=True)
class Page:
    """Measured in inches."""

    heading: str
    width: float
    height: float
    places: list[Place]


def page(sim: Simulation, panels: list[Panel], left_out: list[str]) -> Page:
    rows = in_rows(panels)
    columns = max(map(len, rows), default=1)
    heights = [max(_height(panel) for panel in row) for row in rows]
    width = columns * (_LEFT + _SIDE + _RIGHT)
    top = sum(heights) + len(rows) * (_ABOVE + _BELOW) + 0.1
    height, places = top + _HEADING, []
    # Not matplotlib's own wrapping, which reads the text as a formula whatever it is told.
    heading = textwrap.fill(_heading(sim, left_out), int(_LETTERS * width))
    for row, tall in zip(rows, heights, strict=True):
        top -= _ABOVE + tall
        for column, panel in enumerate(row):
            left = _LEFT + (column + (columns - len(row)) / 2) * (_LEFT + _SIDE + _RIGHT)
            title = textwrap.fill(panel.title, 52, max_lines=2, placeholder=" …")
            places.append(Place(title, panel.plot(), (left, top, _SIDE, tall)))
        top -= _BELOW
    return Page(heading, width, height, places)


def _height(panel: Panel) -> float:
    if isinstance(panel, Map) and len(grid := panel.picture.grid) > 1:
        wraps = panel.hexagons_wrap
        tall, wide = grid[-2:] if wraps is None else unskewed_size(grid[0], grid[1], wraps)
        return min(max(_SIDE * tall / wide, _PLOT_HEIGHT), 1.3 * _SIDE)
    return _SIDE if isinstance(panel, SpaceTime) else _PLOT_HEIGHT


def _heading(sim: Simulation, left_out: list[str]) -> str:
    edges = sim.boundary if isinstance(sim.boundary, str) else f"({', '.join(sim.boundary)})"
    grid = "×".join(map(str, sim.shape)) + ("" if edges == "wrap" else f" {edges}")
    text = f"{type(sim.model).__name__}, {grid} cells, step {sim.steps_done:,}, seed {sim.seed}"
    core = core_of(sim)
    numbers = [x.name for x in core.program.variables.values() if x.kind == "Param" and not x.axes]
    given = [name for name in numbers if name in core.model._am_values]
    text += "".join(f", {name} = {plain(sim[name]):g}" for name in given[:_MOST_NAMES])
    names = [*left_out[:_MOST_NAMES], *["…"] * (len(left_out) > _MOST_NAMES)]
    return f"{text} (not shown: {', '.join(names)})" if left_out else text
