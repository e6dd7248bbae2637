"""The observer that watches a run and then draws it."""

from __future__ import annotations

import io
import os
import weakref
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ...errors import UsageError
from ...io.atomic import replacing
from ...simulation.simulation import Observer, Simulation, core_of
from .page import DPI, Page, page
from .subject import Subject

if TYPE_CHECKING:
    from matplotlib.figure import Figure


_NOTEBOOK_DPI = 80


class Portrait(Observer):
    """A labelled figure of what matters in a model: the `final.png` of the command line.

    Passed to `sim.run`, it gathers curves, space-time diagrams and the last spikes. Without
    that it shows the present state alone. In a notebook it shows itself.
    """

    def __init__(self) -> None:
        super().__init__(every=1)
        self._watched: tuple[weakref.ref[Simulation], Subject] | None = None

    def begin(self, sim: Simulation, steps: int) -> None:
        """Plan when to look. Runs of one simulation are joined."""
        subject = self._subject(sim)
        self._watched = weakref.ref(sim), subject
        subject.plan(sim, sim.steps_done + steps)
        self.every = subject.next_step(sim.steps_done)

    def observe(self, sim: Simulation) -> None:
        """Take note of the state."""
        subject = self._subject(sim)
        subject.observe(sim)
        # The first multiple of a step to come is that step itself.
        self.every = subject.next_step(sim.steps_done)

    def figure(self, sim: Simulation) -> Figure:
        """The portrait of `sim`, as a matplotlib figure that is not registered with pyplot."""
        from .with_matplotlib import figure_of

        with np.errstate(all="ignore"):  # a run that diverged is still drawn
            return figure_of(self._page(sim))

    def save(self, sim: Simulation, path: str | os.PathLike[str]) -> None:
        """Write the portrait of `sim` to `path`, whose suffix may be .png, .pdf or .svg."""
        path, leads = Path(path), core_of(sim).team.leads
        kind = path.suffix[1:].lower()
        if kind == "png":
            drawn = self._png(sim, DPI)
        else:
            figure = self.figure(sim)
            if kind not in figure.canvas.get_supported_filetypes():
                raise UsageError(
                    f"{path}: the name of a figure ends in .png, .pdf, .svg or the like"
                )
            drawn = _saved(figure, kind, DPI) if leads else b""
        if not leads:
            return
        try:
            with replacing(path) as draft:
                draft.write_bytes(drawn)
        except OSError as error:
            raise UsageError(
                f"{path}: cannot be written ({error.strerror}); check its folder"
            ) from error

    def _repr_png_(self) -> bytes | None:
        sim = self._watched[0]() if self._watched else None
        return None if sim is None else self._png(sim)

    def _png(self, sim: Simulation, dpi: int = _NOTEBOOK_DPI) -> bytes:
        from .canvas import has_font, png_of
        from .with_pillow import image_of

        if not has_font():
            return _saved(self.figure(sim), "png", dpi)
        with np.errstate(all="ignore"):
            return png_of(image_of(self._page(sim), dpi), dpi)

    def _page(self, sim: Simulation) -> Page:
        return page(sim, *self._subject(sim).panels(sim))

    def _subject(self, sim: Simulation) -> Subject:
        if self._watched and self._watched[0]() is sim:
            return self._watched[1]
        core_of(sim).check_is_lone("a portrait")
        return Subject(sim)


def _saved(figure: Figure, kind: str, dpi: int) -> bytes:
    file = io.BytesIO()
    figure.savefig(file, format=kind, dpi=dpi)
    return file.getvalue()
