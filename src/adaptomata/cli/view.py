"""`adaptomata view`"""

import dataclasses
import math
import signal
import sys
import threading
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Context, Option

from ..errors import UsageError, suggest, warn
from ..io.checkpoint import FILE_IN_FOLDER
from ..io.shell import command_line
from ..language.model import declarations
from ..models.catalog import NAMED
from ..models.life_patterns import chosen_masks
from ..simulation.loading import load
from ..simulation.simulation import Simulation, core_of
from ..viewer import Viewer
from ..viewer.launch import Launch
from . import keeping, options, patterns, watching
from .model_source import find
from .options import count
from .request import Request, request, rule_apart, timed_changes
from .values import FileValue, assignment

_LINE_SPEED = 60  # steps a second: a line's past scrolls by a row in each
_EVENT_SPEED = 200  # so that an afterglow lasts from one frame to the next
_PATTERN_SPEED = 30
_RUN_SECONDS = 10  # for a model's usual run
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
    off: Annotated[
        list[str] | None, Option(metavar="RULE", help="Start with this rule off. Repeatable.")
    ] = None,
    speed: Annotated[
        float | None, Option(metavar="N", min=0, help="Steps a second; 0 is as fast as it goes.")
    ] = None,
    paused: Annotated[bool, Option("--paused", help="Wait for Play.")] = False,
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
        stored, usual_speed = _is_stored(model), None
        if stored:
            if (size, dims, seed, boundary, dtype) != (None, None, 0, "wrap", "float32"):
                raise UsageError(
                    f"{model} has its own grid, seed, boundary and dtype; leave those out"
                )
            if rules:
                raise UsageError(f"{model} holds its rule; leave out --rules")
            source = find(own) if own else None
            sim = load(Path(model).expanduser(), source.instance() if source else None, **engine)
            core_of(sim).check_is_lone("the viewer")
            assigned, changes = _change_stored(sim, assignments or [], at or [], resize)
        else:
            asked = request(
                model, size, dims, assignments, resize, at, rules=rules, variant=own, steps=steps
            )
            source = asked.source
            edges = boundary if options.given(context, "boundary") else None
            sim = asked.simulation(seed=seed, boundary=edges, dtype=dtype, **engine)
            assigned, usual_speed = _files(asked), _speed(asked)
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
    _switch_off(sim, off or [])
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


def _is_stored(model: str) -> bool:
    """A built-in model's name means that model, even beside a folder of the same name."""
    path = Path(model).expanduser()
    if model in NAMED or path.suffix.lower() == ".py":
        return False
    if path.is_file():
        with suppress(OSError), path.open("rb") as file:
            if file.read(2) != b"PK":  # as a checkpoint begins, whatever its name
                return path.suffix == Path(FILE_IN_FOLDER).suffix
    return path.exists() or path.suffix == Path(FILE_IN_FOLDER).suffix


def _fitted(value: Any, sim: Simulation, resize: bool) -> Any:
    return value.fitted(sim.shape, resize) if isinstance(value, FileValue) else value


def _change_stored(
    sim: Simulation, assignments: list[str], at: list[str], resize: bool
) -> tuple[dict[str, str | None], list[patterns.Given]]:
    """Makes the assignments. Returns them for `Launch`, and the changes that are to come."""
    model = type(sim.model)
    parsed = [(text, *pair) for text in assignments for pair in assignment(model, text).items()]
    texts = {name: _text_of(value, text) for text, name, value in parsed}
    given = [(0, name, value) for _, name, value in parsed]
    given += [change for text in at for change in timed_changes(model, text)]
    given = patterns.with_rules(model, given, chosen_masks(sim))
    patterns.check_tori(given, sim.shape, sim.boundary)
    assigned, changes = {}, []
    for step, name, value in given:
        if not step:
            sim[name] = _fitted(value, sim, resize)
            is_number = name in sim and core_of(sim).declared[name].kind in ("Param", "Kernel")
            from_text = isinstance(value, FileValue) or not is_number
            assigned[name] = texts.get(name) if from_text else None
            continue
        changes.append((step, name, _fitted(value, sim, resize)))
        if step <= sim.steps_done:
            warn(
                f"--at {step} is never reached, as the run is at step {sim.steps_done:,} already; "
                "give a later step, or use --set"
            )
    return assigned, changes


def _text_of(value: Any, assignment: str) -> str:
    if isinstance(value, FileValue):
        return value.text
    return assignment.partition("=")[2].strip() or str(value)


def _files(asked: Request) -> dict[str, str | None]:
    return {
        name: value
        for name, value in asked.given.items()
        if name not in asked.supplied and type(value) is str
    }


def _speed(asked: Request) -> float:
    """One at which there is something to see."""
    if len(asked.shape) == 1:
        return _LINE_SPEED
    if any(
        declared.kind == "Event" for declared in declarations(asked.source.entry.model).values()
    ):
        return _EVENT_SPEED
    if asked.source.pattern:
        return _PATTERN_SPEED
    return max(1, asked.source.entry.steps / _RUN_SECONDS)


def _switch_off(sim: Simulation, rules: list[str]) -> None:
    core = core_of(sim)
    for rule in rules:
        if rule not in core.rules():
            raise UsageError(f"there is no rule '{rule}'; {suggest(rule, core.rules())}")
    if rules:
        core.switch_rules(rules)
