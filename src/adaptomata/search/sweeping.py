"""Run a model at each point of a grid of values and seeds."""

import dataclasses
import itertools
import os
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import Executor
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from ..backends.torch import Torch
from ..errors import UsageError, checks_keywords, whole_number
from ..language.model import Model
from ..simulation.progress import progress_bar
from ..simulation.simulation import Simulation
from .axes import Axis, axis, distinct
from .folder import opened, settings_of
from .provenance import Provenance
from .sweep_result import FILES, SEED, STATUS, Sweep, gathered, write
from .trial import Point, checked_trial
from .workers import Workers


@checks_keywords
def sweep(
    model: Model,
    shape: int | Iterable[int],
    over: Mapping[str, Iterable[Any]],
    measure: Callable[[Simulation], Any],
    *,
    steps: int,
    seeds: int | Iterable[int] = 1,
    out: str | os.PathLike[str] | None = None,
    reuse: bool = False,
    executor: Executor | None = None,
    progress: bool = True,
    boundary: str | Sequence[str] = "wrap",
    dtype: DTypeLike = "float32",
    backend: str | Torch = "cpu",
    device: Any = None,
) -> Sweep:
    """Measure a model at every combination of some values, as for a phase diagram.

    A run that diverges, or computes an index out of range, gives NaN and a warning.

    Args:
        model: The model, with the values that do not vary.
        shape: The sides of the grid, in array order: `(rows, columns)`. A single number makes a
            line.
        over: The values to try for each name, as in `{"T": [2.0, 2.5]}`.
        measure: A function of the simulation that returns a number or a dict of numbers. It may run
            the simulation further.
        steps: How many steps to run before measuring.
        seeds: How many seeds to run at each point, counting from 0, or a list of seeds.
        out: A folder that keeps each run as it ends, so that the same call again does only what is
            left. Other settings or changed code are refused.
        reuse: Accept the runs in `out` although your code has changed.
        executor: A `concurrent.futures.Executor` for the runs. By default they are threads, one for
            each core.
        progress: Show a progress bar in a terminal or notebook.
        boundary: As for `Simulation`.
        dtype: As for `Simulation`.
        backend: As for `Simulation`.
        device: As for `Simulation`.
    """
    options = {"boundary": boundary, "dtype": dtype, "backend": backend, "device": device}
    trial = checked_trial(model, shape, steps, measure, "measure", **options)
    if not isinstance(over, Mapping):
        raise UsageError(f'over maps names to values, as in {{"T": [2, 3]}}, not {over!r:.60}')
    if taken := [name for name in over if name in (SEED, STATUS)]:
        raise UsageError(f"a sweep keeps the name '{taken[0]}' for itself; seeds go in seeds=")
    axes, seeds = {name: axis(trial, name, given) for name, given in over.items()}, _seeds(seeds)
    keys = {name: along.keys for name, along in axes.items()}
    labelled = {name: along.labelled for name, along in axes.items() if along.labelled}
    trial = dataclasses.replace(trial, labelled=labelled)
    coords = {name: along.coords for name, along in (axes | {SEED: Axis(seeds, seeds)}).items()}
    grid = [dict(zip(keys, values, strict=True)) for values in itertools.product(*keys.values())]
    points = [Point(values, seed) for values in grid for seed in seeds]
    workers = Workers(trial, executor)
    settings = settings_of(trial, list(axes)) | {"over": keys, "seeds": seeds}
    provenance = Provenance(trial, grid, complete=True)
    with opened(out, "sweep", settings, FILES, provenance, reuse) as journal:

        def so_far() -> Sweep:
            result = gathered(coords, points, journal, settings)
            if journal.folder and journal:
                write(result, journal.folder)
            return result

        with journal.salvaging(so_far), progress_bar("sweep", len(points), progress) as tick:
            workers.run(points, journal, tick)
        result = so_far()
    if result.failures:
        count = f"{len(result.failures):,} of {len(points):,} runs"
        warnings.warn(f"{count} gave NaN; the first at {result.failures[0]}", RuntimeWarning, 3)
    return result


def _seeds(seeds: Any) -> list[int]:
    if not np.iterable(seeds):
        return list(range(whole_number("seeds", seeds, 1)))
    return distinct("the seeds", [whole_number("a seed", seed, 0, 2**63 - 1) for seed in seeds])
