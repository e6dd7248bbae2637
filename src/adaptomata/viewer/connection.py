"""One page's WebSocket. A page asks for each frame, so a slow one just gets fewer."""

import asyncio
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any, TypeVar

from starlette.websockets import WebSocket, WebSocketDisconnect

from . import actions, gallery, messages
from .frames import Frame, to_json
from .session import Session, explained

T = TypeVar("T")

_FRAME = 1 / 31  # seconds
_IDLE_FRAME = 0.25  # a script may change a paused simulation without our knowing
_NEWS = 0.1
_WAIT_PER_COST = 5  # so that all pages' frames together take at most a fifth of the time


async def between_steps(session: Session, job: Callable[[], T]) -> T:
    return await asyncio.wrap_future(session.submit(job))


class Connection:
    def __init__(self, socket: WebSocket, session: Session, others: set["Connection"]) -> None:
        self._socket, self._session, self._all = socket, session, others
        self._look: messages.Look | None = None
        self._wanted = asyncio.Event()
        self._generation = session.generation  # of the simulation that the page knows

    async def serve(self) -> None:
        self._all.add(self)
        tasks = []
        try:
            await self._socket.accept()
            await self._describe()
            tasks = [asyncio.create_task(send()) for send in (self._send_frames, self._send_news)]
            while (event := await self._socket.receive())["type"] == "websocket.receive":
                await self._answer(event.get("text"))
        except (WebSocketDisconnect, RuntimeError):  # the latter, for a send after the close
            pass
        finally:
            self._all.discard(self)
            for task in tasks:
                task.cancel()

    async def _send(self, message: dict[str, Any]) -> None:
        await self._socket.send_text(to_json(message))

    async def _describe(self) -> None:
        self._generation, self._look = self._session.generation, None
        told: dict[str, Any] = {"type": "model", "generation": self._generation}
        told["gallery"] = gallery.offered(self._session)
        await self._send(told | self._session.description)

    def _capture(self) -> tuple[Frame, float] | None:
        current = self._generation == self._session.generation
        return self._session.capture(self._look) if current and self._look else None

    async def _answer(self, text: str | None) -> None:
        session = self._session
        reply: dict[str, Any] = {"type": "reply"}
        try:
            message = messages.parse(text)
            if message["type"] == "next":
                return self._wanted.set()
            if message["type"] == "look":
                if self._generation == session.generation:
                    self._look = messages.look(
                        message, session.gauges.layers, session.sim.shape, session.gauges.sheet
                    )
                return None
            reply["id"] = messages.number(message.get("id", 0), "id")
            if message["type"] == "choose":  # which compiles while the model runs on
                await gallery.switch(session, message)
            else:
                job = partial(actions.perform, session, message)
                reply["result"] = await between_steps(session, job)
        except Exception as error:
            reply["error"] = explained(error)
        await self._send(reply)

    def _showing(self) -> object:
        """Differs when there is something new to show. A script may run steps of its own."""
        return self._session.version, self._session.sim.steps_done, self._look

    async def _send_news(self) -> None:
        """Also to a page that asks for no frames."""
        told: dict[str, str] = {}
        with suppress(WebSocketDisconnect, RuntimeError):
            while True:
                await asyncio.sleep(_NEWS)
                if self._generation != self._session.generation:
                    await self._describe()
                if (news := self._session.news) != told:
                    await self._send({"type": "news", **(told := news)})

    async def _send_frames(self) -> None:
        session, shown, due = self._session, None, 0.0
        with suppress(WebSocketDisconnect, RuntimeError):
            while await self._wanted.wait():
                await asyncio.sleep(due - time.monotonic())
                idle = time.monotonic() + _IDLE_FRAME
                while not self._look or (shown == self._showing() and time.monotonic() < idle):
                    await asyncio.sleep(_FRAME / 4)
                self._wanted.clear()
                shown, began = self._showing(), time.monotonic()
                try:
                    if not (captured := await between_steps(session, self._capture)):
                        self._wanted.set()
                        await asyncio.sleep(_FRAME)
                        continue
                    frame, cost = captured
                    data = await asyncio.to_thread(frame.encoded)
                except Exception as error:  # such as no memory for a strength
                    await self._send({"type": "reply", "error": explained(error)})
                    due = began + 1
                    self._wanted.set()
                    continue
                await self._socket.send_bytes(data)
                wait = max(_FRAME, _WAIT_PER_COST * cost * len(self._all))
                due = max(due, began - _FRAME) + wait  # a late frame does not delay the next
