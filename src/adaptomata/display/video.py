"""Film a field as a run goes."""

from __future__ import annotations

import math
import os
import time
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ..errors import UsageError, checks_keywords, suggest, warn, whole_number
from ..io import ffmpeg, video_frames
from ..io.atomic import check_writable
from ..io.held_frames import HeldFrames
from ..io.video import CODECS, Label, Reel
from ..simulation import agenda, readings
from ..simulation.interrupts import uninterrupted
from ..simulation.simulation import Observer, Simulation, core_of

_OUTLIERS = 0.001
_FASTEST_GIF = 50  # frames a second
# The file is brought up to date after some seconds, or when it would double, at a small cost.
_SHOW_AFTER, _RUNNING_PER_SHOWING, _FEW_FRAMES = 3, 20, 32


class Video(Observer):
    """Films the field `name` every `every` steps into an `.mp4` or `.gif` file.

    The color scale is the same throughout: `limits`, or else the range of the first frames.
    The file plays while it grows, is complete after each run, and the next run adds to it.
    """

    @checks_keywords
    def __init__(
        self,
        path: str | os.PathLike[str],
        name: str | None = None,
        *,
        every: int = 1,
        limits: tuple[float, float] | None = None,
        fps: float = 25,
        colormap: str = "viridis",
    ) -> None:
        super().__init__(whole_number("every", every, 1))
        self._path, self._name, self._limits, self._fps = Path(path), name, limits, fps
        if self._path.suffix.lower() not in CODECS or self._path.is_dir():
            raise UsageError(f"a video is a file that ends in {' or '.join(CODECS)}, not {path}")
        if limits is not None and not (
            np.shape(limits) == (2,) and -math.inf < limits[0] < limits[1] < math.inf
        ):
            raise UsageError(f"a color scale runs from a lower number to a higher, not {limits}")
        if not (isinstance(fps, int | float) and 0.1 <= fps <= 100):
            raise UsageError(f"fps is a number from 0.1 to 100, not {fps!r}")
        self._palette = video_frames.palette(colormap)
        if self._path.suffix.lower() == ".gif" and fps > _FASTEST_GIF:
            self._fps = _FASTEST_GIF
            warn(
                f"browsers play a GIF of over {_FASTEST_GIF} frames a second at 10, so this one "
                f"gets {_FASTEST_GIF}, not {fps}; for more, write an .mp4 or raise `every`"
            )
        self._held: HeldFrames | None = None
        self._reel: Reel | None = None
        self._last: int | None = None
        self._is_open = False

    def begin(self, sim: Simulation, steps: int) -> None:
        self._prepare(sim)
        if self._last is not None and (sim.steps_done < self._last or sim.shape != self._shape):
            raise UsageError(
                f"this Video holds another run, up to step {self._last}; make a new one"
            )
        agenda.current().claim("video", self._path)
        # Taken now, as a later observer's `begin` may change the state.
        first = None if sim.steps_done % (self.every or 1) else self._plane(sim)

        def accepted() -> None:
            self._shape: tuple[int, ...] = sim.shape
            self._due, self._is_open = time.monotonic() + _SHOW_AFTER, True
            if core_of(sim).team.leads:
                self._open(sim.steps_done)
            if first is not None:
                self._take(sim.steps_done, first)

        agenda.current().once_accepted(accepted)

    def observe(self, sim: Simulation) -> None:
        if self._is_open:
            self._take(sim.steps_done, self._plane(sim))

    def end(self, sim: Simulation) -> None:
        was_open, self._is_open = self._is_open, False
        if was_open and self._reel:
            try:
                self._finish()
            finally:
                if self._held is not None:
                    self._release(self._held)
                self._reel.close()

    def _prepare(self, sim: Simulation) -> None:
        core = core_of(sim)
        variables = core.program.variables
        names = [n for n, variable in variables.items() if variable.kind in ("Field", "Event")]
        if self._name is None:
            written = [n for n in names if any(n in stage.writes for stage in core.program.stages)]
            self._name = next(iter(written + names), "")
        names += [name for name, variable in variables.items() if variable.kind == "Param"]
        if self._name not in names:
            raise UsageError(
                f"a video shows a field or a map, and '{self._name}' is neither; "
                f"{suggest(self._name, names)}"
            )
        self._title = readings.shown_name(sim, self._name)
        self._outliers = _OUTLIERS * (variables[self._name].type == "float")
        if self._limits is None and variables[self._name].type == "bool":
            self._limits = (0, 1)
        if core.team.leads:
            check_writable(self._path.resolve().parent)
            ffmpeg.program()

    def _plane(self, sim: Simulation) -> NDArray[np.float32]:
        values = readings.shown(sim, str(self._name), sim[str(self._name)])
        return video_frames.plane(np.broadcast_to(values, sim.shape))

    def _open(self, step: int) -> None:
        """Only the leader has a reel."""
        self._reel = self._reel or Reel(self._path, self._palette, self._fps, None)
        if self._limits is None:
            self._held = HeldFrames(None, self._outliers)

    def _take(self, step: int, values: NDArray[np.float32]) -> None:
        reel, held = self._reel, self._held
        if step == self._last:
            return
        with uninterrupted():
            if held is not None:
                held.add(step, values)
            elif reel and self._limits is not None:
                self._draw(step, values, self._limits)
            self._last = step
            if held is not None and held.is_full:
                self._finish()
            elif reel and (
                time.monotonic() >= self._due or reel.waiting >= max(reel.shown, _FEW_FRAMES)
            ):
                self._show()

    def _show(self) -> None:
        """Bring the file up to date. Held frames get the scale that is known so far."""
        assert self._reel
        if self._held is not None:
            for step, values in self._held.since(self._reel.shown + self._reel.waiting):
                self._draw(step, values, self._held.limits)
        if self._reel.waiting:
            self._publish()

    def _finish(self) -> None:
        """The same, with one scale for all frames from now on."""
        if self._held:
            assert self._reel
            self._limits = self._held.limits
            self._reel.start_again()
        self._show()
        if self._held is not None:
            self._release(self._held)

    def _release(self, held: HeldFrames) -> None:
        self._held = None
        held.close()

    def _publish(self) -> None:
        assert self._reel
        began = time.monotonic()
        self._reel.publish(self._label())
        ended = time.monotonic()
        self._due = ended + max(_SHOW_AFTER, _RUNNING_PER_SHOWING * (ended - began))

    def _label(self) -> Label | None:
        return None

    def _draw(self, step: int, values: NDArray[np.float32], limits: tuple[float, float]) -> None:
        assert self._reel
        self._reel.add(video_frames.drawn(values, limits, f"{self._title} at step {step:,}"))
