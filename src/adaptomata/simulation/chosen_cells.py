"""The cells that `EventRecorder(cells=...)` names, and the rows to read for them."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..backends.pieces import pieces
from ..errors import Place, UsageError, warn

_WORTH_SKIPPING = 1 << 14  # cells; a shorter stretch is quicker to read than to leave out
# A range of axis 0, and a mask of the cells in it that are recorded (None for all).
Read = tuple[int, int, NDArray[np.bool_] | None]


def flat_indices(
    asked: NDArray[Any], shape: tuple[int, ...], tuple_at: Place | None
) -> NDArray[np.int64]:
    """`tuple_at` is the line that gave a tuple, which to NumPy has an index for each axis."""
    by_axis = asked.dtype.kind in "iu" and asked.shape[:1] == (len(shape),) and asked.size
    if not (tuple_at and by_axis):
        return _flat(asked, shape)
    advice = (
        "for NumPy's reading of a tuple, with an index for each axis, write "
        "cells=np.column_stack(cells); for np.nonzero(mask), give the mask itself"
    )
    try:
        chosen = _flat(asked, shape)
    except UsageError as error:
        raise UsageError(f"{error}; {advice}") from None
    ours = np.transpose(np.unravel_index(chosen, shape)).tolist()
    numpys = asked.reshape(len(shape), -1).T.tolist()
    if sorted(ours) != sorted(numpys):
        warn(
            f"cells= records {_listed(ours)}, where NumPy would take {_listed(numpys)}; "
            f"give a list if that is meant, or {advice}",
            tuple_at,
        )
    return chosen


def _listed(cells: list[list[int]]) -> str:
    return " and ".join(str(tuple(cell)) for cell in cells)


def _flat(asked: NDArray[Any], shape: tuple[int, ...]) -> NDArray[np.int64]:
    if not (asked.any() if asked.dtype == bool else asked.size):
        raise UsageError("cells= chooses no cell; leave it out to record all")
    if asked.dtype == bool and asked.shape == shape:
        return np.flatnonzero(asked)
    if asked.dtype.kind not in "iu" or not (asked.ndim == 1 or asked.shape[1:] == (len(shape),)):
        raise UsageError(
            f"cells= takes a boolean mask of shape {shape}, flat indices, or rows of "
            f"{len(shape)} coordinates, not {asked.dtype} of shape {asked.shape}"
        )
    sides = (math.prod(shape),) if asked.ndim == 1 else shape
    rows = asked.reshape(len(asked), -1).astype(np.int64)
    outside = ((rows < 0) | (rows >= sides)).any(axis=1)
    if outside.any():
        raise UsageError(f"the cell {asked[outside][0].tolist()} lies outside the grid {shape}")
    flat = np.asarray(np.ravel_multi_index(tuple(rows.T), sides))
    if len(np.unique(flat)) < len(flat):
        raise UsageError("cells= lists a cell twice; list each once")
    return flat


def reads_for(chosen: NDArray[np.int64] | None, shape: tuple[int, ...]) -> list[Read]:
    """Only the rows that hold chosen cells are read, so a few cells of a huge grid cost little."""
    if chosen is None:
        return [(lo, hi, None) for lo, hi in pieces(shape, 0)]
    row, cells = math.prod(shape[1:]), np.sort(chosen)
    gaps = (np.diff(cells // row) - 1) * row
    reads: list[Read] = []
    for group in np.split(cells, np.flatnonzero(gaps >= _WORTH_SKIPPING) + 1):
        first, last = int(group[0]) // row, int(group[-1]) // row
        for lo, hi in pieces((last + 1 - first, *shape[1:]), 0):
            lo, hi = lo + first, hi + first
            mask = np.zeros((hi - lo) * row, bool)
            mask[group[slice(*np.searchsorted(group, [lo * row, hi * row]))] - lo * row] = True
            reads.append((lo, hi, None if mask.all() else mask))
    return reads
