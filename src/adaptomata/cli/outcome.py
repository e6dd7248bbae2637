"""Run to the end or to a signal, and tell the user how it went."""

import math
import time
from pathlib import Path
from typing import Any

import typer

from ..errors import DivergenceError, UsageError
from ..io import checkpoint, run_folder
from ..io.maps.guards import sides
from ..io.shell import command_line
from ..runs.run import Run
from ..simulation.hooks import built_in_name
from ..simulation.progress import Progress
from ..simulation.simulation import core_of
from . import options
from .signals import Signals


def run_and_report(run: Run, signals: Signals, began: float) -> None:
    """`began` is a time from `perf_counter`."""
    model = run.plan.model
    again = ["adaptomata", "resume", str(run.folder)]
    if not built_in_name(type(run.sim.model)):
        again += ["--model", model]
    options.name_adapter(core_of(run.sim).options.backend, core_of(run.sim).options.device)
    observers = [Progress(model), signals]
    try:
        summary = run.advance(observers, time.perf_counter() - began)
    except UsageError:
        raise
    except (DivergenceError, OSError) as error:
        with checkpoint.reading(run.folder) as saved:
            note = f"{saved.path} holds step {saved.header['steps_done']:,}"
        if isinstance(error, OSError):
            note += f"; once the write can succeed, go on with `{command_line(again)}`"
        error.add_note(note + ".")
        raise
    _report(run, summary, run.video)
    if run.steps_left:
        print(f"Stopped with {run.steps_left:,} steps left. Go on with `{command_line(again)}`.")
        raise typer.Exit(128 + core_of(run.sim).team.check(signals.received))


def _short(value: Any) -> str:
    if isinstance(value, list):
        return f"[{', '.join([*map(_short, value[:4]), *['...'] * (len(value) > 4)])}]"
    return "not finite" if value is None else f"{value:.4g}" if type(value) is float else str(value)


def _report(run: Run, summary: dict[str, Any], video: Path | None) -> None:
    timings, shape = summary["timings"], run.sim.shape
    speed = timings["steps_per_second"] * math.prod(shape)
    pace = f"{speed / 1e6:,.0f} million" if speed >= 1e7 else f"{float(f'{speed:.2g}'):,.0f}"
    print(f"{summary['model']} on {sides(shape)} is at step {summary['steps']:,}")
    took = (
        f"{timings['steps_run']:,} steps in {timings['run_seconds']:.1f} s "
        f"({pace} cell steps a second)"
    )
    recording = f"{run.folder / run_folder.RECORDING} (--every {run.plan.every})"
    waiting = sorted(
        {change.step for change in run.plan.changes if change.step >= run.plan.last_step}
    )
    lines = {
        "ran": timings["steps_run"] and took,
        "means": ", ".join(f"{name} {mean:.4g}" for name, mean in summary["means"].items()),
        "readouts": ", ".join(f"{name} {_short(x)}" for name, x in summary["readouts"].items()),
        "waiting": waiting and f"the run ends before the changes from step {waiting[0]:,} on",
        "checkpoint": run.folder / checkpoint.FILE_IN_FOLDER,
        "recording": run.plan.record and recording,
        "video": video and video.exists() and video,
        "summary": run.folder / run_folder.SUMMARY,
        "picture": not run.steps_left and run.folder / run_folder.PICTURE,
    }
    for label, line in lines.items():
        if line:
            print(f"  {label:<11}{line}")
