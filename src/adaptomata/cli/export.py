"""`adaptomata export`"""

from pathlib import Path
from typing import Annotated

from typer import Context, Option

from ..backends.resources import in_bytes
from ..errors import UsageError
from ..exporting.page import USUAL_SPEED, check_path, write_page
from ..io.maps.dispatch import split_name
from ..simulation.progress import Progress
from ..viewer.launch import Launch
from . import opening, options
from .options import count
from .request import request


def export(
    context: Context,
    model: opening.Model,
    out: Annotated[
        Path | None, Option(metavar="FILE", help="The page; by default, MODEL.html.")
    ] = None,
    overwrite: Annotated[bool, Option("--overwrite", help="Replace an earlier page.")] = False,
    *,
    setup: options.Setup,
    steps: Annotated[
        int, Option(metavar="N", parser=count(), help="Run this many steps first.")
    ] = 0,
    rules: options.Rules = None,
    seed: options.Seed = 0,
    boundary: options.Boundary = "wrap",
    own: options.OwnModel = None,
    off: opening.Off = None,
    speed: opening.Speed = None,
    paused: opening.Paused = False,
) -> None:
    """Write one web page that runs a model on its reader's GPU, with no Python and no server."""
    path = (out or Path(f"{Path(split_name(model)[0]).stem}.html")).expanduser()
    check_path(path)
    if path.exists() and not overwrite:
        raise UsageError(f"{path} already exists; choose another --out, or add --overwrite")
    usual_speed: float = USUAL_SPEED
    if stored := opening.is_stored(model):
        sim, _ = opening.loaded(context, model, own, rules, "a page")
        opening.change_stored(sim, setup, [])
    else:
        asked = request(model, setup, rules=rules, variant=own, steps=steps or None)
        edges = boundary if options.given(context, "boundary") else None
        sim, usual_speed = asked.simulation(seed=seed, boundary=edges), opening.speed_for(asked)
        for note in asked.notes:
            print(note)
    opening.switch_off(sim, off or [])
    sim.run(steps, *[Progress(model)] * bool(steps))
    pace = usual_speed if speed is None else speed or None
    write_page(sim, path, Launch(speed=pace, paused=paused, fresh=not (stored or steps)))
    print(f"Wrote {path} ({in_bytes(path.stat().st_size)}); open it in a browser with WebGPU.")
