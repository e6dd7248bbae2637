"""`adaptomata tune`"""

import math
from contextlib import suppress
from typing import Annotated, Any

import numpy as np
from typer import Exit, Option

from ..backends.torch import Torch
from ..errors import UsageError
from ..io.shell import command_line
from ..search import tuning
from ..search.elements import split
from ..search.statistics import Targets
from ..search.tuning_result import PICTURE, SUMMARY
from . import measures, options, searching
from .options import count
from .request import request
from .values import span


def tune(
    model: options.Model,
    *,
    vary: Annotated[
        list[str], Option(metavar="NAME=LOW..HIGH", help="What to tune, and where. Repeatable.")
    ],
    target: Annotated[
        list[str] | None,
        Option(
            metavar="NAME=VALUE",
            help="The wanted grid mean of NAME; or NAME_abs, NAME_std as for sweep. Repeatable.",
        ),
    ] = None,
    goal: Annotated[
        str | None,
        Option(metavar="FILE.py:FUNCTION", help="Instead, a function of a simulation to minimize."),
    ] = None,
    average: searching.Average = 0,
    method: Annotated[
        str, Option(metavar="cma|gradient", help="Gradient descent needs torch and smooth rules.")
    ] = "cma",
    rounds: Annotated[
        int, Option(metavar="N", parser=count(1), help="Generations, or steps of descent.")
    ] = 30,
    seeds: Annotated[int, Option(metavar="N", parser=count(1), help="Runs of each candidate.")] = 2,
    fresh_seeds: Annotated[
        int, Option(metavar="N", parser=count(1), help="Runs that judge the winner.")
    ] = 8,
    population: Annotated[
        int | None, Option(metavar="N", parser=count(4), help="Candidates in each round of cma.")
    ] = None,
    step_size: Annotated[
        float | None, Option(metavar="SHARE", help="The first step, as a share of each range.")
    ] = None,
    surrogate: Annotated[
        float | None,
        Option(metavar="WIDTH", help="Let gradients cross thresholds, such as that of a spike."),
    ] = None,
    seed: options.Seed = 0,
    setup: options.Setup,
    steps: searching.Steps = None,
    boundary: options.Boundary = "wrap",
    dtype: options.Dtype = "float32",
    backend: Annotated[
        str | None, Option(metavar="cpu|gpu|torch", help="By default cpu, or torch for gradients.")
    ] = None,
    device: options.Device = None,
    work: searching.Work,
) -> None:
    """Find the values at which a model meets a goal."""
    if bool(target) == bool(goal):
        raise UsageError("give one of --target NAME=VALUE and --goal file.py:function")
    engine: str | Torch | None = backend
    if surrogate is not None:
        if method != "gradient" or backend not in (None, "torch"):
            raise UsageError("--surrogate is for --method gradient, on the torch back end")
        engine = Torch(recompute=tuning.RECOMPUTE, surrogate=surrogate)
    asked = request(model, setup, steps=steps)
    steps = asked.source.entry.steps if steps is None else steps
    pairs = [searching.named("--vary", text, "alpha=0.01..1") for text in vary]
    bounds = {name: span(ends) for name, ends in pairs}
    if len(bounds) < len(pairs):
        raise UsageError("--vary has a name twice; leave one out")
    options.name_adapter(backend, device)
    if goal:
        function = measures.function(goal, average)
    else:
        names, aims = zip(*map(_target, target or ()), strict=True)
        cls, smooth = asked.source.entry.model, method == "gradient"
        function = Targets(measures.statistics(cls, names, steps, average, smooth), aims)
    folder = searching.folder_for(work.out, asked, "tune")
    with searching.searching(asked, boundary, work) as executor:
        result = tuning.tune(
            measures.model_of(asked),
            asked.shape,
            bounds,
            function,
            steps=steps - average,
            method=method,
            rounds=rounds,
            seeds=seeds,
            fresh_seeds=fresh_seeds,
            seed=seed,
            population=population,
            step_size=step_size,
            out=folder,
            reuse=work.reuse,
            executor=executor,
            boundary=boundary,
            dtype=dtype,
            backend=engine,
            device=device,
        )
    found = [f"{name}={_exact(value)}" for name, value in result.values.items()]
    print(asked.source.name, *(f"--set {command_line([text])}" for text in found))
    print(f"On {fresh_seeds} fresh seeds (mean ± standard deviation):")
    for name, runs in result.readings.items():
        before = f", from {result.start_loss:.4g} at the start" if name == "loss" else ""
        print(f"  {name:<10} {runs.mean():.5g} ± {runs.std():.2g}{before}")
    print(f"  {'history':<10} {folder / SUMMARY}\n  {'picture':<10} {folder / PICTURE}")
    for name, (low, high) in bounds.items():
        elements = split(name, result.values[name]).items()
        if at_edge := [key for key, value in elements if result._ranges[key].is_at_edge(value)]:
            which = f"'{at_edge[0]}'" + f" and {len(at_edge) - 1:,} more" * (len(at_edge) > 1)
            print(f"{which} ended at an edge of {low:g}..{high:g}; wider bounds may do better.")
    if not math.isfinite(result.loss):
        raise Exit(1)


def _exact(value: Any) -> str:
    if np.ndim(value):
        return f"[{','.join(map(_exact, value))}]"
    return str(value) if isinstance(value, int | np.integer) else f"{value:.10g}"


def _target(text: str) -> tuple[str, float]:
    name, value = searching.named("--target", text, "T=2.5")
    with suppress(ValueError):
        if math.isfinite(number := float(value)):
            return name, number
    raise UsageError(f"--target {text}: '{value}' is not a finite number")
