"""The simulation's own thread. All else reaches the simulation through `submit`.

A job that changes the simulation goes one of three ways, so that the log misses nothing:
it writes values inside `with session.changing(name)`, switches rules with `switch_rules`, or
puts another simulation in its place with `replace`.
"""

import dataclasses
import logging
import math
import queue
import threading
import time
from collections.abc import Callable, Collection, Iterator
from concurrent.futures import Future
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from typing import Any, TypeVar

import numpy as np

from ..errors import DivergenceError, UsageError
from ..simulation.simulation import Simulation, core_of
from . import frames
from .description import description
from .gauges import Gauges
from .handover import carry_state, carry_values
from .launch import Launch
from .messages import Look
from .opening import Opening
from .pace import Pace
from .undoing import Edits

T = TypeVar("T")

_REBUILDING = 3  # seconds


class Session:
    pace: Pace
    playing: bool
    _held_until: float  # when it stops waiting for a page; 0 if it does not wait

    def __init__(self, sim: Simulation, launch: Launch) -> None:
        self.sim, self.launch = sim, launch
        with core_of(sim).lock:
            self.description = description(sim)
            self.gauges = Gauges(sim)
            self.opening = Opening(sim, launch.fresh)
        self._begin()
        self._follow()
        self.news: dict[str, str] = {}  # for the pages: a "note", or a "mistake" in the file
        self.failure: str | None = None
        self.version = 0  # goes up whenever there is something new to show
        self.set_globals: set[str] = set()  # by the page, since the last reset
        self.moved: set[str] = set()  # the parameters and kernels that the page has changed
        self.generation = 0  # goes up when the simulation is replaced
        self.edits = Edits()  # that can be undone
        self._resets = 0
        self._trail_broken = False
        self._mended = False  # whether a parameter was changed after the failure
        self._jobs: queue.SimpleQueue[tuple[Callable[[], Any], Future[Any]]] = queue.SimpleQueue()
        self._stopping = False
        self._thread = threading.Thread(target=self._run, name="adaptomata-steps", daemon=True)

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        self._stopping = True
        self.submit(lambda: None)
        self._thread.join()
        self.opening.close()
        self._hand_back()
        self._end_take()

    def submit(self, job: Callable[[], T]) -> Future[T]:
        """Have `job` run between two steps. The methods below are for such jobs."""
        future: Future[T] = Future()
        self._jobs.put((job, future))
        return future

    def capture(self, look: Look) -> tuple[frames.Frame, float]:
        """Also gives the seconds that a frame like it takes from the simulation."""
        if self._held_until:  # the first frame shows the beginning
            self.release()
        elif self.playing and (steps := self.pace.before_frame() + self._trail_owed()):
            self._advance(steps)
        began = time.thread_time() - self.gauges.paced_seconds
        status = {
            "step": self.sim.steps_done,
            "resets": self._resets,
            "playing": self.playing,
            "speed": self.pace.speed,
            "rate": self.pace.rate if self.playing else 0,
            "failure": self.failure,
            "off": sorted(core_of(self.sim).rules_off),
        }
        with np.errstate(all="ignore"):  # a diverged run is shown too
            frame = frames.capture(self.gauges, look, status)
        return frame, time.thread_time() - self.gauges.paced_seconds - began

    @contextmanager
    def changing(self, *names: str) -> Iterator[None]:
        """Around anything that the page writes to these values: a slider, a stroke, an undo."""
        with self._logged(*names):
            yield
        for name in names:
            kind = core_of(self.sim).variable(name).kind
            if kind in ("Param", "Kernel"):
                self._mended = True
                self.moved.add(name)
            elif kind == "Global":
                self.set_globals.add(name)

    def switch_rules(self, off: Collection[str]) -> None:
        with self._logged():
            core_of(self.sim).switch_rules(off)

    def replace(
        self,
        sim: Simulation,
        launch: Launch | None = None,
        *,
        settings: bool = True,
        state: bool = False,
    ) -> list[str]:
        """Run `sim` from now on, and have every page build itself anew.

        Pass it as it was just made, with the values that Restore is to bring back, as in
        `session.replace(Simulation(session.sim.model, shape, seed=seed))`. With `settings`, it
        takes over the moved sliders, painted maps and switched rules; with `state`, the step and
        the state. Returns the names whose values did not fit. After an error nothing has changed.
        """
        old, core = self.sim, core_of(sim)
        launch = launch or dataclasses.replace(self.launch, fresh=True, stored=False)
        opening, left = Opening(sim, launch.fresh), list[str]()
        moved = self.moved & set(core.program.variables) if settings else set()
        if settings:
            left += carry_values(old, sim, moved)
            if (off := core_of(old).rules_off & set(core.rules())) != core.rules_off:
                core.switch_rules(off)
        if state:
            left += carry_state(old, sim)
        elif moved and launch.fresh:
            opening.restore_state()  # `start` may read a parameter that was moved
        described = description(sim), Gauges(sim)
        self._end_take()
        self.description, self.gauges = described
        self.opening.close()
        self._hand_back()
        self.sim, self.launch, self.opening, self.moved = sim, launch, opening, moved - set(left)
        self.set_globals = self.set_globals & set(sim) - set(left) if state else set()
        if settings:
            self.pace = Pace(self.pace.goal, self.pace.eases_in) if not state else self.pace
            self.playing |= self.failure is not None
            self.pace.restart()
            if not state:  # until a page has built itself anew
                self._held_until = max(self._held_until, time.monotonic() + _REBUILDING)
        else:
            self._begin()
        self.failure = None
        self.news = {key: text for key, text in self.news.items() if key == "mistake"}
        self._follow()
        self.edits = Edits()
        self.generation += 1
        self.version += 1
        return left

    def release(self) -> None:
        """Wait no longer for a page."""
        self._held_until = 0.0
        self.pace.restart()

    def give_up(self) -> None:
        """No page has come, so there is no eye to slow down for."""
        if self._held_until:
            self.pace.eases_in &= self.generation > 0
            self.release()

    def play(self, playing: bool) -> None:
        if playing and self.failure:
            raise UsageError("the run has failed; reset it first")
        owed = self._trail_owed() if self.playing and not (playing or self.failure) else 0
        self.playing, self._trail_broken = playing, self._trail_broken and playing
        if owed:
            self._advance(owed)
        self.release()
        self.gauges.refresh()

    def step(self) -> None:
        if self.failure:
            raise UsageError("the run has failed; reset it first")
        self.play(False)
        self._advance(1)

    def restore_values(self) -> None:
        with self.changing(*self.opening.values):
            self.opening.restore_values()
        self.moved.clear()
        self.edits.forget(self.opening.values)
        self.gauges.refresh()

    def reset(self) -> None:
        self._end_take()
        if self.failure and not self._mended:  # or it would fail again at once
            self.opening.restore_values()
            self.moved.clear()
        playing = self.playing or self.failure is not None
        self.failure = None
        self.edits = Edits()
        self._resets += 1
        self.set_globals.clear()
        self.gauges.restart()
        self.play(playing)
        self.pace.rewind()
        try:
            self.opening.restore_state()
        except DivergenceError as error:
            self._fail(error)

    def _begin(self) -> None:
        launch = self.launch
        self.pace = Pace(launch.speed, launch.eases_in)
        self.playing = not launch.paused and launch.pause_at != self.sim.steps_done
        self._held_until = launch.patience and time.monotonic() + launch.patience

    def _follow(self) -> None:
        if log := self.launch.log:
            log.follow(self.sim, self.launch.source, self.launch.code)

    def _logged(self, *names: str) -> AbstractContextManager[None]:
        return self.launch.log.changing(names) if self.launch.log else nullcontext()

    def _end_take(self) -> None:
        if self.launch.log:
            self.launch.log.end(self.failure is not None)

    def _hand_back(self) -> None:
        if core_of(self.sim).rules_off and not self.launch.source:  # the caller may go on with it
            core_of(self.sim).switch_rules(())

    def _run(self) -> None:
        while not self._stopping:
            if time.monotonic() >= self._held_until > 0:
                self.give_up()
            if self.playing and not self._held_until and (steps := self.pace.due()):
                with core_of(self.sim).lock:
                    self._advance(steps, unseen=self.pace.outruns(self.gauges.trailing_steps))
                time.sleep(0)  # a chance for another thread that waits for the lock
            with suppress(queue.Empty):
                self._do(*self._jobs.get(timeout=self._wait()))
            for _ in range(self._jobs.qsize()):  # not those that arrive meanwhile: steps come first
                self._do(*self._jobs.get())

    def _wait(self) -> float | None:
        if not self.playing or self._held_until == math.inf:
            return None
        return max(0, self._held_until - time.monotonic()) if self._held_until else self.pace.wait()

    def _do(self, job: Callable[[], Any], future: Future[Any]) -> None:
        if future.set_running_or_notify_cancel():
            try:
                with core_of(self.sim).lock:
                    future.set_result(job())
            except Exception as error:
                future.set_exception(error)

    def _trail_owed(self) -> int:
        """The steps to run before the next frame can show an afterglow, or a line's past."""
        return self.gauges.trailing_steps * self._trail_broken

    def _advance(self, steps: int, unseen: bool = False) -> None:
        """Trails skip `unseen` steps, since reading each one would halve the step rate."""
        sim, launch, began = self.sim, self.launch, time.perf_counter()
        marks = [launch.pause_at or 0, *(step for step, _, _ in launch.changes)]
        steps = min([steps, *(mark - sim.steps_done for mark in marks if mark > sim.steps_done)])
        try:
            with np.errstate(all="ignore"):
                trailing, to_pause = self.gauges.trailing_steps, marks[0] - sim.steps_done
                self._trail_broken = unseen and not 0 < to_pause < steps + trailing
                noted = 0 if self._trail_broken else min(steps, trailing)
                keeping = launch.log.observers() if launch.log else ()
                if steps > noted:
                    sim.run(steps - noted, *keeping)
                if noted:
                    sim.run(noted, self.gauges.note_step, *keeping)
            for step, name, value in launch.changes:
                if step == sim.steps_done:
                    with self.changing(name):
                        sim[name] = value
        except Exception as error:
            self._fail(error)
        self.pace.ran(steps, time.perf_counter() - began)
        if sim.steps_done == launch.pause_at:
            self.play(False)
        self.version += 1

    def _fail(self, error: Exception) -> None:
        self.failure, self._mended = explained(error), False
        self.play(False)


def explained(error: Exception) -> str:
    """For the page. What is not the user's mistake is also logged in full."""
    if isinstance(error, UsageError | DivergenceError):
        return str(error)
    logging.getLogger("adaptomata.viewer").error("the viewer met an error", exc_info=error)
    return f"{type(error).__name__}: {error}"
