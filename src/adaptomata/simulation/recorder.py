"""Record values as a run goes, in memory or to Zarr."""

from __future__ import annotations

import os
import pickle
import sys
import tempfile
from collections.abc import Collection, Iterator, Mapping
from contextlib import AbstractContextManager, ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from .._version import __version__
from ..backends.engine import Log, Wanted
from ..errors import UnknownNameError, UsageError, checks_keywords, suggest, whole_number
from ..io import recording
from ..io.atomic import check_writable
from ..io.locks import locked
from . import agenda, labels, tracks
from .interrupts import uninterrupted
from .resumed_recording import carry_on
from .saving import before_each_save
from .simulation import Observer, Simulation, core_of

_SPOOLED_ABOVE = 1 << 22  # bytes


@dataclass
class _Opening:
    """How a run is to begin, once it is accepted."""

    last: int | None  # the step of the last frame that stays
    writer: recording.Writer | None = None
    is_new: bool = False


class Recorder(Observer):
    """An observer that records values as a run goes on, beginning with the starting state.

    Afterwards `recorder["T"]` is an array with a first axis of frames, and `recorder.steps` has the
    step of each.

    Args:
        *names: Fields, links, globals, parameters or readouts. "T_mean" records the mean of `T`
            over the grid.
        every: The number of steps between frames.
        path: A Zarr folder to stream the frames to. Without one they stay in memory.
        resume: Continue the recording at `path`, and drop any of its frames that are later than the
            simulation's step.
    """

    @checks_keywords
    def __init__(
        self,
        *names: str,
        every: int = 1,
        path: str | os.PathLike[str] | None = None,
        resume: bool = False,
    ) -> None:
        super().__init__(whole_number("every", every, 1))
        if not names or not all(isinstance(name, str) for name in names):
            raise UsageError('Recorder takes the names to record, as in Recorder("T", every=10)')
        if "step" in names:
            raise UsageError("'step' labels the frames and cannot be recorded; leave it out")
        self._names, self._resume = tuple(dict.fromkeys(names)), resume
        self._path = None if path is None else Path(path).absolute()
        self._blocks: dict[str, list[Any]] = {name: [] for name in ("step", *names)}  # of frames
        self._tracks: dict[str, recording.Track] = {}
        self._maps: Collection[str] = ()
        self._values: dict[str, Any] = {}  # to describe better than the simulation can
        self._in_run_folder = False  # which has a lock and a record of its rules
        self._writer: recording.Writer | None = None
        self._last: int | None = None
        self._key: dict[str, Any] = {}
        self._running, self._is_open = ExitStack(), False

    @property
    def steps(self) -> NDArray[np.int64]:
        """The step of each frame."""
        return self._read("step").astype(np.int64)

    def __getitem__(self, name: str) -> NDArray[Any]:
        """All frames of a name, stacked along a new first axis."""
        if name not in self._names:
            raise UnknownNameError(f"'{name}' is not recorded; {suggest(name, self._names)}")
        return self._read(name)

    def begin(self, sim: Simulation, steps: int) -> None:
        self._check_follows(sim)
        self._agenda, self._earlier_error = agenda.current(), sys.exception()
        step, self._is_open = sim.steps_done, False
        with ExitStack() as running:
            opening = self._survey(sim, self._path, running) if self._path else _Opening(self._last)
            first = None
            if step % (self.every or 1) == 0 and step != opening.last:
                # Taken now, as a later observer's `begin` may change the state.
                first = self._set_aside(self._frame(sim), running)
            self._running = running.pop_all()

        def accepted() -> None:
            self._open(sim, opening)
            if first:
                self._add(step, first)
            if type(self).observe is Recorder.observe:
                self._agenda.log_readers[id(self)] = _LogReader(self, sim)

        self._agenda.once_accepted(accepted)

    def observe(self, sim: Simulation) -> None:
        if self._is_open and sim.steps_done != self._last:
            self._add(sim.steps_done, self._frame(sim))

    def end(self, sim: Simulation) -> None:
        with self._running:
            if not self._is_open:
                return
            try:
                if sys.exception() is self._earlier_error:
                    self._note(sim)
                self._commit()
            except OSError:
                self._agenda.why_not_resumable = f"{self._path} lacks frames before it"
                raise

    def _frame(self, sim: Simulation) -> dict[str, recording.Pieces]:
        own = self._path is not None
        return {name: tracks.frame(sim, name, form, own) for name, form in self._tracks.items()}

    def _set_aside(
        self, frame: Mapping[str, recording.Pieces], running: ExitStack
    ) -> dict[str, recording.Pieces]:
        """A frame that streams to disk may not fit in memory."""
        if not self._path:
            return {name: list(pieces) for name, pieces in frame.items()}
        folder = next(parent for parent in self._path.parents if parent.exists())
        folder = self._path if self._path.is_dir() else folder
        spool = tempfile.SpooledTemporaryFile(_SPOOLED_ABOVE, dir=str(folder))  # noqa: SIM115
        running.enter_context(spool)
        return {name: _spooled(pieces, spool) for name, pieces in frame.items()}

    def _add(self, step: int, frame: Mapping[str, recording.Pieces]) -> None:
        with uninterrupted():
            if self._writer:
                self._writer.append(step, frame)
            else:
                whole = {name: _joined(pieces) for name, pieces in frame.items()}
                for name, value in {"step": np.array(step), **whole}.items():
                    self._blocks[name].append(value[None])
            self._last = step

    def _extend(self, frames: Mapping[str, NDArray[Any]]) -> None:
        if self._writer:
            try:
                self._writer.extend(frames)
            except OSError:
                self._agenda.why_not_resumable = f"{self._path} lacks frames before it"
                raise
        else:
            for name, block in frames.items():
                self._blocks[name].append(block)
        self._last = int(frames["step"][-1])

    def _prepare(self, sim: Simulation, maps: Collection[str] = ()) -> None:
        """Check the names. `maps` are numbers that will turn into maps."""
        self._maps = maps
        self._tracks = {
            name: tracks.track(sim, name, self._names, name in maps) for name in self._names
        }

    def _check_follows(self, sim: Simulation) -> None:
        if not self._key:
            self._prepare(sim, self._maps)
        elif self._last is not None and (sim.steps_done < self._last or _key(sim) != self._key):
            raise UsageError(
                f"this Recorder holds another run, up to step {self._last}; make a new one"
            )
        for name, form in self._tracks.items():
            tracks.check_form(sim, name, form)

    def _survey(self, sim: Simulation, path: Path, running: ExitStack) -> _Opening:
        """Check what is at `path`, and change nothing."""
        team = core_of(sim).team
        found = team.share(os.path.lexists(path))
        if found and not (self._writer or (self._resume and recording.is_recording(path))):
            fix = "pass resume=True to carry it on" if recording.is_recording(path) else "move it"
            raise UsageError(f"{path} already exists; record to another place, or {fix}")
        if self._writer and not found:
            raise UsageError(f"{path} has been moved or deleted; make a new Recorder")
        check_writable(path if found else path.parent)
        if found and team.leads:
            running.enter_context(self._locked(path))
        self._agenda.claim("recording", path)
        if self._writer:
            return _Opening(self._last, self._writer)
        if found:
            self._tracks = team.share(recording.widened(path, self._tracks) if team.leads else {})
        writer = recording.Writer(path, self._tracks, self._attributes(sim), team)
        if found:
            known = (labels.MODEL, labels.RULES) if self._in_run_folder else ()
            return _Opening(carry_on(sim, writer, (*_key(sim), "every"), known), writer)
        writer.notes = [labels.note(sim, with_state=True)]
        return _Opening(None, writer, is_new=True)

    def _open(self, sim: Simulation, opening: _Opening) -> None:
        core = core_of(sim)
        if writer := opening.writer:
            if core.team.leads and opening.is_new:
                writer.create()
                self._running.enter_context(self._locked(writer.path))
            elif core.team.leads and writer is not self._writer:
                writer.cut_back()
            writer.folders = core.team.share(writer.folders)

            def before_saving() -> None:
                self._note(sim)
                self._commit()

            self._running.enter_context(before_each_save(core, before_saving))
        self._writer, self._last, self._key, self._is_open = writer, opening.last, _key(sim), True
        self._note(sim)

    def _locked(self, path: Path) -> AbstractContextManager[None]:
        """Inside an array, as Zarr warns of strangers in a group."""
        return locked(path / "step", path, take_over=self._in_run_folder)

    def _note(self, sim: Simulation) -> None:
        """So that a simulation which carries on from here can be told from another."""
        if self._writer:
            self._writer.notes = labels.extended(self._writer.notes, labels.note(sim))

    def _commit(self) -> None:
        if self._writer:
            with uninterrupted():
                self._writer.commit()

    def _attributes(self, sim: Simulation) -> dict[str, Any]:
        return {
            "model": type(core_of(sim).model).__name__,
            "values": labels.starting_values(sim) | self._values,
            **_key(sim),
            "every": self.every,
            "written_by": __version__,
        }

    def _read(self, name: str) -> NDArray[Any]:
        if self._writer:
            self._commit()
            return recording.read(self._writer.path, self._writer.folders[name])
        return np.concatenate(self._blocks[name] or [[]])


