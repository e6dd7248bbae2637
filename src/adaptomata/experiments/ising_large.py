"""The paper's local rule on its large grid."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

import adaptomata as am

from .drawing import page, show, show_spins
from .experiment import Claim, Data, Experiment, Options, within
from .measuring import arrays
from .spins import TC

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def measure(options: Options) -> Data:
    side = options.pick(320, 1280)
    sim = am.Simulation(am.models.IsingLocal(), (side, side))
    sim.run(6000)
    return arrays(spin=sim["spin"], T=sim["T"])


def judge(data: Data) -> list[Claim]:
    T = data["T"].astype(float)
    return [
        within(
            "Under the local rule a large grid settles near Tc.",
            "error of the mean temperature (%)",
            100 * (T.mean() / TC - 1),
            -2,
            2,
        ),
        within(
            "The cells' temperatures are centered on Tc.",
            "share of the cells that are above Tc",
            np.mean(T > TC),
            0.35,
            0.65,
        ),
    ]


def draw(data: Data) -> Figure:
    figure, axes = page("ab;cc", 6.4, height_ratios=[3, 1])
    T = data["T"]
    reach = 4 * T.std()
    show_spins(axes["a"], data["spin"], f"Spins, {len(T)} × {len(T)}")
    image = show(axes["b"], T, "Temperatures", "T", cmap="RdBu_r", vmin=TC - reach, vmax=TC + reach)
    density, edges = np.histogram(T, 90, density=True)
    middles = (edges[1:] + edges[:-1]) / 2
    axes["c"].bar(middles, density, np.diff(edges), color=image.to_rgba(middles))
    axes["c"].stairs(density, edges, color="black", linewidth=0.7)
    axes["c"].axvline(TC, color="black", linestyle="--", label=f"$T_c$ = {TC:.3f}")
    title = f"Distribution: mean {T.mean():.3f}, standard deviation {T.std():.3f}"
    axes["c"].set(title=title, xlabel="T", ylabel="density of cells")
    axes["c"].legend()
    return figure


EXPERIMENT = Experiment(
    "The local Ising rule on a large grid",
    "IsingLocal after 6000 steps from T = 4. The distribution has the colors of the map.",
    measure,
    draw,
    judge,
)
