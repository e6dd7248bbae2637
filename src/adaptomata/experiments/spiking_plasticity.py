"""The spiking network's plasticity: its windows, and one neuron at work."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

import adaptomata as am

from .drawing import BLUE, RED, mark, page, show
from .experiment import Array, Claim, Data, Experiment, Options, within
from .measuring import arrays

if TYPE_CHECKING:
    from matplotlib.figure import Figure

LAGS = np.array([lag for lag in range(-80, 81, 2) if lag])
WATCHED = 200  # steps


def window(excitatory: bool) -> Array:
    """The change of a weight by one pair of spikes. Each lag has a pair of cells on a line."""
    model = am.models.SpikingPlastic(
        radius=1, excitatory=excitatory, w=0.5, vigor=1, strength=0, normalize_every=10**6
    )
    sim = am.Simulation(model, 3 * len(LAGS), boundary="open", dtype="float64")
    first = LAGS.max() + 1
    times = np.transpose([np.full(len(LAGS), first), first + LAGS, np.zeros(len(LAGS))]).ravel()
    for step in range(1, 2 * first):
        sim["v"] = np.where(times == step, 10, -10)
        sim.run(1)
    return np.asarray(sim["w"][1::3, sim.offsets("w").index((-1,))] - 0.5)


def neuron() -> Data:
    """The cell that is most active after two seconds, with the square of cells that it hears."""
    sim = am.Simulation(am.models.SpikingPlastic(), (32, 32))
    sim.run(2000)
    y, x = np.unravel_index(sim["rate"].argmax(), sim.shape)
    reach = np.arange(-sim["radius"], sim["radius"] + 1)
    square = np.ix_((y + reach) % 32, (x + reach) % 32)

    def weights() -> Array:
        w = sim["w"][y, x]
        return np.insert(w, len(w) // 2, 0).reshape(len(reach), -1)

    before, spikes = weights(), []
    sim.run(WATCHED, lambda sim: spikes.append(sim["spike"][square]))
    return arrays(
        spikes=spikes,
        trace=sim["trace"][square],
        excitatory=sim["excitatory"][square],
        change=weights() - before,
        weights=weights(),
    )


def measure(options: Options) -> Data:
    return arrays(lag=LAGS, window_e=window(True), window_i=window(False)) | neuron()


def judge(data: Data) -> list[Claim]:
    lag, e, i = data["lag"], data["window_e"], data["window_i"]
    decay = [-1 / np.polyfit(abs(lag[side]), np.log(e[side]), 1)[0] for side in (lag < 0, lag > 0)]
    near, far = i[abs(lag) <= 10], i[abs(lag) >= 40]
    sums = [data["weights"][data["excitatory"] == kind].sum() for kind in (True, False)]
    return [
        within(
            "Excitatory links grow when spikes coincide, in a window as wide as the trace.",
            "time constant of each side of the window (ms), where tau_stdp is 20",
            decay,
            19,
            21,
        ),
        Claim(
            "Inhibitory links grow when spikes coincide, and otherwise shrink.",
            "weight change: positive within 10 ms, negative from 40 ms",
            f"at least {near.min():.2g}; at most {far.max():.2g}",
            bool(near.min() > 0 > far.max()),
        ),
        within(
            "A neuron's weights stay normalized as they change.",
            "sum of its excitatory weights, and of its inhibitory ones",
            sums,
            0.999,
            1.001,
        ),
    ]


def draw(data: Data) -> Figure:
    figure, axes = page("ab;ccd;efg", 8)
    for name, key, kind, color in ("a", "e", "Excitatory", BLUE), ("b", "i", "Inhibitory", RED):
        axes[name].plot(data["lag"], 1e4 * data[f"window_{key}"], ".-", color=color)
        axes[name].set(title=f"{kind} window", ylabel="weight change ($10^{-4}$)")
        axes[name].set_xlabel("target's spike − source's spike (ms)")
        mark(axes[name], 0)

    spikes, excites = data["spikes"].reshape(WATCHED, -1), data["excitatory"].ravel()
    steps, cells = spikes.nonzero()
    own = cells == len(excites) // 2
    for label, exciting, color in ("excitatory", True, BLUE), ("inhibitory", False, RED):
        shown = ~own & (excites[cells] == exciting)
        axes["c"].plot(steps[shown], cells[shown], "|", color=color, markersize=4, label=label)
    axes["c"].vlines(steps[own], 0, len(excites), "black", linewidth=0.7, label="its own spikes")
    axes["c"].set(title="One neuron's inputs", xlabel="time (ms)", ylabel="source", ylim=(-2, 140))
    axes["c"].legend(ncols=3, loc="upper center", borderaxespad=0)

    half, change = len(data["trace"]) / 2, 1e3 * data["change"]
    signed = np.where(data["excitatory"], 1, -1) * data["weights"]
    for name, values, title, unit, colors in (
        ("d", data["spikes"].sum(axis=0), "Spikes", "count", "gray_r"),
        ("e", data["trace"], "Traces at the end", "trace", "magma"),
        ("f", change, "Weight change", "change ($10^{-3}$)", "PuOr_r"),
        ("g", signed, "Weights", "inhibitory < 0 < excitatory", "RdBu"),
    ):
        limits = (-abs(values).max(), abs(values).max()) if name in "fg" else None
        extent = -half, half, half, -half
        show(axes[name], values, title, unit, cmap=colors, clim=limits, extent=extent)
        axes[name].set(xlabel="offset in x", ylabel="offset in y")
    return figure


EXPERIMENT = Experiment(
    "Plasticity in the spiking network",
    "Each point of a window is a simulated pair of SpikingPlastic cells that spike once each. "
    "Below, 200 ms of one neuron in a running network; it is the middle cell of each square.",
    measure,
    draw,
    judge,
)
