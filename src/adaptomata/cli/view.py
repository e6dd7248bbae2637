"""`adaptomata view`"""

import dataclasses
import math
import signal
import sys
import threading
from functools import partial
from typing import Annotated, Any

from typer import Argument, Context, Option

from ..errors import UsageError
from ..io.shell import command_line
from ..simulation.simulation import Simulation
from ..viewer import Viewer
from ..viewer.launch import Launch
from . import keeping, opening, options, watching
from .options import count
from .request import Request, request, rule_apart

_USUAL_STEPS = 1000
_BEHIND_GALLERY = "life"


def view(
    context: Context,
    model: Annotated[
        str | None,
        Argument(
            metavar="[MODEL]",
            help="A name from `adaptomata models`, file.py:Class, a pattern file, "
            "animals.json:NAME, a run's folder or a checkpoint. Without one, a gallery.",
        ),
    ] = None,
    size: options.Size = None,
    dims: options.Dims = None,
    steps: Annotated[
        int | None, Option(metavar="N", parser=count(), help="Pause after this many steps.")
    ] = None,
    assignments: options.Set = None,
    at: options.At = None,
    resize: options.Resize = False,
    rules: options.Rules = None,
    seed: options.Seed = 0,
    boundary: options.Boundary = "wrap",
    dtype: options.Dtype = "float32",
    threads: options.Threads = None,
    backend: options.Backend = "cpu",
    device: options.Device = None,
    own: options.OwnModel = None,
    off: opening.Off = None,
    speed: opening.Speed = None,
    paused: opening.Paused = False,
    out: keeping.Out = None,
    overwrite: keeping.Overwrite = False,
    record: keeping.Record = None,
    every: keeping.Every = None,
    video: options.Video = None,
    video_of: options.VideoOf = None,
    video_range: options.VideoRange = None,
    port: Annotated[
        int, Option(metavar="N", parser=count(0, 65535), help="By default, any free one.")
    ] = 0,
    host: Annotated[
        str, Option(metavar="ADDRESS", help="Where to listen; by default, this machine only.")
    ] = "127.0.0.1",
    public: Annotated[
        str | None,
        Option(metavar="URL", help="The address behind a proxy, as in https://HUB/proxy/{port}/."),
    ] = None,
    no_browser: Annotated[bool, Option("--no-browser", help="Only print the address.")] = False,
) -> None:
    """Watch and touch a running model in the browser."""
    browsing, notes = model is None, list[str]()
    if browsing and (assignments or at or off or own or rules or record or video_of):
        raise UsageError(
            "--set, --at, --off, --rules, --model, --record and --video-of are for one model; "
            "name it, as in `adaptomata view ising`"
        )
    engine: dict[str, Any] = {"threads": threads, "backend": backend, "device": device}
    film = watching.film(video, video_of, video_range)
    takes = keeping.takes(out, overwrite, record, every, film, steps or _USUAL_STEPS)

    def opened(model: str) -> tuple[Simulation, Launch]:
        stored, usual_speed = opening.is_stored(model), None
        if stored:
            has_grid = (size, dims, seed, boundary, dtype) != (None, None, 0, "wrap", "float32")
            sim, source = opening.loaded(model, own, rules, has_grid, "the viewer", **engine)
            assigned, changes = opening.change_stored(sim, assignments or [], at or [], resize)
        else:
            asked = request(
                model, size, dims, assignments, resize, at, rules=rules, variant=own, steps=steps
            )
            source = asked.source
            edges = boundary if options.given(context, "boundary") else None
            sim = asked.simulation(seed=seed, boundary=edges, dtype=dtype, **engine)
            assigned, usual_speed = _files(asked), opening.speed_for(asked)
            notes.extend(asked.notes)
            pairs = zip(asked.changes, asked.changed_values, strict=True)
            changes = [(change.step, change.name, value) for change, value in pairs]
        if takes:
            takes.check(sim)
        again = ["--resize"] * resize + [word for text in at or () for word in ("--at", text)]
        again += ["--model", own] if own else []
        again += ["--rules", str(rules)] if rules else []
        rule = None if stored or not asked.source.pattern else rule_apart(assignments or ())[0]
        again += ["--set", f"rule={rule}"] if rule else []
        again += ["--backend", backend] * (backend != "cpu") + (
            ["--device", device] if device else []
        )
        file = source.file if source else None
        return sim, Launch(
            speed=usual_speed if speed is None else speed or None,
            eases_in=speed is None,
            patience=math.inf,
            paused=paused,
            pause_at=None if steps is None else sim.steps_done + steps,
            changes=tuple(changes),
            fresh=not stored,
            log=takes,
            file=file,
            code=file.read_bytes() if file else None,
            reopen=partial(opened, model),
            choose=opened if browsing else None,
            source=model,
            stored=stored,
            assigned=assigned,
            brought={} if stored else asked.brought,
            options=tuple(again),
        )

    sim, launch = opened(_BEHIND_GALLERY if model is None else model)
    launch = dataclasses.replace(launch, paused=paused or browsing)
    opening.switch_off(sim, off or [])
    with Viewer(sim, launch, host, port, not no_browser, public) as viewer:
        if threading.current_thread() is threading.main_thread():
            signal.signal(signal.SIGTERM, signal.default_int_handler)
        if host not in ("127.0.0.1", "::1", "localhost"):
            notes.append("This address is not encrypted; whoever has it can change the run.")
        print(viewer.address, flush=True)
        options.name_adapter(backend, device)
        print(*notes, "Ctrl-C stops the viewer.", sep="\n", file=sys.stderr, flush=True)
        viewer.wait()
    if takes and not browsing and not takes.folder:
        takes.observers()  # a run of no steps is a run too
        takes.end(failed=False)
    if takes and takes.folder:
        replay = command_line(["adaptomata", "replay", str(takes.folder)])
        print(f"Wrote {takes.folder}; run it again with `{replay}`.", file=sys.stderr)


def _files(asked: Request) -> dict[str, str | None]:
    return {
        name: value
        for name, value in asked.given.items()
        if name not in asked.supplied and type(value) is str
    }
