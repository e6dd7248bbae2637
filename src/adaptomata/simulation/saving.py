"""A simulation to a checkpoint and back."""

import ast
import dataclasses
import functools
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from weakref import WeakKeyDictionary

from ..backends.torch import Torch
from ..errors import UsageError, checks_keywords, warn, whole_number
from ..io import checkpoint
from ..io.stored import damage_reported
from ..ir.program import Variable
from ..language.declarations import STATE
from ..language.model import Model, declarations, has_own_init
from ..language.values import is_same
from ..parallel.team import Team
from .origin import Origin, is_bare, made_as_then, mark, other_attributes, with_saved_values
from .simulation import Simulation

_before_saving: WeakKeyDictionary[Simulation, list[Callable[[], None]]] = WeakKeyDictionary()


@contextmanager
def before_each_save(sim: Simulation, action: Callable[[], None]) -> Iterator[None]:
    """Lets a recording reach the disk first, so that no checkpoint is ever ahead of it."""
    actions = _before_saving.setdefault(sim, [])
    actions.append(action)
    try:
        yield
    finally:
        actions.remove(action)


def save(sim: Simulation, path: str | os.PathLike[str]) -> None:
    from ..models import catalog

    path, program = Path(path), sim._program
    with sim._team.together():
        if path.is_dir():
            path /= checkpoint.FILE_IN_FOLDER
        if sim._team.leads:
            path.parent.mkdir(parents=True, exist_ok=True)
        for action in _before_saving.get(sim, ()):
            action()
        origin = Origin.of(sim._model, sim._first_values) if sim._team.leads else Origin()
    origin = sim._team.share(origin)
    sim._first_values = origin.values
    header = {
        "model": type(sim._model).__name__,
        "built_in": catalog.name_of(type(sim._model)),
        "shape": sim.shape,
        "seed": sim.seed,
        "boundary": sim.boundary,
        "dtype": sim.dtype.name,
        "steps_done": sim.steps_done,
        # Literals, because JSON would turn a tuple into a list.
        "settings": {name: repr(value) for name, value in program.settings.items()},
        "made_with": dataclasses.asdict(origin),
        "variables": {name: _described(one, sim) for name, one in program.variables.items()},
    }
    checkpoint.write(path, header, lambda name: sim._pieces(name, own=True), sim._team)


def _described(variable: Variable, sim: Simulation) -> dict[str, Any]:
    return {
        "kind": variable.kind,
        "dtype": variable.dtype.name,
        "shape": variable.shape(sim.shape),
        "offsets": variable.hood,
    }


@checks_keywords
def load(
    path: str | os.PathLike[str],
    model: type[Model] | Model | None = None,
    *,
    seed: int | None = None,
    backend: str | Torch = "cpu",
    threads: int | None = None,
    device: Any = None,
    comm: Any = None,
) -> Simulation:
    """Open a checkpoint, or the folder of a run. A model of your own is given as `model`.

    With another `seed`, the run branches: it has other random numbers from here on.
    Nothing in the file is run or imported. A name that the model has gained since takes its
    default; one that it has lost or retyped is refused.
    """
    team = Team(comm)
    with team.together(), checkpoint.reading(Path(path)) as reader:
        with damage_reported(reader.path):
            header = reader.header
            title, built_in = str(header["model"]), header["built_in"]
            grid = {key: header[key] for key in ("shape", "boundary", "dtype")}
            grid["seed"] = header["seed"] if seed is None else seed
            origin = Origin.read(header.get("made_with", {}))
            steps = whole_number("steps_done", header["steps_done"], 0, 2**63 - 2)
            settings = {name: ast.literal_eval(text) for name, text in header["settings"].items()}
            stored = {
                name: (
                    str(one["kind"]),
                    str(one["dtype"]),
                    tuple(one["shape"]),
                    one["offsets"] and tuple(map(tuple, one["offsets"])),
                )
                for name, one in header["variables"].items()
            }
        model = _model(model, title, built_in, reader.path)
        cls = model if isinstance(model, type) else type(model)
        kinds = dict.fromkeys(settings, "Setting") | {name: one[0] for name, one in stored.items()}
        _check_kinds(cls, kinds, reader.path)
        # A map may be large, so it is read here only for an __init__ that might use it.
        parameters = {
            name: functools.partial(_whole, reader, name, shape)
            for name, (kind, _, shape, _) in stored.items()
            if kind == "Kernel" or (kind == "Param" and (not shape or has_own_init(cls)))
        }
        instance = with_saved_values(made_as_then(model, origin), origin, settings, parameters)
        sim = Simulation.__new__(Simulation)
        sim._team = team
        sim._configure(instance, **grid)
        sim._first_values = {
            name: then for name, then in origin.values.items() if isinstance(then, str)
        }
        per_cell = {name: bool(one[2]) for name, one in stored.items()}
        for name, array in sim._allocate(per_cell, backend, threads, device).items():
            sim._write(name, array)
        for name, described in stored.items():
            _check_unchanged(sim, name, described, reader.path)
        for name in stored:
            fill(sim, name, reader)
    sim._engine.steps_done = steps
    if isinstance(model, Model) and not is_bare(model):
        for name in [name for name in model._am_values if name in kinds]:
            _warn_if_unused(sim, name, model._am_value(name), origin, reader.path)
    elif lost := other_attributes(instance, origin, sim._trace_other):
        warn(
            f"the rules of {cls.__name__} use {', '.join(lost)}, which differed when "
            f"{reader.path} was saved; to go on as before, make the model as you did then, and "
            f"give that: am.load(path, model={cls.__name__}(...))"
        )
    sim._cautions.made(sim._read)
    return sim


