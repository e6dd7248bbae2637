"""Turn a model into a `Program` by running its rules once on symbolic values."""

import copy
import dataclasses
import inspect
import linecache
import os
import traceback
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from numbers import Integral
from typing import Any

import numpy as np

from ..errors import Place, UsageError, suggest
from ..ir.axes import SPACE, Axes, Link
from ..ir.check import checked as well_formed
from ..ir.graph import Node, elementwise, make, spread, walk
from ..ir.grid import Grid
from ..ir.program import Program, Stage, Variable
from . import functions, scope
from . import operations as ops
from .declarations import STATE, Declaration
from .declared import look_up
from .expressions import Expr, node_of
from .model import Model, Schedule, declarations, rules
from .values import checked

_UPDATES = ("all", "checkerboard")
_NOT_THE_USERS = (os.path.dirname(__file__), os.path.dirname(np.__file__), inspect.getfile(suggest))


def trace(model: Model, grid: Grid, dtype: np.dtype[Any], maps: Collection[str]) -> Program:
    """The model's program, given which parameters are `maps` rather than numbers."""
    declared = declarations(type(model))
    settings = {
        name: checked(declaration, model._am_value(name))
        for name, declaration in declared.items()
        if declaration.kind == "Setting"
    }
    variables = {
        name: Variable(
            name,
            declaration.kind,
            dtype if declaration.dtype == "float" else np.dtype(declaration.dtype),
            _axes(declaration, name in maps, grid, settings),
        )
        for name, declaration in declared.items()
        if declaration.kind != "Setting"
    }
    program = Program(grid.wraps, dtype, settings, variables, Stage("start", 1, {}), ())
    start = traced_rule(model, program, "start", 1, None)
    stages = []
    for name, schedule in rules(type(model)).items():
        with _located(model, name):
            every, halves = _timing(name, schedule, program, grid)
        stages += [traced_rule(model, program, name, every, half) for half in halves]
    return dataclasses.replace(program, start=start, stages=tuple(stages))


def _axes(declaration: Declaration, is_map: bool, grid: Grid, settings: Mapping[str, Any]) -> Axes:
    axes: Axes = (SPACE,) if declaration.kind in ("Field", "Event", "Links") or is_map else ()
    if declaration.hood:
        axes += (Link(declaration.hood._resolve(grid.ndim, settings)[0]),)
    return axes


def _timing(
    name: str, schedule: Schedule, program: Program, grid: Grid
) -> tuple[int, tuple[int | None, ...]]:
    every = look_up(schedule.every, program.settings, "every=")
    update = look_up(schedule.update, program.settings, "update=")
    if name == "start":
        raise UsageError("`start` runs once and is not a rule; remove @am.rule")
    if not isinstance(every, Integral) or not 1 <= int(every) < 2**63:
        raise UsageError(f"every= takes a whole number from 1 up, not {every!r}")
    if update not in _UPDATES:
        raise UsageError(f"there is no update={update!r}; {suggest(update, _UPDATES)}")
    if update == "all":
        return int(every), (None,)
    if any(wraps and side % 2 for side, wraps in zip(grid.shape, grid.wraps, strict=True)):
        raise UsageError(
            f"a checkerboard does not close around a wrapped axis of odd length, as in "
            f"{grid.shape}; use even sides or an open boundary"
        )
    return int(every), (0, 1)


def traced_rule(
    model: Model,
    program: Program,
    name: str,
    every: int,
    half: int | None,
    places: dict[Node, Place] | None = None,
) -> Stage:
    """One run of a rule or of `start`. `places` is filled with the line that made each node."""
    twin = copy.copy(model)
    token = scope.ACTIVE.set(
        scope.Scope(
            program.ndim, program.wrap, program.settings, name, half or 0, program.dtype, places
        )
    )
    try:
        tracer = vars(twin)["_am_tracer"] = _Tracer(program, name == "start", half)
        with _located(model, name):
            if isinstance(getattr(twin, name)(), Expr) and not tracer.writes:
                raise UsageError("a rule's return value is not used; assign it, as in self.x = ...")
    finally:
        scope.ACTIVE.reset(token)
    stage = Stage(name, every, tracer.writes, half or 0, tracer.turn)
    return well_formed(stage, program, after="tracing")


