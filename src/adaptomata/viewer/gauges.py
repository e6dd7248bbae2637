"""Read a simulation for the page, at a bounded cost. Used only between steps."""

import math
import random
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from ..analysis.portrait.sampling import Rows, rows_of, sample
from ..analysis.scatter import thinned
from ..analysis.strength import in_strength, out_strength
from ..ir.grid import LINE_SLAB
from ..simulation.readings import grid_mean, plain, shown
from ..simulation.simulation import Simulation, core_of
from .layers import Layer, layers, plane_shape
from .scales import Scale, histogram, is_whole, scale
from .trails import Afterglow, Past

T = TypeVar("T")

_SAMPLE = 1 << 14  # cells
_SHORTEST_WAIT = 0.07  # seconds
_WAIT_PER_COST = 25  # so that each slow reading takes at most 4% of the time


@dataclass(frozen=True)
class Summary:
    step: int
    mean: float
    scale: Scale
    histogram: list[float]


class _Paced(Generic[T]):
    """Keeps each result for a time in proportion to what it cost.

    The time varies, or readings could fall in step with a period of the model.
    """

    def __init__(self) -> None:
        self._kept: dict[str, tuple[T, float]] = {}
        self._random = random.Random(0)
        self.seconds = 0.0

    def get(self, key: str, compute: Callable[[], T]) -> T:
        began = time.monotonic()
        if key not in self._kept or began >= self._kept[key][1]:
            cost = -time.thread_time()  # not the wall clock, which also counts other programs
            value = compute()
            cost += time.thread_time()
            self.seconds += cost
            wait = max(_SHORTEST_WAIT, _WAIT_PER_COST * cost) * self._random.uniform(1, 2)
            self._kept[key] = value, began + wait
        return self._kept[key][0]

    def clear(self) -> None:
        self._kept.clear()


