"""What a panel draws, as data. Pillow prints it for a PNG, and matplotlib for all else."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...display import Scale
from ...display.spans import finite

Span = tuple[float, float]

BLUE, RED = "#2166ac", "#d6604d"
BAR_OPACITY = 0.75
# In points
HEADING_SIZE, TITLE_SIZE, LABEL_SIZE, LEGEND_SIZE, TICK_SIZE, WORDS_SIZE = 12, 11, 10, 9, 8, 18
# Left, bottom, width and height, as shares of the plot beside it
COLOR_BAR = 1.025, 0, 0.035, 1


@dataclass(frozen=True)
class Trace:
    x: NDArray[Any]
    y: NDArray[Any]  # with NaN for a gap
    width: float = 1.1  # in points
    dotted: bool = False


@dataclass(frozen=True)
class Level:
    """A dashed line across the plot."""

    value: float
    label: str
    dashes: tuple[float, ...]  # in points, on and off in turn
    upright: bool


@dataclass(frozen=True)
class Bars:
    edges: NDArray[Any]
    heights: NDArray[Any]
    color: str
    label: str


@dataclass(frozen=True)
class Stack:
    x: NDArray[Any]
    heights: NDArray[Any]  # a row for each color
    colors: NDArray[np.uint8]


@dataclass(frozen=True)
class Strokes:
    """Upright, and each nearly one unit tall."""

    x: NDArray[Any]
    y: NDArray[Any]


@dataclass(frozen=True)
class Cells:
    """Fills the plot, from the top left. NaN stays blank."""

    values: NDArray[Any]
    scale: Scale


@dataclass(frozen=True)
class Words:
    text: str


Mark = Trace | Level | Bars | Stack | Strokes | Cells | Words


@dataclass(frozen=True)
class Axis:
    label: str = ""
    limits: Span = (0, 1)  # left and right, or bottom and top
    whole: bool = False  # whether its ticks are integers
    ticked: bool = True


@dataclass(frozen=True)
class Plot:
    x: Axis
    y: Axis
    marks: Sequence[Mark]
    aspect: float | None = None  # the length of a unit of y, over that of x
    color_bar: tuple[str, Scale] | None = None  # with its label
    tiles: Sequence[tuple[str, Plot]] = ()  # with their titles; they take the place of marks


def limits(*values: Any, margin: float = 0.05) -> Span:
    """Around all that is finite, and apart even for a constant."""
    every = finite(np.concatenate([np.ravel(part) for part in values], dtype=float))
    low, high = (float(every.min()), float(every.max())) if every.size else (0.0, 1.0)
    if high - low <= max(1e-12 * abs(high), 1e-150):
        room = 0.05 * (abs(high) if abs(high) > 1e-100 else 1)
        return low - room, high + room
    return low - margin * (high - low), high + margin * (high - low)


def bar_limits(scale: Scale) -> Span:
    """Each state of a list has a band around its number."""
    room = 0.5 * scale.is_listed
    return scale.low - room, scale.high + room


def tile_box(index: int, count: int) -> tuple[float, float, float, float]:
    """Two to a row; measured as `COLOR_BAR` is."""
    side = 1 if count == 1 else 0.5
    return index % 2 * side, 1 - side - index // 2 * side, side - 0.02, side - 0.06
