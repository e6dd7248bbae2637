"""The sums of the weights that reach and leave each cell, without a copy of the links."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..backends.resources import check_fits
from ..errors import checks_keywords
from ..ir.grid import Grid
from .simulation import Simulation, core_of


@checks_keywords
def in_strength(sim: Simulation, name: str = "w") -> NDArray[np.float64]:
    """The sum of the weights that reach each cell.

    Args:
        sim: The simulation.
        name: Its links or kernel. Weights with a shape give sums with that shape.
    """
    return summed_links(sim, name, outgoing=False)


@checks_keywords
def out_strength(sim: Simulation, name: str = "w") -> NDArray[np.float64]:
    """The sum of the weights that leave each cell.

    Args:
        sim: The simulation.
        name: Its links or kernel. Weights with a shape give sums with that shape.
    """
    return summed_links(sim, name, outgoing=True)


def summed_links(sim: Simulation, name: str, outgoing: bool, dtype: str = "f8") -> NDArray[Any]:
    offsets, core = sim.offsets(name), core_of(sim)
    members = core.options.members(variable := core.variable(name))
    shape = members + sim.shape + variable.own
    check_fits(np.dtype(dtype).itemsize * math.prod(shape), f"the strength of '{name}'")
    total = np.zeros(shape, dtype)
    for lo, piece in _weights(sim, name):
        if members:
            for member, weights in enumerate(piece, lo):
                _add(total[member], 0, weights, offsets, core.grid, outgoing)
        else:
            _add(total, lo, piece, offsets, core.grid, outgoing)
    return total


def _add(
    total: NDArray[Any],
    lo: int,
    piece: NDArray[Any],
    offsets: list[tuple[int, ...]],
    grid: Grid,
    outgoing: bool,
) -> None:
    """The weights of the rows from `lo` on."""
    shape, wraps, hi = grid.shape, grid.wraps, lo + len(piece)
    across = [
        [
            list(_stretches(0, n, d, n, wrap))
            for n, d, wrap in zip(shape, offset, wraps, strict=True)
        ][1:]
        for offset in offsets
    ]
    for k, offset in enumerate(offsets):
        down = _stretches(lo, hi, offset[0], shape[0], wraps[0])
        for block in itertools.product(down, *across[k]):
            targets, sources = zip(*block, strict=True)
            (total[sources] if outgoing else total[lo:hi][targets])[...] += piece[(*targets, k)]


def _weights(sim: Simulation, name: str) -> Iterator[tuple[int, NDArray[Any]]]:
    if core_of(sim).variable(name).per_cell:
        return core_of(sim).pieces(name)
    kernel = sim[name]
    return iter([(0, np.broadcast_to(kernel, (*sim.shape, *kernel.shape)))])


def _stretches(
    lo: int, hi: int, offset: int, side: int, wrap: bool
) -> Iterator[tuple[slice, slice]]:
    """Along one axis: slices of the targets `lo` to `hi`, counted from `lo`, and their sources."""
    for shift in (offset % side, offset % side - side) if wrap else (offset,):
        first, last = max(lo, -shift), min(hi, side - shift)
        if first < last:
            yield slice(first - lo, last - lo), slice(first + shift, last + shift)
