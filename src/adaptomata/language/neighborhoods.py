"""Which cells count as a cell's neighbors."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

from ..errors import UsageError, checks_keywords
from ..ir.axes import Hood, Offset
from .declared import look_up

_MOST_OFFSETS = 10_000_000  # beyond this, merely listing them would seem to hang
_OTHER_GRIDS = {
    1: "; if the model is for a line, ask for one with --dims 1, or a shape such as (100,)",
    2: "; if the model is for a plane, ask for one with --dims 2, or a shape such as (64, 64)",
    3: "; if the model is for a volume, ask for one with --dims 3, or a shape such as (32, 32, 32)",
}


class Neighborhood:
    """An ordered list of offsets, once the grid's dimensions and the settings are known."""

    def _resolve(self, ndim: int, settings: Mapping[str, Any]) -> tuple[Hood, float]:
        """The offsets and the radius."""
        raise NotImplementedError


@dataclass(init=False, unsafe_hash=True)
class _Ball(Neighborhood):
    radius: Any
    center: Any
    spacing: Any

    @checks_keywords
    def __init__(self, radius: float = 1, center: bool = False, spacing: int = 1) -> None:
        self.radius, self.center, self.spacing = radius, center, spacing

    def _distance(self, offset: Offset) -> float:
        raise NotImplementedError

    def _resolve(self, ndim: int, settings: Mapping[str, Any]) -> tuple[Hood, float]:
        radius = look_up(self.radius, settings, "a radius")
        center = look_up(self.center, settings, "center=")
        spacing = look_up(self.spacing, settings, "spacing=")
        title = f"{type(self).__name__}({radius!r})"
        if not isinstance(radius, Real) or not 0 <= float(radius) < math.inf:
            raise UsageError(f"{title}: a radius is a number from 0 up, or an am.Setting")
        if not isinstance(spacing, Integral) or int(spacing) < 1:
            raise UsageError(f"{title}: spacing is a whole number from 1 up, not {spacing!r}")
        reach = math.floor(float(radius))
        if (2 * reach + 1) ** ndim > _MOST_OFFSETS:
            raise UsageError(f"{title} spans over {_MOST_OFFSETS:,} cells; use a smaller radius")
        hood = tuple(
            tuple(d * int(spacing) for d in offset)
            for offset in itertools.product(range(-reach, reach + 1), repeat=ndim)
            if self._distance(offset) <= float(radius) and (center or any(offset))
        )
        if not hood:
            raise UsageError(f"{title} holds no cell; use a radius of 1 or more, or center=True")
        return hood, radius  # type: ignore[return-value]


class Moore(_Ball):
    """A square neighborhood. In two dimensions, `Moore(1)` is the eight cells around a cell.

    Args:
        radius: How far it reaches along each axis.
        center: Whether a cell counts among its own neighbors.
        spacing: Multiplies every offset, which spreads the neighbors apart.
    """

    def _distance(self, offset: Offset) -> float:
        return max(map(abs, offset))


class VonNeumann(_Ball):
    """A diamond neighborhood. In two dimensions, `VonNeumann(1)` is the four nearest cells.

    Args:
        radius: How many steps along the axes it reaches.
        center: Whether a cell counts among its own neighbors.
        spacing: Multiplies every offset, which spreads the neighbors apart.
    """

    def _distance(self, offset: Offset) -> float:
        return sum(map(abs, offset))


class Disc(_Ball):
    """A round neighborhood: a disc in two dimensions, and a ball in three.

    Args:
        radius: The greatest Euclidean distance of a neighbor, which need not be whole.
        center: Whether a cell counts among its own neighbors.
        spacing: Multiplies every offset, which spreads the neighbors apart.
    """

    def _distance(self, offset: Offset) -> float:
        return math.sqrt(sum(d * d for d in offset))


class Hex(_Ball):
    """A neighborhood on a hexagonal lattice. `Hex(1)` is the six nearest cells.

    The lattice is stored as a skewed array, as in Golly, and pictures draw it with hexagons.

    Args:
        radius: The greatest of |dy|, |dx| and |dy − dx| that a neighbor may have.
        center: Whether a cell counts among its own neighbors.
        spacing: Multiplies every offset, which spreads the neighbors apart.
    """

    def _distance(self, offset: Offset) -> float:
        if len(offset) != 2:
            raise UsageError(f"am.Hex needs a grid of 2 dimensions, not {len(offset)}")
        dy, dx = offset
        return max(abs(dy), abs(dx), abs(dy - dx))


@dataclass(init=False, unsafe_hash=True)
class Offsets(Neighborhood):
    """A neighborhood that you list yourself, as in `Offsets([(0, 1), (-1, 0)])`.

    Args:
        offsets: Where each neighbor lies, in array order: `(dy, dx)`. Their order is kept.
    """

    offsets: Hood

    def __init__(self, offsets: Iterable[Sequence[int] | int]) -> None:
        rows = [tuple(row) if isinstance(row, Iterable) else (row,) for row in offsets]
        if not rows:
            raise UsageError("Offsets needs at least one offset, such as [(0, 1)]")
        self.offsets = tuple(checked_offset(row, len(rows[0]), on_grid=False) for row in rows)

    def _resolve(self, ndim: int, settings: Mapping[str, Any]) -> tuple[Hood, float]:
        checked_offset(self.offsets[0], ndim)
        return self.offsets, max(abs(d) for offset in self.offsets for d in offset)


def checked_offset(offset: tuple[Any, ...], ndim: int, on_grid: bool = True) -> Offset:
    if len(offset) != ndim or not all(isinstance(d, Integral) for d in offset):
        fix = _OTHER_GRIDS.get(len(offset), "") if on_grid and len(offset) != ndim else ""
        raise UsageError(
            f"an offset needs one whole number for each of the {ndim} axes, not {offset!r}{fix}"
        )
    return tuple(int(d) for d in offset)
