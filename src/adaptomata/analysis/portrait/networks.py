"""The portraits of rate and spiking networks."""

from __future__ import annotations

import itertools
import math

import numpy as np

from ...language.model import declarations
from ...models import SpikingPlastic
from ...simulation.events import EventRecorder
from ...simulation.readings import grid_mean
from ...simulation.simulation import Simulation, core_of
from ..spikes import firing_rates, interval_cv, synchrony
from ..strength import out_strength
from .history import Ending
from .panels import Colors, Curve, Histogram, Map, Panel, Raster
from .sampling import Floats, Picture, sample, whole_picture
from .subject import Subject, cells_of

_STATISTICS_MS, _RASTER_MS, _BIN_MS = 2000, 1000, 5
_MOST_STEPS = 50_000  # with a tiny dt, the window would otherwise be the whole run
_LEAST_INTERVALS = 5


class _Network(Subject):
    def stimulus(self, sim: Simulation) -> list[Panel]:
        if not core_of(sim).variable("stimulus").per_cell:
            return self.curve(sim, "stimulus", "Stimulus over time")
        return [self.map(sim, "stimulus", "Stimulus", Colors("gray", clip=0))]

    def follows(self, sim: Simulation) -> list[str]:
        return [] if core_of(sim).variable("stimulus").kind == "Param" else ["stimulus"]

    def connectivity(self, sim: Simulation) -> tuple[list[Panel], list[Panel]]:
        """A map and a histogram of the out-strength; nothing for a shared kernel."""
        if core_of(sim).variable("w").kind != "Links":
            return [], []
        strength, excites = out_strength(sim), sim["excitatory"].astype(bool)
        values = sample(lambda lo, hi: strength[lo:hi], sim.shape)
        kinds = cells_of(sim, "excitatory") != 0
        groups = {"excitatory": values[kinds], "inhibitory": values[~kinds]}
        # Inhibitory cells are fewer, so each has more weight: they would speckle the picture.
        kind, shown = ("excitatory", excites) if excites.any() else ("inhibitory", ~excites)
        strength[~shown] = 0
        filled = _filled(whole_picture(strength), whole_picture(shown))
        return (
            [
                Map(
                    f"Out-strength of {kind} cells",
                    filled,
                    "sum of weights",
                    Colors("gray", clip=1),
                )
            ],
            [Histogram("Out-strength by kind of cell", groups, "sum of outgoing weights")],
        )


class RateNetwork(_Network):
    def takes_over(self, sim: Simulation, name: str) -> bool:
        return name in ("r", "w", "excitatory", "stimulus")

    def follows(self, sim: Simulation) -> list[str]:
        return ["r", *super().follows(sim)]

    def own_panels(self, sim: Simulation) -> list[Panel]:
        strength, strengths = self.connectivity(sim)
        return [
            *self.stimulus(sim),
            self.map(sim, "r", f"Activity, mean {grid_mean(sim, 'r'):.3f}", Colors("magma")),
            *strength,
            *self.curve(sim, "r", "Activity over time"),
            Histogram("Activity of the cells", {"": cells_of(sim, "r")}, "r"),
            *strengths,
        ]


