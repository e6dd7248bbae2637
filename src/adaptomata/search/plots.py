"""Pictures of sweeps and tunings."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from numpy.typing import NDArray

from ..analysis.lettering import AS_WRITTEN, keep_as_written
from .bounds import Range
from .elements import split
from .trial import DIVERGED, NOT_FINITE, Candidate

_MOST_ELEMENTS = 10  # of a shaped value, each in a color of its own
_MOST_TICKS, _LONGEST_TICK = 9, 28
_SLANTED: dict[str, Any] = {"rotation": 45, "ha": "right", "rotation_mode": "anchor"}


def sweep_figure(
    settings: dict[str, Any],
    coords: dict[str, NDArray[Any]],
    readings: dict[str, NDArray[np.float64]],
    status: NDArray[np.str_],
) -> Figure:
    *swept, seed = names = list(coords)
    varied = [name for name in swept if len(coords[name]) > 1] or swept or [seed]
    shown = varied[:2]

    def arranged(array: NDArray[Any]) -> NDArray[Any]:
        """The shown axes first, and all others as one."""
        moved = np.moveaxis(array, [names.index(name) for name in shown], range(len(shown)))
        return moved.reshape(*moved.shape[: len(shown)], -1)

    grid, seeds = "×".join(map(str, settings["shape"])), len(coords[seed])
    averaged = [*varied[2:], *([f"{seeds} seeds"] if seeds > 1 and seed not in shown else [])]
    title = f"{settings['model']} on {grid}"
    if averaged:
        title += f", mean over {' and '.join(averaged)}"
    failed = np.asarray(arranged(np.isin(status, [DIVERGED, NOT_FINITE])).any(-1))
    if failed.any():
        title += "\n× a run diverged, gave NaN or left the range of an index"
    figure, panels = _page(title, len(readings), 4.2)
    for ax, (name, array) in zip(panels, readings.items(), strict=True):
        runs = np.ma.masked_invalid(arranged(array))
        ax.set_xlabel(shown[0])
        if len(shown) == 1:
            _curve(ax, coords[shown[0]], runs, failed)
            ax.set_ylabel(name)
        else:
            ax.set(ylabel=shown[1], facecolor="0.85")
            image = ax.imshow(runs.mean(-1).T, origin="lower", aspect="auto", interpolation="none")
            ax.scatter(*np.nonzero(failed), marker="x", color="red")
            figure.colorbar(image, label=name)
            # Cells are evenly spaced and labeled, which suits any values, texts too.
            _label(ax.xaxis, coords[shown[0]], _SLANTED)
            _label(ax.yaxis, coords[shown[1]], {})
    keep_as_written(figure)
    return figure


def tuning_figure(
    title: str,
    history: Sequence[Candidate],
    ranges: dict[str, Range],
    winner: dict[str, Any],
    start_loss: float,
    winners_loss: float,
) -> Figure:
    figure, (first, *others) = _page(title, 1 + len(winner), 3.4)
    rounds = [candidate.round for candidate in history]
    losses = np.array([candidate.loss for candidate in history])
    first.plot(rounds, losses, ".", alpha=0.6, label="candidates")
    for loss, name, color in (start_loss, "start", "0.4"), (winners_loss, "winner", "C1"):
        if np.isfinite(loss):
            first.axhline(loss, color=color, linestyle="--", label=f"{name} on fresh seeds")
    positive = np.isfinite(losses).any() and losses.min() > 0
    first.set(xlabel="round", ylabel="loss", yscale="log" if positive else "linear")
    first.legend(fontsize="small")
    for ax, (name, value) in zip(others, winner.items(), strict=True):
        elements = split(name, value)
        keys, is_shaped = list(elements)[:_MOST_ELEMENTS], name not in elements
        for key in keys:
            tried = [candidate.values[key] for candidate in history]
            [dots] = ax.plot(rounds, tried, ".", alpha=0.6, label=key)
            ax.axhline(elements[key], color=dots.get_color() if is_shaped else "C1", linestyle="--")
        if is_shaped:
            ax.legend(fontsize="x-small", ncols=2)
        span = ranges[keys[0]]
        label = name + f" (first {len(keys)} of {len(elements):,})" * (len(keys) < len(elements))
        ax.set(xlabel="round", ylabel=label, yscale="log" if span.logarithmic else "linear")
        ax.set_ylim(span.low, span.high)
    keep_as_written(figure)
    return figure


def _page(title: str, panels: int, height: float) -> tuple[Figure, list[Axes]]:
    columns = 2 if panels == 4 else min(panels, 3)
    rows = -(-panels // columns)
    figure = Figure(figsize=(1.3 * height * columns, height * rows), dpi=110, layout="constrained")
    figure.suptitle(title)
    return figure, [figure.add_subplot(rows, columns, 1 + index) for index in range(panels)]


def _curve(ax: Axes, values: NDArray[Any], runs: Any, failed: NDArray[np.bool_]) -> None:
    if values.dtype.kind == "U":
        _label(ax.xaxis, values, _SLANTED)
        values = np.arange(len(values))
    order = np.argsort(values)
    ax.plot(values.repeat(runs.shape[1]), runs.ravel(), ".", color="0.7")
    ax.plot(values[order], runs.mean(-1)[order], "o-", markersize=4)
    floor = np.full(failed.sum(), 0.03)
    ax.plot(values[failed], floor, "rx", transform=ax.get_xaxis_transform())
    if values.dtype.kind in "if" and len(values) > 2 and values.min() > 0:
        ratios = values[order][1:] / values[order][:-1]
        if np.allclose(ratios, ratios[0], rtol=0.01) and values.max() >= 10 * values.min():
            ax.set_xscale("log")


def _label(axis: Axis, values: NDArray[Any], look: dict[str, Any]) -> None:
    places = range(0, len(values), -(-len(values) // _MOST_TICKS))
    style = ".3g" if values.dtype.kind == "f" else ""
    texts = [format(values[place].item(), style) for place in places]
    short = [
        text if len(text) <= _LONGEST_TICK else text[: _LONGEST_TICK - 1] + "…" for text in texts
    ]
    axis.set_ticks(places, short, **look, **AS_WRITTEN)
