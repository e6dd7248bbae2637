"""The panels of an event, of which a single step shows next to nothing."""

from __future__ import annotations

import math
import re

import numpy as np

from ...simulation.events import EventRecorder
from ...simulation.simulation import Simulation, core_of
from ..spikes import firing_rates, interval_cv, synchrony
from .panels import Curve, Histogram, Panel, Raster

_STATISTICS_MS, _RASTER_MS, _BIN_MS = 2000, 1000, 5
_STATISTICS_STEPS, _RASTER_STEPS = 500, 200  # where a step has no length
_MOST_STEPS = 50_000  # with a tiny dt, the window would otherwise be the whole run
_LEAST_INTERVALS = 5


def step_length(sim: Simulation) -> float | None:
    """In ms: a parameter `dt` that is one number, and whose doc names that unit."""
    variable = core_of(sim).program.variables.get("dt")
    if variable is None or variable.kind != "Param" or variable.axes:
        return None
    in_ms = re.search(r"\b(ms|milliseconds)\b", sim.describe("dt").doc)
    return float(sim["dt"]) if in_ms and sim["dt"] > 0 else None


def steps_watched(dt: float | None) -> int:
    return _steps(_STATISTICS_MS, dt) if dt else _STATISTICS_STEPS


def timing(name: str, events: EventRecorder, dt: float | None) -> list[Panel]:
    """Which cells fire when, and how many at once."""
    last, span = events.span[-1], events.span
    steps = min(len(span), _steps(_RASTER_MS, dt) if dt else _RASTER_STEPS)
    recent = events.between(last - steps, last)
    length = f"{steps * dt:,.4g} ms" if dt else f"{steps} steps"
    panels: list[Panel] = [Raster(f"{name} in the last {length}", recent, dt)]
    cells = firing_rates(recent, 1).size
    if not dt and len(span) >= 2:
        sizes = np.bincount(events.steps - span.start, minlength=len(span)).astype(float)
        title = f"Bursts of {name} among {cells:,} cells"
        panels.append(Curve(title, np.array(span), sizes, "events", from_zero=True))
    elif dt and (bins := steps // (width := _steps(_BIN_MS, dt))) >= 2:
        start = recent.span.start - 1
        counts = np.bincount((recent.steps - start - 1) // width, minlength=bins)[:bins]
        times = (start + width * (np.arange(bins) + 0.5)) * dt
        title, chi = f"Population rate of {cells:,} cells", synchrony(events, width)
        title += "" if math.isnan(chi) else f", synchrony χ = {chi:.2f}"
        rates, label = counts * 1000 / (cells * width * dt), f"Hz, in bins of {width * dt:.3g} ms"
        panels.append(Curve(title, times, rates, label, "time (ms)", from_zero=True))
    return panels


def statistics(events: EventRecorder, dt: float) -> list[Panel]:
    """How often each cell fires, and how regularly."""
    seconds = len(events.span) * dt / 1000
    rates, cvs = firing_rates(events, dt).ravel(), interval_cv(events, _LEAST_INTERVALS)
    title = f"Rates in the last {seconds:.3g} s: {rates.mean():.1f} ± {rates.std():.1f} Hz"
    panels: list[Panel] = [Histogram(title, {"": rates}, "rate (Hz)", unit=1 / seconds)]
    if (cvs := cvs[~np.isnan(cvs)]).size:
        title = f"Irregularity: median CV {np.median(cvs):.2f}"
        label = f"CV of intervals, in cells with {_LEAST_INTERVALS} or more"
        panels.append(Histogram(title, {"": cvs}, label, [(1, "Poisson")]))
    return panels


def _steps(milliseconds: float, dt: float) -> int:
    return max(1, round(min(milliseconds / dt, _MOST_STEPS)))
