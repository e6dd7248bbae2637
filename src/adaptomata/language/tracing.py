"""Turn a model into a `Program` by running its rules once on symbolic values."""

import copy
import dataclasses
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from numbers import Integral
from typing import Any

import numpy as np

from ..errors import Place, UsageError
from ..ir.axes import SPACE, Axes, Link, own_axes
from ..ir.check import checked as well_formed
from ..ir.graph import Node
from ..ir.grid import Grid
from ..ir.program import Program, Stage, Variable, past_of
from . import scope
from .assignments import Tracer
from .blame import located
from .colors import tile_of, turns
from .declarations import Declaration
from .declared import look_up
from .expressions import Expr, cell_value
from .model import Model, Schedule, declarations, rules
from .readouts import readouts
from .shapes import checked_shape
from .values import checked


def trace(model: Model, grid: Grid, dtype: np.dtype[Any], maps: Collection[str]) -> Program:
    """The model's program, given which parameters are `maps` rather than numbers."""
    declared = declarations(type(model))
    settings = {
        name: checked(declaration, model._am_value(name))
        for name, declaration in declared.items()
        if declaration.kind == "Setting"
    }
    variables = {
        name: _variable(declaration, name in maps, grid, dtype, settings)
        for name, declaration in declared.items()
        if declaration.kind != "Setting"
    }
    pasts = [
        _past(v, n)
        for name, v in variables.items()
        if (n := declared[name].steps_kept(settings)) is not None
    ]
    blank = Stage("start", 1, {})
    program = Program(grid.wraps, dtype, settings, variables, blank, (), {p.name: p for p in pasts})
    start, stages = traced_rule(model, program, blank), []
    for name, schedule in rules(type(model)).items():
        with located(model, name):
            blanks = _blank_stages(name, schedule, program, grid)
        stages += [traced_rule(model, program, blank) for blank in blanks]
    computed = {name: _traced_readout(model, program, name) for name in readouts(type(model))}
    program = dataclasses.replace(program, start=start, stages=tuple(stages), readouts=computed)
    for stage in computed.values():
        well_formed(stage, program, after="tracing")
    return program


def _variable(
    declared: Declaration,
    is_map: bool,
    grid: Grid,
    dtype: np.dtype[Any],
    settings: Mapping[str, Any],
) -> Variable:
    axes: Axes = (SPACE,) if declared.kind in ("Field", "Event", "Links") or is_map else ()
    if declared.hood:
        axes += (Link(declared.hood._resolve(grid.ndim, settings)[0]),)
    stored = "float16" if declared.half else dtype if declared.dtype == "float" else declared.dtype
    axes += own_axes(declared.own(settings))
    return Variable(declared.name, declared.kind, np.dtype(stored), axes)


def _past(variable: Variable, steps: int) -> Variable:
    shape = checked_shape((steps + 1, *variable.own))
    return Variable(past_of(variable.name), "Past", variable.dtype, (SPACE, *own_axes(shape)))


def _blank_stages(name: str, schedule: Schedule, program: Program, grid: Grid) -> list[Stage]:
    every = look_up(schedule.every, program.settings, "every=")
    update = look_up(schedule.update, program.settings, "update=")
    if name == "start":
        raise UsageError("`start` runs once and is not a rule; remove @am.rule")
    if not isinstance(every, Integral) or not 1 <= int(every) < 2**63:
        raise UsageError(f"every= takes a whole number from 1 up, not {every!r}")
    return [
        Stage(
            name, int(every), {}, color, turn, update == "checkerboard", tile=tile_of(update, grid)
        )
        for color, turn in enumerate(turns(update, grid))
    ]


def traced_rule(
    model: Model, program: Program, blank: Stage, places: dict[Node, Place] | None = None
) -> Stage:
    """One run of a rule or of `start`, at the time and for the cells of a `blank` stage.

    `places` is filled with the line that made each node.
    """
    with _tracing(model, program, blank, places) as (twin, tracer, active):
        if isinstance(getattr(twin, blank.name)(), Expr) and not tracer.writes:
            raise UsageError("a rule's return value is not used; assign it, as in self.x = ...")
    stage = dataclasses.replace(blank, writes=tracer.writes, breaches=active.breaches)
    return well_formed(stage, program, after="tracing")


def _traced_readout(model: Model, program: Program, name: str) -> Stage:
    blank = Stage(name, 1, {})
    with _tracing(model, program, blank, None, is_readout=True) as (twin, _, active):
        if name == "start" or name in rules(type(model)):
            raise UsageError(f"'{name}' cannot be a readout as well; give that a method of its own")
        if (result := getattr(type(twin), name)(twin)) is None:
            raise UsageError("a readout returns its value, as in `return am.grid_mean(self.x)`")
        node = cell_value(result, "a readout")
    return dataclasses.replace(blank, writes={name: node}, breaches=active.breaches)


@contextmanager
def _tracing(
    model: Model,
    program: Program,
    blank: Stage,
    places: dict[Node, Place] | None,
    is_readout: bool = False,
) -> Iterator[tuple[Model, Tracer, scope.Scope]]:
    """Gives a copy of the model whose declared names stand for nodes."""
    twin, name = copy.copy(model), blank.name
    active = scope.Scope(
        program.ndim,
        program.wrap,
        program.settings,
        program.stored,
        name,
        blank.color,
        blank.turn,
        program.dtype,
        places,
        is_readout,
    )
    token = scope.ACTIVE.set(active)
    try:
        tracer = vars(twin)["_am_tracer"] = Tracer(program, name == "start", blank.turn)
        with located(model, name):
            yield twin, tracer, active
    finally:
        scope.ACTIVE.reset(token)