class Gauges:
    def __init__(self, sim: Simulation) -> None:
        self._sim, self.layers = sim, layers(sim)
        self._strengths: _Paced[NDArray[Any]] = _Paced()
        self._summaries: _Paced[Summary] = _Paced()
        self.restart()

    def restart(self) -> None:
        shape, every = self._sim.shape, self.layers.values()
        self._scales: dict[str, Scale] = {}
        self._glows = {layer.key: Afterglow(shape) for layer in every if layer.kind == "Event"}
        self._pasts: dict[str, Past] = {}
        if len(shape) == 1:  # parameters and strengths join once they are looked at
            self._glows = {}
            state = (layer for layer in every if layer.kind in ("Field", "Event"))
            self._pasts = {layer.key: Past(plane_shape(shape)) for layer in state}
        self.refresh()

    def refresh(self) -> None:
        """Have the next readings taken anew, whatever they cost."""
        self._strengths.clear()
        self._summaries.clear()

    @property
    def trailing_steps(self) -> int:
        """How many steps before a frame `note_step` has to see."""
        return max((trail.steps for trail in (self._glows | self._pasts).values()), default=0)

    @property
    def paced_seconds(self) -> float:
        """The processor time so far of the readings that limit their own cost."""
        return self._strengths.seconds + self._summaries.seconds

    def note_step(self, sim: Simulation) -> None:
        for key, trail in (self._glows | self._pasts).items():
            if not self.layers[key].is_strength:
                trail.note(self._rows(self.layers[key])(0, sim.shape[0]), sim.steps_done)

    def plane(self, layer: Layer, z: int) -> Rows:
        """What the layer's panel shows."""
        sim, rows = self._sim, self._rows(layer)
        if len(sim.shape) == 1:
            if layer.key not in self._pasts:
                self._pasts[layer.key] = Past(plane_shape(sim.shape))
            self._pasts[layer.key].note(rows(0, sim.shape[0]), sim.steps_done)
            return self._pasts[layer.key].rows
        if glow := self._glows.get(layer.key):
            glow.note(rows(0, sim.shape[0]), sim.steps_done)  # as painted since the last step
            rows = glow.rows(sim.steps_done)
        if len(sim.shape) == 2:
            return rows
        slab = rows(z, z + 1)[0]
        return lambda lo, hi: slab[lo:hi]

    def summary(self, layer: Layer) -> Summary:
        rows = self._rows(layer)
        return self._summaries.get(layer.key, lambda: self._summary(layer, rows))

    def numbers(self) -> dict[str, Any]:
        """Parameters and globals. A map is "map", and unequal values "kernel" or "array"."""
        found: dict[str, Any] = {}
        for name, variable in core_of(self._sim).program.variables.items():
            if variable.kind in ("Param", "Kernel", "Global"):
                values = [] if variable.per_cell else self._sim[name].ravel()
                if variable.kind == "Global":
                    values = shown(self._sim, name, self._sim[name]).ravel()
                if len(values) and not (values[1:] != values[0]).any():
                    found[name] = plain(values[0])
                else:
                    found[name] = (
                        "map" if variable.per_cell else "kernel" if variable.hood else "array"
                    )
        return found

    def cell(self, index: tuple[int, ...]) -> dict[str, Any]:
        """A cell's values, and the weights onto it. Links that leave the grid are NaN.

        Of a shape, it gives the mean.
        """
        sim, found = self._sim, {}
        lo, hi = index[0], index[0] + 1
        if len(index) == 1:
            lo -= lo % LINE_SLAB
            hi = min(lo + LINE_SLAB, sim.shape[0])
        for name, variable in core_of(sim).program.variables.items():
            if variable.per_cell or variable.hood:
                value = core_of(sim).read_rows(name, lo, hi)
                value = value[(index[0] - lo, *index[1:])] if variable.per_cell else value
                value = shown(sim, name, value)
                if variable.hood and sim.boundary != "wrap":
                    sources = np.add(variable.hood, index)
                    inside = (sources >= 0) & (sources < sim.shape) | core_of(sim).grid.wraps
                    value = np.where(inside.all(1), value, np.nan)
                found[name] = plain(value)
        return {"index": index, "values": found}

    def _rows(self, layer: Layer) -> Rows:
        sim = self._sim
        if layer.is_strength:
            whole = self._strengths.get(layer.key, lambda: _strength(sim, layer))
        elif core_of(sim).variable(layer.name).per_cell:
            return rows_of(sim, layer.name)
        else:
            whole = np.broadcast_to(shown(sim, layer.name, sim[layer.name]), sim.shape)
        return lambda lo, hi: whole[lo:hi]

    def _summary(self, layer: Layer, rows: Rows) -> Summary:
        sim, declared = self._sim, core_of(self._sim).declared[layer.name]
        if layer.is_strength:
            values = rows(0, sim.shape[0])[sim[layer.among] if layer.among else ...].ravel()
            mean = values.mean() if values.size else math.nan
            values = thinned(values, _SAMPLE)
        else:
            mean, values = grid_mean(sim, layer.name), sample(rows, sim.shape, _SAMPLE, 16)
        past = self._pasts.get(layer.key)  # a line's colors must also fit its earlier steps
        seen = np.concatenate([values, past.sample(_SAMPLE)]) if past else values
        colors = scale(layer, declared, seen, self._scales.get(layer.key))
        self._scales[layer.key] = colors
        shares = histogram(values, colors, is_whole(declared))
        return Summary(sim.steps_done, mean if math.isfinite(mean) else math.nan, colors, shares)


def _strength(sim: Simulation, layer: Layer) -> NDArray[Any]:
    """Cells that do not count take the mean of those next to them that do, or else of all."""
    strength = (in_strength if layer.kind == "in" else out_strength)(sim, layer.name)
    strength = shown(sim, layer.name, strength)
    if not layer.among:
        return strength
    counts = sim[layer.among]
    if not counts.any():
        return np.full(sim.shape, np.nan)
    sums = np.array([strength * counts, counts], np.float32)
    for axis in range(1, sums.ndim):
        sums += np.roll(sums, 1, axis) + np.roll(sums, -1, axis)
    near = np.where(sums[1] > 0, sums[0] / np.maximum(sums[1], 1), strength[counts].mean())
    return np.where(counts, strength, near)
