"""Find the values at which a model meets a goal."""

import importlib.util
import math
import os
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import Executor
from functools import partial
from typing import Any

from numpy.typing import DTypeLike

from ..backends.torch import Torch
from ..errors import UsageError, checks_keywords, suggest, warn, whole_number
from ..language.model import Model, has_own_init
from ..simulation.progress import progress_bar
from ..simulation.simulation import Simulation
from .bounds import Range, ranges_of, starting_values
from .elements import name_of
from .folder import opened, settings_of
from .optimizers import Descent, Evolution
from .provenance import Provenance
from .traced import program_hash
from .trial import Trial, checked_trial
from .tuning_result import FILES, Tuning, write
from .tuning_stages import FINALISTS, Stages
from .workers import Workers

_FIRST_STEPS = {"cma": 0.25, "gradient": 0.1}
RECOMPUTE = 10  # a tape of every step would not fit in memory for a run of the usual size


@checks_keywords
def tune(
    model: Model,
    shape: int | Iterable[int],
    bounds: Mapping[str, Sequence[float]],
    goal: Callable[[Simulation], Any],
    *,
    steps: int,
    method: str = "cma",
    rounds: int = 30,
    seeds: int = 2,
    fresh_seeds: int = 8,
    seed: int = 0,
    population: int | None = None,
    step_size: float | None = None,
    out: str | os.PathLike[str] | None = None,
    reuse: bool = False,
    executor: Executor | None = None,
    progress: bool = True,
    boundary: str | Sequence[str] = "wrap",
    dtype: DTypeLike = "float32",
    backend: str | Torch | None = None,
    device: Any = None,
) -> Tuning:
    """Find the values at which a model best meets a goal, starting from its own.

    Args:
        model: The model.
        shape: The sides of the grid, in array order: `(rows, columns)`. A single number makes a
            line.
        bounds: The range of each name to tune, as in `{"alpha": (0.02, 0.5)}`. Each element of a
            value with a shape is tuned within that range.
        goal: A function of the simulation that returns the loss to minimize, or a dict of numbers
            with the key "loss". It may run the simulation further.
        steps: How many steps to run before calling `goal`.
        method: "cma" is CMA-ES, which suits any model. "gradient" is Adam on torch, which needs
            smooth rules and a loss made from `sim.tensor(name)`.
        rounds: The number of generations, or of gradient steps.
        seeds: How many runs to average for each candidate. Each round has new seeds.
        fresh_seeds: How many unseen seeds the winner is reported on.
        seed: Decides the candidates and all those seeds, which are 2**32 or more.
        population: The number of candidates in each round of CMA-ES.
        step_size: The size of the first step, as a share of each range.
        out: A folder that keeps each run as it ends, so that the same call again does only what is
            left. Other settings or changed code are refused.
        reuse: Accept the runs in `out` although your code has changed.
        executor: A `concurrent.futures.Executor` for the runs. By default they are threads, one for
            each core.
        progress: Show a progress bar in a terminal or notebook.
        boundary: As for `Simulation`.
        dtype: As for `Simulation`.
        backend: As for `Simulation`. By default it is "cpu", or for gradients
            `am.Torch(recompute=10)`.
        device: As for `Simulation`.
    """
    if method not in _FIRST_STEPS:
        raise UsageError(f"there is no method {method!r}; {suggest(method, _FIRST_STEPS)}")
    smooth = method == "gradient"
    if smooth and not importlib.util.find_spec("torch"):
        raise UsageError("the method 'gradient' needs PyTorch: pip install torch")
    if smooth and population is not None:
        raise UsageError("the method 'gradient' has no population; leave it out")
    step = _FIRST_STEPS[method] if step_size is None else step_size
    if not (isinstance(step, int | float) and 0 < step <= 1):
        raise UsageError(f"step_size is a share of the range, above 0 and up to 1, not {step!r}")
    rounds = whole_number("rounds", rounds, 1, 10**5)
    seeds = whole_number("seeds", seeds, 1, 10**4)
    fresh_seeds = whole_number("fresh_seeds", fresh_seeds, 1, 10**6)
    seed = whole_number("seed", seed, 0, 2**32 - 2)
    population = None if population is None else whole_number("population", population, 4)
    options = {"boundary": boundary, "dtype": dtype, "device": device}
    if smooth and backend in ("cpu", "gpu"):
        raise UsageError(f"the method 'gradient' runs on the torch back end, not on {backend!r}")
    if smooth and backend in (None, "torch"):
        backend = Torch(recompute=RECOMPUTE)
    options["backend"] = backend or "cpu"
    trial = checked_trial(model, shape, steps, goal, "goal", **options)
    ranges = ranges_of(model, bounds, smooth)
    start = starting_values(model, ranges)
    places = [span.place(start[name]) for name, span in ranges.items()]
    grains = [span.grain for span in ranges.values()]
    optimizer = (
        Descent(places, step) if smooth else Evolution(places, grains, step, population, seed)
    )
    if smooth and has_own_init(type(model)):
        _check_gradient_is_whole(trial, ranges, start)
    workers = Workers(trial, executor)
    # Not the rounds, so that a search can be made longer.
    settings = {"method": method} | settings_of(trial, list(bounds))
    settings |= {
        "bounds": [[name, span.low, span.high] for name, span in ranges.items()],
        "start": start,
        "seeds": seeds,
        "seed": seed,
        "population": optimizer.population,
        "step_size": step,
    }
    total = (rounds * optimizer.population + FINALISTS) * seeds + 2 * fresh_seeds
    corners = [{name: span.value(end) for name, span in ranges.items()} for end in (0, 1)]
    provenance = Provenance(trial, [start, *corners], complete=False)
    with (
        opened(out, "tuning", settings, FILES, provenance, reuse) as journal,
        progress_bar("tune", total, progress) as tick,
    ):
        run = partial(workers.run, journal=journal, tick=tick)
        stages = Stages(trial.model, ranges, start, seed, seeds, run, journal)

        def kept(result: Tuning) -> Tuning:
            if journal.folder and journal:
                write(result, journal.folder)
            return result

        with journal.salvaging(lambda: kept(stages.so_far())):
            stages.search(optimizer, rounds, smooth)
            result = stages.judge(stages.winner(optimizer), fresh_seeds)
        kept(result)
    if result.failures:
        among = "" if math.isfinite(result.loss) else ", some of the winner's among them"
        count = f"{len(result.failures):,} runs gave no loss{among}"
        warnings.warn(f"{count}; the first at {result.failures[0]}", RuntimeWarning, 3)
    return result


def _check_gradient_is_whole(
    trial: Trial, ranges: dict[str, Range], start: dict[str, float]
) -> None:
    at_start = program_hash(trial, start)
    if at_start != program_hash(trial, start):
        return  # it differs every time, so nothing can be told
    for name in dict.fromkeys(map(name_of, ranges)):
        spans = {key: span for key, span in ranges.items() if name_of(key) == name}
        ends = ({key: span.value(end) for key, span in spans.items()} for end in (0, 1))
        moved = (program_hash(trial, start | end) for end in ends)
        if any(found not in (at_start, None) for found in moved):
            warn(
                f"{type(trial.model).__name__}.__init__ derives something from '{name}', and the "
                "gradient misses that part; derive it in the rule, or use the method 'cma'"
            )
