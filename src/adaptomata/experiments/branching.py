"""The paper's proposed follow-up: excitable cells that tune themselves toward criticality."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

import adaptomata as am
from adaptomata import analysis

from .drawing import BLUE, GRAY, GREEN, ORANGE, RED, mark, page, show
from .experiment import Array, Claim, Data, Experiment, Options, within
from .measuring import arrays, each, follow, stacked
from .spins import late

if TYPE_CHECKING:
    from matplotlib.figure import Figure

STARTS, CONTROLS = (0.5, 2.0), (0.8, 1.25)
LARGEST = 8192  # spikes; an avalanche that gets here is cut off
EDGES = 2 ** np.arange(14)
FITTED = slice(2, 8)  # the bins from 4 to 255 spikes


def tune(start: float, seed: int, side: int) -> Data:
    sim = am.Simulation(am.models.ExcitableCritical(gain=start), (side, side), seed=seed, threads=1)
    return follow(sim, 40_000, 50, mean=lambda sim: sim["gain"].mean()) | {"gain": sim["gain"]}


def avalanches(gain: Array, count: int, seed: int) -> Data:
    """Set off one spike at a time in a silent network with frozen gains, and count what follows."""
    sim = am.Simulation(am.models.Excitable(gain=gain, drive=0), gain.shape, seed=seed, threads=1)
    sizes, children = [], []
    for cell in np.random.default_rng(seed).integers(gain.size, size=count):
        sim["spike"] = (np.arange(gain.size) == cell).reshape(gain.shape)
        generations = [1]
        while generations[-1] and sum(generations) < LARGEST:
            sim.run(1)
            generations.append(int(np.count_nonzero(sim["spike"])))
        sizes.append(sum(generations))
        children.append(generations[1])
    return arrays(sizes=sizes, children=children)


def measure(options: Options) -> Data:
    side, seeds, count = options.pick((96, 1, 1000), (128, 4, 4000))
    tuned = stacked(each(lambda i: tune(STARTS[i // seeds], i, side), range(2 * seeds)))
    gains = [*tuned["gain"], *(np.full((side, side), g) for g in np.repeat(CONTROLS, seeds))]
    probed = stacked([avalanches(gain, count, seed) for seed, gain in enumerate(gains)])
    # The rows: tuned from below, tuned from above, subcritical, supercritical.
    return tuned | {name: values.reshape(4, -1) for name, values in probed.items()}


def density(sizes: Array) -> tuple[Array, Array]:
    counts = np.histogram(sizes[sizes < LARGEST], EDGES)[0]
    return np.sqrt(EDGES[:-1] * (EDGES[1:] - 1)), counts / np.diff(EDGES) / len(sizes)


def ask(data: Data) -> list[Claim]:
    sizes = data["sizes"]
    laws = [density(sample) for sample in sizes[:2]]
    exponents = [-analysis.power_law_exponent(x[FITTED], y[FITTED]) for x, y in laws]
    tails, endless = np.percentile(sizes, 99, axis=1), np.mean(sizes >= LARGEST, axis=1)
    return [
        within(
            "Does local plasticity bring the gain near 1 from both sides?",
            "mean gain over each run's second half",
            late(data["mean"]).mean(axis=1),
            0.95,
            1.05,
        ),
        within(
            "Do the tuned networks have a branching ratio near 1?",
            "mean number of spikes that a lone spike causes in the next step",
            data["children"][:2].mean(axis=1),
            0.9,
            1.1,
        ),
        within(
            "Do their avalanche sizes fall as those of a critical branching process, by 3/2?",
            "exponent, fitted over sizes 4 to 255",
            exponents,
            1.35,
            1.65,
        ),
        within(
            "Does the subcritical control lack their large avalanches?",
            "99th percentile of the sizes, tuned over control",
            tails[:2] / tails[2],
            10,
            np.inf,
        ),
        Claim(
            "Does the supercritical control run away, while they seldom do?",
            f"avalanches that reach {LARGEST:,} spikes: over 20% against under 5%",
            f"{endless[3]:.1%} against at most {endless[:2].max():.1%}",
            bool(endless[3] > 0.2 and endless[:2].max() < 0.05),
        ),
    ]


def draw(data: Data) -> Figure:
    figure, axes = page("ab;cd", 6.6)
    labels = [f"tuned from {g:g}" for g in STARTS] + [f"fixed gain {g:g}" for g in CONTROLS]
    colors = BLUE, GREEN, ORANGE, RED
    for label, color, means in zip(labels, colors, np.split(data["mean"], 2), strict=False):
        axes["a"].plot(data["step"][0], means.T, color=color)[0].set_label(label)
    mark(axes["a"], 1)
    axes["a"].set(title="Tuning", xlabel="step", ylabel="mean gain")
    axes["a"].locator_params(axis="x", nbins=5)
    show(axes["b"], data["gain"][0], f"Gains, {labels[0]}", "gain")
    s = np.arange(1, LARGEST + 1)
    for label, color, sizes in zip(labels, colors, data["sizes"], strict=True):
        axes["c"].loglog(*density(sizes), "o-", color=color, ms=4, label=label, nonpositive="mask")
        reached = 1 - np.searchsorted(np.sort(sizes), s) / len(sizes)
        axes["d"].loglog(s, reached, color=color, nonpositive="mask")
    axes["c"].plot(s, s**-1.5 / np.sqrt(2 * np.pi), "--", color=GRAY, label="$s^{-3/2}$")
    axes["d"].plot(s, np.sqrt(2 / np.pi / s), "--", color=GRAY, label="$s^{-1/2}$")
    axes["c"].set(title="Avalanches that end", xlabel="size s (spikes)", ylabel="probability")
    axes["d"].set(title="All avalanches", xlabel="size s (spikes)", ylabel="share that reaches s")
    for name in "acd":
        axes[name].legend()
    return figure


EXPERIMENT = Experiment(
    "A self-tuned branching network",
    "ExcitableCritical tunes its gains for 40,000 steps. They are then frozen, and each avalanche "
    "starts from one spike in a silent network. The controls are Excitable with one fixed gain.",
    measure,
    draw,
    ask=ask,
)
