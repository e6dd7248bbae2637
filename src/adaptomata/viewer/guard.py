"""Who may talk to the server: every request passes here first."""

import ipaddress
import re
import secrets
import socket
from urllib.parse import unquote

from starlette.responses import PlainTextResponse, RedirectResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from .proxy import LOOPBACK, PublicAddress

_HOST = re.compile(r"(?:\[([0-9a-f:.]+)\]|([a-z0-9._-]+))(?::[0-9]{1,5})?")
_POLICY = "default-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors "
_HEADERS = [
    (b"referrer-policy", b"same-origin"),  # the address holds the token
    (b"x-content-type-options", b"nosniff"),
    (b"cache-control", b"no-store"),
]


class Guard:
    """The token is the first part of each path, so that no cookie is needed."""

    def __init__(
        self, app: ASGIApp, token: str, host: str, public: PublicAddress | None = None
    ) -> None:
        self._app, self._token, self._public = app, token, public
        policy = _POLICY + (public.framers if public else "'none'")
        self._headers = [(b"content-security-policy", policy.encode()), *_HEADERS]
        self._everywhere = host in ("0.0.0.0", "::")
        self._names = LOOPBACK | {(socket.gethostname() if self._everywhere else host).lower()}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                message["headers"] = [*message.get("headers", ()), *self._headers]
            await send(message)

        # Some proxies pass their part of the path on.
        if self._public and scope["path"].startswith(f"{(prefix := unquote(self._public.path))}/"):
            scope = {**scope, "path": scope["path"].removeprefix(prefix)}
        if not (refusal := self._refusal(scope)):
            bare = scope["type"] == "http" and scope["path"].count("/") == 1
            # Relative, since only the browser knows the whole address.
            app = RedirectResponse(f"{self._token}/") if bare else self._app
            await app(scope, receive, with_headers)
        elif scope["type"] == "websocket":
            await send({"type": "websocket.close", "code": 1008})  # the handshake gets a 403
        else:
            await PlainTextResponse(refusal, 403)(scope, receive, with_headers)

    def _refusal(self, scope: Scope) -> str | None:
        hosts, origins = (
            [value.decode("latin-1").lower() for key, value in scope["headers"] if key == name]
            for name in (b"host", b"origin")
        )
        match = _HOST.fullmatch(hosts[0]) if len(hosts) == 1 else None
        name, public = (match[1] or match[2]) if match else "", self._public
        direct = self._is_ours(name)
        if not (direct or (public and name == public.name)):
            return "This viewer does not go by that host name. Behind a proxy, it needs --public."
        allowed = [f"http://{hosts[0]}"] * direct + ([public.origin] if public else [])
        if len(origins) > 1 or not set(origins) <= set(allowed):
            return "Pages from other sites may not use this viewer."
        given = scope["path"][1:].partition("/")[0].encode(errors="replace")
        if not secrets.compare_digest(given, self._token.encode()):
            return "Open the whole address that the viewer printed, with its token."
        return None

    def _is_ours(self, name: str) -> bool:
        """With any port, which a tunnel may change. Only a name can be made to point here."""
        try:
            return name in self._names or bool(self._everywhere and ipaddress.ip_address(name))
        except ValueError:
            return False
