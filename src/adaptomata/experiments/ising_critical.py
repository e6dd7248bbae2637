"""A rule that finds Tc without being told, beside the paper's, under changed couplings."""

from __future__ import annotations

import itertools
from typing import TYPE_CHECKING

import numpy as np

import adaptomata as am
from adaptomata import analysis

from .drawing import BLUE, GRAY, RED, mark, page
from .experiment import Array, Claim, Data, Experiment, Options, within
from .measuring import arrays, each, follow
from .spins import late, temperature

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Pair = tuple[float, float]

COUPLINGS = (0.5, 1.0), (2.0, 2.0), (0.5, 0.5), (1.0, 1.0), (2.0, 1.0), (1.0, 1.5)  # along y and x
STARTS = 0.25, 2.0  # times Tc


def course(
    model: type[am.Model], J: Pair, start: float, seed: int, side: int, steps: int, **values: float
) -> Array:
    """T / Tc at 401 even steps."""
    Tc, (jy, jx) = analysis.onsager_tc(*J), J
    magnet = model(T=start * Tc, J=[jy, jx, jx, jy], **values)
    sim = am.Simulation(magnet, (side, side), seed=seed, threads=1)
    return follow(sim, steps, steps // 400, T=temperature)["T"] / Tc


def measure(options: Options) -> Data:
    couplings = COUPLINGS[: options.pick(2, None)]
    cases = list(itertools.product(couplings, STARTS)) * options.pick(1, 3)
    side, steps, local_steps = options.pick((96, 60_000, 10_000), (128, 100_000, 20_000))
    jobs = [(J, start, seed, side) for seed, (J, start) in enumerate(cases)]
    J, starts = zip(*cases, strict=True)
    ours, paper = am.models.IsingCritical, am.models.IsingLocal
    return arrays(
        J=J,
        start=starts,
        Tc=[analysis.onsager_tc(*couplings) for couplings in J],
        critical_steps=steps,
        local_steps=local_steps,
        critical=each(lambda job: course(ours, *job, steps), jobs),
        local=each(lambda job: course(paper, *job, local_steps), jobs),
        control=each(lambda job: course(ours, *job, steps, alpha=0), jobs[: options.pick(2, 4)]),
    )


def errors(courses: Array) -> Array:
    return np.asarray(100 * (late(courses).mean(axis=1) - 1))


def ask(data: Data) -> list[Claim]:
    ours, paper = errors(data["critical"]), errors(data["local"])
    what = "error of each run's mean T over its second half (%)"
    return [
        within("Does IsingCritical find Tc for any couplings, from both sides?", what, ours, -2, 2),
        within("Is it within 0.5% in every run?", what, ours, -0.5, 0.5),
        within("Is it so on average?", "mean of those errors (%)", ours.mean(), -0.5, 0.5),
        within(
            "Does it need the comparison of scales, besides its limits on activity?",
            "size of that error with alpha=0 (%)",
            abs(errors(data["control"])),
            2,
            np.inf,
        ),
        within("Does the paper's local rule find Tc for other couplings?", what, paper, -2, 2),
    ]


def draw(data: Data) -> Figure:
    figure, axes = page("ab;cd", 6.2)
    steps = {key: np.linspace(0, data[f"{key}_steps"], 401) for key in ("critical", "local")}
    for key, name, title, color in (
        ("critical", "a", "IsingCritical", BLUE),
        ("local", "b", "The paper's local rule", RED),
    ):
        axes[name].plot(steps[key], data[key].T, color=color, linewidth=0.6)
        axes[name].set(title=title, xlabel="step", ylabel="mean $T/T_c$", ylim=(0.2, 2.05))
        axes[name].locator_params(axis="x", nbins=5)
        mark(axes[name], 1)
        landed = late(data[key]).mean(axis=1) * data["Tc"]
        axes["c"].plot(data["Tc"], landed, "o", color=color, label=title)
    control = axes["a"].plot(steps["critical"], data["control"].T, color=GRAY, lw=0.6)
    axes["a"].legend([axes["a"].lines[0], control[0]], ["defaults", "alpha=0"])
    axes["c"].axline((2, 2), slope=1, color="black", linestyle="--", linewidth=0.9)
    axes["c"].set(title="Where each rule lands", xlabel="exact $T_c$", ylabel="mean T")
    axes["c"].legend()

    pairs, place = np.unique(data["J"], axis=0, return_inverse=True)
    axes["d"].axhspan(-0.5, 0.5, color="0.9", label="aim")
    for start, marker, shift in zip(STARTS, "^v", (-0.08, 0.08), strict=True):
        shown = data["start"] == start
        x, y = place.ravel()[shown] + shift, errors(data["critical"])[shown]
        axes["d"].plot(x, y, marker, color=BLUE, label=f"from {start:g} $T_c$")
    for level in -2, 2:
        mark(axes["d"], level)
    axes["d"].set_xticks(range(len(pairs)), [f"{jy:g}, {jx:g}" for jy, jx in pairs])
    axes["d"].set(
        title="Errors of IsingCritical", xlabel="couplings along y, x", ylabel="error (%)"
    )
    axes["d"].legend(ncols=3, loc="upper center", bbox_to_anchor=(0.5, 0.93))
    return figure


EXPERIMENT = Experiment(
    "Finding Tc without being told",
    "128 × 128 cells, or 96 × 96 in a quick run, with all defaults, from a quarter of Tc and from "
    "twice Tc, each run with a seed of its own. The exact Tc is Onsager's.",
    measure,
    draw,
    ask=ask,
)
