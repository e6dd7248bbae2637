"""What to watch and to show of any model, from its declarations alone."""

from __future__ import annotations

import numpy as np

from ...language.declarations import STATE
from ...simulation.events import EventRecorder
from ...simulation.readings import shown, shown_name
from ...simulation.simulation import Simulation, core_of
from ..strength import in_strength, out_strength
from .history import Ending, History
from .panels import Colors, Curve, Histogram, Map, Mark, Number, Panel, Raster, SpaceTime
from .sampling import PIXELS, Floats, picture, rows_of, sample, whole_picture

_RASTER_STEPS = 200


class Subject:
    """Shows all state and all maps. A subclass takes some names over, and shows them its way."""

    def __init__(self, sim: Simulation) -> None:
        variables = core_of(sim).program.variables
        others = [
            variable for name, variable in variables.items() if not self.takes_over(sim, name)
        ]
        self._others = [variable.name for variable in others]
        followed = [
            variable.name for variable in others if variable.kind in STATE and not variable.hood
        ]
        self.history = History(sim, [*self.follows(sim), *followed])
        self.endings = {
            variable.name: Ending(sim, variable.name, _RASTER_STEPS, None)
            for variable in others
            if variable.kind == "Event"
        }

    def takes_over(self, sim: Simulation, name: str) -> bool:
        return False

    def follows(self, sim: Simulation) -> list[str]:
        """Those of the names taken over that are followed through time."""
        return []

    def own_panels(self, sim: Simulation) -> list[Panel]:
        return []

    def plan(self, sim: Simulation, last: int) -> None:
        self.history.plan(last)
        for ending in self.endings.values():
            ending.plan(sim, last)

    def next_step(self, done: int) -> int:
        steps = [ending.next_step(done) for ending in self.endings.values()]
        return min([self.history.next_step(done), *steps])

    def observe(self, sim: Simulation) -> None:
        self.history.observe(sim)
        for ending in self.endings.values():
            ending.observe(sim)

    def panels(self, sim: Simulation) -> list[Panel]:
        self._moments = self.history.moments(sim)
        own = self.own_panels(sim)
        maps: list[Panel] = []
        plots: list[Panel] = []
        details: list[Panel] = []
        for name in self._others:
            variable, doc = core_of(sim).variable(name), core_of(sim).declared[name].doc
            label = shown_name(sim, name)
            title = f"{label}: {doc}" if doc else label
            if variable.kind == "Links":
                for kind, strength in ("In", in_strength), ("Out", out_strength):
                    values = whole_picture(shown(sim, name, strength(sim, name)))
                    maps.append(Map(f"{kind}-strength of {label}", values, "sum of weights"))
            elif variable.kind == "Global":
                number = Number(title, f"{shown(sim, name, sim[name]):.6g}")
                plots += self.curve(sim, name, title) or [number]
            elif variable.per_cell:
                maps.append(self.map(sim, name, title, _colors(sim, name)))
                if variable.kind != "Param":
                    plots += self.curve(sim, name, f"{label} over time")
                if variable.kind == "Field" and variable.dtype != bool:
                    unit = None if variable.dtype.kind == "f" or variable.is_shaped else 1
                    values_now = {"": cells_of(sim, name)}
                    details.append(
                        Histogram(f"Distribution of {label}", values_now, label, None, unit)
                    )
            if variable.kind == "Event" and (events := self.events(sim, name)) is not None:
                plots.append(Raster(f"{name} in the last {len(events.span)} steps", events, None))
        panels = [*own, *maps, *plots]
        return panels + details if len(panels) + len(details) <= 9 else panels

    def events(self, sim: Simulation, name: str) -> EventRecorder | None:
        return self.endings[name].events(sim)

    def map(self, sim: Simulation, name: str, title: str, colors: Colors) -> Panel:
        """The cells now or, on a line that was observed, through time."""
        label = shown_name(sim, name)
        if len(self._moments) > 1 and name in self._moments[0].lines:
            steps = [moment.step for moment in self._moments]
            lines = [moment.lines[name] for moment in self._moments]
            return SpaceTime(title, steps, lines, self.history.window[0], label, colors)
        return Map(title, picture(rows_of(sim, name), sim.shape), label, colors)

    def curve(self, sim: Simulation, name: str, title: str, mark: Mark = None) -> list[Panel]:
        """The mean over time, if that was observed."""
        if len(self._moments) < 2 or name not in self._moments[0].means:
            return []
        label = f"mean {name}" if core_of(sim).variable(name).axes else name
        if core_of(sim).variable(name).per_cell and self.history.sampled:
            label += " (sample of cells)"
        steps, means = np.array([(moment.step, moment.means[name]) for moment in self._moments]).T
        time = "step" if len(steps) > steps[-1] - steps[0] else f"step (sample of {len(steps)})"
        return [Curve(title, steps, means, label, time, mark)]


def cells_of(sim: Simulation, name: str) -> Floats:
    return sample(rows_of(sim, name), sim.shape)


def _colors(sim: Simulation, name: str) -> Colors:
    variable, values = core_of(sim).variable(name), cells_of(sim, name)
    kind = "f" if variable.is_shaped else variable.dtype.kind
    if kind == "b":
        # Where blocks are averaged, a few true cells would fade on a scale up to 1.
        return Colors("gray_r", None if max(sim.shape) > PIXELS else (0, 1), clip=0, whole=True)
    low, high = values.min(), values.max()
    if 0 < high < 1e150 and 0.5 < -low / high < 2:
        reach = max(-low, high)
        return Colors("RdBu_r", (-reach, reach), whole=kind != "f")
    return Colors(clip=0.2 if kind == "f" else 0, whole=kind != "f")
