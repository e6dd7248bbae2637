"""A run that is steered by hand, kept in a run's folder with a log of the steering.

A take lasts until the run starts again or the model is replaced. The folder holds the latest,
and those before it move to earlier/1, earlier/2, ...
"""

import dataclasses
import itertools
import json
import os
import shutil
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..errors import UsageError
from ..io import atomic, checkpoint, run_folder
from ..io.stored import write_json
from ..simulation import tracks
from ..simulation.checkpoints import Checkpoints
from ..simulation.recorder import Recorder
from ..simulation.simulation import Observer, Simulation, core_of
from . import change_log, filming
from .plan import Film, Plan
from .run import Run, start
from .summary import timings_of

_EARLIER = "earlier"
_MOVING = (
    checkpoint.FILE_IN_FOLDER,
    run_folder.RECORDING,
    run_folder.HELD_FRAMES,
    run_folder.SUMMARY,
    run_folder.PICTURE,
    run_folder.PLAN,
    change_log.FOLDER,
)


@dataclass(frozen=True)
class Outputs:
    folder: Path | None  # by default, a new one in runs/
    overwrite: bool = False
    record: tuple[str, ...] = ()
    every: int = 1
    film: Film | None = None

    def check_free(self) -> None:
        if self.folder:
            run_folder.check_free(self.folder, self.overwrite)
            log = self.folder / change_log.FOLDER
            if os.path.lexists(log) and not (self.overwrite and change_log.is_log(log)):
                raise UsageError(f"{log} is in the way; move it or use another folder")


class Takes:
    """Nothing is written until the first step or change. `tell` is given each take's folder."""

    def __init__(self, outputs: Outputs, tell: Callable[[Path], None]) -> None:
        outputs.check_free()
        self._outputs, self._tell = outputs, tell
        self._take: _Take | None = None
        self.folder: Path | None = None  # once a take has begun

    def check(self, sim: Simulation) -> None:
        """Refuse now what would fail at the first step."""
        outputs = self._outputs
        for name in outputs.record:
            tracks.track(sim, name, outputs.record)
        if outputs.film:
            filming.planned(sim, Plan("", 0), outputs.film, outputs.folder or Path("runs", "new"))

    def follow(self, sim: Simulation, name: str | None, code: bytes | None) -> None:
        """The simulation of the takes to come, its model's name, and the text of its file."""
        self._sim, self._name, self._code = sim, name or type(sim.model).__name__, code

    def observers(self) -> Sequence[Observer]:
        """For each `sim.run`."""
        return self._current().observers

    @contextmanager
    def changing(self, names: Sequence[str]) -> Iterator[None]:
        """Logs what the block does to these values, and to the rules that are off."""
        take, sim = self._current(), self._sim
        before, off = {name: sim[name] for name in names}, core_of(sim).rules_off
        try:
            yield
        finally:
            for name, old in before.items():
                if entry := change_log.difference(name, np.asarray(old), np.asarray(sim[name])):
                    take.note(entry)
            if core_of(sim).rules_off != off:
                take.note({"off": sorted(core_of(sim).rules_off)})

    def end(self, failed: bool) -> None:
        take, self._take = self._take, None
        if take:
            take.end(failed)

    def _current(self) -> "_Take":
        if self._take:
            return self._take
        outputs, sim = self._outputs, self._sim
        self.check(sim)
        if self.folder:
            self._set_aside(self.folder)
        folder = self.folder or outputs.folder
        plan = Plan(self._name, sim.steps_done, record=outputs.record, every=outputs.every)
        with ExitStack() as holding:
            starting = start(
                sim,
                plan,
                (),
                folder or Path("runs", Path(self._name.rpartition(":")[2]).stem),
                overwrite=outputs.overwrite,
                numbered=not folder,
                film=outputs.film,
            )
            run = holding.enter_context(starting)
            self.folder = run.folder
            self._take = _Take(run, self._code, holding)
        self._tell(run.folder)
        return self._take

    def _set_aside(self, folder: Path) -> None:
        places = (folder / _EARLIER / str(number) for number in itertools.count(1))
        place = next(place for place in places if not os.path.lexists(place))
        place.mkdir(parents=True)
        video = [Path(self._outputs.film.path)] if self._outputs.film else []
        for path in [*(folder / name for name in _MOVING), *video]:
            if path.exists():
                shutil.move(path, place / path.name)


class _Take:
    def __init__(self, run: Run, code: bytes | None, holding: ExitStack) -> None:
        sim, plan, folder = run.sim, run.plan, run.folder
        self._run, self._first, self._began = run, sim.steps_done, time.perf_counter()
        log = folder / change_log.FOLDER
        if change_log.is_log(log):  # that of a run which is overwritten
            atomic.remove(log)
        log.mkdir()
        self._file = holding.enter_context((log / change_log.ENTRIES).open("w", encoding="utf-8"))
        marks = {"format": change_log.FORMAT, "format_version": change_log.VERSION}
        self.note(marks | {"model": plan.model})
        if off := core_of(sim).rules_off:
            self.note({"off": sorted(off)})
        shutil.copyfile(folder / checkpoint.FILE_IN_FOLDER, log / change_log.START)
        if code is not None:
            (log / change_log.CODE).write_bytes(code)

        watching: list[Observer] = []
        if plan.record:
            path = folder / run_folder.RECORDING
            watching.append(Recorder(*plan.record, every=plan.every, path=path))
        if run.video:
            watching.append(filming.observer(plan, run.video, folder, carry_on=False))
        self._watching = holding.enter_context(ExitStack())
        for observer in watching:
            observer.begin(sim, 0)
            self._watching.callback(observer.end, sim)
        (checkpoints := Checkpoints(folder)).begin(sim, 0)
        self.observers = [_Ongoing(observer) for observer in [*watching, checkpoints]]
        self._holding = holding.pop_all()

    def note(self, entry: change_log.Entry) -> None:
        print(json.dumps({"step": self._run.sim.steps_done} | entry), file=self._file, flush=True)

    def end(self, failed: bool) -> None:
        """After a failure the last good checkpoint stays."""
        sim, folder, seconds = self._run.sim, self._run.folder, time.perf_counter() - self._began
        with self._holding:
            self.note({"end": None if failed else change_log.checksums(sim)})
            self._watching.close()
            plan = dataclasses.replace(self._run.plan, last_step=sim.steps_done)
            if not failed:
                # A run with no steps left writes just its checkpoint, picture and summary.
                summary = Run(sim, dataclasses.replace(plan, record=()), folder).advance([], 0)
                summary["timings"] = timings_of(sim.steps_done - self._first, seconds, 0)
                write_json(folder / run_folder.SUMMARY, summary)
            plan.write(folder)


class _Ongoing(Observer):
    """Passes many short runs off as one, which begins and ends with the take."""

    def __init__(self, observer: Observer) -> None:
        super().__init__(observer.every)
        self._observer = observer

    def observe(self, sim: Simulation) -> None:
        self._observer.observe(sim)
