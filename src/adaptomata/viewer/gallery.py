"""The built-in models, for a page to choose from."""

import asyncio
from functools import partial
from pathlib import Path
from typing import Any

from ..language.description import first_paragraph
from ..models.catalog import BUILT_IN
from . import messages
from .session import Session

THUMBNAILS = Path(__file__).with_name("static") / "thumbnails"


def offered(session: Session) -> list[dict[str, Any]]:
    return [
        {
            "name": name,
            "doc": first_paragraph(entry.model),
            "pictured": (THUMBNAILS / f"{name}.png").exists(),
        }
        for name, entry in (BUILT_IN if session.launch.choose else {}).items()
    ]


async def switch(session: Session, message: dict[str, Any]) -> None:
    """Only the name of a built-in model passes, never a path."""
    choose = session.launch.choose
    name = messages.choice(message.get("name"), "model", BUILT_IN if choose else ())
    assert choose
    sim, launch = await asyncio.to_thread(choose, name)
    await asyncio.wrap_future(session.submit(partial(session.replace, sim, launch, settings=False)))
