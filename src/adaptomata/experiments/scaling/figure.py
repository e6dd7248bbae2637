"""The scaling figure."""

from collections.abc import Iterable
from pathlib import Path

from .measure import BRIAN, STEPS, Curve

_COLORS = {
    "spiking": "#009e73",
    "spiking-local": "#0072b2",
    "spiking-plastic": "#d55e00",
    "spiking-frozen": "#56b4e9",
    "spiking-plastic-float16": "#e69f00",
}


def draw(curves: Iterable[Curve], cap: float, path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(10, 4.6), dpi=150, layout="constrained")
    time, memory = figure.subplots(1, 2, sharex=True)
    for curve in curves:
        if not curve.points:
            continue
        style = "s--" if curve.simulator == BRIAN else "o-"
        color, label = _COLORS[curve.model], f"{curve.simulator}, {curve.model}"
        neurons = [point.neurons for point in curve.points]
        milliseconds = [1e3 * point.step_seconds for point in curve.points]
        time.loglog(neurons, milliseconds, style, color=color, label=label)
        memory.loglog(neurons, [point.peak / 1e9 for point in curve.points], style, color=color)
    memory.axhline(cap / 1e9, color="0.4", linestyle=":", label=f"memory cap, {cap / 1e9:g} GB")
    time.set(xlabel="neurons", ylabel="time per step (ms)", title=f"Time, over steps 1 to {STEPS}")
    memory.set(xlabel="neurons", ylabel="peak memory (GB)", title="Memory")
    for axes in time, memory:
        axes.grid(alpha=0.3)
    figure.legend(loc="outside lower center", ncols=3, frameon=False)
    figure.savefig(path)
