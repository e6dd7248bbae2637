"""The paper's two Ising rules, from many starting temperatures."""

from __future__ import annotations

import functools
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

import adaptomata as am

from .drawing import BLUE, RED, mark, page, show, show_spins
from .experiment import Array, Claim, Data, Experiment, Options, within
from .measuring import arrays, each, follow, stacked
from .spins import TC, late, magnetization, temperature

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

LOCAL_SNAPSHOTS, GLOBAL_SNAPSHOTS = (100, 600, 1500, 6000), (500, 5000, 25_000)
ENOUGH_RUNS = 20  # only some runs freeze in stripes, and fewer may include none
ERROR = "error of each run's mean T over its second half (%)"


def runs(
    model: Callable[..., am.Model], side: int, count: int, snapshots: tuple[int, ...], end: int
) -> Data:
    def run_with(seed: int) -> Data:
        sim = am.Simulation(model(T=starts[seed]), (side, side), seed=seed, threads=1)
        seen = []

        def snapshot(sim: am.Simulation) -> float:
            if sim.steps_done in snapshots:
                seen.append(arrays(spins=sim["spin"], temperatures=sim["T"]))
            return temperature(sim)

        return follow(sim, end, 100, T=snapshot, m=magnetization) | stacked(seen)

    starts = np.linspace(0.5, 5, count)
    return stacked(each(run_with, range(count)))


def distance_from_tc(sim: am.Simulation) -> float:
    """The root mean square, so that swings count as well as a bias."""
    T = follow(sim, 10_000, 200, T=temperature)["T"]
    return float(np.sqrt(np.mean((T / TC - 1) ** 2)))


def proper_epsilon(rounds: int, seeds: int) -> float:
    """The paper's "proper choice of parameters". No seed of the search is used again."""
    found = am.tune(
        am.models.IsingGlobal(),
        (64, 64),
        {"epsilon": (0.02, 0.3)},  # the paper prints 0.02, and the authors' code has 0.205
        distance_from_tc,
        steps=5000,
        rounds=rounds,
        seeds=seeds,
        fresh_seeds=1,
        population=4,
        progress=False,
    )
    return float(found.values["epsilon"])


def measure(options: Options) -> Data:
    side, count, end = options.pick((64, 6, 25_000), (128, 30, 40_000))
    epsilon = proper_epsilon(*options.pick((3, 2), (10, 4)))
    tuned = functools.partial(am.models.IsingGlobal, epsilon=epsilon)
    rules = {
        "local": runs(am.models.IsingLocal, 128, options.pick(4, 10), LOCAL_SNAPSHOTS, 6000),
        "tuned": runs(tuned, side, count, GLOBAL_SNAPSHOTS, end),
        "global": runs(am.models.IsingGlobal, side, count, GLOBAL_SNAPSHOTS, end),
    }
    found = {f"{rule}_{k}": array for rule, data in rules.items() for k, array in data.items()}
    return found | arrays(
        tuned_epsilon=epsilon, global_epsilon=vars(am.models.IsingGlobal)["epsilon"].default
    )


def errors(T: Array) -> Array:
    return np.asarray(100 * (late(T).mean(axis=1) / TC - 1))


def arrival(steps: Array, T: Array) -> float:
    """The median over runs of the first step at which T is within 2% of Tc."""
    return float(np.median(np.where(np.abs(T / TC - 1) < 0.02, steps, np.inf).min(axis=1)))


def judge(data: Data) -> list[Claim]:
    fast, slow = (arrival(data[f"{k}_step"], data[f"{k}_T"]) for k in ("local", "tuned"))
    return [
        within(
            "The local rule converges to Tc from any start.", ERROR, errors(data["local_T"]), -2, 2
        ),
        within(
            "With a proper choice of parameters, the global rule reaches Tc too.",
            f"with epsilon={data['tuned_epsilon']:.3f} from am.tune, on fresh seeds, {ERROR}",
            errors(data["tuned_T"]),
            -10,
            10,
        ),
        Claim(
            "The global rule needs more time to converge.",
            "first step at which T is within 2% of Tc, median: later than the local rule",
            f"{slow:,.0f} against {fast:,.0f}",
            slow > fast,
        ),
    ]


