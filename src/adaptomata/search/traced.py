"""The program that a search's model traces to, which shows all that its rules read from Python."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from ..ir.digest import program_digest
from ..ir.program import Program
from ..language.model import Model, declarations, has_own_init
from ..language.tracing import trace
from ..language.values import as_array, fitted, is_map
from ..simulation.arguments import checked_grid
from .elements import name_of
from .fingerprint import digest, fingerprint
from .trial import Trial
from .worker_warnings import held_warnings


def program_of(trial: Trial, model: Model) -> Program:
    declared = declarations(type(model))
    maps = {name for name in declared if is_map(declared[name], model._am_value(name))}
    grid = checked_grid(trial.shape, trial.options["boundary"])
    with held_warnings():  # the runs will give them
        return trace(model, grid, np.dtype(trial.options["dtype"]), maps)


def shapes_program(trial: Trial, name: str) -> bool:
    """Whether another value for this name can give another program."""
    cls, name = type(trial.model), name_of(name)
    return has_own_init(cls) or declarations(cls)[name].kind == "Setting" or name in trial.labelled


def program_hash(trial: Trial, values: Mapping[str, Any]) -> str | None:
    """A hash of all that follows from `values` before the first step; None if that fails."""
    try:
        with held_warnings():
            model = trial.model_at(values)
        program = program_of(trial, model)
        # Another machine's mathematical library may round a constant otherwise.
        return digest(
            [program_digest(program, digits=12), *_derived(trial, model, program, values)]
        )
    except (Exception, SystemExit):  # the run will say why, and where
        return None


def _derived(
    trial: Trial, model: Model, program: Program, given: Mapping[str, Any]
) -> Iterator[str]:
    """The values that a function or the model's `__init__` computes."""
    for name, declared in sorted(declarations(type(model)).items()):
        value = model._am_value(name)
        if callable(value):
            weights = as_array(name, fitted(declared, value, program, trial.shape))
            yield f"{name} {fingerprint(weights.astype(np.float32))}"
        elif has_own_init(type(model)):
            is_as_given = name in given and np.isscalar(value) and value == given[name]
            yield name if is_as_given else f"{name} {fingerprint(value, containers=True)}"
