"""The progress bar of runs and searches, in a terminal or a notebook."""

from __future__ import annotations

import html
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext, suppress
from datetime import timedelta
from functools import partial

from ..errors import UsageError, checks_keywords
from .simulation import Observer, Simulation, core_of

Tick = Callable[[int], None]  # is told how many more are done

_REDRAW_AFTER = 0.1  # seconds; Jupyter drops messages that come too fast


class Progress(Observer):
    """An observer that shows a progress bar, in a notebook or if stderr is a terminal.

    Args:
        title: The bar's label. By default it is the model's name.
    """

    @checks_keywords
    def __init__(self, title: str | None = None) -> None:
        super().__init__(None)
        if not isinstance(title, str | None):
            raise UsageError(f"Progress takes a title or nothing, not {title!r}")
        self._title = title
        self._open = ExitStack()

    def begin(self, sim: Simulation, steps: int) -> None:
        """Show the bar."""
        title = type(sim.model).__name__ if self._title is None else self._title
        self._done = sim.steps_done
        bar = progress_bar(title, self._done + steps, core_of(sim).team.leads, self._done)
        self._tick = self._open.enter_context(bar)

    def observe(self, sim: Simulation) -> None:
        """Move the bar."""
        self._tick(sim.steps_done - self._done)
        self._done = sim.steps_done

    def end(self, sim: Simulation) -> None:
        """Remove the bar."""
        self._open.close()


def progress_bar(
    title: str, total: int, wanted: bool, done: int = 0
) -> AbstractContextManager[Tick]:
    if wanted and _in_notebook():
        return _notebook_bar(title, total, done)
    if wanted and sys.stderr and sys.stderr.isatty():
        return _terminal_bar(title, total, done)
    return nullcontext(lambda count: None)


def _in_notebook() -> bool:
    ipython = sys.modules.get("IPython")
    return ipython is not None and hasattr(ipython.get_ipython(), "kernel")


@contextmanager
def _terminal_bar(title: str, total: int, done: int) -> Iterator[Tick]:
    from rich import console, progress

    bar = progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TimeRemainingColumn(),
        console=console.Console(stderr=True),
        transient=True,
        redirect_stdout=False,
    )
    task = bar.add_task(title, completed=done, total=total)
    bar.start()
    try:
        yield partial(bar.advance, task)
    finally:
        with suppress(OSError):  # the terminal may have been closed
            bar.stop()


@contextmanager
def _notebook_bar(title: str, total: int, done: int) -> Iterator[Tick]:
    """Plain HTML, because rich's bar needs ipywidgets there."""
    handle = sys.modules["IPython"].display.DisplayHandle()
    first, began, due = done, time.monotonic(), 0.0

    def bundle(left: str = "") -> dict[str, str]:
        count = f"{done:,}/{total:,}{left}"
        bar = f'<progress value="{done}" max="{total}"></progress>'
        return {
            "text/html": f"{html.escape(title)} {bar} {count}",
            "text/plain": f"{title} {count}",
        }

    def tick(count: int) -> None:
        nonlocal done, due
        done, now = done + count, time.monotonic()
        if now >= due and done > first:
            due = now + _REDRAW_AFTER
            seconds = min((now - began) * (total - done) / (done - first), 1e9)
            handle.update(bundle(f", {timedelta(seconds=round(seconds))} left"), raw=True)

    handle.display(bundle(), raw=True)
    try:
        yield tick
    finally:
        handle.update({"text/html": "", "text/plain": ""}, raw=True)
