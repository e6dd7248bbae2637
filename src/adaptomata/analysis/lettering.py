"""The user's own words in a figure."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.figure import Figure

AS_WRITTEN: dict[str, Any] = {"parse_math": False, "usetex": False}


def keep_as_written(figure: Figure) -> None:
    """Keep matplotlib from reading titles and the labels of axes as formulas.

    Not by its settings, which are global and would also spoil the ticks of a logarithmic axis.
    """
    texts = list(figure.texts)
    axes: list[Any] = list(figure.axes)
    while axes:
        ax = axes.pop()
        axes += ax.child_axes
        texts += [ax.title, ax.xaxis.label, ax.yaxis.label, *ax.texts]
        texts += ax.get_legend().texts if ax.get_legend() else []
    for text in texts:
        text.set(**AS_WRITTEN)
