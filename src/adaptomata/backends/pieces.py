"""Large arrays move in and out of an engine in pieces, so that no whole copy is made."""

import math
from collections.abc import Iterator

from ..ir.grid import LINE_SLAB

_ELEMENTS = 1 << 20


def pieces(
    shape: tuple[int, ...], links: int, of_members: bool = False
) -> Iterator[tuple[int, int]]:
    """Ranges of axis 0."""
    unit = LINE_SLAB if len(shape) == 1 and not of_members else 1
    step = unit * max(1, _ELEMENTS // max(1, unit * math.prod(shape[1:]) * max(1, links)))
    for lo in range(0, shape[0], step):
        yield lo, min(lo + step, shape[0])
