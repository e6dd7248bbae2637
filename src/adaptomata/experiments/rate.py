"""The rate network: its phases, and a picture imprinted on its links."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

import adaptomata as am
from adaptomata import analysis

from .drawing import color_bar, page, show, show_strength
from .experiment import Array, Claim, Data, Experiment, Options, within
from .imprint import IMPRINT, imprint
from .measuring import arrays, each

if TYPE_CHECKING:
    from matplotlib.figure import Figure

TILES = 15


def phases(shares: int, gains: int, side: int) -> Data:
    """One seed for all points, so that neighboring ones differ by their parameters alone."""
    p_e, g = np.linspace(0, 1, shares), np.linspace(0, 10, gains)

    def column(share: float) -> list[tuple[float, float]]:
        sim = am.Simulation(am.models.Rate(p_e=share), (side, side), threads=1)
        start, found = sim["r"], []
        for inhibition in g:
            sim["g"], sim["r"] = inhibition, start
            sim.run(400)
            r = sim["r"].astype(float)
            found.append((r.mean(), r.std() / r.mean()))
        return found

    mean, cv = np.transpose(each(column, p_e))
    return arrays(p_e=p_e, g=g, mean=mean, cv=cv)


def incoming(sim: am.Simulation) -> Array:
    """The weights onto the cells in the middle, as tiles; those from inhibitory cells negative."""
    radius, excites, w = sim["radius"], sim["excitatory"], sim["w"]
    y, x = np.indices((TILES, TILES)) + (sim.shape[0] - TILES) // 2
    tiles = np.full((TILES, 2 * radius + 2, TILES, 2 * radius + 2), np.nan)
    tiles[:, radius, :, radius] = 0
    for k, (dy, dx) in enumerate(sim.offsets("w")):
        tiles[:, radius + dy, :, radius + dx] = w[y, x, k] * (2 * excites[y + dy, x + dx] - 1)
    return tiles.reshape(TILES * (2 * radius + 2), -1)[:-1, :-1]


def learned(picture: Array, seed: int) -> Data:
    model = am.models.RatePlastic(stimulus=picture)
    sim = am.Simulation(model, picture.shape, seed=seed, threads=1)
    sim.run(800)
    outward, excites = analysis.out_strength(sim), sim["excitatory"]
    return arrays(
        out_strength=outward,
        excitatory=excites,
        incoming=incoming(sim),
        imprint=imprint(outward, excites, picture, sim["radius"]),
    )


def measure(options: Options) -> Data:
    picture = am.read_map(options.picture, options.pick((128, 128), (256, 256)))
    runs = each(lambda seed: learned(picture, seed), range(options.pick(2, 3)))
    imprints = arrays(picture=picture, imprint=[run["imprint"] for run in runs])
    return phases(*options.pick((21, 21, 48), (101, 41, 96))) | runs[0] | imprints


def judge(data: Data) -> list[Claim]:
    g = data["g"][:, None]
    excess = data["p_e"] - g / (1 + g)
    ratio = data["mean"][excess > 0.15].min() / data["mean"][excess < -0.15].max()
    mixed = data["g"] >= 1
    peaks = np.take_along_axis(excess, data["cv"].argmax(axis=1)[:, None], axis=1)[mixed]
    return [
        within(
            "The balance line divides high activity from low.",
            "least mean activity 0.15 above the line in p_e, over the greatest 0.15 below it",
            ratio,
            3,
            np.inf,
        ),
        within(
            "Activity varies most near the balance line.",
            "p_e of the greatest coefficient of variation minus the balance, for each g from 1 up",
            peaks,
            -0.15,
            0.15,
        ),
        within(
            "Plasticity imprints the picture on the outgoing weights.",
            IMPRINT,
            data["imprint"][:, 0],
            0.7,
            1,
        ),
    ]


def draw(data: Data) -> Figure:
    from matplotlib import colormaps

    figure, axes = page("abc;de", 6.8, height_ratios=[3, 5])
    dx, dy = data["p_e"][1] / 2, data["g"][1] / 2  # a point is the middle of its pixel
    for name, key, title, unit in (
        ("a", "mean", "Mean activity", "mean r"),
        ("b", "cv", "Coefficient of variation", "standard deviation / mean"),
    ):
        image = axes[name].imshow(
            data[key],
            aspect="auto",
            origin="lower",
            extent=(-dx, 1 + dx, -dy, 10 + dy),
            interpolation="bilinear",
            interpolation_stage="data",
        )
        color_bar(axes[name], image, unit)
        g = np.linspace(0, 10, 200)
        axes[name].plot(g / (1 + g), g, "--", color="white", label="balance")
        axes[name].set(title=title, xlabel="excitatory share $p_e$", ylabel="inhibition $g$")
        axes[name].set(xlim=(0, 1), ylim=(0, 10), box_aspect=1)
        axes[name].legend(labelcolor="white", loc="upper left")
    show(axes["c"], data["picture"], "Picture", "stimulus", cmap="gray")
    show_strength(axes["d"], data["out_strength"], data["excitatory"], "Excitatory out-strength")
    reach = np.nanpercentile(np.abs(data["incoming"]), 95)
    show(
        axes["e"],
        data["incoming"],
        f"Weights onto {TILES} × {TILES} cells",
        "inhibitory < 0 < excitatory",
        cmap=colormaps["RdBu"].with_extremes(bad="0.25"),
        clim=(-reach, reach),
        extent=(0, TILES, TILES, 0),
        interpolation="nearest",
    )
    return figure


EXPERIMENT = Experiment(
    "The rate network",
    "Phases: Rate after 400 steps on 96 × 96 cells, or 48 × 48 in a quick run, with values "
    "interpolated between the points. Weights: RatePlastic after 800 steps of the picture. "
    "Normalization turns the imprint into an outline. In the map of out-strength, inhibitory "
    "cells take that of the excitatory ones around them.",
    measure,
    draw,
    judge,
)