def _whole(reader: checkpoint.Reader, name: str, shape: tuple[int, ...]) -> Any:
    [array] = reader.pieces(name, [shape])
    return array


def _warn_if_unused(sim: Simulation, name: str, value: Any, origin: Origin, path: Path) -> None:
    """The model that began the run is welcome, whatever has changed since."""
    kind, fix = sim._declared[name].kind, f'to change it, write sim["{name}"] = ... after loading'
    if kind == "Setting":
        same, fix = value == sim[name], "a Setting is fixed, so make a new Simulation to change it"
    elif kind in STATE and origin.values.get(name) is None:
        same = True  # it is not known how this state began
    elif callable(value):
        same = kind == "Kernel" and _holds(sim, name, value)
    else:
        same = mark(value) == origin.values.get(name) or _holds(sim, name, value)
    if not same:
        warn(f"the run goes on with the '{name}' saved in {path}, not with the model's; {fix}")


def _holds(sim: Simulation, name: str, value: Any) -> bool:
    try:
        return is_same(
            sim[name], sim._fitted(name, value, sim._program) if callable(value) else value
        )
    except UsageError:
        return False


def _model(model: Any, title: str, built_in: Any, path: Path) -> type[Model] | Model:
    from ..models import catalog

    if model is None:
        if not isinstance(built_in, str) or built_in not in catalog.BUILT_IN:
            raise UsageError(
                f"{path} holds a run of {title}, which is not built in; give its class, as in "
                f"am.load(path, model={title}) or --model file.py:{title}"
            )
        model = catalog.BUILT_IN[built_in].model
    if isinstance(model, type) and issubclass(model, Model):
        return model
    if not isinstance(model, Model):
        raise UsageError(f"model= takes a subclass of am.Model, not {model!r}")
    return model


def _check_kinds(model: type[Model], kinds: dict[str, str], path: Path) -> None:
    declared = declarations(model)
    for name, kind in kinds.items():
        if name not in declared:
            raise UsageError(
                f"{path} holds '{name}', which {model.__name__} does not declare; "
                "declare it again, or give the model that made the file"
            )
        if declared[name].kind != kind:
            raise _retyped(path, name, kind, declared[name].kind)


def _check_unchanged(sim: Simulation, name: str, stored: tuple[Any, ...], path: Path) -> None:
    _, dtype, shape, offsets = stored
    now = sim._variable(name)
    if now.dtype.name != dtype:
        raise _retyped(path, name, dtype, now.dtype.name)
    if now.hood != offsets:
        raise _retyped(path, name, f"links to {len(offsets or ())} neighbors", "other neighbors")
    if now.shape(sim.shape) != shape:
        raise _retyped(path, name, f"shape {shape}", f"shape {now.shape(sim.shape)}")


def _retyped(path: Path, name: str, then: str, now: str) -> UsageError:
    return UsageError(
        f"{path} holds '{name}' as {then}, but the model has retyped it to {now}; "
        "give the model that made the file"
    )


def fill(sim: Simulation, name: str, reader: checkpoint.Reader) -> None:
    variable = sim._variable(name)
    ranges, shape = list(sim._ranges(variable)), variable.shape(sim.shape)
    shapes = [(hi - lo, *shape[1:]) if variable.per_cell else shape for lo, hi in ranges]
    for piece, (lo, hi) in zip(reader.pieces(name, shapes), ranges, strict=True):
        sim._engine.write(name, lo, hi, piece)
