"""Cells that hold a mark for "no value" in place of a value."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

# By custom, and the ends of int16 and float32, and NetCDF's default.
_USUAL_MARKS = (-999, -999.9, -9999, -99999, -32768, -3.4028235e38, 9.96921e36)
_MOST_NAMED = 6


def cells_named(chosen: NDArray[np.bool_]) -> str:
    """How many there are, and the indices of the first few."""
    found = np.flatnonzero(chosen)
    indices = np.transpose(np.unravel_index(found[:_MOST_NAMED], chosen.shape))
    places = ", ".join(str(index) for index in indices.tolist())
    more = ", ..." * (len(found) > _MOST_NAMED)
    return f"{len(found):,} cell{'s' * (len(found) > 1)} ({places}{more}, counting from 0)"


def missing_notes(values: NDArray[Any], declared: float | None = None) -> list[str]:
    """`declared` is the mark that the file names. Any other must lie far from the values."""
    mark = _outlying_mark(values) if declared is None else declared
    if mark is None or not (marked := values == mark).any():
        return []
    what = "a usual mark for missing data" if declared is None else "the file's NODATA value"
    return [f"{mark:g}, {what}, was read as data in {cells_named(marked)}; fill in values"]


def _outlying_mark(values: NDArray[Any]) -> float | None:
    for extreme in float(values.min()), float(values.max()):
        if np.isclose(extreme, _USUAL_MARKS, rtol=1e-6).any():
            others = values[values != extreme]
            if others.size and np.abs(others / extreme - 1).min() > 0.5:
                return extreme
    return None
