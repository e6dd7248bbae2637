"""Turn a model into a `Program` by running its rules once on symbolic values."""

import contextlib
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
from ..ir.axes import SPACE, Axes, Link, own_axes
from ..ir.check import checked as well_formed
from ..ir.graph import Node, elementwise, make, spread, walk
from ..ir.grid import Grid
from ..ir.program import Program, Stage, Variable, past_of
from . import operations as ops
from . import scope
from .colors import tile_of, turns
from .declarations import STATE, Declaration
from .declared import look_up
from .expressions import Change, Expr, cell_value, node_of
from .model import Model, Schedule, declarations, rules
from .readouts import readouts
from .shapes import checked_shape
from .values import checked

_NOT_THE_USERS = (
    contextlib.__file__,
    os.path.dirname(__file__),
    os.path.dirname(np.__file__),
    inspect.getfile(suggest),
)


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
        with _located(model, name):
            blanks = _blank_stages(name, schedule, program, grid)
        stages += [traced_rule(model, program, blank) for blank in blanks]
    looks = {name: _traced_readout(model, program, name) for name in readouts(type(model))}
    program = dataclasses.replace(program, start=start, stages=tuple(stages), readouts=looks)
    for stage in looks.values():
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
    stage = dataclasses.replace(
        blank, writes=tracer.writes, breaches=active.breaches, notes=tuple(active.notes)
    )
    return well_formed(stage, program, after="tracing")


def _traced_readout(model: Model, program: Program, name: str) -> Stage:
    blank = Stage(name, 1, {})
    with _tracing(model, program, blank, None, is_readout=True) as (twin, _, active):
        if name == "start" or name in rules(type(model)):
            raise UsageError(f"'{name}' cannot be a readout as well; give that a method of its own")
        if (result := getattr(twin, name)()) is None:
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
) -> Iterator[tuple[Model, "_Tracer", scope.Scope]]:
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
        tracer = vars(twin)["_am_tracer"] = _Tracer(program, name == "start", blank.turn)
        with _located(model, name):
            yield twin, tracer, active
    finally:
        scope.ACTIVE.reset(token)


class _Tracer:
    """Stands behind `self.name` while one rule runs."""

    def __init__(self, program: Program, starting: bool, turn: Node | None) -> None:
        self.program, self.starting, self.turn = program, starting, turn
        self.writes: dict[str, Node] = {}

    def read(self, name: str) -> Any:
        if name in self.program.settings:
            return self.program.settings[name]

        def store(change: Change) -> None:
            self.write(name, Expr(change(node_of(self.read(name)))))

        return Expr(self.writes.get(name, self.program.variables[name].read), name, store)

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
        if scope.current("an assignment").is_readout:
            raise UsageError(
                f"a readout cannot write '{name}', or looking would change the run; "
                "use a local variable, or move this line to a rule"
            )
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
                f"a rule with a checkerboard or colors cannot write the Global '{name}'; "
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
    if not ops.broadcasts_to(node.own, variable.own):
        raise UsageError(
            f"a value of shape {node.own} cannot be stored in {title}, whose shape is "
            f"{variable.own}; reduce it as with .sum(), take a part as with x[0], or declare "
            f"'{variable.name}' with shape={node.own}"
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
        fix = "it has .around, .at, .ago and .astype, and the rest are functions such as am.clip"
        if owner.shape:
            fix += (
                "; for its shape it has .reshape, .T, .sum, .mean, .min, .max, .argmin and .argmax"
            )
        return f"a value in a rule has no .{name}; {fix}"
    if inspect.ismodule(owner) and hasattr(owner, "__all__"):
        fix = "write abs(x)" if name == "abs" else suggest(name, owner.__all__, most=12)
        return f"{owner.__name__} has no '{name}'; {fix}"
    return None
