"""Pictures in and checkpoints out. The server alone names the files, in a temporary folder."""

import asyncio
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from starlette.requests import ClientDisconnect, Request
from starlette.responses import PlainTextResponse, Response, StreamingResponse

from ..errors import UsageError, UsageWarning, users_line, warn
from . import edits, messages, uploads
from .connection import between_steps
from .session import Session, explained

LARGEST_UPLOAD = 32 << 20  # bytes


class Files:
    def __init__(self, session: Session) -> None:
        self._session = session
        self._decoding = asyncio.Lock()  # a small file may unpack to a large picture
        self._place = users_line()  # where the viewer was started

    async def picture(self, request: Request) -> Response:
        """Answers with a line for each thing that was left out or guessed."""
        session, sim, query = self._session, self._session.sim, request.query_params
        try:
            name, channel = messages.paintable(query.get("name"), session.gauges.layers)
            black, white = (messages.number(_parsed(query.get(key)), key) for key in _SHADES)
            z, pick = messages.depth(_parsed(query.get("z")), sim.shape), query.get("pick", "")
            with tempfile.TemporaryDirectory(prefix="adaptomata-") as folder:
                path = Path(folder, "upload")
                if not await _receive(request, path):
                    return PlainTextResponse(f"the file is over {LARGEST_UPLOAD >> 20} MB", 413)
                async with self._decoding:
                    found, values, notes = await asyncio.to_thread(
                        uploads.read_upload, path, sim, name, not channel, black, white, pick
                    )

            def fill() -> None:
                if session.sim is not sim:
                    raise UsageError("the model was started again meanwhile; send the file again")
                masks, unused = uploads.rule_for(sim, name, found)
                notes.extend(unused)
                with session.changing(name, *masks):
                    session.edits.add(edits.fill(sim, name, channel, z, values))
                    for mask, value in masks.items():
                        sim[mask] = value
                session.gauges.refresh()
                session.version += 1

            await between_steps(session, fill)
        except ClientDisconnect:
            return Response(status_code=400)
        except Exception as error:
            return _failed(error)
        for note in notes:
            with suppress(UsageWarning):  # a filter may raise it, but the page must get its answer
                warn(f"the upload for '{name}': {note}", self._place)
        return PlainTextResponse("\n".join(notes)) if notes else Response(status_code=204)

    async def checkpoint(self, request: Request) -> Response:
        sim, folder = self._session.sim, tempfile.TemporaryDirectory(prefix="adaptomata-")
        path = Path(folder.name, "download.ckpt")

        def blocks() -> Iterator[bytes]:
            with folder, path.open("rb") as file:
                while block := file.read(1 << 20):
                    yield block

        try:
            await between_steps(self._session, lambda: sim.save(path))
        except Exception as error:
            folder.cleanup()
            return _failed(error)
        headers = {"content-length": str(path.stat().st_size), "content-disposition": "attachment"}
        return StreamingResponse(blocks(), 200, headers, "application/octet-stream")


_SHADES = ("black", "white")


def _parsed(text: str | None) -> float | None:
    try:
        value = float(text or "")
    except ValueError:
        return None
    return int(value) if value.is_integer() else value


async def _receive(request: Request, path: Path) -> bool:
    """Whether the body was small enough. It is counted as it comes, whatever the header says."""
    with path.open("wb") as file:
        async for block in request.stream():
            if file.tell() + len(block) > LARGEST_UPLOAD:
                return False
            file.write(block)
    return True


def _failed(error: Exception) -> Response:
    return PlainTextResponse(explained(error), 400 if isinstance(error, UsageError) else 500)
