"""A video that keeps up with the checkpoints of a run, so that another process can carry it on."""

import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ..errors import DivergenceError
from ..io.held_frames import HeldFrames
from ..io.video import Label, Reel, read_label
from ..simulation import agenda
from ..simulation.saving import before_each_save
from ..simulation.simulation import Simulation, core_of
from .video import Video


class ResumableVideo(Video):
    """Its file bears `mark`, and says how far it has got. Frames wait for their scale at `held`.

    With `carry_on`, the file is one that an earlier process left.
    """

    def __init__(
        self,
        path: Path,
        name: str | None,
        every: int,
        limits: tuple[float, float] | None,
        *,
        mark: str,
        held: Path,
        carry_on: bool,
    ) -> None:
        super().__init__(path, name, every=every, limits=limits)
        self._mark, self._held_at, self._carry_on = mark, held, carry_on
        self._running = ExitStack()
        self._spacing = every

    def begin(self, sim: Simulation, steps: int) -> None:
        self._agenda, self._sim, self._goal = agenda.current(), sim, sim.steps_done + steps
        self._stored = read_label(self._path) if self._carry_on and core_of(sim).team.leads else {}
        if self._stored and self._stored["last"] + self._spacing < sim.steps_done:
            self._agenda.warn(
                f"{self._path} ends at step {self._stored['last']:,}, so it will jump from there "
                f"to step {sim.steps_done:,}; for a whole video, run again"
            )
        super().begin(sim, steps)
        self._running.enter_context(before_each_save(core_of(sim), self._catch_up))

    def end(self, sim: Simulation) -> None:
        with self._running:
            super().end(sim)

    def _open(self, step: int) -> None:
        self._reel = Reel(self._path, self._fps, self._held_at.parent)
        if stored := self._stored:
            ahead = max(0, -((step - stored["last"]) // self._spacing))
            self._reel.take_up(max(0, stored["frames"] - ahead), has_more=ahead > 0)
            self._drawn = stored["last"] - ahead * self._spacing
            self._last = self._drawn if self._reel.shown else None
        if self._limits is None:
            self._held = HeldFrames(self._held_at, self._outliers)
            if stored and (stored["settled"] or not self._held.restore(self._reel.shown)):
                self._limits = stored["low"], stored["high"]
                self._release(self._held)
        if stored:
            self._scale = stored["low"], stored["high"]
            if ahead:
                self._publish()

    def _take(self, step: int, values: NDArray[np.float32]) -> None:
        with self._failure_noted():
            super()._take(step, values)
            if self._reel and not self._reel.shown:  # so that the file is ours from the start
                self._show()

    def _catch_up(self) -> None:
        if self._reel and self._is_open:
            with self._failure_noted():
                if self._sim.steps_done == self._goal:
                    self._finish()
                else:
                    self._show()

    @contextmanager
    def _failure_noted(self) -> Iterator[None]:
        try:
            yield
        except OSError:
            if self._held is None:  # or the frames can be drawn again
                self._agenda.why_not_resumable = f"{self._path} lacks frames before it"
            raise

    def _finish(self) -> None:
        if not (self._held and self._goes_on(self._held)):
            super()._finish()
            return
        assert self._reel
        self._reel.start_again()
        self._show()

    def _release(self, held: HeldFrames) -> None:
        self._held = None
        settled = read_label(self._path).get("settled", False)
        held.close(keep=bool(held) and not settled)

    def _goes_on(self, held: HeldFrames) -> bool:
        """Whether more frames are to come that count for the scale."""
        over = self._sim.steps_done == self._goal or isinstance(sys.exception(), DivergenceError)
        return not (over or held.is_full)

    def _draw(self, step: int, values: NDArray[np.float32], limits: tuple[float, float]) -> None:
        super()._draw(step, values, limits)
        self._drawn, self._scale = step, limits

    def _label(self) -> Label:
        return {
            "mark": self._mark,
            "last": self._drawn,
            "low": float(self._scale[0]),
            "high": float(self._scale[1]),
            "settled": self._limits is not None,
        }
