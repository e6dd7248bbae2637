"""One run of a search, as a worker does it."""

import copy
import itertools
import linecache
import math
import threading
import traceback
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any, Self

import numpy as np

from ..errors import DivergenceError, UsageError, whole_number
from ..language.model import Model
from ..language.remaking import remade
from ..language.values import is_tensor
from ..simulation.arguments import boundary_of, checked_dtype, checked_grid, checked_model
from ..simulation.simulation import Observer, Simulation, core_of
from .elements import joined
from .ensembles import Ensemble, in_rows, most_members
from .fingerprint import PACKAGE
from .gradients import leaves_of, slopes_of
from .worker_warnings import Held, held_warnings

FINISHED, DIVERGED, NOT_FINITE, NOT_RUN = "finished", "diverged", "not finite", "not run"
LOSS = "loss"
_watcher: ContextVar[Observer | None] = ContextVar("watcher", default=None)


class SearchError(RuntimeError):
    """A sweep or a tuning had to stop. `partial` is its result so far."""

    partial: Any = None


class TrialError(SearchError, UsageError):
    """The model, the measure or the goal is at fault, and not the machine."""


@dataclass(frozen=True)
class Point:
    values: dict[str, Any]  # numbers and texts, which may be labels of other values
    seed: int
    gradient: bool = False  # whether the loss's gradient is wanted

    @property
    def key(self) -> tuple[Any, ...]:
        return (*sorted(self.values.items()), self.seed, self.gradient)

    def __str__(self) -> str:
        return ", ".join(filter(None, [listed(self.values), f"seed {self.seed}"]))