@dataclass(frozen=True, eq=False)
class _LogReader:
    recorder: Recorder
    sim: Simulation

    def wanted(self) -> Wanted | None:
        names = tracks.to_log(self.sim, self.recorder._tracks)
        return tuple((name, self.recorder.every or 1) for name in names) if names else None

    def take(self, log: Log, after: int, before: int) -> None:
        every, forms = self.recorder.every or 1, self.recorder._tracks.items()
        if steps := range(after + every - after % every, before, every):
            found = {n: tracks.logged_frames(self.sim, n, form, log, steps) for n, form in forms}
            self.recorder._extend({"step": np.arange(steps.start, before, every), **found})


def _key(sim: Simulation) -> dict[str, Any]:
    """As JSON has it."""
    boundary = sim.boundary if isinstance(sim.boundary, str) else list(sim.boundary)
    batch = {"batch": sim.batch} if sim.batch else {}
    return {"shape": list(sim.shape), "seed": sim.seed, "boundary": boundary, **batch}


def _spooled(pieces: recording.Pieces, spool: IO[bytes]) -> recording.Pieces:
    starts = []
    for piece in pieces:
        starts.append(spool.tell())
        pickle.dump(piece, spool)

    def again() -> Iterator[tuple[int, NDArray[Any]]]:
        for start in starts:
            spool.seek(start)
            yield pickle.load(spool)

    return again()


def _joined(pieces: recording.Pieces) -> NDArray[Any]:
    parts = [piece for _, piece in pieces]
    return np.concatenate(parts) if len(parts) > 1 else parts[0]
