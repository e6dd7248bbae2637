"""Take up a model's file again whenever it is saved."""

import sys
import threading
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from ..simulation.simulation import Simulation
from .launch import Launch
from .messages import GridChoice
from .regridding import on_grid
from .session import Session, explained

_POLL = 0.1  # seconds; unlike notifications, this also works on network drives


class Reloader:
    """Compiles in a thread of its own, so that the old model runs on meanwhile."""

    def __init__(self, session: Session, file: Path) -> None:
        self._session, self._file = session, file
        self._folder = file.resolve().parent
        self._stopping = threading.Event()
        self._seen = {path: _stamp(path) for path in [file, *self._neighbors().values()]}
        with suppress(OSError):
            if file.read_bytes() != session.launch.code:  # saved while it was first compiled
                self._seen[file] = None
        self._asked = _grid(session.sim)  # by the command and the file, as against the page
        self._thread = threading.Thread(target=self._run, name="adaptomata-reload", daemon=True)

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        self._stopping.set()
        self._thread.join()

    def _run(self) -> None:
        before = self._seen
        while not self._stopping.wait(_POLL):
            now = {path: _stamp(path) for path in self._seen}
            if now != self._seen and now == before:  # the editor has finished writing
                self._seen = now
                self._reload()
            before = now

    def _neighbors(self) -> dict[str, Path]:
        """The modules that were imported from files beside the model's."""
        return {
            name: path
            for name in sys.modules.keys() & {path.stem for path in self._folder.glob("*.py")}
            if name != "__main__"
            and (path := Path(getattr(sys.modules[name], "__file__", None) or "")).name
            and path.resolve().parent == self._folder
        }

    def _reload(self) -> None:
        session = self._session
        for name in self._neighbors():
            # Python's cache misses an edit that keeps the size, within the same second.
            with suppress(OSError, AttributeError, TypeError):
                Path(sys.modules.pop(name).__cached__).unlink()
        try:
            assert session.launch.reopen
            sim, launch = session.launch.reopen()
            asked = _grid(sim)
            if len(sim.shape) == len(session.sim.shape):
                grids = zip(self._asked, _grid(session.sim), asked, strict=True)
                wanted = tuple(new if now == first else now for first, now, new in grids)
                if wanted != asked:
                    sim, launch = on_grid(sim, launch, GridChoice(*wanted))
            session.submit(partial(self._take_up, sim, launch)).result()
            self._asked = asked
        except Exception as error:
            session.news = {"mistake": explained(error)}
        # One that failed to import is no module, yet it is the file to be mended.
        failed = "mistake" in session.news
        named = (path for path in self._folder.glob("*.py") if path.name in str(session.news))
        for path in [*self._neighbors().values(), *(named if failed else ())]:
            self._seen.setdefault(path, _stamp(path))

    def _take_up(self, sim: Simulation, launch: Launch) -> None:
        session = self._session
        # The state of a failed run would make it fail again.
        whole = session.failure is None and sim.shape == session.sim.shape
        left = session.replace(sim, launch, state=whole)
        note = f"Reloaded {self._file.name}" + ("" if whole else ", and started again")
        anew = f" These start anew: {', '.join(left)}." if left else ""
        session.news = {"note": f"{note}.{anew}"}


def _grid(sim: Simulation) -> tuple[Any, ...]:
    edges = sim.boundary
    return sim.seed, sim.shape, (edges,) * len(sim.shape) if isinstance(edges, str) else edges


def _stamp(path: Path) -> tuple[int, int, int] | None:
    try:
        found = path.stat()
    except OSError:
        return None
    return found.st_mtime_ns, found.st_size, found.st_ino
