"""The rate network: its phases, and a picture imprinted on its links."""

from __future__ import annotations

import itertools
from typing import TYPE_CHECKING

import numpy as np

import adaptomata as am
from adaptomata import analysis

from .drawing import color_bar, page, show, show_strength
from .experiment import Array, Claim, Data, Experiment, Options, within
from .imprint import imprint
from .measuring import arrays, each

if TYPE_CHECKING:
    from matplotlib.figure import Figure

TILES = 15


def phases(points: int, seeds: int) -> Data:
    p_e, g = np.linspace(0, 1, points), np.linspace(0, 10, points)

    def run_job(job: tuple[float, float, int]) -> tuple[float, float]:
        model = am.models.Rate(g=job[0], p_e=job[1])
        sim = am.Simulation(model, (32, 32), seed=job[2], threads=1)
        sim.run(400)
        r = sim["r"].astype(float)
        return r.mean(), r.std() / r.mean()

    found = each(run_job, itertools.product(g, p_e, range(seeds)))
    mean, cv = np.reshape(found, (points, points, seeds, 2)).mean(axis=2).transpose(2, 0, 1)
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
    inward, outward, excites = (
        analysis.in_strength(sim),
        analysis.out_strength(sim),
        sim["excitatory"],
    )
    return arrays(
        in_strength=inward,
        out_strength=outward,
        excitatory=excites,
        incoming=incoming(sim),
        imprint=imprint(outward, excites, picture, sim["radius"]),
    )


def measure(options: Options) -> Data:
    picture = am.read_map(options.picture, options.pick((128, 128), (256, 256)))
    runs = each(lambda seed: learned(picture, seed), range(options.pick(2, 3)))
    imprints = arrays(picture=picture, imprint=[run["imprint"] for run in runs])
    return phases(options.pick(11, 41), options.pick(1, 3)) | runs[0] | imprints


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
            "correlation of excitatory out-strength with the picture minus its local mean",
            data["imprint"][:, 0],
            0.7,
            1,
        ),
        within(
            "The picture also shows in the sums of incoming weights.",
            "standard deviation of the in-strength over that of excitatory out-strength",
            data["in_strength"].std() / data["out_strength"][data["excitatory"]].std(),
            0.1,
            np.inf,
        ),
    ]


def draw(data: Data) -> Figure:
    from matplotlib import colormaps

    figure, axes = page("abc;dff;eff", 7.8)
    for name, key, title, unit in (
        ("a", "mean", "Mean activity", "mean r"),
        ("b", "cv", "Coefficient of variation", "standard deviation / mean"),
    ):
        color_bar(axes[name], axes[name].pcolormesh(data["p_e"], data["g"], data[key]), unit)
        g = np.linspace(0, 10, 200)
        axes[name].plot(g / (1 + g), g, "--", color="white", label="balance")
        axes[name].set(title=title, xlabel="excitatory share $p_e$", ylabel="inhibition $g$")
        axes[name].set_box_aspect(1)
        axes[name].legend(labelcolor="white", loc="upper left")
    show(axes["c"], data["picture"], "Picture", "stimulus", cmap="gray")
    show_strength(axes["d"], data["out_strength"], data["excitatory"], "Excitatory out-strength")
    show(axes["e"], data["in_strength"], "In-strength", "sum of weights", cmap="gray", clim=(1, 3))
    reach = np.nanpercentile(np.abs(data["incoming"]), 95)
    show(
        axes["f"],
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
    "Phases: Rate on 32 × 32 cells after 400 steps. Weights: RatePlastic after 800 steps of the "
    "picture. Normalization fixes each cell's in-strength at 2, and turns the imprint into an "
    "outline. Inhibitory cells take the out-strength of the excitatory ones around them.",
    measure,
    judge,
    draw,
)
