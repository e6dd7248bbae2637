"""`adaptomata view`"""

import dataclasses
import math
import signal
import sys
import threading
from functools import partial
from pathlib import Path
from typing import Annotated

from typer import Argument, Context, Option

from ..errors import UsageError
from ..io.shell import command_line
from ..simulation.simulation import Simulation
from ..viewer import Viewer
from ..viewer.launch import Launch
from . import opening, options
from .options import count
from .outputs import OutputOptions
from .request import Request, request, split_off_rule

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
    *,
    setup: options.Setup,
    steps: Annotated[
        int | None, Option(metavar="N", parser=count(), help="Pause after this many steps.")
    ] = None,
    at: options.At = None,
    rules: options.Rules = None,
    seed: options.Seed = 0,
    boundary: options.Boundary = "wrap",
    dtype: options.Dtype = "float32",
    engine: options.Engine,
    own: options.OwnModel = None,
    off: opening.Off = None,
    speed: opening.Speed = None,
    paused: opening.Paused = False,
    outputs: OutputOptions,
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
    assignments = setup.assignments or []
    if browsing and (
        assignments or at or off or own or rules or outputs.record or outputs.video_of
    ):
        raise UsageError(
            "--set, --at, --off, --rules, --model, --record and --video-of are for one model; "
            "name it, as in `adaptomata view ising`"
        )
    takes = outputs.takes(steps or _USUAL_STEPS)

    def opened(model: str) -> tuple[Simulation, Launch]:
        stored, usual_speed = opening.is_stored(model), None
        if stored:
            sim, source = opening.loaded(context, model, own, rules, "the viewer", **vars(engine))
            assigned, changes = opening.change_stored(sim, setup, at or [])
        else:
            asked = request(model, setup, at, rules=rules, variant=own, steps=steps)
            source = asked.source
            edges = boundary if options.given(context, "boundary") else None
            sim = asked.simulation(seed=seed, boundary=edges, dtype=dtype, **vars(engine))
            assigned, usual_speed = _files(asked), opening.speed_for(asked)
            notes.extend(asked.notes)
            pairs = zip(asked.changes, asked.changed_values, strict=True)
            changes = [(change.step, change.name, value) for change, value in pairs]
        if takes:
            takes.check(sim)
        rule = None if stored or not asked.source.pattern else split_off_rule(assignments)[0]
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
            pattern_values={} if stored else asked.pattern_values,
            usual_boundary="wrap" if stored else asked.usual_boundary,
            options=_repeated(setup, engine, at or [], own, rules, rule),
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
        options.name_adapter(engine.backend, engine.device)
        print(*notes, "Ctrl-C stops the viewer.", sep="\n", file=sys.stderr, flush=True)
        viewer.wait()
    if takes and not browsing and not takes.folder:
        takes.observers()  # a run of no steps is a run too
        takes.end(failed=False)
    if takes and takes.folder:
        replay = command_line(["adaptomata", "replay", str(takes.folder)])
        print(f"Wrote {takes.folder}; run it again with `{replay}`.", file=sys.stderr)


def _repeated(
    setup: options.Setup,
    engine: options.Engine,
    at: list[str],
    own: str | None,
    rules: Path | None,
    rule: str | None,
) -> tuple[str, ...]:
    """The options that the page's command repeats as they were given."""
    pairs = [
        *(("--at", text) for text in at),
        ("--model", own),
        ("--rules", rules),
        ("--set", rule and f"rule={rule}"),
        ("--backend", None if engine.backend == "cpu" else engine.backend),
        ("--device", engine.device),
    ]
    words = (str(word) for pair in pairs if pair[1] for word in pair)
    return (*["--resize"] * setup.resize, *words)


def _files(asked: Request) -> dict[str, str | None]:
    return {
        name: value
        for name, value in asked.given.items()
        if name not in asked.supplied and type(value) is str
    }
