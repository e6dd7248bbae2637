"""Read a simulation for the page, at a bounded cost. Used only between steps."""

import math
import random
import time
from collections.abc import Callable, Hashable
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from ..analysis.portrait.sampling import sample
from ..analysis.uneven_samples import thinned
from ..display import Layer, Quantity, Scale, layers, quantities
from ..display.surveys import can_survey, surveyed_mean
from ..display.values import Rows, block_means
from ..display.values import rows as rows_of
from ..errors import DivergenceError
from ..ir.grid import LINE_SLAB
from ..simulation.readings import grid_mean, plain, shown
from ..simulation.simulation import Simulation, core_of
from .sheet import Sheet
from .summaries import Summary, histogram, scale_or_problem
from .trails import Afterglow, Past

T = TypeVar("T")

MOST_CHANNELS = 1024  # of one value, that a caption offers
_SAMPLE = 1 << 14  # cells
_SHORTEST_WAIT = 0.07  # seconds
_WAIT_PER_COST = 50  # so that each slow reading takes at most 2% of the time


class _Paced(Generic[T]):
    """Keeps each result for a time in proportion to what it cost.

    The time varies, or readings could fall in step with a period of the model.
    """

    def __init__(self) -> None:
        self._kept: dict[Hashable, tuple[T, float]] = {}
        self._random = random.Random(0)
        self.seconds = 0.0

    def get(self, key: Hashable, compute: Callable[[], T]) -> T:
        began = time.monotonic()
        if key not in self._kept or began >= self._kept[key][1]:
            cost = -time.thread_time()  # not the wall clock, which also counts other programs
            value = compute()
            cost += time.thread_time()
            self.seconds += cost
            wait = max(_SHORTEST_WAIT, _WAIT_PER_COST * cost) * self._random.uniform(1, 2)
            self._kept = {old: kept for old, kept in self._kept.items() if kept[1] > began}
            self._kept[key] = value, began + wait
        return self._kept[key][0]

    def clear(self) -> None:
        self._kept.clear()


