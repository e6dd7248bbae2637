"""Hand runs to an executor, and keep each result as it comes."""

import itertools
import pickle
import queue
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent import futures
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from functools import partial

from ..backends.resources import cores
from ..errors import UsageError
from .journal import Journal
from .trial import Outcome, Point, SearchError, Trial, TrialError
from .worker_warnings import Held, Relay

_MOST_PENDING = 10_000
Answer = tuple[Outcome, list[Held]]


class Workers:
    def __init__(self, trial: Trial, executor: Executor | None) -> None:
        if executor is not None and not isinstance(executor, Executor):
            raise UsageError(
                f"executor= takes a concurrent.futures.Executor, not {executor!r:.60}; "
                "for Dask, give client.get_executor()"
            )
        self._executor, self._stop = executor, threading.Event()
        self._trial, self._relay = trial, Relay()
        self._in_process = executor is None or isinstance(executor, ThreadPoolExecutor)
        # A process pool gets no more runs than it can begin. Those in its queue would run on after
        # Ctrl-C, and in Python 3.11 a cancelled one crashes the pool's thread if a worker dies.
        self._queues = not isinstance(executor, futures.ProcessPoolExecutor)
        self._most = _MOST_PENDING if self._queues else getattr(executor, "_max_workers", cores())
        self._task: Callable[[Point], Answer] = (
            partial(trial, stop=self._stop)
            if self._in_process
            else partial(_run_packed, _packed(trial))
        )

    def run(self, points: Sequence[Point], journal: Journal, tick: Callable[[int], None]) -> None:
        """Run the points that the journal lacks. `tick` is told how many more it has."""
        missing = {point.key: point for point in points if journal.get(point) is None}
        tick(len(points) - len(missing))
        waiting = self._tasks(list(missing.values()))
        pending: dict[Future[Answer], Point] = {}
        ended: queue.SimpleQueue[Future[Answer]] = queue.SimpleQueue()
        with ExitStack() as stack:
            executor = self._executor or stack.enter_context(ThreadPoolExecutor(cores()))
            try:
                while True:
                    for task, point in itertools.islice(waiting, self._most - len(pending)):
                        with _losses_reported(point):
                            future = executor.submit(task, point)
                        pending[future] = point
                        future.add_done_callback(ended.put)
                    if not pending:
                        return
                    future = _next(ended)
                    with _losses_reported(pending[future]):
                        outcome, held = future.result()
                    journal.add(pending[future], outcome)
                    self._relay.tell(held, pending.pop(future))
                    tick(1)
            except BaseException as error:
                self._salvage(pending, journal, wait=isinstance(error, TrialError))
                raise

    def _tasks(self, points: list[Point]) -> Iterator[tuple[Callable[[Point], Answer], Point]]:
        if self._executor:  # whose workers are not ours to keep waiting for a batch
            return ((self._task, point) for point in points)
        found = self._trial.in_ensembles(points)
        return ((partial(trial, stop=self._stop), point) for trial, point in found)

    def _salvage(self, pending: dict[Future[Answer], Point], journal: Journal, wait: bool) -> None:
        """Threads end at their next pause. Other workers cannot be stopped, only waited for."""
        self._stop.set()
        begun = [future for future in reversed(pending) if not (self._queues and future.cancel())]
        for future in sorted(begun, key=lambda future: not future.done()):
            if (wait or self._in_process or future.done()) and future.exception() is None:
                journal.add(pending[future], future.result()[0])


def _next(ended: queue.SimpleQueue[Future[Answer]]) -> Future[Answer]:
    while True:
        with suppress(queue.Empty):
            return ended.get(timeout=0.25)  # on Windows, Ctrl-C cannot end an endless wait


@contextmanager
def _losses_reported(point: Point) -> Iterator[None]:
    """A trial reports its own failures, so any other is the executor's."""
    try:
        yield
    except SearchError:
        raise
    except Exception as error:
        raise SearchError(
            f"a worker died or could not be reached before the run at {point} had ended "
            f"({type(error).__name__}: {' '.join(str(error).split()):.200})\n"
            "  If memory ran out, use fewer workers. A script that starts processes needs "
            '`if __name__ == "__main__":`.'
        ) from error


def _packed(trial: Trial) -> bytes:
    """Plain pickle cannot send lambdas, nor classes from a notebook."""
    import cloudpickle

    try:
        return bytes(cloudpickle.dumps(trial))
    except Exception as error:
        raise UsageError(
            f"the model or the {trial.role} cannot be sent to another process ({error}); "
            "leave out executor= to use threads"
        ) from error


def _run_packed(packed: bytes, point: Point) -> Answer:
    trial: Trial = pickle.loads(packed)
    return trial(point)
