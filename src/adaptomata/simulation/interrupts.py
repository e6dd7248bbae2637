"""When Ctrl-C and its kin take effect."""

# Python's own `signal` tries to turn each handler into an enum, which costs more than a small step.
import _signal as signal  # type: ignore[import-not-found]
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

_STOPPING = [getattr(signal, s) for s in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, s)]


@contextmanager
def uninterrupted() -> Iterator[None]:
    """Hold them back until the block ends, so that none finds a change half made."""
    handlers = _handlers()
    held: list[tuple[int, Any]] = []
    try:
        for number in handlers:
            signal.signal(number, lambda number, frame: held.append((number, frame)))
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        for number, frame in dict(held).items():
            handlers[number](number, frame)


class DeferredSignals:
    """Within its `with` block, the first waits for `deliver`, and a second acts at once."""

    def __init__(self) -> None:
        self.forced = False
        self._held: list[tuple[int, Any]] = []

    def __enter__(self) -> None:
        self._handlers = _handlers()
        for number in self._handlers:
            signal.signal(number, self._hold)

    def __exit__(self, *error: object) -> None:
        for number, handler in self._handlers.items():
            if signal.getsignal(number) == self._hold:  # or an observer has set its own
                signal.signal(number, handler)
        self.deliver()

    def deliver(self) -> None:
        held, self._held = self._held, []
        for number, frame in held:
            self._handlers[number](number, frame)

    def _hold(self, number: int, frame: Any) -> None:
        self._held.append((number, frame))
        if len(self._held) > 1:
            self.forced = True
            self.deliver()
            self.forced = False  # the handlers raised nothing


def _handlers() -> dict[int, Callable[[int, Any], Any]]:
    numbers = _STOPPING if threading.current_thread() is threading.main_thread() else ()
    return {n: handler for n in numbers if callable(handler := signal.getsignal(n))}
