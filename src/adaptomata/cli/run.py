"""`adaptomata run`"""

import time
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

from typer import Context, Option

from ..io import run_folder
from ..parallel.launch import world
from ..runs.plan import Plan
from ..runs.run import start
from . import options
from .options import count
from .outcome import run_and_report
from .outputs import OutputOptions
from .request import request
from .signals import Signals


@dataclass(frozen=True)
class _RunOutputs(OutputOptions):
    out: Annotated[
        Path | None, Option(metavar="FOLDER", help="By default, a new folder in runs/.")
    ] = None


def run(
    context: Context,
    model: options.Model,
    *,
    setup: options.Setup,
    steps: Annotated[
        int | None,
        Option(metavar="N", parser=count(), help="By default, enough to show the model's point."),
    ] = None,
    at: options.At = None,
    rules: options.Rules = None,
    variant: options.Variant = None,
    seed: options.Seed = 0,
    boundary: options.Boundary = "wrap",
    dtype: options.Dtype = "float32",
    engine: options.Engine,
    outputs: _RunOutputs,
    checkpoint_every: Annotated[
        int | None,
        Option(
            metavar="N",
            parser=count(1),
            help="Steps between checkpoints; by default, one a minute.",
        ),
    ] = None,
) -> None:
    """Run a model or a pattern file, and write its picture, summary and checkpoint."""
    began = time.perf_counter()
    asked = request(model, setup, at, rules=rules, variant=variant, steps=steps)
    source = asked.source
    steps = source.entry.steps if steps is None else steps
    every, spacing_notes = outputs.spacing(steps)
    plan = Plan(
        source.name,
        steps,
        asked.given,
        asked.changes,
        record=outputs.recorded,
        every=every,
        checkpoint_every=checkpoint_every,
        endless=asked.endless,
    )
    out, overwrite = outputs.out, outputs.overwrite
    folder = out.expanduser() if out else Path("runs", source.stem)
    run_folder.check_free(folder if out else run_folder.unused(folder), overwrite)
    film = outputs.new_film()
    edges = boundary if options.given(context, "boundary") else None
    sim = asked.simulation(seed=seed, boundary=edges, dtype=dtype, comm=world(), **vars(engine))
    starting = start(
        sim, plan, asked.changed_values, folder, overwrite=overwrite, numbered=not out, film=film
    )
    with Signals() as signals, starting as started:
        for note in (*asked.notes, *spacing_notes):
            print(note, flush=True)
        run_and_report(started, signals, began)
