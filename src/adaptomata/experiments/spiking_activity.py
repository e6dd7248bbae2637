"""The spiking network's channels, and its asynchronous irregular firing."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

import adaptomata as am
from adaptomata import analysis

from .drawing import BLUE, page, show
from .experiment import Claim, Data, Experiment, Options, within
from .measuring import arrays, each, stacked

if TYPE_CHECKING:
    from matplotlib.figure import Figure

CHANNELS = {
    "v": "Voltage",
    "spike": "Spikes",
    "energy": "Energy",
    "threshold": "Threshold",
    "rate": "Recent rate (Hz)",
    "trace": "Plasticity trace",
    "vigor": "Vigor",
    "excitatory": "Excitatory",
}


def firing(seed: int, steps: int) -> Data:
    sim = am.Simulation(am.models.SpikingPlastic(), (64, 64), seed=seed, threads=1)
    sim.run(2000)
    spikes = am.EventRecorder("spike")
    sim.run(steps, spikes)
    last = spikes.between(sim.steps_done - 1000, sim.steps_done)
    raster = np.zeros((1000, 64 * 64), bool)
    raster[last.steps - last.span.start, last.cells] = True
    return arrays(
        rates=analysis.firing_rates(spikes, dt=1),
        cv=analysis.interval_cv(spikes, min_intervals=5),
        synchrony=analysis.synchrony(spikes),
        raster=raster[:, ::41],
        **{name: sim[name] for name in CHANNELS},
    )


def measure(options: Options) -> Data:
    steps = options.pick(4000, 10_000)
    return stacked(each(lambda seed: firing(seed, steps), range(options.pick(2, 4))))


def judge(data: Data) -> list[Claim]:
    rates, cells = data["rates"], (1, 2)
    return [
        within(
            "Firing is asynchronous.",
            "synchrony χ in bins of 5 ms, which is 1 in unison",
            data["synchrony"],
            0,
            0.15,
        ),
        within(
            "Firing is irregular, like a Poisson process.",
            "median CV of the intervals",
            np.nanmedian(data["cv"], axis=cells),
            0.8,
            1.25,
        ),
        within(
            "Firing rates are broadly distributed (here by giving each cell its own target).",
            "standard deviation of the rates over their mean",
            rates.std(axis=cells) / rates.mean(axis=cells),
            0.25,
            np.inf,
        ),
    ]


def draw(data: Data) -> Figure:
    figure, axes = page("abcd;efgh;iijk", 6.6, height_ratios=[1, 1, 1.2])
    for name, (channel, title) in zip("abcdefgh", CHANNELS.items(), strict=True):
        values = data[channel][0]
        show(axes[name], values, title, "", cmap="gray_r" if values.dtype == bool else "viridis")
    axes["i"].plot(*data["raster"][0].nonzero(), "|", color="black", markersize=2, mew=0.7)
    axes["i"].set(title="The last second of 100 cells", xlabel="time (ms)", ylabel="cell")
    axes["j"].hist(data["rates"].ravel(), range(int(data["rates"].max()) + 2), color=BLUE)
    axes["j"].set(title="Rates", xlabel="firing rate (Hz)", ylabel="cells")
    axes["k"].hist(data["cv"][np.isfinite(data["cv"])], 40, color=BLUE)
    axes["k"].axvline(1, color="black", linestyle="--")
    axes["k"].set(title="Irregularity", xlabel="CV of intervals", ylabel="cells")
    return figure


EXPERIMENT = Experiment(
    "Activity of the spiking network",
    "SpikingPlastic on 64 × 64 cells without a picture: every channel in the last step, and "
    "statistics that leave out the first two seconds. The histograms pool all seeds.",
    measure,
    draw,
    judge,
)
