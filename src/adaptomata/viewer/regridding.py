"""The same model from its start, with another seed, size or boundary."""

import dataclasses
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from ..backends.resources import check_fits
from ..language.declarations import STATE
from ..language.remaking import remade
from ..language.values import as_array
from ..simulation.core import Core
from ..simulation.simulation import Simulation, core_of
from .launch import Launch
from .messages import GridChoice
from .session import Session


def regrid(session: Session, choice: GridChoice) -> list[str]:
    """Returns a note on each value that had to change to fit."""
    fitting = _Fitting(session.sim, choice)
    sim, launch = _fitted(session.sim, session.launch, session.opening.values, choice, fitting)
    core = core_of(session.sim)
    painted = {name: fitting.fitted(name, core.read(name)) for name in session.moved}
    if left := session.replace(sim, launch):
        with session.changing(*left):
            for name in left:
                sim[name] = painted[name]
        session.reset()  # `start` may read them
    return sorted(fitting.notes)


def on_grid(sim: Simulation, launch: Launch, choice: GridChoice) -> tuple[Simulation, Launch]:
    """The like of a simulation that was just made."""
    variables = core_of(sim).program.variables
    values = {name: sim[name] for name, found in variables.items() if found.kind not in STATE}
    return _fitted(sim, launch, values, choice, _Fitting(sim, choice))


def _fitted(
    old: Simulation,
    launch: Launch,
    opening: Mapping[str, Any],
    choice: GridChoice,
    fitting: "_Fitting",
) -> tuple[Simulation, Launch]:
    core = core_of(old)
    per_cell = (variable for variable in core.program.stored.values() if variable.per_cell)
    cell_bytes = sum(variable.width * variable.dtype.itemsize for variable in per_cell)
    check_fits(math.prod(choice.shape) * cell_bytes, "a grid of that size")  # before maps grow
    given = core.model._am_values
    # A script may have changed parameters before it opened the viewer.
    values = {
        name: value
        for name, value in opening.items()
        if fitting.misfits(name, value) or _differs(core, name, value)
    }
    values |= {
        name: value
        for name, value in given.items()
        if core.declared[name].kind in STATE and fitting.misfits(name, value)
    }
    sim = Simulation(
        remade(core.model, {name: fitting.fitted(name, value) for name, value in values.items()}),
        choice.shape,
        seed=choice.seed,
        boundary=choice.boundary,
        dtype=core.dtype,
        backend=core.options.backend,
        threads=core.options.threads,
        device=core.options.device,
    )
    changes = tuple((step, name, fitting.fitted(name, new)) for step, name, new in launch.changes)
    source = None if launch.stored else launch.source
    return sim, dataclasses.replace(
        launch, fresh=True, stored=False, source=source, changes=changes
    )


def _differs(core: Core, name: str, value: Any) -> bool:
    first = core.model._am_values.get(name, core.declared[name].default)
    first = as_array(name, core.fitted(name, first)).astype(value.dtype)
    return first.ndim > value.ndim or not np.all(first == value)


class _Fitting:
    """Maps are stretched. That would break a pattern, so state keeps to the middle instead."""

    def __init__(self, sim: Simulation, choice: GridChoice) -> None:
        self._core, self._old, self._new = core_of(sim), sim.shape, choice.shape
        self.notes: set[str] = set()

    def misfits(self, name: str, value: Any) -> bool:
        declared = self._core.declared[name]
        axes = len(self._old) + (declared.hood is not None) + declared.rank
        per_cell = declared.kind in ("Param", "Field", "Event", "Links") and np.ndim(value) == axes
        return per_cell and self._old != self._new

    def fitted(self, name: str, value: Any) -> Any:
        if not self.misfits(name, value):
            return value
        value, sides = as_array(name, value), list(zip(self._old, self._new, strict=True))
        if self._core.declared[name].kind == "Param":
            self.notes.add(f"The map of {name} was stretched.")
            return value[
                np.ix_(*((2 * np.arange(new) + 1) * old // (2 * new) for old, new in sides))
            ]
        self.notes.add(f"The given {name} lies in the middle, cut or padded with its default.")
        default = self._core.fitted(name, self._core.declared[name].default)
        shape = self._core.variable(name).shape(self._new)
        whole = np.full(shape, default, np.result_type(value, default))
        whole[tuple(_middle(new, old) for old, new in sides)] = value[
            tuple(_middle(old, new) for old, new in sides)
        ]
        return whole


def _middle(side: int, other: int) -> slice:
    start = max(0, side - other) // 2
    return slice(start, start + min(side, other))
