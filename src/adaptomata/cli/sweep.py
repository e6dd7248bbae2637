"""`adaptomata sweep`"""

import re
from contextlib import suppress
from typing import Annotated, Any

import numpy as np
from typer import BadParameter, Option

from ..errors import UsageError
from ..language.declarations import STATE
from ..language.model import Model, declarations
from ..search import sweeping
from ..search.sweep_result import PICTURE, TABLE
from . import measures, options, searching
from .file_values import FileValue
from .options import count
from .request import request
from .values import assignment, span

_MOST_VALUES = 1_000_000


def sweep(
    model: options.Model,
    *,
    over: Annotated[
        list[str],
        Option(
            metavar="NAME=VALUES",
            help="A list as in T=1,2,4; or 9 values as in T=1..3:9 or T=0.1..10:9:log. Repeatable.",
        ),
    ],
    measure: Annotated[
        list[str] | None,
        Option(
            metavar="NAME|FILE.py:FUNCTION",
            help="NAME is a readout or a grid mean, NAME_abs its size, NAME_std the spread over "
            "cells. Repeatable. By default the mean of all state.",
        ),
    ] = None,
    average: searching.Average = 0,
    seeds: Annotated[int, Option(metavar="N", parser=count(1), help="Runs at each point.")] = 1,
    seed: Annotated[int, Option(metavar="N", parser=count(), help="The first of the seeds.")] = 0,
    setup: options.Setup,
    steps: searching.Steps = None,
    boundary: options.Boundary = "wrap",
    dtype: options.Dtype = "float32",
    backend: options.Backend = "cpu",
    device: options.Device = None,
    work: searching.Work,
) -> None:
    """Measure a model over a grid of values, and draw a heat map."""
    asked = request(model, setup, steps=steps)
    cls = asked.source.entry.model
    steps = asked.source.entry.steps if steps is None else steps
    axes = dict(_axis(cls, text) for text in over)
    if len(axes) < len(over):
        raise UsageError("--over has a name twice; give all its values at once, as in T=1,2,4")
    state = [name for name, declared in declarations(cls).items() if declared.kind in STATE]
    if any(".py" in text.lower() for text in measure or ()):
        if not measure or len(measure) > 1:
            raise UsageError("a function must be the only --measure; it can return a dict")
        function = measures.function(measure[0], average)
    else:
        names = [name.strip() for text in measure or state for name in text.split(",")]
        function = measures.statistics(cls, names, steps, average)
    options.name_adapter(backend, device)
    folder = searching.folder_for(work.out, asked, "sweep")
    with searching.searching(asked, boundary, work) as executor:
        result = sweeping.sweep(
            measures.model_of(asked),
            asked.shape,
            axes,
            function,
            steps=steps - average,
            seeds=range(seed, seed + seeds),
            out=folder,
            reuse=work.reuse,
            executor=executor,
            boundary=boundary,
            dtype=dtype,
            backend=backend,
            device=device,
        )
    print(f"{asked.source.name}: {result.status.size:,} runs over {', '.join(axes)}")
    for name, array in result.readings.items():
        if (found := array[np.isfinite(array)]).size:
            print(f"  {name:<10} {found.min():.4g} to {found.max():.4g}")
    print(f"  {'table':<10} {folder / TABLE}\n  {'picture':<10} {folder / PICTURE}")


def _axis(model: type[Model], text: str) -> tuple[str, list[Any]]:
    name, values = searching.named("--over", text, "T=1,2,4 or T=1..3:9")
    if ".." not in values:
        found = [assignment(model, f"{name}={entry}").get(name, ...) for entry in _entries(values)]
        if any(value is ... or isinstance(value, FileValue) for value in found):
            raise UsageError(f"--over takes numbers, lists or a setting's words, not '{text}'")
        return name, found
    match, number = re.fullmatch(r"([^:]*):([^:]*)(:log)?", values), 0
    with suppress(BadParameter):
        number = count(1, _MOST_VALUES)(match[2] if match else "")
    if not (match and number):
        raise UsageError(f"--over {text} needs a count of values, as in {name}=1..3:9")
    low, high = span(match[1])
    if match[3] and min(low, high) <= 0:
        raise UsageError(f"--over {text}: a logarithmic range must lie above 0")
    spaced = np.geomspace if match[3] else np.linspace
    # Rounded, so that 0.3 can be looked up as 0.3.
    return name, [float(f"{value:.12g}") for value in spaced(low, high, number)]


def _entries(text: str) -> list[str]:
    """Split at the commas that are outside all brackets."""
    entries, depth = [""], 0
    for letter in text:
        depth += (letter in "([{") - (letter in ")]}")
        if letter == "," and depth <= 0:
            entries.append("")
        else:
            entries[-1] += letter
    return entries
