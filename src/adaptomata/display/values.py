"""Read the cells of a layer."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..language.looks import check_states
from ..simulation.simulation import Simulation, core_of
from ..simulation.strength import summed_links
from .layers import Layer, layers
from .surveys import block_sums, blocks_of, can_survey

Rows = Callable[[int, int], NDArray[Any]]  # gives a range of axis 0
_PIECE = 1 << 16  # cells; copies of a whole grid would add to a large run's peak of memory


def rows(sim: Simulation, layer: Layer) -> Rows:
    """A layer in color has a last axis of red, green and blue, from 0 to 1.

    Strengths are summed now, at the cost of a pass over the links. The rest is read on demand.
    """
    core = core_of(sim)
    variable = core.variable(layer.name)

    def read(lo: int, hi: int) -> NDArray[Any]:
        return _shown(layer, core.read_rows(layer.name, lo, hi))

    def in_pieces(lo: int, hi: int) -> NDArray[Any]:
        ranges = core.ranges(variable, core.grid.rows(lo, hi))
        return np.concatenate([read(*part) for part in ranges])

    if layer.is_strength:
        whole = _strength(sim, layer)
    elif variable.per_cell:
        return in_pieces if variable.is_shaped else read
    else:
        value = _shown(layer, np.asarray(core.read(layer.name)))
        whole = np.broadcast_to(value, (*sim.shape, *value.shape))
    return lambda lo, hi: whole[lo:hi]


def block_means(sim: Simulation, layer: Layer, picks: Sequence[NDArray[Any]]) -> NDArray[Any]:
    """Of a layer that `can_survey`. Along each axis, `picks` has a row of cells for each block."""
    means = block_sums(sim, layer, picks) / math.prod(axis.shape[1] for axis in picks)
    return _shown(layer, means) if layer.is_rgb else means


def check_colors(sim: Simulation) -> None:
    """Refuse a list of colors that lacks a state which the grid now holds."""
    for name, states in {layer.name: layer.states for layer in layers(sim).values()}.items():
        for _, piece in core_of(sim).pieces(name) if states else ():
            assert states
            check_states(name, states.start, len(states), piece.min(), piece.max())


def _shown(layer: Layer, values: NDArray[Any]) -> NDArray[Any]:
    if layer.is_rgb:
        low, high = layer.limits or (0, 255 if layer.type == "int" else 1)
        with np.errstate(over="ignore"):
            shares: NDArray[Any] = ((values.astype(np.float32) - low) / (high - low)).clip(0, 1)
        return shares if shares.shape[-1] == 3 else 1 + shares[..., 3:] * (shares[..., :3] - 1)
    if layer.channel:
        index: Any = (..., *layer.channel)
        values = values[index].copy()  # which lets the other channels go
    return values.astype(np.float32) if values.dtype == np.float16 else values


def _strength(sim: Simulation, layer: Layer) -> NDArray[Any]:
    """Cells that do not count take the mean of those next to them that do, or else of all."""
    if can_survey(sim, layer):
        strength = block_means(sim, layer, blocks_of(sim, 1))
    else:
        dtype = "f4" if core_of(sim).variable(layer.name).dtype == np.float16 else "f8"
        strength = _shown(layer, summed_links(sim, layer.name, layer.kind != "in", dtype))
    if not layer.among or layer.is_rgb:
        return strength
    counts = sim[layer.among]
    if not counts.any():
        return np.full(sim.shape, np.nan)
    strength = strength.astype(np.result_type(strength, np.float32), copy=False)
    height = max(1, _PIECE * len(counts) // counts.size)
    with np.errstate(all="ignore"):  # a run that diverged is still drawn
        mean = strength.mean(where=counts, dtype=float)
        for lo in range(0, len(counts), height):
            hi = min(lo + height, len(counts))
            around = np.arange(lo - 1, hi + 1) % len(counts)
            sums = np.array([np.where(counts[around], strength[around], 0), counts[around]], "f4")
            for axis in range(1, sums.ndim):
                sums += np.roll(sums, 1, axis) + np.roll(sums, -1, axis)
            total, count = sums[:, 1:-1]
            near = np.where(count > 0, total / count, mean)
            np.copyto(strength[lo:hi], near, where=~counts[lo:hi])
    return strength
