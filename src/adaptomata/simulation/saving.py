"""A simulation to a checkpoint and back."""

import ast
import copy
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from weakref import WeakKeyDictionary

from ..backends.torch import Torch
from ..errors import UsageError, checks_keywords, whole_number
from ..io import checkpoint
from ..io.stored import damage_reported
from ..language.model import Model, declarations
from ..ir.program import Variable
from ..parallel.team import Team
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
    backend: str | Torch = "cpu",
    threads: int | None = None,
    device: Any = None,
    comm: Any = None,
) -> Simulation:
    """Open a checkpoint, or the folder of a run. A model of your own is given as `model`.

    Nothing in the file is run or imported. A name that the model has gained since takes its
    default; one that it has lost or retyped is refused.
    """
    team = Team(comm)
    with team.together(), checkpoint.reading(Path(path)) as reader:
        with damage_reported(reader.path):
            header = reader.header
            title, built_in = str(header["model"]), header["built_in"]
            grid = [header[key] for key in ("shape", "seed", "boundary", "dtype")]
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
        instance = _instance(model, title, built_in, reader.path)
        kinds = dict.fromkeys(settings, "Setting") | {name: one[0] for name, one in stored.items()}
        _check_kinds(type(instance), kinds, reader.path)
        for name, value in settings.items():
            instance._am_set(name, value)
        sim = Simulation.__new__(Simulation)
        sim._team = team
        sim._configure(instance, *grid)
        per_cell = {name: bool(one[2]) for name, one in stored.items()}
        for name, array in sim._allocate(per_cell, backend, threads, device).items():
            sim._write(name, array)
        for name, described in stored.items():
            _check_unchanged(sim, name, described, reader.path)
        for name in stored:
            fill(sim, name, reader)
    sim._engine.steps_done = steps
    return sim


def _instance(model: Any, title: str, built_in: Any, path: Path) -> Model:
    from ..models import catalog

    if model is None:
        if not isinstance(built_in, str) or built_in not in catalog.BUILT_IN:
            raise UsageError(
                f"{path} holds a run of {title}, which is not built in; give its class, as in "
                f"am.load(path, model={title}) or --model file.py:{title}"
            )
        model = catalog.BUILT_IN[built_in].model
    if isinstance(model, type) and issubclass(model, Model):
        return model()
    if not isinstance(model, Model):
        raise UsageError(f"model= takes a subclass of am.Model, not {model!r}")
    return copy.copy(model)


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
