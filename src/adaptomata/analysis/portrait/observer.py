"""The observer that watches a run and then draws it."""

from __future__ import annotations

import io
import os
import weakref
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ...errors import UsageError
from ...io.atomic import replacing
from ...simulation.simulation import Observer, Simulation, core_of
from .subject import Subject

if TYPE_CHECKING:
    from matplotlib.figure import Figure


_NOTEBOOK_DPI = 80
_OPTIONS: dict[str, dict[str, Any]] = {"png": {"pil_kwargs": {"compress_level": 3}}}  # for speed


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
        """The figure, as a matplotlib object that pyplot does not know."""
        from .page import page

        with np.errstate(all="ignore"):  # a run that diverged is still drawn
            return page(sim, *self._subject(sim).panels(sim))

    def save(self, sim: Simulation, path: str | os.PathLike[str]) -> None:
        """Write the figure in the format that the suffix names, such as .png, .pdf or .svg."""
        path, figure = Path(path), self.figure(sim)
        kind = path.suffix[1:].lower()
        if kind not in figure.canvas.get_supported_filetypes():
            raise UsageError(f"{path}: the name of a figure ends in .png, .pdf, .svg or the like")
        if not core_of(sim).team.leads:
            return
        try:
            with replacing(path) as draft:
                figure.savefig(draft, format=kind, dpi="figure", **_OPTIONS.get(kind, {}))
        except OSError as error:
            raise UsageError(
                f"{path}: cannot be written ({error.strerror}); check its folder"
            ) from error

    def _repr_png_(self) -> bytes | None:
        sim = self._watched[0]() if self._watched else None
        return None if sim is None else self._png(sim)

    def _png(self, sim: Simulation) -> bytes:
        file = io.BytesIO()
        self.figure(sim).savefig(file, format="png", dpi=_NOTEBOOK_DPI)
        return file.getvalue()

    def _subject(self, sim: Simulation) -> Subject:
        if self._watched and self._watched[0]() is sim:
            return self._watched[1]
        return Subject(sim)
