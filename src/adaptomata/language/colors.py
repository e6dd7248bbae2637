"""The order in which a rule visits the cells."""

import functools
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..errors import UsageError, suggest
from ..ir.axes import SPACE, own_axes
from ..ir.graph import Node, make, table
from ..ir.grid import Grid
from . import operations as ops
from .shapes import take

_NAMED = ("all", "checkerboard")


@dataclass(init=False, repr=False, unsafe_hash=True)
class Colors:
    """An order of updates, for `@am.rule(update=...)`: the cells of one color at a time.

    With `Colors([[0, 1], [2, 3]])` a rule runs four times in a step, and no cell changes at the
    same time as one of its eight neighbors.

    Args:
        tile: A small array of the numbers 0 to n − 1, which repeats over the grid. A side of the
            grid that wraps must be a multiple of the tile's.
    """

    tile: tuple[Any, ...]

    def __init__(self, tile: Any) -> None:
        try:
            colors = np.asarray(tile)
        except ValueError:
            raise UsageError("am.Colors was given rows of different lengths") from None
        if colors.dtype.kind not in "biu" or not colors.size or not 1 <= colors.ndim <= 3:
            raise UsageError(
                "am.Colors takes an array of whole numbers, such as [[0, 1], [1, 0]], "
                f"not {tile!r:.60}"
            )
        if (found := np.unique(colors).tolist()) != list(range(len(found))):
            raise UsageError(f"the colors of a tile count from 0 without a gap, unlike {found}")
        self.tile = _nested(colors.astype(int).tolist())

    def __repr__(self) -> str:
        return f"Colors({np.array(self.tile).tolist()})"


def _nested(rows: Any) -> Any:
    return tuple(map(_nested, rows)) if isinstance(rows, list) else rows


def turns(update: Any, grid: Grid) -> list[Node | None]:
    """For each run of the rule, the cells whose turn it is; None for all."""
    positions = [make("position", "int32", attr=axis, axes=(SPACE,)) for axis in range(grid.ndim)]
    if isinstance(update, Colors):
        tile = np.array(update.tile)
        _check_tile(tile.shape, grid)
        sides = map(ops.constant, tile.shape)
        within = list(map(functools.partial(ops.apply, "mod"), positions, sides))
        color, count = take(table(tile, "int32", own_axes(tile.shape)), within, ()), tile.max() + 1
    elif not isinstance(update, str) or update not in _NAMED:
        fix = (
            suggest(update, _NAMED) if isinstance(update, str) else "give a tile as am.Colors(tile)"
        )
        raise UsageError(f"there is no update={update!r}; {fix}")
    elif update == "all":
        return [None]
    elif any(wraps and side % 2 for side, wraps in zip(grid.shape, grid.wraps, strict=True)):
        raise UsageError(
            f"a checkerboard does not close around a wrapped axis of odd length, as in "
            f"{grid.shape}; use even sides or an open boundary"
        )
    else:
        total = functools.reduce(functools.partial(ops.apply, "add"), positions)
        color, count = ops.bitwise("and", total, ops.constant(1)), 2
    return [ops.compare("eq", color, ops.constant(number)) for number in range(count)]


def tile_of(update: Any, grid: Grid) -> tuple[Any, ...]:
    """The colors of a rule that `turns` has accepted; none if all cells change at once."""
    if update == "checkerboard":
        update = Colors(np.indices([2] * grid.ndim).sum(axis=0) % 2)
    return update.tile if isinstance(update, Colors) else ()


def _check_tile(tile: tuple[int, ...], grid: Grid) -> None:
    if len(tile) != grid.ndim:
        raise UsageError(f"a tile of shape {tile} cannot color a grid of shape {grid.shape}")
    if any(w and side % n for side, n, w in zip(grid.shape, tile, grid.wraps, strict=True)):
        raise UsageError(
            f"a tile of shape {tile} does not divide the grid {grid.shape}, so it would not close "
            "around a wrapped axis; use sides that are multiples of the tile's, or an open boundary"
        )
