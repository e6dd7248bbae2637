"""How `view` and `export` open a model, a pattern or a stored run, to be watched."""

from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Context, Option

from ..errors import UsageError, suggest, warn
from ..io.checkpoint import FILE_IN_FOLDER
from ..io.run_folder import refuse_training
from ..language.model import declarations
from ..models.catalog import NAMED
from ..models.life_patterns import chosen_masks
from ..simulation.loading import load
from ..simulation.simulation import Simulation, core_of
from . import options, patterns
from .file_values import FileValue, on_grid
from .model_source import Source, find
from .options import Setup
from .request import Request, timed_changes
from .values import assignment

_LINE_SPEED = 60  # steps a second: a line's past scrolls by a row in each
_EVENT_SPEED = 200  # so that an afterglow lasts from one frame to the next
_PATTERN_SPEED = 30
_RUN_SECONDS = 10  # for a model's usual run
# The options that a stored run has settled, with their defaults.
_SETTLED = {"size": None, "dims": None, "seed": 0, "boundary": "wrap", "dtype": "float32"}

Model = Annotated[
    str,
    Argument(
        metavar="MODEL",
        help="A name from `adaptomata models`, file.py:Class, a pattern file, "
        "animals.json:NAME, a run's folder or a checkpoint.",
    ),
]
Off = Annotated[
    list[str] | None, Option(metavar="RULE", help="Start with this rule off. Repeatable.")
]
Speed = Annotated[
    float | None, Option(metavar="N", min=0, help="Steps a second; 0 is as fast as it goes.")
]
Paused = Annotated[bool, Option("--paused", help="Wait for Play.")]


def loaded(
    context: Context, model: str, own: str | None, rules: Path | None, what: str, **engine: Any
) -> tuple[Simulation, Source | None]:
    """A stored run for `what`, and the model that was named for it."""
    named = {name: context.params[name] for name in _SETTLED if options.given(context, name)}
    if any(value != _SETTLED[name] for name, value in named.items()):
        raise UsageError(f"{model} has its own grid, seed, boundary and dtype; leave those out")
    if rules:
        raise UsageError(f"{model} holds its rule; leave out --rules")
    source = find(own) if own else None
    sim = load(Path(model).expanduser(), source.instance() if source else None, **engine)
    core_of(sim).check_is_lone(what)
    for name, value in named.items():  # scripts may spell the defaults out, so those are accepted
        if (held := getattr(sim, name)) != value:
            warn(f"--{name} {value} is not used, as {model} has the {name} {held}; leave it out")
    return sim, source


def is_stored(model: str) -> bool:
    """A built-in model's name means that model, even beside a folder of the same name."""
    path = Path(model).expanduser()
    if model in NAMED or path.suffix.lower() == ".py":
        return False
    refuse_training(path)
    if path.is_file():
        with suppress(OSError), path.open("rb") as file:
            if file.read(2) != b"PK":  # as a checkpoint begins, whatever its name
                return path.suffix == Path(FILE_IN_FOLDER).suffix
    return path.exists() or path.suffix == Path(FILE_IN_FOLDER).suffix


def change_stored(
    sim: Simulation, setup: Setup, at: list[str]
) -> tuple[dict[str, str | None], list[patterns.Given]]:
    """Makes the assignments. Returns them for `Launch`, and the changes that are to come."""
    model, assignments = type(sim.model), setup.assignments or []
    parsed = [(text, *pair) for text in assignments for pair in assignment(model, text).items()]
    texts = {name: _text_of(value, text) for text, name, value in parsed}
    given = [(0, name, value) for _, name, value in parsed]
    given += [change for text in at for change in timed_changes(model, text)]
    given = patterns.with_rules(model, given, chosen_masks(sim))
    patterns.check_tori(given, sim.shape, sim.boundary)
    assigned, changes = {}, []
    for step, name, value in given:
        if not step:
            sim[name] = on_grid(value, sim.shape, setup.resize)
            is_number = name in sim and core_of(sim).declared[name].kind in ("Param", "Kernel")
            from_text = isinstance(value, FileValue) or not is_number
            assigned[name] = texts.get(name) if from_text else None
            continue
        changes.append((step, name, on_grid(value, sim.shape, setup.resize)))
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


def speed_for(asked: Request) -> float:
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


def switch_off(sim: Simulation, rules: list[str]) -> None:
    core = core_of(sim)
    for rule in rules:
        if rule not in core.rules():
            raise UsageError(f"there is no rule '{rule}'; {suggest(rule, core.rules())}")
    if rules:
        core.switch_rules(rules)
