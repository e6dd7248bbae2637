"""The paper's two Ising rules, from many starting temperatures."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

import adaptomata as am

from .drawing import BLUE, RED, mark, page, show, show_spins
from .experiment import Array, Claim, Data, Experiment, Options, within
from .measuring import arrays, each, follow, stacked
from .spins import TC, late, magnetization, temperature

if TYPE_CHECKING:
    from matplotlib.figure import Figure

SHAPE = 128, 128
LOCAL_SNAPSHOTS, GLOBAL_SNAPSHOTS = (100, 600, 1500, 6000), (500, 5000, 25_000)


def runs(model: type[am.Model], count: int, steps: int, snapshots: tuple[int, ...]) -> Data:
    def run_with(seed: int) -> Data:
        sim = am.Simulation(model(T=starts[seed]), SHAPE, seed=seed, threads=1)
        seen = []

        def snapshot(sim: am.Simulation) -> float:
            if sim.steps_done in snapshots:
                seen.append(arrays(spins=sim["spin"], temperatures=sim["T"]))
            return temperature(sim)

        return follow(sim, steps, 50, T=snapshot, m=magnetization) | stacked(seen)

    starts = np.linspace(0.5, 5, count)
    return stacked(each(run_with, range(count)))


def measure(options: Options) -> Data:
    local = runs(am.models.IsingLocal, options.pick(4, 10), 6000, LOCAL_SNAPSHOTS)
    whole = runs(am.models.IsingGlobal, options.pick(8, 40), 40_000, GLOBAL_SNAPSHOTS)
    rules = {"local": local, "global": whole}
    return {f"{rule}_{name}": array for rule, data in rules.items() for name, array in data.items()}


def arrival(steps: Array, T: Array) -> float:
    """The median over runs of the first step at which T is within 2% of Tc."""
    return float(np.median(np.where(np.abs(T / TC - 1) < 0.02, steps, np.inf).min(axis=1)))


def judge(data: Data) -> list[Claim]:
    local, whole = (100 * (late(data[k]).mean(axis=1) / TC - 1) for k in ("local_T", "global_T"))
    fast, slow = (arrival(data[f"{k}_step"], data[f"{k}_T"]) for k in ("local", "global"))
    what = "error of each run's mean T over its second half (%)"
    return [
        within("The local rule converges to Tc from any start.", what, local, -2, 2),
        within("The global rule converges to Tc from any start.", what, whole, -10, 10),
        within(
            "A typical run of the global rule is near Tc.",
            "median of those errors (%)",
            np.median(whole),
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


def draw(data: Data) -> Figure:
    figure, axes = page("abcd;efgh;iijj;klmn;oopp", 11.5, height_ratios=[1, 1, 1.1, 1, 1.1])
    for i, step in enumerate(LOCAL_SNAPSHOTS):
        show_spins(axes["abcd"[i]], data["local_spins"][0, i], f"Local, step {step:,}", i == 3)
        T = data["local_temperatures"][0, i]
        unit = "T" if i == 3 else None
        show(axes["efgh"[i]], T, f"Mean T {T.mean():.2f}", unit, cmap="inferno", vmin=0.5, vmax=2.7)
    axes["i"].plot(data["local_step"].T, data["local_T"].T, color=BLUE)
    axes["i"].set(title="Local rule, all starts", xlabel="step", ylabel="mean T")

    T, steps = data["global_T"], data["global_step"][0]
    order = np.argsort(late(T).mean(axis=1))
    coldest, middle = order[0], order[len(order) // 2]
    for i, step in enumerate(GLOBAL_SNAPSHOTS):
        show_spins(axes["klm"[i]], data["global_spins"][middle, i], f"Global, step {step:,}", False)
    show_spins(axes["n"], data["global_spins"][coldest, -1], f"Coldest run, {step:,}")
    for name, series, title, label in (
        ("j", T, "Global rule, all starts", "T"),
        ("o", data["global_m"], "Global rule: magnetization", "mean spin"),
        ("p", 1 / T, "Global rule: inverse temperature", "1 / T"),
    ):
        if name != "o":
            axes[name].plot(steps, series.T, color="0.75", linewidth=0.5)
        axes[name].plot(steps, series[middle], color=BLUE, label="median run")
        axes[name].plot(steps, series[coldest], color=RED, label="coldest run")
        axes[name].set(title=title, xlabel="step", ylabel=label)
        axes[name].locator_params(axis="x", nbins=5)
    axes["p"].set_ylim(0.2, 1)
    for name, level in ("i", TC), ("j", TC), ("p", 1 / TC):
        mark(axes[name], level, "$1/T_c$" if name == "p" else "$T_c$")
        axes[name].legend(ncols=3, loc="upper right")
    return figure


EXPERIMENT = Experiment(
    "Both Ising rules over time",
    "128 × 128 cells from temperatures between 0.5 and 5, each run with a seed of its own. The "
    "local snapshots start at 0.5; the global ones show the run of median temperature. Where "
    "stripes wrap around the torus they cancel in the magnetization, and the global rule goes on "
    "cooling an ordered grid.",
    measure,
    judge,
    draw,
)
