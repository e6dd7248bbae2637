"""From values to colors, on scales that follow the values without flickering."""

import functools
import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..language.looks import RGB, Color, check_states
from .from_matplotlib import colormap, rgb
from .layers import Layer
from .spans import color_span, finite

NO_VALUE = (255, 0, 255)  # the color of NaN
_CLIP = 0.2  # percent at either end
_LEVELS = 256
_TWO_STATES = "dark to pale"
_DARK_TO_PALE = ("#1d2433", "#f3ead3")


@dataclass(frozen=True)
class Scale:
    """`colors` is a colormap's name, "rgb", or a color for each state from `low` to `high`."""

    colors: str | tuple[Color, ...]
    low: float
    high: float
    whole: bool = False  # whether the values are integers

    @property
    def is_listed(self) -> bool:
        """If so, take one cell to stand for a block: the mean of two states is not a third."""
        return isinstance(self.colors, tuple)

    def table(self, levels: int = _LEVELS) -> NDArray[np.uint8]:
        """Red, green and blue for so many even steps from `low` to `high`."""
        return _table(self.colors, levels)

    def levels(self, values: NDArray[Any], levels: int = _LEVELS) -> NDArray[np.uint8]:
        """Indices into `table(levels)`. NaN gets the first."""
        with np.errstate(all="ignore"):
            shares = (values.astype(np.float64) - self.low) / (self.high - self.low or 1)
        steps: NDArray[Any] = np.rint(np.nan_to_num(shares).clip(0, 1) * (levels - 1))
        return steps.astype(np.uint8)

    def painted(self, values: NDArray[Any], blank: tuple[int, ...] = NO_VALUE) -> NDArray[np.uint8]:
        """With a last axis of red, green and blue. NaN is `blank`."""
        if self.colors == RGB:
            image, missing = self.levels(values), np.isnan(values).any(-1)
        else:
            image, missing = self.table()[self.levels(values)], np.isnan(values)
        image[missing] = blank
        return image


def scale(layer: Layer, sample: NDArray[Any], last: Scale | None = None) -> Scale:
    """The declared colors and limits, or else those that suit a sample of the values.

    The `last` scale stays while it still fits. A state that a list lacks is an error.
    """
    if layer.is_rgb:
        return Scale(RGB, 0, 1)
    values, whole = finite(np.asarray(sample, np.float64)), layer.type != "float"
    if layer.colors and (states := layer.states):
        if values.size:
            check_states(layer.name, states.start, len(states), values.min(), values.max())
        return Scale(layer.colors, states[0], states[-1], whole=True)
    if limits := layer.limits or ((0, 1) if layer.type == "bool" else None):
        return between(layer, *limits)
    low, high = _span(layer, values)
    if last and last.low <= low and high <= last.high and high - low > (last.high - last.low) / 2.5:
        return last
    if not whole:
        unit = 10.0 ** math.floor(math.log10((high - low) / 8))
        low, high = math.floor(low / unit + 1e-6) * unit, math.ceil(high / unit - 1e-6) * unit
    return between(layer, *centered(layer, low, high))


def between(layer: Layer, low: float, high: float) -> Scale:
    """The layer's colors, for limits that are settled."""
    return Scale(layer.colors or _colormap(layer, low, high), low, high, layer.type != "float")


def centered(layer: Layer, low: float, high: float) -> tuple[float, float]:
    """Values that reach about as far below zero as above get a scale with zero in its middle."""
    if layer.colors in (None, "RdBu_r") and high > 0 and 0.5 < -low / high < 2:
        return min(low, -high), max(-low, high)
    return low, high


def _span(layer: Layer, values: NDArray[Any]) -> tuple[float, float]:
    if layer.type == "float":
        return color_span(values, _CLIP)
    low, high = (values.min(), values.max()) if values.size else (0, 1)
    least, most = layer.min, layer.max
    if layer.kind == "Field" and least is not None and most is not None and most - least < 16:
        low, high = min(low, least), max(high, most)
    low, high = math.floor(low), math.ceil(high)
    return low, max(high, low + 1, low + math.ceil(1e-9 * abs(low)))


def _colormap(layer: Layer, low: float, high: float) -> str:
    if layer.kind == "Event":
        return "inferno"
    # Also for spins, for which both ends of a diverging map are too dark.
    if layer.type != "float" and high - low <= (2 if low < 0 else 1):
        return _TWO_STATES
    return "RdBu_r" if low == -high else "viridis"


@functools.lru_cache(maxsize=64)
def _table(colors: str | tuple[Color, ...], levels: int) -> NDArray[np.uint8]:
    steps = np.linspace(0, 1, levels)
    if isinstance(colors, tuple):
        count = len(colors)
        # Bands of equal width, unless rounding to a level could then reach the wrong one.
        bands = np.floor(steps * count) if count * count < levels else np.rint(steps * (count - 1))
        entries = np.array([rgb(color) for color in colors])[bands.clip(0, count - 1).astype(int)]
    elif colors == _TWO_STATES:
        dark, pale = np.array([rgb(color) for color in _DARK_TO_PALE])
        entries = dark + steps[:, None] * (pale - dark)
    else:
        listed = colormap("gray" if colors == RGB else colors)
        entries = listed[(steps * len(listed)).astype(int).clip(0, len(listed) - 1)]
    table: NDArray[np.uint8] = np.rint(entries).astype(np.uint8)
    table.flags.writeable = False
    return table
