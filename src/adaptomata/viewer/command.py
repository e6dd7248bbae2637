"""The command that starts the model again with its present values."""

import sys
from collections.abc import Mapping
from typing import Any

import numpy as np

from ..io.shell import command_line
from ..language.colors import Colors
from ..language.declarations import STATE
from ..models.catalog import entry_of
from ..simulation.hooks import built_in_name
from ..simulation.readings import plain
from ..simulation.simulation import Simulation, core_of
from .launch import Launch
from .session import Session


def command(session: Session) -> dict[str, Any]:
    """Its `text`, and the names of the maps that are `left_out` because no file holds them."""
    sim, launch, speed = session.sim, session.launch, session.pace.goal
    values, files, left_out = _values(sim, launch, session.opening.values)
    for name in sorted(session.set_globals):
        values[name] = plain(sim[name])
        files.pop(name, None)
    model = type(sim.model)
    source = launch.source or _source(model)
    grid = {"seed": sim.seed, "boundary": sim.boundary, "dtype": sim.dtype.name}
    usual = {"seed": 0, "boundary": launch.usual_boundary, "dtype": "float32"}
    grid = {key: value for key, value in grid.items() if value != usual[key]}
    if source is None:
        given = ", ".join(
            f"{name}={'am.' * isinstance(value, Colors)}{value!r}" for name, value in values.items()
        )
        options = "".join(f", {key}={value!r}" for key, value in grid.items())
        text = f"am.view(am.Simulation({model.__name__}({given}), {sim.shape}{options}))"
        return {"text": text, "left_out": left_out}
    words = ["adaptomata", "view", source]
    if not launch.stored:
        words += ["--size", "x".join(map(str, sim.shape))] + ["--dims", "1"] * (len(sim.shape) == 1)
        for key, value in grid.items():
            words += [f"--{key}", ",".join(value) if isinstance(value, tuple) else str(value)]
    for name, text in ({name: repr(value) for name, value in values.items()} | files).items():
        words += ["--set", f"{name}={text}"]
    words += [word for rule in sorted(core_of(sim).rules_off) for word in ("--off", rule)]
    if (speed or launch.speed) and not session.pace.eases_in:
        words += ["--speed", f"{speed or 0:g}"]
    return {"text": command_line([*words, *launch.options]), "left_out": left_out}


def _values(
    sim: Simulation, launch: Launch, opening: Mapping[str, Any]
) -> tuple[dict[str, Any], dict[str, str], list[str]]:
    core = core_of(sim)
    values, files, left_out = {}, {}, []
    # Unless it is set, the command line fills this with a photograph.
    pictured = {entry_of(type(core.model)).photograph}
    supplied = {*pictured, *launch.pattern_values}  # so that even a default has to be named
    for name, declared in core.declared.items():
        if name in launch.pattern_values and _is_as_in_pattern(
            sim, name, launch.pattern_values[name]
        ):
            continue
        if declared.kind == "Setting":
            if sim[name] != declared.default and not launch.stored:
                values[name] = sim[name]
            continue
        file = launch.assigned.get(name)
        value: Any
        if declared.kind in STATE:
            value, unchanged = core.model._am_values.get(name), True
            if value is None and not file:
                continue
        else:
            value = sim[name]
            unchanged = np.array_equal(value, opening[name])
        if file and unchanged:
            files[name] = file
        elif unchanged and launch.stored and name not in launch.assigned:
            continue
        elif callable(value) or np.ndim(value) > (declared.hood is not None) + declared.rank:
            if not (unchanged and launch.source and name in pictured):
                left_out.append(name)
        elif launch.stored or name in supplied or not _is_default(sim, name, value):
            distinct = np.unique(value)
            values[name] = plain(distinct[0] if len(distinct) == 1 else value)
    return values, files, left_out


def _is_as_in_pattern(sim: Simulation, name: str, given: Any) -> bool:
    kind = core_of(sim).declared[name].kind
    return kind in (*STATE, "Setting") or _equals(sim, name, sim[name], given)


def _is_default(sim: Simulation, name: str, value: Any) -> bool:
    declared = core_of(sim).declared[name]
    return declared.kind not in STATE and _equals(sim, name, value, declared.default)


def _equals(sim: Simulation, name: str, value: Any, given: Any) -> bool:
    core = core_of(sim)
    return bool(np.all(core.fitted(name, given).astype(core.variable(name).dtype) == value))


def _source(model: type[Any]) -> str | None:
    """None for a class in a notebook, a function or the running script: no command can load it."""
    module = sys.modules.get(model.__module__)
    file = getattr(module, "__file__", None)
    found = getattr(module, model.__name__, None) is model and model.__module__ != "__main__"
    return built_in_name(model) or (f"{file}:{model.__name__}" if file and found else None)
