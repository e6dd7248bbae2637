"""`adaptomata run`"""

import time
from pathlib import Path
from typing import Annotated

from typer import Context, Option

from ..errors import UsageError
from ..io import run_folder
from ..parallel.launch import world
from ..runs.plan import Plan
from ..runs.run import start
from . import options, watching
from .options import count
from .outcome import see_through
from .request import request


def run(
    context: Context,
    model: options.Model,
    size: options.Size = None,
    dims: options.Dims = None,
    steps: Annotated[
        int | None,
        Option(metavar="N", parser=count(), help="By default, enough to show the model's point."),
    ] = None,
    assignments: options.Set = None,
    at: options.At = None,
    resize: options.Resize = False,
    rules: options.Rules = None,
    variant: options.Variant = None,
    seed: options.Seed = 0,
    boundary: options.Boundary = "wrap",
    dtype: options.Dtype = "float32",
    threads: options.Threads = None,
    backend: options.Backend = "cpu",
    device: options.Device = None,
    out: Annotated[
        Path | None, Option(metavar="FOLDER", help="By default, a new folder in runs/.")
    ] = None,
    overwrite: Annotated[
        bool, Option("--overwrite", help="Replace an earlier run's files, and no others.")
    ] = False,
    record: Annotated[
        list[str] | None,
        Option(metavar="NAME", help="Write to run.zarr; NAME_mean is a grid mean. Repeatable."),
    ] = None,
    every: Annotated[
        int | None,
        Option(
            metavar="N", parser=count(1), help="Steps between frames; by default, up to 200 frames."
        ),
    ] = None,
    video: options.Video = None,
    video_of: options.VideoOf = None,
    video_range: options.VideoRange = None,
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
    if every and not (record or video):
        raise UsageError("--every spaces the frames of --record or --video; add one of them")
    asked = request(
        model, size, dims, assignments, resize, at, rules=rules, variant=variant, steps=steps
    )
    source = asked.source
    steps = source.entry.steps if steps is None else steps
    plan = Plan(
        source.name,
        steps,
        asked.given,
        asked.changes,
        record=tuple(name.strip() for names in record or () for name in names.split(",")),
        every=every or watching.default_every(steps),
        checkpoint_every=checkpoint_every,
        endless=asked.endless,
    )
    spacing_notes = watching.stride_notes(plan.every) if (record or video) and not every else []
    folder = out.expanduser() if out else Path("runs", source.stem)
    run_folder.check_free(folder if out else run_folder.unused(folder), overwrite)
    if film := watching.film(video, video_of, video_range):
        watching.check_free(film, overwrite)
    engine = {"threads": threads, "backend": backend, "device": device, "comm": world()}
    edges = boundary if options.given(context, "boundary") else None
    sim = asked.simulation(seed=seed, boundary=edges, dtype=dtype, **engine)
    starting = start(
        sim, plan, asked.changed_values, folder, overwrite=overwrite, numbered=not out, film=film
    )
    with watching.Signals() as signals, starting as started:
        for note in (*asked.notes, *spacing_notes):
            print(note, flush=True)
        see_through(started, signals, began)
