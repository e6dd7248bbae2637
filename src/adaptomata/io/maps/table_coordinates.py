"""Notices tables whose first rows or columns say where the values are, and are none themselves."""

import re
from itertools import combinations
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .guards import quote, sides
from .table_cells import Row

_UNIT = r"(?:[ _]?[(\[].*|[ _][a-z]{1,5})?"
_AXIS_NAME = re.compile(
    rf"(?:[txy]|time|timestamp|step|frame|year|day|seconds?|position|distance){_UNIT}",
    re.IGNORECASE,
)
_PAIRS = ("x y", "i j", "row col", "row column", "lat lon", "lat long", "latitude longitude")
_NARROW = 6  # columns; a list of points or a series has few


def listing_note(values: NDArray[Any], names: list[str]) -> str | None:
    """For a table with a row to each point. `names` are those of the columns, if it has any."""
    words = {re.split(r"[\W_]", name.lower())[0] for name in names}
    named = any(set(pair.split()) <= words for pair in _PAIRS)
    if len(values) < 2 or not (named or _lists_points(values)):
        return None
    return (
        f"read as a grid of {sides(values.shape)}, but it looks like a list of points with their "
        "coordinates, as in x, y, value; pivot it, so that it has a row for each y"
    )


def axis_notes(values: NDArray[Any], rows: list[Row], names: list[str]) -> list[str]:
    """For a first column or row of times or coordinates."""
    column = [row.cells[0] for row in rows]
    named = bool(names and _AXIS_NAME.fullmatch(names[0])) and min(values.shape) > 1
    found = []
    if (named and _is_ordered(values[:, 0])) or _is_axis(values.T, column):
        found.append(f"first column ({quote(names[0]) if names else _ends(column)})")
    if not names and _is_axis(values, rows[0].cells):
        found.append(f"first row ({_ends(rows[0].cells)})")
    if not found:
        return []
    return [
        f"read as a grid of {sides(values.shape)}, with its {' and '.join(found)} as values, "
        "though that looks like times or coordinates; delete what is no part of the grid"
    ]


def _ends(cells: list[str]) -> str:
    return f"{cells[0]} to {cells[-1]}"


def _lists_points(values: NDArray[Any]) -> bool:
    count, width = values.shape
    if not 3 <= width <= _NARROW <= count:
        return False
    levels = [len(np.unique(column)) for column in values.T]
    repeating = [x for x, level in enumerate(levels) if 1 < level < count]
    for axes in (*combinations(repeating, 2), *combinations(repeating, 3)):
        if len(axes) == width or not (axes[0] == 0 or axes[-1] == width - 1):
            continue
        # Points may be left out of a long list. Chance would repeat some in so full a lattice.
        filled = count / np.prod([float(levels[x]) for x in axes])
        is_lattice = filled == 1 or (count >= 24 and 0.25 < filled < 1)
        if is_lattice and len(np.unique(values[:, axes], axis=0)) == count:
            return True
    return False


def _is_axis(lines: NDArray[Any], cells: list[str]) -> bool:
    """Whether the first of these rows or columns runs one way, unlike the values beside it."""
    if len(lines) < 2 or (cells[0].endswith(".0") and "".join(cells[1:]).isdecimal()):
        return False  # the latter is how a user says that a count is values
    with np.errstate(all="ignore"):
        return _stands_out(lines) or _stands_out(lines[:, 1:])  # the corner may be anything


def _stands_out(lines: NDArray[Any]) -> bool:
    first, rest = lines[0], lines[1:4]
    if len(first) < 3 or not _is_ordered(first):
        return False
    if len(rest) > 1 and _is_smooth(first, rest[0], rest[1]):
        return False
    if not _is_even(first):
        return len(first) >= 12 and len(lines) <= _NARROW and not _is_ordered(rest[0])
    if _is_even(rest[0]) and np.ptp(rest[0]):
        return False  # a ramp
    apart = first.min() > rest.max() + np.ptp(rest)
    return len(first) >= (3 if apart else 6)  # a shorter run may well be chance


def _is_smooth(first: NDArray[Any], second: NDArray[Any], third: NDArray[Any]) -> bool:
    """Whether the next two lines foretell the first, or are much like it."""
    jump, next_jump = first - second, second - third
    size = np.abs(jump).mean()
    alike = _is_ordered(second) and size <= 2 * np.abs(next_jump).mean()
    return bool(alike or np.abs(jump - next_jump).mean() <= size / 2)


def _is_ordered(line: NDArray[Any]) -> bool:
    return bool((line[1:] > line[:-1]).all() or (line[1:] < line[:-1]).all())


def _is_even(line: NDArray[Any]) -> bool:
    steps = np.diff(line)
    return bool(np.ptp(steps) <= 0.02 * np.abs(steps).max())  # coordinates are often rounded
