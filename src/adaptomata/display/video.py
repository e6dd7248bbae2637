"""Film a field as a run goes."""

from __future__ import annotations

import dataclasses
import math
import os
import time
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ..errors import UsageError, checks_keywords, warn, whole_number
from ..io import ffmpeg, video_frames
from ..io.atomic import check_writable
from ..io.held_frames import HeldFrames
from ..io.video import CODECS, Label, Reel
from ..language.looks import check_states, checked_colormap
from ..simulation import agenda
from ..simulation.interrupts import uninterrupted
from ..simulation.simulation import Observer, Simulation, core_of
from .lattice import is_hexagonal, unskewed, unskewed_size
from .layers import Layer, find_layer, layers, written_names
from .scales import between, centered
from .values import rows

_OUTLIERS = 0.001
_FASTEST_GIF = 50  # frames a second
# The file is brought up to date after some seconds, or when it would double, at a small cost.
_SHOW_AFTER, _RUNNING_PER_SHOWING, _FEW_FRAMES = 3, 20, 32


class _Usual(str):
    """A default that gives way to the model's own colors, unlike the same name when it is given."""


_VIRIDIS = _Usual("viridis")


class Video(Observer):
    """An observer that films a run.

    The file is complete after each run, and the next run with the same `Video` adds to it.

    Args:
        path: An .mp4 or .gif file. It is replaced if it exists.
        name: A field, a map, a readout with a value for each cell, or a channel such as "c[3]". By
            default it is the model's main picture.
        every: The number of steps between frames.
        limits: The values `(low, high)` at the ends of the color scale. By default they are the
            model's, or else the range of the first frames.
        fps: Frames a second.
        colormap: A matplotlib colormap, in place of the model's own colors.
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
        colormap: str = _VIRIDIS,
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
        self._colormap = None if colormap is _VIRIDIS else checked_colormap(colormap)
        self._asked_limits = limits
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
        core.check_is_lone("a video")
        layer = _first_choice(sim) if self._name is None else find_layer(sim, self._name)
        if layer.is_rgb and self._colormap:
            raise UsageError(
                f"'{layer.key}' has colors of its own; for a colormap, film one channel, "
                f"as in '{layer.key}[0]'"
            )
        if self._colormap or (self._asked_limits is not None and layer.states):
            layer = dataclasses.replace(layer, colors=self._colormap)
        if self._asked_limits is not None:
            layer = dataclasses.replace(layer, limits=self._asked_limits)
        self._layer, self._name = layer, layer.key
        self._outliers = _OUTLIERS * (layer.type == "float")
        self._hexagons_wrap = core.grid.wraps[-1] if is_hexagonal(sim) else None
        if layer.is_rgb:
            self._limits = (0, 1)
        elif states := layer.states:
            self._limits = states[0], max(states[-1], states[0] + 1)
        elif self._limits is None:
            self._limits = layer.limits or ((0, 1) if layer.type == "bool" else None)
        if core.team.leads:
            check_writable(self._path.resolve().parent)
            ffmpeg.program()

    def _plane(self, sim: Simulation) -> NDArray[np.float32]:
        """A line as one row, and a volume by its middle slice."""
        read, side, states = rows(sim, self._layer), sim.shape[0], self._layer.states
        values = read(side // 2, side // 2 + 1)[0] if len(sim.shape) == 3 else read(0, side)
        if states:
            check_states(self._layer.name, states.start, len(states), values.min(), values.max())
        return video_frames.reduced(values[None] if len(sim.shape) == 1 else values, not states)

    def _open(self, step: int) -> None:
        """Only the leader has a reel."""
        self._reel = self._reel or Reel(self._path, self._fps, None)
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
                self._draw(step, values, self._limits_so_far(self._held))
        if self._reel.waiting:
            self._publish()

    def _finish(self) -> None:
        """The same, with one scale for all frames from now on."""
        if self._held:
            assert self._reel
            self._limits = self._limits_so_far(self._held)
            self._reel.start_again()
        self._show()
        if self._held is not None:
            self._release(self._held)

    def _limits_so_far(self, held: HeldFrames) -> tuple[float, float]:
        return centered(self._layer, *held.limits)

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
        on, levels = between(self._layer, *limits), video_frames.LEVELS
        cells = on.painted(values) if self._layer.is_rgb else on.levels(values, levels)
        caption = f"{self._name} at step {step:,}"
        frame = video_frames.drawn(self._enlarged(cells), limits, caption)
        self._reel.add(frame, video_frames.with_ink(on.table(levels)))

    def _enlarged(self, cells: NDArray[np.uint8]) -> NDArray[np.uint8]:
        wraps = self._hexagons_wrap
        if wraps is None:
            return video_frames.enlarged(cells)
        zoom = video_frames.zoom_for(max(unskewed_size(len(cells), cells.shape[1], wraps)))
        return unskewed(cells, wraps, zoom, video_frames.BLACK if cells.ndim == 2 else 0)


def _first_choice(sim: Simulation) -> Layer:
    """What the model has painted itself, or else the first field that a rule writes."""
    written = written_names(sim)
    cells = [x for x in layers(sim).values() if x.kind in ("Field", "Event", "Readout")]
    if not cells:
        return find_layer(sim, "")

    def rank(layer: Layer) -> tuple[bool, ...]:
        is_readout = layer.kind == "Readout"
        painted = layer.is_rgb or layer.states or (is_readout and layer.colors)
        return not (is_readout or layer.name in written), not layer.is_rgb, not painted

    return min(cells, key=rank)
