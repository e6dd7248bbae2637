"""`adaptomata resume`"""

import time
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ..errors import UsageError
from ..io import checkpoint, run_folder
from ..models.pattern_edge import watched
from ..parallel.launch import world
from ..runs import filming
from ..runs import run as runs
from ..runs.plan import Film
from ..simulation.simulation import core_of
from . import options, outputs, patterns
from .model_source import find
from .options import count
from .outcome import run_and_report
from .signals import Signals


def resume(
    folder: Annotated[Path, Argument(metavar="FOLDER", help="The --out folder of a run.")],
    *,
    steps: Annotated[
        int | None,
        Option(metavar="N", parser=count(), help="How many more; by default, what was left."),
    ] = None,
    model: options.OwnModel = None,
    engine: options.Engine,
    video: outputs.VideoFile = None,
    video_of: outputs.VideoOf = None,
    video_range: outputs.VideoRange = None,
    overwrite: Annotated[bool, Option("--overwrite", help="Replace the --video file.")] = False,
) -> None:
    """Carry a run on, with its recording, its video and its timed changes."""
    began = time.perf_counter()
    film = outputs.film(video, video_of, video_range)
    source = None if model is None else find(model)
    instance, name = (source.instance(), source.name) if source else (None, None)
    folder = folder.expanduser()
    if folder.name == checkpoint.FILE_IN_FOLDER and folder.is_file():  # as a run's summary names it
        folder = folder.parent
    with runs.resume(folder, steps, instance, name=name, comm=world(), **vars(engine)) as run:
        _arrange_video(run, film, overwrite)
        if run.is_complete:
            print(f"The run is complete at step {run.sim.steps_done:,}; add more with --steps N.")
            print(f"  picture    {run.folder / run_folder.PICTURE}")
            return
        watched(run.sim, patterns.edge_watch(run.plan.endless, resumed=True))
        with Signals() as signals:
            run_and_report(run, signals, began)


def _arrange_video(run: runs.Run, asked: Film | None, overwrite: bool) -> None:
    """--video may name the run's own video, wherever that now is, or a new one."""
    own = run.plan.video
    if asked is None:
        run.carry_video_on()
    elif (
        own and not overwrite and core_of(run.sim).team.share(filming.is_at(own, Path(asked.path)))
    ):
        same_name = asked.name in (None, own.name)
        if not same_name or asked.limits not in (None, own.limits):
            raise UsageError(
                f"{asked.path} was begun with another --video-of or --video-range; leave them out "
                "to carry it on, choose another --video, or add --overwrite"
            )
        run.carry_video_on(Path(asked.path))
    else:
        outputs.check_video_free(asked, overwrite)
        run.film(asked)