class Gauges:
    def __init__(self, sim: Simulation) -> None:
        self._sim, self.layers = sim, layers(sim, MOST_CHANNELS)
        self.sheet, self.quantities = Sheet.of(sim), quantities(sim)
        self._strengths: _Paced[Rows] = _Paced()
        self._readings: _Paced[tuple[int, float]] = _Paced()
        self._summaries: _Paced[Summary] = _Paced()
        self.restart()

    def restart(self) -> None:
        shape, every = self._sim.shape, self.layers.values()
        self._scales: dict[str, Scale] = {}
        self._glows = {layer.key: Afterglow(shape) for layer in every if _glows(layer)}
        self._pasts: dict[str, Past] = {}
        if len(shape) == 1:  # the other layers join once they are looked at
            self._glows = {}
            state = (layer for layer in every if layer.kind in ("Field", "Event"))
            self._pasts = {
                layer.key: self._past(layer) for layer in state if not any(layer.channel)
            }
        self.refresh()

    def refresh(self) -> None:
        """Have the next readings taken anew, whatever they cost."""
        self._strengths.clear()
        self._summaries.clear()
        self._readings.clear()

    @property
    def trailing_steps(self) -> int:
        """How many steps before a frame `note_step` has to see."""
        return max((trail.steps for trail in (self._glows | self._pasts).values()), default=0)

    @property
    def paced_seconds(self) -> float:
        """The processor time so far of the readings that limit their own cost."""
        return self._strengths.seconds + self._summaries.seconds + self._readings.seconds

    def note_step(self, sim: Simulation) -> None:
        for key, trail in (self._glows | self._pasts).items():
            if not self.layers[key].is_strength:
                trail.note(self._rows(self.layers[key])(0, sim.shape[0]), sim.steps_done)

    def plane(self, layer: Layer, z: int) -> Rows:
        """What the layer's panel shows."""
        sim, rows = self._sim, self._rows(layer)
        if len(sim.shape) == 1:
            if layer.key not in self._pasts:
                self._pasts[layer.key] = self._past(layer)
            self._pasts[layer.key].note(rows(0, sim.shape[0]), sim.steps_done)
            return self._pasts[layer.key].rows
        if glow := self._glows.get(layer.key):
            glow.note(rows(0, sim.shape[0]), sim.steps_done)  # as painted since the last step
            rows = glow.rows(sim.steps_done)
        if len(sim.shape) == 2:
            return self.sheet.laid_out(rows)
        slab = rows(z, z + 1)[0]
        return lambda lo, hi: slab[lo:hi]

    def surveys(self, layer: Layer) -> bool:
        """Whether its panel is plain cells, on a GPU."""
        plain = not (layer.is_strength or layer.key in self._glows or self.sheet.hexagonal)
        return plain and len(self._sim.shape) > 1 and can_survey(self._sim, layer)

    def pixels(self, layer: Layer, z: int, picks: list[NDArray[Any]]) -> NDArray[Any]:
        """Of such a panel: the means of blocks, each given as some of its rows and columns."""
        if len(self._sim.shape) == 2:
            return block_means(self._sim, layer, picks)
        slab: NDArray[Any] = block_means(self._sim, layer, [np.array([[z]]), *picks])[0]
        return slab

    def summary(self, layer: Layer) -> Summary:
        rows = self._rows(layer)
        return self._summaries.get(layer, lambda: self._summary(layer, rows))

    def readings(self) -> dict[str, tuple[int, float]]:
        """Each quantity that is plotted, with the step at which it was read."""
        return {label: self._reading(quantity) for label, quantity in self.quantities.items()}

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

    def cell(self, index: tuple[int, ...], in_view: list[Layer]) -> dict[str, Any]:
        """A cell's values, and the weights onto it. Links that leave the grid are NaN.

        Of a shape, it gives the mean. Channels and readouts are given if they are `in_view`.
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
        for layer in in_view:
            if (layer.channel or layer.kind == "Readout") and not layer.is_strength:
                value = plain(self._rows(layer)(lo, hi)[(index[0] - lo, *index[1:])])
                found[layer.key] = " ".join(f"{x:.2f}" for x in value) if layer.is_rgb else value
        return {"index": index, "values": found}

    def _past(self, layer: Layer) -> Past:
        return Past((*self.sheet.size, *[3] * layer.is_rgb))

    def _rows(self, layer: Layer) -> Rows:
        if layer.is_strength:
            return self._strengths.get(layer.key, lambda: rows_of(self._sim, layer))
        return rows_of(self._sim, layer)

    def _reading(self, quantity: Quantity) -> tuple[int, float]:
        def read() -> tuple[int, float]:
            try:
                return self._sim.steps_done, quantity.read(self._sim)
            except DivergenceError:  # which must not cost the page its panels
                return self._sim.steps_done, math.nan

        return read() if quantity.kind == "Global" else self._readings.get(quantity.label, read)

    def _summary(self, layer: Layer, rows: Rows) -> Summary:
        sim = self._sim
        if layer.is_strength:
            values = rows(0, sim.shape[0])[sim[layer.among] if layer.among else ...].ravel()
            mean = values.mean() if values.size else math.nan
            values = thinned(values, _SAMPLE)
        else:
            mean, values = _mean(sim, layer, rows), sample(rows, sim.shape, _SAMPLE, 16)
        past = self._pasts.get(layer.key)  # a line's colors must also fit its earlier steps
        seen = np.concatenate([values, past.sample(_SAMPLE)]) if past else values
        colors, problem = scale_or_problem(layer, seen, self._scales.get(layer.key))
        if layer == self.layers[layer.key]:  # or else one page has fixed its scale
            self._scales[layer.key] = colors
        mean = mean if math.isfinite(mean) else math.nan
        return Summary(sim.steps_done, mean, colors, histogram(values, colors), problem)


def _glows(layer: Layer) -> bool:
    return layer.kind == "Event" and not layer.states


def _mean(sim: Simulation, layer: Layer, rows: Rows) -> float:
    if can_survey(sim, layer):
        return surveyed_mean(sim, layer)
    if not layer.channel:
        return grid_mean(sim, layer.name)
    parts = core_of(sim).ranges(core_of(sim).variable(layer.name))
    return sum(float(rows(*part).sum(dtype=np.float64)) for part in parts) / math.prod(sim.shape)
