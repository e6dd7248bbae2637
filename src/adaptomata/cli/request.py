"""From the options that name a model, a grid and values, to a simulation."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from typer import BadParameter

from ..display.from_matplotlib import data_file
from ..errors import UsageError, warn
from ..io.maps import open_map
from ..language.model import Model, declarations
from ..models.pattern_edge import Endless, watched
from ..runs.timeline import Change
from ..simulation.arguments import boundary_of, checked_grid
from ..simulation.simulation import Simulation
from . import grid, patterns
from .file_values import FileValue, on_grid
from .model_source import Source, find, from_pattern, names_pattern
from .options import Setup, count
from .values import as_given, assignment

_PHOTOGRAPH = "grace_hopper.jpg"


@dataclass(frozen=True)
class Request:
    """What the user asked for, with files read and fitted to the grid."""

    source: Source
    shape: tuple[int, ...]
    values: dict[str, Any]
    given: dict[str, Any]  # the same, fit for JSON: a map goes by its file
    changes: tuple[Change, ...]
    changed_values: tuple[Any, ...]
    notes: tuple[str, ...]  # of what was chosen for the user, or may surprise them
    entries: tuple[patterns.Given, ...] = ()  # as they were read, before any fitting
    endless: Endless | None = None
    supplied: frozenset[str] = frozenset()  # the names that got their values from us

    @property
    def pattern_values(self) -> dict[str, Any]:
        """The values that came with a pattern."""
        pattern = self.source.pattern
        values = pattern.model._am_values if pattern else {}
        return {name: value for name, value in values.items() if name not in self.given}

    @property
    def usual_boundary(self) -> str | tuple[str, ...]:
        return self.source.pattern.boundary if self.source.pattern else "wrap"

    def simulation(self, **options: Any) -> Simulation:
        options["boundary"] = options.get("boundary") or self.usual_boundary
        sim = Simulation(self.source.instance(**self.values), self.shape, **options)
        self.check_boundary(sim.boundary)
        return watched(sim, patterns.edge_watch(self.endless))

    def check_boundary(self, boundary: str | Sequence[str]) -> None:
        boundary = boundary_of(checked_grid(self.shape, boundary))
        pattern = self.source.pattern
        if pattern and ":" in pattern.name and boundary != pattern.boundary:
            warn(
                f"the edges of {pattern.name} are not used; it needs --boundary {pattern.boundary}"
            )
        if boundary != "wrap":
            patterns.check_tori(self.entries, self.shape, boundary)


def request(
    model: str,
    setup: Setup,
    at: Sequence[str] | None = None,
    *,
    rules: Path | None = None,
    variant: str | None = None,
    steps: int | None = None,
) -> Request:
    """`rules`, `variant` and `steps` are for a pattern file."""
    size, dims, assignments = setup.size, setup.dims, setup.assignments or []
    shape = grid.from_size(size, dims) if size is not None else None
    if names_pattern(model):
        if dims not in (None, 2):
            raise UsageError("a pattern needs a grid of two dimensions; leave out --dims")
        rule, assignments = split_off_rule(assignments)
        source = from_pattern(model, variant, steps, shape=shape, rule=rule, rules=rules)
    elif rules or variant:
        flag, also = ("--rules", "") if rules else ("--model", " or to view a run's folder")
        raise UsageError(f"{flag} is for a pattern file{also}, and {model} is none; leave it out")
    else:
        source = find(model)
        if size is not None and isinstance(usual := source.entry.size, tuple):
            shape = grid.from_size(size, dims, len(usual))
    entry, notes, pattern = source.entry, [], source.pattern
    shape = pattern.shape if pattern else shape
    values: dict[str, Any] = {}
    for text in assignments:
        values |= assignment(entry.model, text)
    timed = [change for text in at or () for change in timed_changes(entry.model, text)]

    entries = patterns.with_rules(entry.model, [(0, *pair) for pair in values.items()] + timed)
    values = {name: value for step, name, value in entries if not step}
    timed = [change for change in entries if change[0]]

    def files() -> list[FileValue]:
        everything = [*values.values(), *(value for _, _, value in timed)]
        return [value for value in everything if isinstance(value, FileValue)]

    def chosen_grid() -> tuple[int, ...]:
        return shape or grid.from_files(files(), entry.size, dims)

    if entry.weights and len(chosen_grid()) == 2:
        ours = assignment(entry.model, str(entry.weights))
        if ours.keys().isdisjoint(values):
            values |= ours
            notes.append(
                f"the weights are those of a sample; find your own with `adaptomata train "
                f"{source.name} --picture FILE`, and give them with --set FOLDER/weights.npz"
            )
    shown, users = entry.photograph, set(values)
    if (
        shown
        and shown not in [*values, *(change[1] for change in timed)]
        and len(chosen_grid()) == 2
    ):
        values[shown] = _photograph(entry.model, shown)
        notes.append(
            f"'{shown}' is matplotlib's sample photograph; give your own with --set {shown}=FILE"
        )
    final = chosen_grid()
    patterns.check_tori(entries, final)
    if len(final) == 3 and not (shape or dims):
        grid.check_colors(files())

    pattern_values: dict[str, Any] = {}
    endless = None if shape else patterns.endless(entry.model, entries, final)
    if pattern:
        pattern_values, endless = pattern.model._am_values, pattern.endless
        notes.append(
            f"{pattern.name} runs as {entry.model.__name__}; its cells are '{pattern.cells}'"
        )
    return Request(
        source,
        final,
        pattern_values
        | {name: on_grid(value, final, setup.resize) for name, value in values.items()},
        {name: as_given(value) for name, value in values.items()},
        tuple(Change(step, name, as_given(value)) for step, name, value in timed),
        tuple(on_grid(value, final, setup.resize) for _, _, value in timed),
        tuple(notes),
        tuple(entries),
        endless,
        frozenset(values.keys() - users),
    )


def split_off_rule(assignments: Sequence[str]) -> tuple[str | None, list[str]]:
    """--set rule=... replaces a pattern's rule, and so may choose another model."""
    rules = [text for text in assignments if text.partition("=")[0].strip() == "rule"]
    rule = rules[-1].partition("=")[2] if rules else None
    return rule, [text for text in assignments if text not in rules]


def timed_changes(model: type[Model], text: str) -> list[tuple[int, str, Any]]:
    when, colon, change = text.partition(":")
    try:
        step = count(0, 10**18 - 1)(when if colon else "")
    except BadParameter:
        raise UsageError(
            f"--at takes STEP:NAME=VALUE, as in 2000:stimulus=photo.png, not '{text}'"
        ) from None
    if not step:
        raise UsageError(f"--at takes steps from 1 up; for the start use --set {change}")
    return [(step, *pair) for pair in assignment(model, change).items()]


def sample_photograph() -> Path:
    return data_file("sample_data", _PHOTOGRAPH)


def _photograph(model: type[Model], name: str) -> FileValue:
    found = open_map(sample_photograph())
    return FileValue(f"matplotlib's {_PHOTOGRAPH}", declarations(model)[name], found)