@dataclass(frozen=True)
class Outcome:
    status: str
    readings: dict[str, float] = field(default_factory=dict)  # the finite ones
    cause: str = ""
    slopes: dict[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Candidate:
    """Values that were tried in a round. The loss is infinite if a run of theirs failed."""

    round: int
    values: dict[str, float]
    seeds: list[int]
    loss: float


@dataclass(frozen=True)
class Trial:
    """All that the runs of one search share."""

    model: Model
    shape: tuple[int, ...]
    steps: int
    function: Callable[[Simulation], Any]
    role: str  # "measure" or "goal"
    options: dict[str, Any]  # for Simulation
    labelled: dict[str, dict[str, Any]] = field(default_factory=dict)  # by name, then by label
    watcher: Observer | None = None  # each run gets a copy
    ensemble: Ensemble | None = None  # that its points belong to

    def __call__(
        self, point: Point, stop: threading.Event | None = None
    ) -> tuple[Outcome, list[Held]]:
        with held_warnings() as held:
            return self._run(point, stop), held

    def model_at(self, values: Mapping[str, Any]) -> Model:
        meant = {name: self.labelled.get(name, {}).get(key, key) for name, key in values.items()}
        return remade(self.model, joined(meant))

    def in_ensembles(self, points: Sequence[Point]) -> Iterator[tuple[Self, Point]]:
        """Each point with the trial that runs it, for workers in this process."""
        can_batch = self.options["backend"] == "cpu" and not self.watcher
        most = most_members(self.model, math.prod(self.shape), self.steps) if can_batch else 1
        for values, alike in itertools.groupby(points, lambda point: point.values):
            is_plain = not any(callable(self.labelled.get(n, {}).get(k)) for n, k in values.items())
            by_seed = {point.seed: point for point in alike}
            for seeds in in_rows(list(by_seed), most if is_plain else 1):
                trial = replace(self, ensemble=Ensemble(seeds)) if len(seeds) > 1 else self
                yield from ((trial, by_seed[seed]) for seed in seeds)

    def _simulated(
        self, model: Model, stop: threading.Event | None, seed: int, batch: int | None = None
    ) -> Simulation:
        # The runs fill the cores between them, but wait for a batch.
        threads = 1 if self.options["backend"] == "cpu" and not batch else None
        sim = Simulation(model, self.shape, seed=seed, threads=threads, batch=batch, **self.options)
        core_of(sim).stop = stop  # which also reaches a goal's own `run`
        if self.watcher:
            core_of(sim).watchers.append(copy.copy(self.watcher))
        sim.run(self.steps)
        return sim

    def _run(self, point: Point, stop: threading.Event | None) -> Outcome:
        culprit = "the model"
        try:
            model = self.model_at(point.values)
            tuned = point.values if point.gradient else {}
            leaves = leaves_of(model, tuned, self.options["dtype"]) if tuned else {}
            run = partial(self._simulated, with_values(model, leaves), stop)
            sim = (self.ensemble and self.ensemble.member(point.seed, run)) or run(point.seed)
            culprit = f"the {self.role}"
            return self._outcome(self.function(sim), leaves)
        except DivergenceError as error:
            return Outcome(DIVERGED, cause=str(error).partition(";")[0])
        except (Exception, SystemExit) as error:
            raise TrialError(f"{culprit} failed at {point}: {_described(error)}") from error

    def _outcome(self, answer: Any, leaves: dict[str, Any]) -> Outcome:
        is_goal = self.role == "goal"
        named = answer if isinstance(answer, Mapping) else {LOSS if is_goal else "value": answer}
        if is_goal and LOSS not in named:
            raise UsageError(f"it returned a dict without the key '{LOSS}'")
        numbers = {str(name): _number(value) for name, value in named.items()}
        finite = {name: value for name, value in numbers.items() if math.isfinite(value)}
        for name in [LOSS] if is_goal else numbers:
            if name not in finite:
                cause = f"the {self.role} returned {numbers[name]} as '{name}'"
                return Outcome(NOT_FINITE, finite, cause)
        slopes = slopes_of(named[LOSS], leaves) if leaves else {}
        if not all(map(math.isfinite, slopes.values())):
            return Outcome(NOT_FINITE, finite, "the gradient is NaN or infinite")
        return Outcome(FINISHED, finite, slopes=slopes)


def checked_trial(
    model: Model, shape: Any, steps: int, function: Any, role: str, **options: Any
) -> Trial:
    """Finds what mistakes it can without memory for a grid, which only workers need."""
    if not callable(function):
        raise UsageError(
            f"the {role} is a function of a simulation, as in "
            f'lambda sim: sim["T"].mean(), not {function!r:.60}'
        )
    model, grid = checked_model(model), checked_grid(shape, options["boundary"])
    options["boundary"] = boundary_of(grid)
    options["dtype"] = checked_dtype(options["dtype"]).name
    steps = whole_number("steps", steps, 0)
    return Trial(model, grid.shape, steps, function, role, options, watcher=_watcher.get())


@contextmanager
def watched_by(watcher: Observer | None) -> Iterator[None]:
    """For a search that this thread begins in the block. It may warn, and changes no result."""
    token = _watcher.set(watcher)
    try:
        yield
    finally:
        _watcher.reset(token)


def with_values(model: Model, values: Mapping[str, Any]) -> Model:
    """Checks and sets them, and leaves what `__init__` derived alone. See `Trial.model_at`."""
    changed = copy.copy(model)
    for name, value in values.items():
        changed._am_set(name, value)
    return changed


def listed(values: Mapping[str, Any]) -> str:
    return ", ".join(f"{name}={_brief(value)}" for name, value in joined(values).items())


def _brief(value: Any) -> str:
    if isinstance(value, np.ndarray):
        text = np.array2string(value, precision=6, separator=",", threshold=16, edgeitems=2)
        return "".join(text.split())
    return f"{value:.6g}" if isinstance(value, float) else str(value)


def _number(value: Any) -> float:
    array = np.asarray(value.detach().cpu() if is_tensor(value) else value)
    if array.size != 1 or array.dtype.kind not in "biuf":
        what = f"an array of shape {array.shape}" if array.ndim else f"{value!r:.60}"
        raise UsageError(f"it returned {what}; return a number, or a dict of numbers")
    return float(array.item())


def _described(error: BaseException) -> str:
    """The cause and the user's line, as text: an exception may not survive pickling."""
    text = str(error) if isinstance(error, UsageError) else f"{type(error).__name__}: {error}"
    for frame, line in traceback.walk_tb(error.__traceback__):
        file = frame.f_code.co_filename
        if file == "<dynamic-code>":  # what cloudpickle calls code from another process
            file = frame.f_globals.get("__file__", file)
        if PACKAGE not in Path(file).parents:
            return f"{text}\n  {file}:{line}: {linecache.getline(file, line).strip()}"
    return text
