"""A line on the terminal while compiling takes long."""

import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass

_QUIET_SECONDS = 1.0
_REDRAW_SECONDS = 0.5


@dataclass
class Notice:
    doing: str = "the model"


@contextmanager
def compiling() -> Iterator[Notice]:
    notice, done, began = Notice(), threading.Event(), time.monotonic()

    def show() -> None:
        width, wait = 0, _QUIET_SECONDS
        with suppress(OSError, ValueError):  # a terminal that has gone away stops nothing
            while not done.wait(wait):
                line = f"compiling {notice.doing:.50}: {time.monotonic() - began:.0f} s"
                width, wait = max(width, len(line)), _REDRAW_SECONDS
                print(f"\r{line:{width}}", end="", file=sys.stderr, flush=True)
            if width:
                print(f"\r{'':{width}}\r", end="", file=sys.stderr, flush=True)

    if not _on_a_terminal():
        yield notice
        return
    thread = threading.Thread(target=show, name="adaptomata notice", daemon=True)
    thread.start()
    try:
        yield notice
    finally:
        done.set()
        thread.join()


def _on_a_terminal() -> bool:
    try:
        return sys.stderr.isatty()
    except (AttributeError, ValueError):  # there is none, or it is closed
        return False
