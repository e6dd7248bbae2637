"""From gray levels or a pattern's cells to the values of a declared name."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...language.declarations import Declaration
from .map import Map


def shaded(
    found: Map, grid: tuple[int, ...], declared: Declaration, span: tuple[float, float] | None
) -> tuple[NDArray[Any], list[str]]:
    """The values on `grid`, with black and white at the ends of `span`, and what that loses."""
    shades, notes = found.fitted(grid), []
    low, high = span or (0, 1)
    if declared.dtype != "float":  # nothing lies between a spin's two values
        shades = shades >= 0.5
        if found.kind == "picture":
            notes = _threshold_notes(found.values, shades, declared, low, high)
    if span is None:
        return shades, notes
    return np.clip(low * (1.0 - shades) + high * shades, min(span), max(span)), notes


def _threshold_notes(
    gray: NDArray[Any], light: NDArray[Any], declared: Declaration, low: float, high: float
) -> list[str]:
    darkest, lightest = gray.min(), gray.max()
    two_values = f"'{declared.name}' is {declared.dtype}, so a pixel counts as black or white"
    if darkest < lightest and light.min() == light.max():
        return [
            f"{two_values}, and all came out {'white' if light.any() else 'black'}: every cell is "
            f"{high if light.any() else low:g}, though the gray levels run from {darkest:.3g} to "
            f"{lightest:.3g}; raise the contrast, or give the values as a table or .npy"
        ]
    has_room = abs(high - low) > 1 and {low, high} != {-1, 1}
    if has_room and ((darkest < gray) & (gray < lightest)).any():
        return [
            f"{two_values}: every cell is {low:g} or {high:g}, and none lies between; "
            "give the values as a table or .npy"
        ]
    return []
