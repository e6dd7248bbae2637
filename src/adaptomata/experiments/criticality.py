"""Whether a self-tuned state is critical, with plain Ising at Tc as the yardstick."""

from __future__ import annotations

import itertools
from typing import TYPE_CHECKING

import numpy as np

import adaptomata as am
from adaptomata import analysis

from .drawing import BLUE, GRAY, RED, mark, page, show_spins
from .experiment import Claim, Data, Experiment, Options, within
from .measuring import arrays, each, follow, stacked
from .spins import TC, magnetization, temperature

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MODELS = {
    "Ising at Tc": am.models.Ising,
    "IsingCritical": am.models.IsingCritical,
    "IsingLocal": am.models.IsingLocal,
}
BINDER = 0.6107
FITTED = np.arange(1, 7)  # distances; further out, the torus bends the power law


def sample(model: type[am.Model], side: int, seed: int, steps: int, every: int) -> Data:
    sim = am.Simulation(model(T=TC), (side, side), seed=seed, threads=1)
    sim.run(steps // 3)
    seen = follow(
        sim,
        steps,
        every,
        m=magnetization,
        T=temperature,
        G=lambda sim: analysis.correlation_function(sim["spin"]),
    )
    return arrays(m=seen["m"], T=seen["T"].mean(), G=seen["G"].mean(axis=0), spin=sim["spin"])


def observe(
    model: type[am.Model], sides: tuple[int, ...], seeds: range, steps: int, every: int
) -> Data:
    jobs = itertools.product(sides, seeds)
    runs = each(lambda job: sample(model, *job, steps, every), jobs)
    by_side = [stacked(runs[i : i + len(seeds)]) for i in range(0, len(runs), len(seeds))]
    return arrays(
        m=[run["m"] for run in by_side],
        T=[run["T"] for run in by_side],
        binder=[analysis.binder_cumulant(run["m"]) for run in by_side],
        susceptibility=[
            analysis.susceptibility(run["m"], side**2, run["T"].mean())
            for side, run in zip(sides, by_side, strict=True)
        ],
        correlation=by_side[-1]["G"].mean(axis=0),
        spin=by_side[-1]["spin"][0],
    )


def measure(options: Options) -> Data:
    sides = options.pick((32, 48, 64), (32, 64, 128))
    count, steps, every = options.pick((2, 45_000, 250), (6, 150_000, 100))
    found = [
        observe(model, sides, range(i * count, (i + 1) * count), steps, every)
        for i, model in enumerate(MODELS.values())
    ]
    return stacked(found) | arrays(model=list(MODELS), side=sides)


def ask(data: Data) -> list[Claim]:
    claims = []
    for i, name in enumerate(data["model"]):
        eta = -analysis.power_law_exponent(FITTED, data["correlation"][i, FITTED])
        growth = analysis.power_law_exponent(data["side"], data["susceptibility"][i])
        claims += [
            within(
                f"Does {name} have the critical Binder cumulant, {BINDER}?",
                "at each size",
                data["binder"][i],
                BINDER - 0.03,
                BINDER + 0.03,
            ),
            within(
                f"Does {name} have correlations that fall with the exponent 1/4?",
                "fitted over distances 1 to 6 on the largest grid",
                eta,
                0.2,
                0.3,
            ),
            within(
                f"Does {name} have a susceptibility that grows with the exponent 7/4?",
                "fitted against the side",
                growth,
                1.6,
                1.9,
            ),
        ]
    return claims


def draw(data: Data) -> Figure:
    figure, axes = page("abc;def", 6.2)
    sides, r = data["side"], np.arange(1, data["correlation"].shape[1])
    for i, (name, color) in enumerate(zip(data["model"], (GRAY, BLUE, RED), strict=True)):
        show_spins(axes["abc"[i]], data["spin"][i], name, i == 2)
        axes["d"].semilogx(sides, data["binder"][i], "o-", color=color, label=name)
        axes["e"].loglog(r, data["correlation"][i, r], ".-", color=color, nonpositive="mask")
        axes["f"].loglog(sides, data["susceptibility"][i], "o-", color=color)
    mark(axes["d"], BINDER, "critical")
    axes["e"].plot(r, data["correlation"][0, 1] * r**-0.25, "k--", label="$r^{-1/4}$")
    law = data["susceptibility"][0, 0] * (sides / sides[0]) ** 1.75
    axes["f"].plot(sides, law, "k--", label="$L^{7/4}$")
    axes["d"].set(title="Binder cumulant", xlabel="side L", ylabel="U")
    axes["e"].set(title="Correlation", xlabel="distance r", ylabel="G(r)", ylim=(0.03, 1))
    axes["f"].set(title="Susceptibility", xlabel="side L", ylabel="χ")
    for name in "df":
        axes[name].set_xticks(sides, map(str, sides))
        axes[name].set_xticks([], minor=True)
    axes["f"].tick_params(axis="y", which="minor", labelleft=False)
    axes["f"].set_ylim(bottom=10)
    for name in "def":
        axes[name].legend()
    return figure


EXPERIMENT = Experiment(
    "Is the state critical?",
    "Three signs of a critical state, pooled over seeds. All runs start at Tc, and the first "
    "quarter of each is left out. Plain Ising at Tc checks the observables.",
    measure,
    draw,
    ask=ask,
)
