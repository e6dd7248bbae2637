"""What `sweep` and `tune` share: options, workers, and how they end."""

import signal
import sys
import warnings
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from typer import Exit, Option

from ..errors import UsageError, UsageWarning
from ..io import run_folder
from ..search.trial import SearchError, watched_by
from .options import count
from .patterns import edge_watch
from .pools import executor_for
from .request import Request
from .signals import Signals

Steps = Annotated[
    int | None,
    Option("--steps", metavar="N", parser=count(), help="Of each run; by default the model's."),
]
Average = Annotated[
    int,
    Option(
        "--average", metavar="N", parser=count(), help="Average statistics over the last N steps."
    ),
]
Out = Annotated[
    Path | None,
    Option("--out", metavar="FOLDER", help="Resumed if it exists. By default, a new one in runs/."),
]
Reuse = Annotated[
    bool, Option("--reuse", help="Keep the folder's finished runs although code has changed.")
]
Workers = Annotated[
    int | None,
    Option(
        "--workers",
        metavar="N",
        parser=count(1),
        help="Runs at a time; by default one for each core.",
    ),
]
Pool = Annotated[
    str | None,
    Option(
        "--pool",
        metavar="threads|processes",
        help="What a worker is: by default a thread, or under mpiexec a rank.",
    ),
]


@dataclass(frozen=True)
class Work:
    """Who does the runs, and where they are kept."""

    workers: Workers = None
    pool: Pool = None
    out: Out = None
    reuse: Reuse = False


def folder_for(out: Path | None, asked: Request, command: str) -> Path:
    stem = Path("runs", f"{asked.source.stem}-{command}")
    return out.expanduser() if out else run_folder.unused(stem)


def named(option: str, text: str, example: str) -> tuple[str, str]:
    name, equals, value = (part.strip() for part in text.partition("="))
    if not (name and equals and value):
        raise UsageError(f"{option} takes a name and numbers, as in {example}, not '{text}'")
    return name, value


@contextmanager
def searching(asked: Request, boundary: str | Sequence[str], work: Work) -> Iterator[Executor]:
    """Yields the executor, and turns what stops the search into a message and a status."""
    asked.check_boundary(boundary)
    with (
        executor_for(work.pool, work.workers) as executor,
        watched_by(edge_watch(asked.endless)),
        _Interruption() as signals,
        warnings.catch_warnings(),
    ):
        show_usage = warnings.showwarning

        def show(message: Any, category: type[Warning], *place: Any) -> None:
            if issubclass(category, UsageWarning):
                show_usage(message, category, *place)
            else:
                print(f"warning: {message}", file=sys.stderr)

        warnings.showwarning = show  # type: ignore[assignment]
        warnings.simplefilter("default", RuntimeWarning)
        try:
            yield executor
        except KeyboardInterrupt as error:
            print("Stopped.", *getattr(error, "__notes__", ()), file=sys.stderr)
            raise Exit(128 + (signals.received or signal.SIGINT)) from None
        except SearchError as error:
            print(f"error: {error}", *getattr(error, "__notes__", ()), sep="\n", file=sys.stderr)
            raise Exit(2 if isinstance(error, UsageError) else 1) from None


class _Interruption(Signals):
    """A search has no pause at which to look for a signal, so the first one raises."""

    def _note(self, number: int, frame: object) -> None:
        is_first = not self.received
        super()._note(number, frame)
        if is_first:
            raise KeyboardInterrupt
