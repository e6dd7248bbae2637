"""The web server, in a thread of its own."""

import os
import socket
import threading
from pathlib import Path

import uvicorn
from starlette.applications import Starlette
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Mount, Route, WebSocketRoute
from starlette.websockets import WebSocket

from ..errors import UsageError, whole_number
from .connection import Connection
from .files import Files
from .gallery import THUMBNAILS
from .guard import Guard
from .messages import LARGEST_MESSAGE
from .proxy import PublicAddress
from .session import Session

_MOST_PAGES = 32
# Not from `mimetypes`, which on Windows may call a script plain text.
_TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
}


def listen(host: str, port: int) -> socket.socket:
    port = whole_number("port", port, 0, 65535)
    if not (isinstance(host, str) and host):  # to a socket, "" means every network
        raise UsageError(f"host is an address such as 127.0.0.1, not {host!r}")
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listener = socket.create_server((host, port), family=family)
    except (OSError, TypeError) as error:
        code = getattr(error, "errno", None) or 0
        cause = os.strerror(code) if code > 0 else "no such address"
        raise UsageError(
            f"cannot listen on {host}, port {port} ({cause}); choose another, or leave it out"
        ) from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # connections inherit it
    return listener


class Server:
    def __init__(
        self,
        session: Session,
        listener: socket.socket,
        host: str,
        token: str,
        proxy: PublicAddress | None,
    ) -> None:
        shown = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
        shown = f"[{shown}]" if ":" in shown else shown
        port = listener.getsockname()[1]
        root = proxy.origin + proxy.path if proxy else f"http://{shown}:{port}"
        self.address = f"{root}/{token}/"
        config = uvicorn.Config(
            Guard(_application(session, token), token, host, proxy),
            interface="asgi3",
            loop="asyncio",
            ws="websockets-sansio",
            ws_max_size=LARGEST_MESSAGE,
            ws_per_message_deflate=False,  # compressing takes longer than loopback does
            lifespan="off",
            proxy_headers=False,
            log_config=None,
            access_log=False,
            timeout_graceful_shutdown=2,
        )
        self._server = uvicorn.Server(config)
        self._thread = threading.Thread(
            target=self._server.run, args=[[listener]], name="adaptomata-server", daemon=True
        )

    def start(self) -> None:
        self._thread.start()
        while self._thread.is_alive() and not self._server.started:
            self._thread.join(0.01)

    def stop(self) -> None:
        self._server.should_exit = True
        self._thread.join()


def _application(session: Session, token: str) -> Starlette:
    folder = Path(__file__).with_name("static")
    assets = {path.name: path for path in folder.iterdir() if path.suffix in _TYPES}
    pages: set[Connection] = set()
    files = Files(session)

    def asset(request: Request) -> Response:
        path = assets.get(request.path_params.get("name", "index.html"))
        if path is None:
            return Response(status_code=404)
        return Response(path.read_bytes(), media_type=_TYPES[path.suffix])

    def thumbnail(request: Request) -> Response:
        path = {path.name: path for path in THUMBNAILS.glob("*.png")}.get(
            request.path_params["name"]
        )
        if path is None:
            return Response(status_code=404)
        return Response(path.read_bytes(), media_type="image/png")

    async def live(socket: WebSocket) -> None:
        if len(pages) < _MOST_PAGES:
            await Connection(socket, session, pages).serve()
        else:
            await socket.close(1013)

    routes = [
        Route("/", asset),
        WebSocketRoute("/live", live),
        Route("/picture", files.picture, methods=["POST"]),
        Route("/checkpoint", files.checkpoint),
        Route("/thumbnails/{name}", thumbnail),
        Route("/{name}", asset),
    ]
    return Starlette(routes=[Mount(f"/{token}", routes=routes)])