def ask(data: Data) -> list[Claim]:
    tuned, given = errors(data["tuned_T"]), errors(data["global_T"])
    default = f"With the default epsilon={data['global_epsilon']:g}, from the authors' code"
    median = f"median {ERROR}"
    of_default = [
        within(f"{default}, is a typical run as close?", median, np.median(given), -3, 3),
        within("With that default, does every run converge?", ERROR, given, -10, 10),
    ]
    if len(given) < ENOUGH_RUNS:
        of_default = [
            replace(claim, measured=f"{claim.measured}; too few runs to tell", holds=None)
            for claim in of_default
        ]
    return [
        within("Is a typical tuned run close to Tc?", median, np.median(tuned), -3, 3),
        *of_default,
    ]


def plot_runs(axes: Axes, steps: Array, series: Array, marked: int, color: str, label: str) -> None:
    axes.plot(steps, series.T, color="0.75", linewidth=0.5)
    axes.plot(steps, series[marked], color=color, label=label)


def draw(data: Data) -> Figure:
    figure, axes = page("abcd;efgh;ijk;lmno;pq", 11.5, height_ratios=[1, 1, 1.1, 1, 1.1])
    for i, step in enumerate(LOCAL_SNAPSHOTS):
        show_spins(axes["abcd"[i]], data["local_spins"][0, i], f"Local, step {step:,}", i == 3)
        T = data["local_temperatures"][0, i]
        unit = "T" if i == 3 else None
        show(axes["efgh"[i]], T, f"Mean T {T.mean():.2f}", unit, cmap="inferno", vmin=0.5, vmax=2.7)
    axes["i"].plot(data["local_step"].T, data["local_T"].T, color=BLUE)
    axes["i"].set(title="Local rule", ylabel="mean T")

    T, steps = data["tuned_T"], data["tuned_step"][0]
    middle, coldest = np.argsort(errors(T))[len(T) // 2], int(errors(data["global_T"]).argmin())
    plot_runs(axes["j"], steps, T, middle, BLUE, "median run")
    axes["j"].set(title=f"Global, tuned: ε = {data['tuned_epsilon']:.3f}", ylabel="T")
    plot_runs(axes["k"], steps, data["global_T"], coldest, RED, "coldest run")
    axes["k"].set(title=f"Global, default: ε = {data['global_epsilon']:g}", ylabel="T")
    for i, step in enumerate(GLOBAL_SNAPSHOTS):
        show_spins(axes["lmn"[i]], data["tuned_spins"][middle, i], f"Tuned, step {step:,}", False)
    show_spins(axes["o"], data["global_spins"][coldest, -1], "Default, coldest")
    axes["p"].plot(steps, data["tuned_m"][middle], color=BLUE)
    axes["p"].set(title="Global, tuned: magnetization", ylabel="mean spin")
    plot_runs(axes["q"], steps, 1 / T, middle, BLUE, "median run")
    axes["q"].set(title="Global, tuned: inverse temperature", ylabel="1 / T", ylim=(0.2, 1))
    for name in "ijk":
        mark(axes[name], TC, "$T_c$")
        axes[name].set_ylim(0.3, 5.2)
    mark(axes["q"], 1 / TC, "$1/T_c$")
    for name in "ijkq":
        axes[name].legend(loc="upper right")
    for name in "ijkpq":
        axes[name].set_xlabel("step")
        axes[name].locator_params(axis="x", nbins=4)
    return figure


EXPERIMENT = Experiment(
    "Both Ising rules over time",
    "128 × 128 cells, or 64 × 64 for the global rule in a quick run, from temperatures between 0.5 "
    "and 5. am.tune chose ε on 64 × 64 cells, with other seeds than those shown. The local "
    "snapshots start at 0.5, the tuned ones show the median run, and the last is of step 25,000. "
    "Where stripes wrap around the torus they cancel in the magnetization, and the global rule "
    "goes on cooling an ordered grid.",
    measure,
    draw,
    judge,
    ask,
)
