"""Layers of a simulation on a GPU, summed there so that only the result need be fetched."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..backends.engine import Surveyor
from ..simulation.simulation import Simulation, core_of
from .layers import Layer

_SUMMED = 256  # cells, in float32


def can_survey(sim: Simulation, layer: Layer) -> bool:
    core = core_of(sim)
    return isinstance(core.engine, Surveyor) and core.variable(layer.name).per_cell


def block_sums(sim: Simulation, layer: Layer, picks: Sequence[NDArray[Any]]) -> NDArray[Any]:
    """As `Surveyor.sums`. A layer in color has a last axis, with its 3 or 4 elements."""
    core = core_of(sim)
    engine, own = core.engine, core.variable(layer.name).own
    assert isinstance(engine, Surveyor)
    if layer.kind == "Readout":
        core.engine.evaluate(layer.name)
    way = layer.kind if layer.is_strength else None
    if layer.is_rgb:
        return np.stack([engine.sums(layer.name, n, picks, way) for n in range(own[0])], -1)
    return engine.sums(layer.name, int(np.ravel_multi_index(layer.channel, own)), picks, way)


def blocks_of(sim: Simulation, side: int) -> list[NDArray[Any]]:
    """Picks that have every cell once."""
    padded = (np.append(np.arange(n), np.full(-n % side, -1)) for n in sim.shape)
    return [cells.reshape(-1, side) for cells in padded]


def surveyed_mean(sim: Simulation, layer: Layer) -> float:
    sums = block_sums(sim, layer, blocks_of(sim, round(_SUMMED ** (1 / len(sim.shape)))))
    elements = sums.shape[-1] if layer.is_rgb else 1
    return float(sums.sum(dtype=np.float64)) / math.prod(sim.shape) / elements
