"""A file's contents, and how they are fitted to a grid."""

import operator
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from ...errors import UsageError, about
from .guards import check_size, sides


@dataclass(frozen=True, eq=False)
class Map:
    """What `open_map` found in a file.

    Attributes:
        path: The file.
        kind: "picture", "table", "array" or "pattern".
        values: Its values. They are 2-D, except for a volume, and an array keeps its dimensions.
        birth: A pattern's rule, or None. Bit n is set if a dead cell with n live neighbors is born.
        survive: The same for a live cell that lives on.
        torus: The `(rows, columns)` of a pattern's torus, or None.
        notes: What the reader left out or guessed.
    """

    path: str
    kind: Literal["picture", "table", "array", "pattern"]
    values: NDArray[Any]
    birth: int | None = None
    survive: int | None = None
    torus: tuple[int, int] | None = None
    notes: tuple[str, ...] = ()

    def fitted(self, shape: Sequence[int] | None) -> NDArray[Any]:
        """The values in 2-D, resized to `shape` if that is given. A pattern is centered instead."""
        if self.values.ndim == 3 and self.kind == "picture":
            return self._fitted_stack(self.values.shape if shape is None else shape)
        if self.values.ndim > 2:
            raise UsageError(
                f"{self.path}: the array is {sides(self.values.shape)}, but a map has two "
                "dimensions; pick a slice with an index, as in FILE:NAME[0] or FILE:[:,:,0]"
            )
        values = np.atleast_2d(self.values)
        if shape is None:
            return values
        try:
            rows, columns = map(operator.index, shape)
        except (TypeError, ValueError):
            rows = columns = 0
        if rows < 1 or columns < 1:
            raise UsageError(
                f"{self.path}: cannot fit it to the shape {shape!r}; "
                "give two positive integers, (rows, columns)"
            )
        if values.shape == (rows, columns):
            return values
        with about(self.path):
            check_size((rows, columns))
            return (_centered if self.kind == "pattern" else _resized)(values, rows, columns)

    def _fitted_stack(self, shape: Sequence[int]) -> NDArray[Any]:
        if np.shape(shape) != (3,):
            raise UsageError(f"{self.path}: a volume needs a shape of three sides, not {shape!r}")
        frames = [replace(self, values=frame).fitted(shape[1:]).ravel() for frame in self.values]
        flat = replace(self, values=np.stack(frames))
        return flat.fitted((shape[0], len(frames[0]))).reshape(shape)


def _centered(cells: NDArray[Any], rows: int, columns: int) -> NDArray[Any]:
    spare = (rows - cells.shape[0], columns - cells.shape[1])
    if min(spare) < 0:
        raise UsageError(
            f"the pattern is {sides(cells.shape)} and does not fit in {rows}x{columns}; "
            "use a larger grid"
        )
    return np.pad(cells, [(n // 2, n - n // 2) for n in spare])


def _resized(values: NDArray[Any], rows: int, columns: int) -> NDArray[Any]:
    from PIL import Image

    low, high = float(values.min()), float(values.max())
    if low == high:
        return np.full((rows, columns), low)
    # Pillow works in float32, so it gets only each value's place in the range.
    # Halves keep the widest range of float64 finite.
    place = np.divide(values, 2, dtype=np.float64)
    place -= low / 2
    place /= high / 2 - low / 2 or 1
    # This filter widens as the picture shrinks, and has no negative lobes to overshoot with.
    image = Image.fromarray(place.astype(np.float32))
    place = np.asarray(image.resize((columns, rows), Image.Resampling.BILINEAR), np.float64)
    return np.asarray(np.clip(low * (1 - place) + high * place, low, high))