class _Tracer:
    """Stands behind `self.name` while one rule runs."""

    def __init__(self, program: Program, starting: bool, half: int | None) -> None:
        self.program, self.starting = program, starting
        self.writes: dict[str, Node] = {}
        self.turn: Node | None = None
        if half is not None:
            axes = [functions.position(axis) for axis in range(program.ndim)]
            self.turn = node_of((sum(axes[1:], axes[0]) & 1) == half)

    def read(self, name: str) -> Any:
        if name in self.program.settings:
            return self.program.settings[name]
        return Expr(self.writes.get(name, self.program.variables[name].read))

    def write(self, name: str, value: Any) -> None:
        variable = self._writable(name)
        node, old = node_of(value), node_of(self.read(name))
        _check_fits(variable, node, self.program)
        node = ops.narrow(node, variable.dtype.name)
        if self.starting:
            node = ops.select(make("given", "bool", attr=name), old, node)
        if self.turn is not None:
            node = ops.select(self.turn, node, old)
        # What is read back has the variable's shape, even if a plain number was assigned.
        node = spread(node, variable.axes)
        self.writes[name] = elementwise("event", "bool", node) if variable.kind == "Event" else node

    def _writable(self, name: str) -> Variable:
        variables = self.program.variables
        if name in self.program.settings:
            raise UsageError(
                f"'{name}' is a Setting, which is fixed; to change it in a rule, "
                "declare it as am.Field or am.Global"
            )
        if name not in variables:
            state = [other for other in variables if variables[other].kind in STATE]
            raise UsageError(
                f"'{name}' is not declared: add `{name} = am.Field(0.0)` to the class, or use a "
                f"local variable{'; or ' + suggest(name, state) if state else ''}"
            )
        variable = variables[name]
        if variable.kind not in STATE:
            use = "am.Links" if variable.hood else "am.Field (one per cell) or am.Global (just one)"
            raise UsageError(
                f"'{name}' is a {variable.kind}, which rules cannot write; declare it as {use}"
            )
        if variable.kind == "Global" and self.turn is not None:
            raise UsageError(
                f"a checkerboard rule cannot write the Global '{name}'; "
                "move this line to a rule of its own"
            )
        return variable


def _check_fits(variable: Variable, node: Node, program: Program) -> None:
    title = f"the {variable.kind} '{variable.name}'"
    if node.hood and not variable.hood:
        raise UsageError(
            f"a value per link cannot be stored in {title}; "
            "reduce it with am.sum, am.mean, am.min or am.max"
        )
    ops.check_links_match(variable.link, node.link)
    if node.per_cell and not variable.per_cell:
        maps = "".join(
            f" ('{part.attr}' is a map)"
            for part in walk([node], lambda part: not part.per_cell)
            if part.op == "read" and part.per_cell and program.variables[part.attr].kind == "Param"
        )
        raise UsageError(
            f"a value per cell{maps} cannot be stored in {title}; "
            "reduce it with am.grid_mean or am.grid_sum"
        )
    if node.type == "float" and variable.type != "float":
        fix = "compare it" if variable.type == "bool" else "use .astype(int)"
        raise UsageError(
            f"a float cannot be stored in {title}, which holds "
            f"{'booleans' if variable.type == 'bool' else 'integers'} ({variable.dtype}); "
            f"{fix}, or declare it with a float default such as 0.0"
        )


@contextmanager
def _located(model: Model, rule: str) -> Iterator[None]:
    """Report any failure at the user's line."""
    try:
        yield
    except Exception as error:
        places = [
            (frame.f_code.co_filename, line)
            for frame, line in traceback.walk_tb(error.__traceback__)
            if not frame.f_code.co_filename.startswith(_NOT_THE_USERS)
        ]
        code = getattr(inspect.unwrap(getattr(type(model), rule)), "__code__", None)
        file, line = (
            places[-1] if places else (code.co_filename, code.co_firstlineno) if code else ("?", 0)
        )
        cause = str(error) if isinstance(error, UsageError) else f"{type(error).__name__}: {error}"
        missing = _missing_attribute(error) if isinstance(error, AttributeError) else None
        # Python would print a guess of its own with the AttributeError.
        raise UsageError(
            f"{missing or cause}\n  {file}:{line}, in {type(model).__name__}.{rule}: "
            f"{linecache.getline(file, line).strip()}"
        ) from (None if missing or isinstance(error, UsageError) else error)


def _missing_attribute(error: AttributeError) -> str | None:
    name, owner = str(error.name), error.obj
    if isinstance(owner, Model):
        return f"'{name}' is not declared; {suggest(name, declarations(type(owner)))}"
    if isinstance(owner, Expr):
        if name in ("sum", "mean", "min", "max"):
            grid = f", or am.grid_{name}(x) over all cells" if functions.has_grid_form(name) else ""
            fix = f"write am.{name}(x) over a cell's links{grid}"
        else:
            fix = "it has .around, .at and .astype, and the rest are functions such as am.clip"
        return f"a value in a rule has no .{name}; {fix}"
    if inspect.ismodule(owner) and hasattr(owner, "__all__"):
        fix = "write abs(x)" if name == "abs" else suggest(name, owner.__all__, most=12)
        return f"{owner.__name__} has no '{name}'; {fix}"
    return None
