"""`adaptomata resume`"""

import time
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ..io import checkpoint, run_folder
from ..parallel.launch import world
from ..runs import run as runs
from . import options, watching
from .model_source import find
from .options import count
from .outcome import see_through


def resume(
    folder: Annotated[Path, Argument(metavar="FOLDER", help="The --out folder of a run.")],
    steps: Annotated[
        int | None,
        Option(metavar="N", parser=count(), help="How many more; by default, what was left."),
    ] = None,
    model: options.OwnModel = None,
    threads: options.Threads = None,
    backend: options.Backend = "cpu",
    device: options.Device = None,
    video: options.Video = None,
    video_of: options.VideoOf = None,
    video_range: options.VideoRange = None,
    overwrite: Annotated[bool, Option("--overwrite", help="Replace the --video file.")] = False,
) -> None:
    """Carry a run on, with its recording and its timed changes."""
    began = time.perf_counter()
    instance = None if model is None else find(model).instance()
    engine = {"threads": threads, "backend": backend, "device": device, "comm": world()}
    folder = folder.expanduser()
    if folder.name == checkpoint.FILE_IN_FOLDER and folder.is_file():  # as a run's summary names it
        folder = folder.parent
    with runs.resume(folder, steps, instance, **engine) as run:
        film = watching.video(video, video_of, video_range, run.plan.every, overwrite)
        if film:
            film._prepare(run.sim)
        if run.is_complete:
            print(f"The run is complete at step {run.sim.steps_done:,}; add more with --steps N.")
            print(f"  picture    {run.folder / run_folder.PICTURE}")
            return
        with watching.Signals() as signals:
            see_through(run, signals, film, model or run.plan.model, began)
