"""Color scales that follow the values without flickering."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..display.spans import color_span, finite
from ..language.declarations import Declaration
from .layers import Layer

_BINS = 48
_CLIP = 0.2  # percent at either end, as in a run's picture


@dataclass(frozen=True)
class Scale:
    palette: str
    low: float
    high: float


def is_whole(declared: Declaration) -> bool:
    """Whether its layers show whole numbers, which the mean of a shape is not."""
    return declared.dtype != "float" and not declared.rank


def scale(layer: Layer, declared: Declaration, sample: NDArray[Any], last: Scale | None) -> Scale:
    if layer.kind == "Event":
        return Scale("inferno", 0, 1)
    if declared.dtype == "bool" and not layer.is_strength:
        return Scale("bone", 0, 1)
    whole = is_whole(declared)
    low, high = color_span(finite(sample), 0 if whole else _CLIP)
    if whole:
        low, high = math.floor(low), math.ceil(high)
        least, most = declared.min, declared.max
        if layer.kind == "Field" and least is not None and most is not None and most - least < 16:
            low, high = min(low, least), max(high, most)
    if last and last.low <= low and high <= last.high and high - low > (last.high - last.low) / 2.5:
        return last
    if not whole:
        unit = 10.0 ** math.floor(math.log10((high - low) / 4))
        low, high = math.floor(low / unit + 1e-6) * unit, math.ceil(high / unit - 1e-6) * unit
    elif high - low <= 2:  # such as spins, for which both ends of a diverging map are too dark
        return Scale("bone", low, high)
    if high > 0 and 0.5 < -low / high < 2:
        reach = max(-low, high)
        return Scale("RdBu_r", -reach, reach)
    return Scale("viridis", low, high)


def histogram(sample: NDArray[Any], on: Scale, whole: bool) -> list[float]:
    """The share of cells in each bin; the outer bins take what lies beyond."""
    values = finite(sample).clip(on.low, on.high)
    bins = int(min(_BINS, on.high - on.low + 1)) if whole else _BINS
    places = ((values - on.low) * (bins / (on.high - on.low))).astype(int).clip(0, bins - 1)
    return list(np.round(np.bincount(places, minlength=bins) / max(values.size, 1), 5))
