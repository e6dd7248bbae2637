"""Statistics and the raster plot of recorded events."""

from __future__ import annotations

import math
from numbers import Real
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..errors import UsageError, checks_keywords, whole_number
from ..simulation.events import EventRecorder
from .uneven_samples import place_in

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@checks_keywords
def firing_rates(events: EventRecorder, dt: float) -> NDArray[np.float64]:
    """Each cell's firing rate, in Hz.

    The result has the grid's shape or, if cells were chosen, one entry for each in their order.

    Args:
        events: An `EventRecorder` that has watched a run.
        dt: The length of a step, in milliseconds.
    """
    slots, shape = _slots(events)
    rates = np.bincount(slots, minlength=math.prod(shape)).reshape(shape).astype(np.float64)
    rates *= 1000 / (len(events.span) * _milliseconds(dt))
    return rates


@checks_keywords
def interval_cv(events: EventRecorder, min_intervals: int = 2) -> NDArray[np.float64]:
    """How irregularly each cell fires: the coefficient of variation of its intervals.

    It is 0 for a clock and 1 for a Poisson process. The result is shaped like `firing_rates`.

    Args:
        events: An `EventRecorder` that has watched a run.
        min_intervals: A cell with fewer intervals than this gets NaN.
    """
    least = whole_number("min_intervals", min_intervals, 2)
    slots, shape = _slots(events)
    size = math.prod(shape)
    # NumPy sorts narrow integers by radix, which is several times as fast.
    order = np.argsort(slots.astype(np.min_scalar_type(size)), kind="stable")
    slots = slots[order]
    same = slots[1:] == slots[:-1]
    owners, intervals = slots[1:][same], np.diff(events.steps[order])[same]
    counts = np.bincount(owners, minlength=size).astype(float)
    counts[counts < least] = np.nan
    means = np.bincount(owners, intervals, size) / counts
    variances = np.bincount(owners, (intervals - means[owners]) ** 2, size) / counts
    return np.reshape(np.sqrt(variances) / means, shape)


@checks_keywords
def synchrony(events: EventRecorder, bin_steps: int = 5) -> float:
    """Golomb's χ: 1 if all N cells fire together, and about 1/√N if they are independent.

    χ² is the variance over time of the population's mean count, over the mean of the cells'
    variances. It is NaN if no cell's count varies.

    Args:
        events: An `EventRecorder` that has watched a run.
        bin_steps: Spikes are counted in bins of this many steps. A last, partial bin is left out.
    """
    width = whole_number("bin_steps", bin_steps, 1)
    slots, shape = _slots(events)
    size, bins = math.prod(shape), len(events.span) // width
    if bins < 2:
        raise UsageError(
            f"synchrony needs two bins of {width} steps, but the recording has "
            f"{len(events.span)} steps; record longer or lower bin_steps"
        )
    times = (events.steps - events.span.start) // width
    slots, times = slots[times < bins], times[times < bins]
    # Only bins with events are formed: cells × bins would not fit in memory.
    squares, totals = _squared_counts(slots * bins + times), _squared_counts(slots)
    single = bins * squares - totals
    together = bins * _squared_counts(times) - len(times) ** 2
    return math.sqrt(together / (size * single)) if single else math.nan


@checks_keywords
def plot_raster(
    events: EventRecorder, ax: Axes | None = None, *, dt: float | None = None, rows: int = 100
) -> Axes:
    """Draw a raster plot, as in `plot_raster(events).figure.savefig("raster.png")`.

    Args:
        events: An `EventRecorder` that has watched a run.
        ax: The matplotlib axes to draw in. By default a new figure is made.
        dt: The length of a step, in milliseconds. Without it, time is in steps.
        rows: The most cells to show. They are spread over those recorded.
    """
    ticks = raster_of(events, dt, rows)
    if ax is None:
        from matplotlib.figure import Figure

        ax = Figure(figsize=(8, 4), layout="constrained").add_subplot()
    draw_strokes(ax, ticks.times, ticks.rows, ticks.row_count)
    ax.set(xlim=ticks.span, ylim=(-0.5, ticks.row_count - 0.5))
    ax.set(xlabel=ticks.time_label, ylabel=ticks.row_label)
    ax.locator_params(axis="y", integer=True, min_n_ticks=1)
    return ax


class RasterTicks(NamedTuple):
    times: NDArray[Any]
    rows: NDArray[np.int64]
    span: tuple[float, float]
    row_count: int
    time_label: str
    row_label: str


def raster_of(events: EventRecorder, dt: float | None, rows: int) -> RasterTicks:
    slots, shape = _slots(events)
    size, scale = math.prod(shape), 1 if dt is None else _milliseconds(dt)
    rows = min(size, whole_number("rows", rows, 1))
    picked = np.linspace(0, size - 1, rows).round().astype(np.int64)
    for stretch, gap in enumerate(np.diff(picked)[1:].tolist()):
        picked[stretch + 1] += place_in(stretch, gap)
    shown = np.isin(slots, picked)
    return RasterTicks(
        events.steps[shown] * scale,
        np.searchsorted(picked, slots[shown]),
        ((events.span.start - 1) * scale, events.span[-1] * scale),
        rows,
        "step" if dt is None else "time (ms)",
        "cell" if rows == size else f"{rows} of {size:,} recorded cells",
    )


def draw_strokes(ax: Axes, times: NDArray[Any], rows: NDArray[Any], row_count: int) -> None:
    points = 72 * ax.bbox.height / ax.figure.dpi
    size = min(12, max(1, 0.9 * points / row_count))
    ax.plot(times, rows, "|", color="black", markersize=size, markeredgewidth=0.7)


def _slots(events: EventRecorder) -> tuple[NDArray[np.int64], tuple[int, ...]]:
    """For each event its cell's place among those recorded, and the shape of a result."""
    if not isinstance(events, EventRecorder):
        raise UsageError(f"this takes an am.EventRecorder, not {type(events).__name__}")
    if not events.span:
        raise UsageError(
            "the recording has no steps; pass the recorder to sim.run(steps, recorder)"
        )
    chosen = events._chosen
    if chosen is None:
        return events.cells, events._shape
    order = np.argsort(chosen)
    return order[np.searchsorted(chosen[order], events.cells)], chosen.shape


def _squared_counts(keys: NDArray[np.int64]) -> int:
    counts = np.unique(keys, return_counts=True)[1]
    return int(counts @ counts)


def _milliseconds(dt: float) -> float:
    value = np.asarray(dt)  # sim["dt"] is an array without axes
    if value.ndim or not isinstance(value.item(), Real) or not 0 < value < math.inf:
        raise UsageError(f"dt is the length of a step in ms, a number above 0, not {dt!r}")
    return float(value)
