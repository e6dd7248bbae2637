"""What the spiking network keeps of a picture: an imprint and an after-image."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

import adaptomata as am
from adaptomata import analysis

from .drawing import BLUE, GRAY, mark, page, show, show_strength
from .experiment import Array, Claim, Data, Experiment, Options, within
from .imprint import IMPRINT, imprint, likeness
from .measuring import arrays, each, stacked

if TYPE_CHECKING:
    from matplotlib.figure import Figure

ON, OFF, END, BIN = 2000, 5000, 9400, 100  # ms
MOMENTS = {
    "Onset": (ON, ON + 200),
    "Adapted": (OFF - 200, OFF),
    "Just after": (OFF + 20, OFF + 320),
    "4 s after": (OFF + 4000, OFF + 4300),
}


def learned(picture: Array, seed: int, **values: float) -> Data:
    model = am.models.SpikingPlastic(stimulus=picture, **values)
    sim = am.Simulation(model, picture.shape, seed=seed, threads=1)
    sim.run(10_000)
    strength, excites = analysis.out_strength(sim), sim["excitatory"]
    found = imprint(strength, excites, picture, sim["radius"])
    return arrays(out_strength=strength, excitatory=excites, imprint=found)


def shown(picture: Array, seed: int, **values: float) -> Data:
    sim = am.Simulation(am.models.SpikingLocal(**values), picture.shape, seed=seed, threads=1)
    spikes = am.EventRecorder("spike")
    for until, stimulus in (ON, 0.5), (OFF, picture), (END, 0.5):
        sim["stimulus"] = stimulus
        sim.run(until - sim.steps_done, spikes)

    def rates(start: int, stop: int) -> Array:
        return analysis.firing_rates(spikes.between(start, stop), dt=1)

    maps = [rates(*moment) for moment in MOMENTS.values()]
    return arrays(
        rates=maps,
        moments=[likeness(image, picture) for image in maps],
        course=[likeness(rates(t, t + BIN), picture) for t in range(0, END, BIN)],
    )


def measure(options: Options) -> Data:
    picture = am.read_map(options.picture, options.pick((64, 64), (128, 128)))
    seeds = range(options.pick(2, 4))
    parts = {
        "": each(lambda seed: learned(picture, seed) | shown(picture, seed), seeds),
        "equal_": each(lambda seed: learned(picture, seed, spread=0), seeds),
        "control_": each(lambda seed: shown(picture, seed, eta_th=0), seeds),
    }
    found = {part + k: array for part, runs in parts.items() for k, array in stacked(runs).items()}
    return found | arrays(picture=picture, time=np.arange(BIN / 2, END, BIN))


def judge(data: Data) -> list[Claim]:
    onset, adapted, after, later = data["moments"].T
    rates = "correlation of the rates with the picture"
    return [
        within("Spike timing imprints the picture.", IMPRINT, data["imprint"][:, 0], 0.3, 1),
        within("Activity takes on the picture.", f"{rates}, first 200 ms", onset, 0.3, 1),
        within("Activity then adapts.", "fall of that correlation in 3 s", onset - adapted, 0.1, 2),
        within("An inverted image remains.", f"{rates}, 20 to 320 ms after it", after, -1, -0.3),
        within("The after-image is short-lived.", f"{rates}, 4 s after it", later, -0.2, 0.2),
        within(
            "The after-image comes from threshold adaptation.",
            f"{rates}, 20 to 320 ms after it, with eta_th=0",
            data["control_moments"][:, 2],
            -0.2,
            0.2,
        ),
    ]


def ask(data: Data) -> list[Claim]:
    question = "With one target rate for all cells (spread=0), is the imprint a clear one?"
    return [within(question, IMPRINT, data["equal_imprint"][:, 0], 0.7, 1)]


def draw(data: Data) -> Figure:
    figure, axes = page("abc;def;ghi", 8)
    show(axes["a"], data["picture"], "Picture", "stimulus", cmap="gray")
    for name, part, title in ("b", "", "Out-strength"), ("c", "equal_", "The same, spread=0"):
        strength, excites = data[part + "out_strength"][0], data[part + "excitatory"][0]
        show_strength(axes[name], strength, excites, title)
    maps = dict(zip(MOMENTS, data["rates"].mean(axis=0), strict=True))
    maps["Just after, eta_th=0"] = data["control_rates"][:, 2].mean(axis=0)
    for name, (title, rates) in zip("defgh", maps.items(), strict=True):
        show(axes[name], rates, title, "Hz", cmap="gray", vmin=0, vmax=np.percentile(rates, 98))
    course = axes["i"]
    course.axvspan(ON / 1000, OFF / 1000, color="0.92")
    course.text((ON + OFF) / 2000, -0.62, "shown", ha="center")
    for part, label, color in ("control_", "eta_th=0", GRAY), ("", "adaptive thresholds", BLUE):
        course.plot(data["time"] / 1000, data[part + "course"].T, color=color)[0].set_label(label)
    mark(course, 0)
    course.set(title="The after-image", xlabel="time (s)", ylabel="correlation with picture")
    course.set_ylim(-0.7, 1.25)
    course.set_yticks([-0.5, 0, 0.5, 1])
    course.legend(loc="upper right", borderaxespad=0, labelspacing=0.2)
    return figure


EXPERIMENT = Experiment(
    "Memory in the spiking network",
    "Top: excitatory out-strength of SpikingPlastic after 10 s of the picture. Below: firing rates "
    "of SpikingLocal, which sees it for 3 s. Maps are means over the seeds; each curve is one.",
    measure,
    draw,
    judge,
    ask,
)