class SpikingNetwork(_Network):
    def __init__(self, sim: Simulation) -> None:
        super().__init__(sim)
        if (dt := _dt(sim)) and core_of(sim).variable("spike").dtype == bool:
            self.endings["spike"] = Ending(sim, "spike", _steps(_STATISTICS_MS, dt), "rate")

    def takes_over(self, sim: Simulation, name: str) -> bool:
        if name in ("spike", "w", "stimulus"):
            return True
        if name == "trace" and not isinstance(sim.model, SpikingPlastic):
            return False
        inherited = declarations(SpikingPlastic).get(name)
        return inherited is not None and inherited.kind == "Field"

    def follows(self, sim: Simulation) -> list[str]:
        through_time = ["threshold"] if len(sim.shape) == 1 else []
        return ["rate", *through_time, *super().follows(sim)]

    def own_panels(self, sim: Simulation) -> list[Panel]:
        core = core_of(sim)
        ending, dt = self.endings.get("spike"), _dt(sim)
        strength, strengths = self.connectivity(sim)
        mean = ending.mean(sim) if ending and len(sim.shape) > 1 else None
        panels = [
            *self.stimulus(sim),
            Map("Firing rate near the end of the run", mean, "Hz", Colors("magma"))
            if mean
            else self.map(sim, "rate", "Recent firing rate (Hz)", Colors("magma")),
            *strength,
        ]
        if len(panels) < 3 and core.variable("threshold").per_cell:
            panels.append(self.map(sim, "threshold", "Adaptive threshold", Colors()))
        if len(panels) < 3 and "v" in core.program.variables and core.variable("v").per_cell:
            panels.append(self.map(sim, "v", "Membrane voltage", Colors(clip=1)))
        whole_run = self.curve(sim, "rate", "Running rate estimate (Hz), whole run")
        events = ending.events(sim) if ending else None
        if events is None or not dt:
            rates = Histogram("Recent firing rates", {"": cells_of(sim, "rate")}, "rate (Hz)")
            return [*panels, *whole_run, rates, *strengths]
        return [*panels, *_timing(events, dt), *whole_run, *_statistics(events, dt), *strengths]


def _timing(events: EventRecorder, dt: float) -> list[Panel]:
    last, width = events.span[-1], _steps(_BIN_MS, dt)
    recent = events.between(last - min(len(events.span), _steps(_RASTER_MS, dt)), last)
    panels: list[Panel] = [Raster("Spikes", recent, dt)]
    if (bins := len(recent.span) // width) >= 2:
        cells, start = firing_rates(recent, dt).size, recent.span.start - 1
        counts = np.bincount((recent.steps - start - 1) // width, minlength=bins)[:bins]
        times = (start + width * (np.arange(bins) + 0.5)) * dt
        title, chi = f"Population rate of {cells:,} cells", synchrony(events, width)
        title += "" if math.isnan(chi) else f", synchrony χ = {chi:.2f}"
        rates, label = counts * 1000 / (cells * width * dt), f"Hz, in bins of {width * dt:.3g} ms"
        panels.append(Curve(title, times, rates, label, "time (ms)", from_zero=True))
    return panels


def _statistics(events: EventRecorder, dt: float) -> list[Panel]:
    seconds = len(events.span) * dt / 1000
    rates, cvs = firing_rates(events, dt), interval_cv(events, _LEAST_INTERVALS)
    title = f"Rates in the last {seconds:.3g} s: {rates.mean():.1f} ± {rates.std():.1f} Hz"
    panels: list[Panel] = [Histogram(title, {"": rates}, "rate (Hz)", unit=1 / seconds)]
    if (cvs := cvs[~np.isnan(cvs)]).size:
        title = f"Irregularity: median CV {np.median(cvs):.2f}"
        label = f"CV of intervals, in cells with {_LEAST_INTERVALS} or more"
        panels.append(Histogram(title, {"": cvs}, label, (1, "Poisson")))
    return panels


def _filled(masked: Picture, share: Picture) -> Picture:
    """The mean over the cells that count. A pixel with none takes that of the pixels around it."""
    sums, weights = masked.values, share.values
    values = sums / weights
    for _ in range(3):
        sums, weights = _box_sum(sums), _box_sum(weights)
        values = np.where(np.isnan(values), sums / weights, values)
    values[np.isnan(values)] = masked.values.sum() / share.values.sum()
    return Picture(values, masked.grid, masked.block)


def _box_sum(values: Floats) -> Floats:
    if values.ndim == 3:  # a cube's planes lie far apart
        return np.array([_box_sum(plane) for plane in values])
    padded, total = np.pad(values, 1), np.zeros_like(values)
    for corner in itertools.product(range(3), repeat=values.ndim):
        total += padded[tuple(slice(i, i + n) for i, n in zip(corner, values.shape, strict=True))]
    return total


def _dt(sim: Simulation) -> float | None:
    """The length of a step in ms, if all cells share one that stays."""
    variable = core_of(sim).program.variables.get("dt")
    if variable is None or variable.kind != "Param" or variable.per_cell:
        return None
    return float(sim["dt"]) if sim["dt"] > 0 else None


def _steps(milliseconds: float, dt: float) -> int:
    return max(1, round(min(milliseconds / dt, _MOST_STEPS)))
