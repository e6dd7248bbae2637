"""Means and parameters, as they are read off a simulation for summaries and captions."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .settings import for_json
from .simulation import Simulation, core_of

_MOST_LISTED = 1024  # elements of one value


def grid_mean(sim: Simulation, name: str) -> float:
    """In float64, piece by piece, and over its own shape too. Missing links do not count."""
    members = math.prod(core_of(sim).options.members(core_of(sim).variable(name)))
    total = sum(float(piece.sum(dtype=np.float64)) for _, piece in core_of(sim).pieces(name))
    return total / (members * count_of(sim, name))


def count_of(sim: Simulation, name: str) -> int:
    """How many numbers a mean is taken over."""
    variable = core_of(sim).variable(name)
    count = math.prod(variable.shape(sim.shape))
    if variable.kind == "Links":
        lost = np.abs(sim.offsets(name)) * np.logical_not(core_of(sim).grid.wraps)
        count = int((sim.shape - lost).clip(0).prod(axis=1).sum()) * variable.elements
    return max(count, 1)


def shown(sim: Simulation, name: str, values: NDArray[Any]) -> NDArray[Any]:
    """Some `values` of `name` for a picture, which has one number a cell: the mean of a shape."""
    if rank := len(core_of(sim).variable(name).own):
        with np.errstate(invalid="ignore"):  # a run that diverged is still drawn
            return np.asarray(values.mean(tuple(range(-rank, 0)), np.float64))
    return values.astype(np.float32) if values.dtype == np.float16 else values


def shown_name(sim: Simulation, name: str) -> str:
    """The label of what `shown` gives."""
    own = core_of(sim).variable(name).own
    return f"{name} (mean of {'x'.join(map(str, own))})" if own else name


def parameters(sim: Simulation) -> dict[str, Any]:
    """The settings, parameters and kernels as they are now, fit for JSON.

    A map or a large array is only named; checkpoints hold their values.
    """
    found = {name: for_json(value) for name, value in core_of(sim).program.settings.items()}
    for name, variable in core_of(sim).program.variables.items():
        if variable.kind in ("Param", "Kernel"):
            found[name] = "map" if variable.per_cell else abridged(sim[name])
    return found


def abridged(value: Any) -> Any:
    is_large = np.size(value) > _MOST_LISTED
    return f"array of {'x'.join(map(str, np.shape(value)))}" if is_large else plain(value)


def plain(value: Any) -> Any:
    """By way of text, so that a float32 0.1 does not become 0.10000000149."""
    array = np.asarray(value)
    return (array.astype(str).astype(float) if array.dtype.kind == "f" else array).tolist()
