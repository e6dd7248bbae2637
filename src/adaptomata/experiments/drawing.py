"""One look for all figures."""

from __future__ import annotations

from string import ascii_lowercase
from typing import TYPE_CHECKING, Any

import numpy as np

from .experiment import Array
from .imprint import local_mean

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# Okabe and Ito's colors, which stay apart for color-blind readers.
BLUE, RED, GREEN, ORANGE, GRAY = "#0072b2", "#d55e00", "#009e73", "#e69f00", "#666666"
STYLE: Any = {
    "font.size": 9.5,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.fontsize": 8.5,
    "legend.frameon": False,
    "figure.constrained_layout.w_pad": 0.08,
    "lines.linewidth": 1.2,
    "pdf.fonttype": 42,  # journals refuse the default, Type 3
}


def page(layout: str, height: float, **options: Any) -> tuple[Figure, dict[str, Axes]]:
    """A figure of page width. `layout` has a letter for each panel and `;` between rows.

    Rows of different lengths are laid out each by itself.
    """
    from matplotlib.figure import Figure

    figure = Figure(figsize=(10, height), dpi=150, layout="constrained")
    rows: Any = [list(row) for row in layout.split(";")]
    if len({*map(len, rows)}) > 1:
        rows = [[[row]] for row in rows]
    return figure, figure.subplot_mosaic(rows, **options)


def finish(figure: Figure) -> None:
    """Put a, b, c, ... before the titles, in reading order, and settle the layout."""
    titled = [axes for axes in figure.axes if axes.get_title("left")]
    for name, axes in zip(ascii_lowercase, titled, strict=False):
        axes.set_title(rf"$\mathbf{{{name}}}$  {axes.get_title('left')}", loc="left")
    layout = figure.get_layout_engine()
    assert layout
    for _ in range(2):  # square panels with color bars need a second round
        layout.execute(figure)
    figure.set_layout_engine("none")  # or each file would pay for another


def show(axes: Axes, values: Array, title: str, unit: str | None, **style: Any) -> Any:
    """A map of the grid, with a color bar if it has a `unit`."""
    image = axes.imshow(values, **style)
    axes.set(title=title, xlabel="x", ylabel="y")
    axes.locator_params(nbins=3, integer=True)
    if values.dtype == bool:
        color_bar(axes, image, unit or "", ticks=[0, 1], boundaries=[-0.5, 0.5, 1.5], values=[0, 1])
    elif unit is not None:
        color_bar(axes, image, unit)
    return image


def color_bar(axes: Axes, image: Any, unit: str, **options: Any) -> None:
    axes.figure.colorbar(image, cax=axes.inset_axes((1.04, 0, 0.05, 1)), label=unit, **options)


def show_spins(axes: Axes, spins: Array, title: str, bar: bool = True) -> None:
    from matplotlib import colormaps

    image = show(axes, spins, title, None, cmap=colormaps["gray"], vmin=-1, vmax=1)
    if bar:
        color_bar(axes, image, "spin", ticks=[-1, 1], boundaries=[-2, 0, 2], values=[-1, 1])


def show_strength(axes: Axes, strength: Array, excitatory: Array, title: str) -> None:
    """Inhibitory cells are fewer, so each has more weight: they would speckle the picture."""
    share = np.maximum(local_mean(excitatory, 1), 1e-9)
    filled = np.where(excitatory, strength, local_mean(strength * excitatory, 1) / share)
    low, high = np.percentile(strength[excitatory], [1, 99])
    show(axes, filled, title, "sum of weights", cmap="gray", vmin=low, vmax=high)


def mark(axes: Axes, level: float, label: str | None = None) -> None:
    axes.axhline(level, color="black", linestyle="--", linewidth=0.9, label=label)
