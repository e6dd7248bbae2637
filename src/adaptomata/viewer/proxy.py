"""The address by which browsers know a viewer that stands behind a proxy."""

import re
from dataclasses import dataclass
from typing import Any, Self

from ..errors import UsageError

LOOPBACK = {"localhost", "127.0.0.1", "::1"}
_ADDRESS = re.compile(
    r"(https?)://(\[[0-9a-f:.]+\]|[a-z0-9._-]+)(?::([0-9]{1,5}))?(/[\w./~%@+-]*)?",
    re.IGNORECASE | re.ASCII,
)


@dataclass(frozen=True)
class PublicAddress:
    name: str  # of the host
    origin: str  # as a browser writes it
    path: str  # with no slash at the end

    @classmethod
    def parse(cls, text: Any, port: int) -> Self:
        found = isinstance(text, str) and _ADDRESS.fullmatch(text.replace("{port}", str(port)))
        if not found or int(found[3] or 0) > 65535:
            raise UsageError(
                "the public address is where a browser finds the viewer, as in "
                f"https://hub.example.org/user/me/proxy/{{port}}/, not {text!r}"
            )
        scheme, host = found[1].lower(), found[2].lower()
        usual = {"http": 80, "https": 443}[scheme]
        ending = f":{int(found[3])}" if found[3] and int(found[3]) != usual else ""
        return cls(host.strip("[]"), f"{scheme}://{host}{ending}", (found[4] or "").rstrip("/"))

    @property
    def framers(self) -> str:
        """Who may show the page in a frame. A notebook on this machine has a port of its own."""
        local = " http://localhost:* http://127.0.0.1:*" if self.name in LOOPBACK else ""
        return f"'self'{local}"
