"""What to watch and to show of a model, from its declarations alone."""

from __future__ import annotations

import dataclasses
import math

import numpy as np

from ... import display
from ...display import Layer, Quantity, Scale
from ...language.declarations import Declaration
from ...simulation.readings import grid_mean
from ...simulation.simulation import Simulation, core_of
from . import firing
from .history import Ending, History, Moment
from .layout import MOST_PANELS, Offer, chosen
from .panels import Curve, Histogram, Map, Marks, Number, Panel, Shares, SpaceTime
from .sampling import Floats, Picture, Rows, picture, sample, whole_picture

_MOST_LINKS_BEFORE = 1 << 28  # above this, summing them would hold up the start of a run
_MOST_STATES = 12  # in one plot
_MOST_CHANNELS = 4  # that must be shown


class Subject:
    def __init__(self, sim: Simulation) -> None:
        display.check_colors(sim)
        self._written = display.written_names(sim)
        self._layers = _layers(sim)
        moving = [x for x in self._layers if x.kind != "Param" and not x.is_strength]
        moving = [x for x in moving if _rank(sim, x, self._moves(x)) is not None]
        self._quantities = list(display.quantities(sim).values())
        plotted = [quantity for quantity in self._quantities if not quantity.marks]
        self._history = History(sim, moving[:MOST_PANELS], plotted[:MOST_PANELS])
        self._dt = firing.step_length(sim)
        self._endings = {
            layer.name: Ending(sim, layer.name, firing.steps_watched(self._dt))
            for layer in self._layers
            if layer.kind == "Event"
        }
        self._before: dict[str, tuple[int, Picture]] | None = None

    def plan(self, sim: Simulation, last: int) -> None:
        self._history.plan(last)
        for ending in self._endings.values():
            ending.plan(sim, last)
        if self._before is None:
            learning = [x for x in self._layers if x.is_strength and self._moves(x)]
            self._before = {
                layer.key: (sim.steps_done, picture(display.rows(sim, layer), sim.shape))
                for layer in learning
                if not any(layer.channel)
                and math.prod(sim.describe(layer.name).shape) <= _MOST_LINKS_BEFORE
            }

    def next_step(self, done: int) -> int:
        steps = [ending.next_step(done) for ending in self._endings.values()]
        return min([self._history.next_step(done), *steps])

    def observe(self, sim: Simulation) -> None:
        self._history.observe(sim)
        for ending in self._endings.values():
            ending.observe(sim)

    def panels(self, sim: Simulation) -> tuple[list[Panel], list[str]]:
        """Those that fit on a page, and the names that none of them shows."""
        moments = self._history.moments(sim)
        # Parameters may have become maps since the run began.
        layers = _layers(sim)
        offers = {layer: self._of_layer(sim, layer, moments) for layer in layers[: 2 * MOST_PANELS]}
        plots = {q: self._of_quantity(sim, q, moments) for q in self._quantities if not q.marks}
        main = [offer for group in offers.values() for offer in group]
        first = [offer for group in plots.values() for offer in group]
        shown = chosen([*first[: MOST_PANELS // 2], *main, *first[MOST_PANELS // 2 :]])
        groups = [(layer.name, group) for layer, group in offers.items() if group]
        groups += [(quantity.name, group) for quantity, group in plots.items() if group]
        seen = {name for name, group in groups if any(o.panel is x for o in group for x in shown)}
        names = [*(layer.name for layer in layers), *(name for name, _ in groups)]
        return shown, [name for name in dict.fromkeys(names) if name not in seen]

    def _moves(self, layer: Layer) -> bool:
        return layer.kind == "Readout" or layer.name in self._written

    def _of_layer(self, sim: Simulation, layer: Layer, moments: list[Moment]) -> list[Offer]:
        rank, rows = _rank(sim, layer, self._moves(layer)), display.rows(sim, layer)
        if rank is None:
            return []
        if layer.is_strength:
            return self._of_links(sim, layer, rows, rank)
        values, marks = sample(rows, sim.shape), self._marks(sim, layer.name)
        offers = [Offer(self._map(sim, layer, rows, values, moments), rank)]
        ending = self._endings.get(layer.name)
        if ending and (events := ending.events(sim)) is not None:
            offers += map(Offer, firing.timing(layer.name, events, self._dt))
            offers += map(Offer, firing.statistics(events, self._dt) if self._dt else [])
        if layer.is_rgb:
            return offers
        if len(moments) > 1 and layer.key in moments[0].means:
            curve_rank = 0 if layer.colors and not (rank or ending) else rank + 3
            offers.append(Offer(self._mean_curve(layer, moments, marks), curve_rank))
        if layer.type != "bool" and layer.kind != "Param" and not layer.states:
            unit = None if layer.type == "float" else 1
            title = f"Distribution of {layer.key}"
            histogram = Histogram(title, {"": values}, layer.key, marks, unit)
            if layer.type == "float" or len(np.unique(values)) > 2:  # or the mean says it all
                offers.append(Offer(histogram, 1 if layer.colors and not rank else rank + 4))
        return offers

    def _map(
        self, sim: Simulation, layer: Layer, rows: Rows, values: Floats, moments: list[Moment]
    ) -> Panel:
        """The cells now or, on a line that was observed, through time."""
        title = _title(layer.key, layer.doc)
        if len(moments) > 1 and layer.key in moments[0].lines:
            steps, lines = [x.step for x in moments], [x.lines[layer.key] for x in moments]
            on = display.scale(layer, np.array(lines))
            return SpaceTime(title, steps, lines, self._history.window[0], layer.key, on)
        ending = self._endings.get(layer.name)
        if ending and (counts := ending.counts(sim)):
            steps_counted, cells = counts
            per, unit = (1000 / self._dt / steps_counted, "Hz") if self._dt else (1, "events")
            colors = layer.colors if isinstance(layer.colors, str) else None
            rates = dataclasses.replace(layer, type="float", colors=colors, limits=None)
            title = f"{layer.key} in each cell, over the last {steps_counted:,} steps"
            shown = whole_picture(cells * per)
            return _on_lattice(sim, Map(title, shown, unit, display.scale(rates, shown.values)))
        shown = picture(rows, sim.shape, by_means=not layer.states)
        if layer.type == "bool" and max(shown.block) > 1 and not (layer.states or layer.limits):
            # Where blocks are averaged, a few true cells would fade on a scale up to 1.
            on = dataclasses.replace(display.scale(layer, values), whole=False)
            on = dataclasses.replace(on, high=float(shown.values.max()) or 1)
        else:
            on = display.scale(layer, values if layer.type != "float" else shown.values)
        label = layer.key
        if not (layer.states or layer.is_rgb):
            label += f", mean {_mean(sim, layer, values):.4g}"
        return _on_lattice(sim, Map(title, shown, label, on))

    def _of_links(self, sim: Simulation, layer: Layer, rows: Rows, rank: int) -> list[Offer]:
        now = picture(rows, sim.shape)
        on, offers = display.scale(layer, now.values), []

        def strengths(title: str, shown: Picture, on: Scale, rank: int) -> Offer:
            return Offer(_on_lattice(sim, Map(title, shown, "sum of weights", on)), rank)

        step, before = (self._before or {}).get(layer.key, (sim.steps_done, now))
        if step < sim.steps_done:
            offers.append(strengths(f"{layer.key}: before, at step {step:,}", before, on, rank))
        title = f"{layer.key}: after, at step {sim.steps_done:,}" if offers else layer.key
        offers.append(strengths(title, now, on, rank))
        if layer.is_rgb or any(layer.channel):
            return offers
        every = dataclasses.replace(layer, among=None)
        groups = {"": sample(display.rows(sim, every) if layer.among else rows, sim.shape)}
        if flag := layer.among:
            kinds = sample(display.rows(sim, display.find_layer(sim, flag)), sim.shape) != 0
            groups = {flag: groups[""][kinds], f"not {flag}": groups[""][~kinds]}
        key = layer.key.partition(" out-strength")[0]
        title = f"Distribution of {key} out-strength"
        offers.append(Offer(Histogram(title, groups, "sum of outgoing weights"), rank))
        inward = display.find_layer(sim, f"{key} in-strength")
        if not layer.colors:
            onto = picture(display.rows(sim, inward), sim.shape)
            offers.append(strengths(inward.key, onto, display.scale(inward, onto.values), rank))
        return offers

    def _mean_curve(self, layer: Layer, moments: list[Moment], marks: Marks) -> Panel:
        steps, time = _times(moments)
        note = " (sample of cells)" if self._history.sampled else ""
        if layer.states and len(layer.states) <= _MOST_STATES:
            shares = np.array([moment.shares[layer.key] for moment in moments])
            on = display.scale(layer, np.empty(0))
            return Shares(f"{layer.key} over time", steps, shares, f"% of cells{note}", time, on)
        means = np.array([moment.means[layer.key] for moment in moments])
        return Curve(f"{layer.key} over time", steps, means, f"mean {layer.key}{note}", time, marks)

    def _of_quantity(
        self, sim: Simulation, quantity: Quantity, moments: list[Moment]
    ) -> list[Offer]:
        title, rank = _title(quantity.label, quantity.doc), int(sum(quantity.channel) > 1)
        moments = [moment for moment in moments if quantity.label in moment.means]
        if len(moments) < 2:
            return [Offer(Number(title, f"{quantity.read(sim):.6g}"), rank)]
        values = np.array([moment.means[quantity.label] for moment in moments])
        (steps, time), marks = _times(moments), self._marks(sim, quantity.name)
        curve = Curve(title, steps, values, quantity.label, time, marks, limits=quantity.limits)
        return [Offer(curve, rank)] if np.isfinite(values).any() else []

    def _marks(self, sim: Simulation, name: str) -> Marks:
        found = [(q.read(sim), q.label) for q in self._quantities if q.marks == name]
        return [(value, f"{label} = {value:.4g}") for value, label in found if math.isfinite(value)]


def _layers(sim: Simulation) -> list[Layer]:
    """What is given, then the links, which it may have shaped, and then the state."""
    found = [x for x in display.featured(sim) if core_of(sim).variable(x.name).per_cell]
    return sorted(found, key=lambda x: (any(x.channel), x.kind != "Param", not x.is_strength))


def _rank(sim: Simulation, layer: Layer, moves: bool) -> int | None:
    """A class that gives colors to some of its values has said which of them matter."""
    if any(layer.channel):
        in_color = any(sim.describe(name).colors == "rgb" for name in sim.readouts)
        return 3 if in_color or sum(layer.channel) >= _MOST_CHANNELS else 0
    if layer.colors or layer.kind in ("Readout", "Event"):
        return 0
    owner = next(cls for cls in type(core_of(sim).model).__mro__ if layer.name in vars(cls))
    is_choosy = any(x.look.colors for x in vars(owner).values() if isinstance(x, Declaration))
    return 0 if not is_choosy else 2 if moves or layer.kind == "Param" else None


def _on_lattice(sim: Simulation, panel: Map) -> Map:
    if not display.is_hexagonal(sim):
        return panel
    return dataclasses.replace(panel, hexagons_wrap=core_of(sim).grid.wraps[-1])


def _title(label: str, doc: str) -> str:
    return f"{label}: {doc.removesuffix('.')}" if doc else label


def _mean(sim: Simulation, layer: Layer, values: Floats) -> float:
    return float(values.mean()) if layer.channel else grid_mean(sim, layer.name)


def _times(moments: list[Moment]) -> tuple[Floats, str]:
    steps = np.array([moment.step for moment in moments], float)
    is_whole = len(steps) > steps[-1] - steps[0]
    return steps, "step" if is_whole else f"step (sample of {len(steps)})"
