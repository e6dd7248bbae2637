"""The loss of a training, and what its best weights grow."""

import numpy as np
from matplotlib.figure import Figure

from .growing import Growing
from .recipe import on_its_grid


def training_figure(growing: Growing) -> Figure:
    figure = Figure(figsize=(9, 5), layout="constrained")
    halves = figure.add_gridspec(2, 1, height_ratios=[3, 2])
    above, below = figure.add_subfigure(halves[0]), figure.add_subfigure(halves[1])
    ax, iterations = above.subplots(), range(1, len(growing.losses) + 1)
    ax.plot(iterations, growing.losses, color="0.75", linewidth=0.6, label="each batch")
    ax.plot(iterations, [*map(growing.loss_at, iterations)], color="C0", label="running mean")
    if best := growing.best_iteration:
        ax.plot(best, growing.loss_at(best), "o", color="C3", label="the weights that are kept")
    ax.set(xlabel="iteration", ylabel="loss", yscale="log" if any(growing.losses) else "linear")
    ax.legend(loc="upper right")
    pictures = [("target", on_its_grid(growing.picture)), *growing.grown()]
    for ax, (caption, rgba) in zip(below.subplots(1, len(pictures)), pictures, strict=True):
        ax.imshow(np.clip(1 - rgba[..., 3:] + rgba[..., :3], 0, 1), interpolation="nearest")
        ax.set(title=caption, xticks=[], yticks=[])
    return figure
