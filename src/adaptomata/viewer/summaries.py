"""What a page is told of a layer beside its pixels: the mean, the colors and a histogram."""

import functools
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..display import Layer, Scale, scale
from ..display.spans import finite
from ..errors import UsageError

TOP_LEVEL = 253  # of a pixel in a frame; the next one stands for NaN
_BINS = 48


@dataclass(frozen=True)
class Summary:
    step: int
    mean: float
    scale: Scale
    histogram: list[float]
    problem: str | None

    def told(self) -> dict[str, Any]:
        on = self.scale
        return vars(self) | {
            "scale": {"low": on.low, "high": on.high, "palette": palette(on.colors)}
        }


def scale_or_problem(
    layer: Layer, sample: NDArray[Any], last: Scale | None
) -> tuple[Scale, str | None]:
    """A list that lacks a state is reported, and the other states are still shown."""
    try:
        return scale(layer, sample, last), None
    except UsageError as error:
        return scale(layer, sample[:0]), str(error)


@functools.lru_cache(maxsize=64)
def palette(colors: Any) -> str:
    """Six hexadecimal digits for each level."""
    return Scale(colors, 0, 1).table(TOP_LEVEL + 1).tobytes().hex()


def histogram(sample: NDArray[Any], on: Scale) -> list[float]:
    """The share of cells in each bin; the outer bins take what lies beyond."""
    values, span = finite(sample).clip(on.low, on.high), on.high - on.low
    bins = int(min(_BINS, span + 1)) if on.whole else _BINS
    places = ((values - on.low) * (bins / (span or 1))).astype(int).clip(0, bins - 1)
    return list(np.round(np.bincount(places, minlength=bins) / max(values.size, 1), 5))
