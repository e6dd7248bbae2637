"""What a user gives for a simulation, checked and put into the values that stand for it."""

import copy
from numbers import Integral
from typing import Any

import numpy as np

from ..errors import UsageError, suggest
from ..ir.grid import Grid
from ..language.model import Model

_BOUNDARIES = ("wrap", "open")


def checked_model(model: Any) -> Model:
    """A copy, which later changes to the user's own leave alone."""
    if not isinstance(model, Model):
        fix = f": write {model.__name__}()" if isinstance(model, type) else ""
        raise UsageError(f"Simulation takes an instance of an am.Model, not {model!r}{fix}")
    return copy.copy(model)


def checked_grid(shape: Any, boundary: Any) -> Grid:
    sides = tuple(shape) if np.iterable(shape) else (shape,)
    each = list(boundary) if isinstance(boundary, tuple | list) else [boundary] * len(sides)
    for name in each or [boundary]:
        if not isinstance(name, str) or name not in _BOUNDARIES:
            raise UsageError(f"there is no boundary {name!r}; {suggest(name, _BOUNDARIES)}")
    if not 1 <= len(sides) <= 3 or not all(isinstance(n, Integral) and int(n) > 0 for n in sides):
        raise UsageError(f"a grid's shape is 1, 2 or 3 whole numbers from 1 up, not {shape!r}")
    if len(each) != len(sides):
        raise UsageError(
            f"a grid of shape {sides} takes one boundary, or one for each axis, not {len(each)}"
        )
    return Grid(tuple(map(int, sides)), tuple(name == "wrap" for name in each))


def boundary_of(grid: Grid) -> str | tuple[str, ...]:
    """As the user spells it."""
    each = tuple("wrap" if wraps else "open" for wraps in grid.wraps)
    return each if len(set(each)) > 1 else each[0]


def checked_dtype(dtype: Any) -> np.dtype[Any]:
    try:
        if dtype is not None and np.dtype(dtype) in (np.float32, np.float64):
            return np.dtype(np.float32 if np.dtype(dtype) == np.float32 else np.float64)
    except TypeError:
        pass
    raise UsageError(f'dtype is "float32" or "float64", not {dtype!r}')
