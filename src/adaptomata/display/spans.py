"""The limits of an axis or a color scale, for any values, also those of a run that diverged."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

_LARGEST = 1e150  # beyond this, laying out an axis overflows


def color_span(values: Floats, clip: float) -> tuple[float, float]:
    """On a flat background the few cells that differ are the subject, so none is clipped."""
    low, high = span(values, clip)
    flat = values.size and np.ptp(np.percentile(values, [25, 75])) < 1e-3 * (high - low)
    return span(values, 0) if flat else (low, high)


def span(values: Floats, clip: float) -> tuple[float, float]:
    """Limits that lie clearly apart, even for a constant."""
    if not values.size:
        return 0, 1
    for percent in clip, 0:
        low, high = map(float, np.percentile(values, [percent, 100 - percent]))
        if high - low > max(1e-5 * abs(high), 1e-30):
            return low, high
    room = 0.1 * abs(high) if abs(high) > 1e-30 else 1
    return low - room, high + room


def drawable(values: Floats) -> Floats:
    return np.where(abs(values) < _LARGEST, values, np.nan)


def finite(values: Floats) -> Floats:
    return values[abs(values) < _LARGEST]
