"""Start and stop a viewer. The server's libraries are imported only when one starts."""

from __future__ import annotations

import atexit
import html
import math
import secrets
import threading
from typing import TYPE_CHECKING, Self

from ..errors import UsageError, checks_keywords
from ..simulation.simulation import Simulation, core_of

if TYPE_CHECKING:
    from .launch import Launch

_PATIENCE = 10  # seconds for a browser to start; a script must go on if none does
_FRAME_STYLE = "width: 100%; height: 680px; border: 0"

_running: dict[Simulation, Viewer] = {}


class Viewer:
    """A running viewer, as `am.view` returns it. `address` is the page's, with its token."""

    def __init__(
        self,
        sim: Simulation,
        launch: Launch,
        host: str,
        port: int,
        browser: bool,
        public: str | None = None,
    ) -> None:
        from .proxy import PublicAddress
        from .reloading import Reloader
        from .server import Server, listen
        from .session import Session

        core_of(sim).check_is_lone("the viewer")
        if core_of(sim).team.size > 1:
            raise UsageError("a simulation over MPI ranks cannot be viewed; view its checkpoint")
        if earlier := _running.get(sim):  # as when a notebook's cell is run again
            earlier.stop()
        listener = listen(host, port)
        try:
            proxy = (
                None if public is None else PublicAddress.parse(public, listener.getsockname()[1])
            )
            self._session = Session(sim, launch)
            self._server = Server(self._session, listener, host, secrets.token_urlsafe(24), proxy)
        except BaseException:
            listener.close()
            raise
        self.address: str = self._server.address
        self._stopped = threading.Event()
        self._framed = public is not None
        self._reloader = Reloader(self._session, launch.file) if launch.file else None
        self._session.start()
        self._server.start()
        if self._reloader:
            self._reloader.start()
        self._first = sim  # the page may replace it
        _running[sim] = self
        atexit.register(self.stop)
        if browser:  # some return only when they are closed
            threading.Thread(target=self._browse, daemon=True).start()

    def _browse(self) -> None:
        import webbrowser

        session = self._session
        if not webbrowser.open(self.address) and session.launch.patience < math.inf:
            session.submit(session.give_up)

    def stop(self) -> None:
        """Close the server, and leave the simulation at a whole step with all its rules on."""
        if self._stopped.is_set():
            return
        atexit.unregister(self.stop)
        if self._reloader:
            self._reloader.stop()
        self._server.stop()
        try:
            self._session.stop()
        finally:  # its files may have found no room
            _running.pop(self._first, None)
            self._stopped.set()

    def wait(self) -> None:
        """Keep a script alive until Ctrl-C or `stop`."""
        try:
            while not self._stopped.wait(0.25):  # on Windows, Ctrl-C cannot end an endless wait
                pass
        except KeyboardInterrupt:
            self.stop()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.stop()

    def __repr__(self) -> str:
        return "<Viewer, stopped>" if self._stopped.is_set() else f"<Viewer at {self.address}>"

    def _repr_html_(self) -> str:
        if self._stopped.is_set():
            return html.escape(repr(self))
        address = html.escape(self.address)
        link = f'<a href="{address}" target="_blank" rel="noreferrer">Open the viewer</a>'
        frame = f'<iframe src="{address}" title="Adaptomata" style="{_FRAME_STYLE}"></iframe>'
        return frame + link if self._framed else link


@checks_keywords
def view(
    sim: Simulation,
    *,
    speed: float | None = None,
    paused: bool = False,
    port: int = 0,
    host: str = "127.0.0.1",
    browser: bool = True,
    public: str | None = None,
    from_start: bool | None = None,
) -> Viewer:
    """Run a simulation in the background, and show it live in the browser.

    It returns at once, and you can read and set `sim[name]` meanwhile. The viewer ends with the
    program, so finish a script with `am.view(sim).wait()`.

    Args:
        sim: The simulation. An earlier viewer of it is stopped.
        speed: The most steps a second. By default there is no limit.
        paused: Wait for Play to be pressed.
        port: The port to listen on. 0 takes any free one.
        host: The address to listen on.
        browser: Whether to open the page. Its address is printed either way.
        public: The viewer's address behind a proxy, in which `{port}` stands for its port. A
            notebook then shows the page in a frame.
        from_start: Wait for the first page to open and, without a `speed`, begin slowly. That is
            the default with `public`, or if the browser opens within ten seconds.
    """
    from .launch import Launch

    if not isinstance(sim, Simulation):
        raise UsageError(f"view takes a simulation, as in am.Simulation(model, shape), not {sim!r}")
    if from_start is None and public is None:
        patience = _PATIENCE if browser else 0.0
    else:
        patience = math.inf if from_start is None or from_start else 0
    launch = Launch(speed, speed is None and patience > 0, patience, paused)
    viewer = Viewer(sim, launch, host, port, browser, public)
    print(viewer.address, flush=True)
    return viewer
