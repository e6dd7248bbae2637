"""A file that was given as a value, and how it is fitted to the grid."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..backends.resources import check_fits
from ..errors import UsageError
from ..io.maps import Map
from ..io.maps.dispatch import read_file, report
from ..io.maps.guards import sides
from ..io.maps.shades import shaded
from ..language.declarations import Declaration

_RESIZING_BYTES = 32  # for each cell, in arrays of float64 that pass


@dataclass(frozen=True)
class FileValue:
    """A file, which becomes a value once the grid is known."""

    text: str
    declared: Declaration
    map: Map
    span: tuple[float, float] | None = None

    def on(self, dims: int | None) -> Map:
        """The file as it is read for a grid of so many dimensions."""
        return self._volume if dims == 3 and is_single(self.declared) else self.map

    @cached_property
    def _volume(self) -> Map:
        may_stack = self.map.kind in ("picture", "table")
        return read_file(self.map.path, volume=True) if may_stack else self.map

    def fitted(self, grid: tuple[int, ...], resize: bool) -> Any:
        """The value on this grid. Warns of what was left out or guessed on the way."""
        found = self.on(len(grid))
        report(found, found.notes)
        if found.kind in ("picture", "pattern"):
            return self._shaded(found, grid)
        values = found.values
        is_line = values.ndim == 2 and 1 in values.shape
        rank = self.declared.rank
        if not is_single(self.declared):
            if is_line and self.map.kind == "table" and rank + bool(self.declared.hood) < 2:
                return values.squeeze()
            is_map = self.declared.kind in ("Param", "Field") and values.ndim == rank + len(grid)
            return self._shaped_map(grid, resize) if is_map else values
        if values.shape == grid or (is_line and (values.size,) == grid):
            return values.reshape(grid)
        if resize and len(grid) == 2:
            return self.map.fitted(grid)
        raise self._misfit(values.shape, grid)

    def _shaped_map(self, grid: tuple[int, ...], resize: bool) -> Any:
        values = self.map.values
        cells, own = values.shape[: len(grid)], values.shape[len(grid) :]
        if cells == grid:
            return values
        if not (resize and len(grid) == 2):
            raise self._misfit(cells, grid)
        planes = np.moveaxis(values.reshape(*cells, -1), -1, 0)
        resized = [replace(self.map, values=plane).fitted(grid) for plane in planes]
        return np.stack(resized, -1).reshape(*grid, *own)

    def _misfit(self, cells: tuple[int, ...], grid: tuple[int, ...]) -> UsageError:
        return UsageError(
            f"{self.declared.name}={self.text} is {sides(cells)}, but the grid is {sides(grid)}; "
            f"use --size {sides(cells)}{', or add --resize' * (len(grid) == 2)}"
        )

    def _shaded(self, found: Map, grid: tuple[int, ...]) -> Any:
        if len(grid) != found.values.ndim:
            stack = "a stack of pictures or " * (len(grid) == 3)
            raise UsageError(
                f"{self.text}: a {found.kind} needs a grid of two dimensions, not "
                f"{sides(grid)}; give {stack}an array of the grid's shape"
            )
        check_fits(_RESIZING_BYTES * math.prod(grid), f"{self.text} on a grid of {sides(grid)}")
        values, notes = shaded(found, grid, self.declared, self.span)
        report(found, notes)
        return values


def on_grid(value: Any, grid: tuple[int, ...], resize: bool) -> Any:
    """A file is fitted to the grid, and any other value stays as it is."""
    return value.fitted(grid, resize) if isinstance(value, FileValue) else value


def is_single(declared: Declaration) -> bool:
    """Whether it can have one number for each cell."""
    return not (declared.hood or declared.rank or declared.kind == "Global")
