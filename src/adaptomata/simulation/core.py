"""The inside of a simulation: its model, grid, engine and team, and its values.

`Simulation` wraps a core for users. Our own code gets it with `simulation.core_of`.
"""

import copy
import dataclasses
import math
import threading
from collections.abc import Callable, Collection, Iterator, Mapping
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from ..backends.engine import DrivenEngine, Engine, Wanted
from ..backends.members import lone_options
from ..backends.pieces import pieces
from ..backends.resources import check_fits
from ..backends.torch import TensorEngine
from ..errors import UnknownNameError, UsageError, suggest
from ..ir.axes import Hood
from ..ir.grid import Box, Grid, sides_of
from ..ir.program import Program, Variable
from ..language.model import Model, declarations, rules
from ..language.strays import shielded
from ..language.tracing import trace
from ..language.values import as_array, fitted, is_map, is_tensor
from ..parallel.agreement import agree_on_start, agree_on_values
from ..parallel.engine import RankEngine
from ..parallel.team import Team
from .cautions import Cautions, warn_of_strays
from .describing import check_looks
from .engines import RunOptions, engine_for
from .interrupts import uninterrupted
from .log_readers import LogReader, advancing
from .origin import Mark
from .pacing import Pacer, Watcher


class Core:
    """Holds the model's values, but has not run `start`.

    `stored` names the values that a checkpoint will supply instead, and whether each is per cell.
    """

    def __init__(
        self,
        model: Model,
        grid: Grid,
        dtype: np.dtype[Any],
        options: RunOptions,
        team: Team,
        stored: Mapping[str, bool] | None = None,
    ) -> None:
        self.model, self.grid, self.dtype = model, grid, dtype
        self.options, self.team = options, team
        self.declared = declarations(type(model))
        self.rules_off: frozenset[str] = frozenset()
        self.lock = threading.RLock()
        self.stop: threading.Event | None = None  # a Ctrl-C for a thread that is not the main one
        self.watchers: list[Watcher] = []  # who sees every run, after the user's observers
        self.before_saving: list[Callable[[], None]] = []
        self.first_values: dict[str, Mark] = {}  # as far as checkpoints have noted them
        self._pacer = Pacer()
        self._with_all_rules: tuple[Program, Program] | None = None  # for the first of them

        stored, given = stored or {}, model._am_values
        values = {
            name: given.get(name, declared.default)
            for name, declared in self.declared.items()
            if declared.kind != "Setting" and name not in stored
        }
        maps = {name for name, per_cell in stored.items() if per_cell}
        maps |= {name for name, value in values.items() if self.is_map(name, value)}
        warn_of_strays(model)
        program = self.trace(maps)
        check_looks(model, program)
        self.cautions = Cautions(model, grid.shape, program)
        arrays = {name: self.fitted(name, value, program) for name, value in values.items()}
        team.agree({"batch": str(options.batch)})
        agree_on_start(team, program, grid.shape, options.seed, arrays, given)
        self.engine = engine_for(program, grid, options, team)
        self.driven = self.engine if isinstance(self.engine, DrivenEngine) else None
        for name, array in arrays.items():
            self.write(name, array)
        for name in program.pasts:
            self.write(name, np.zeros((), bool))

    @property
    def program(self) -> Program:
        return self.engine.program

    def variable(self, name: str) -> Variable:
        if name in self.program.settings:
            raise UsageError(f"'{name}' is a Setting, not a parameter or state")
        if name not in self.program.held or name in self.program.pasts:
            title = type(self.model).__name__
            known = [*self.declared, *self.program.readouts]
            raise UnknownNameError(f"{title} has no '{name}'; {suggest(name, known)}")
        return self.program.held[name]

    def stored(self, name: str) -> Variable:
        """A variable or a history, which users cannot name."""
        return self.program.pasts.get(name) or self.variable(name)

    def sides(self, variable: Variable) -> tuple[int, ...]:
        """The axes that a box ranges over: a batch's members, and the grid's."""
        return self.options.members(variable) + self.grid.shape * variable.per_cell

    def shape_of(self, variable: Variable) -> tuple[int, ...]:
        """The shape that users see."""
        return self.options.members(variable) + variable.shape(self.grid.shape)

    def _whole(self, variable: Variable) -> Box:
        return tuple(slice(0, side) for side in self.sides(variable) or self.grid.shape)

    def check_is_lone(self, what: str) -> None:
        if self.options.batch:
            raise UsageError(
                f"{what} takes a lone run, and this is a batch of {self.options.batch:,}; read "
                f"member i as sim[name, i], or run it alone with seed={self.options.seed} + i"
            )

    def rules(self) -> list[str]:
        return list(rules(type(self.model)))

    def maps(self) -> set[str]:
        """The parameters that now have a value for each cell."""
        params = (found for found in self.program.variables.values() if found.kind == "Param")
        return {param.name for param in params if param.per_cell}

    def is_map(self, name: str, value: Any) -> bool:
        return is_map(self.declared[name], value)

    def trace(self, maps: Collection[str], model: Model | None = None) -> Program:
        params = [name for name, declared in self.declared.items() if declared.kind == "Param"]
        model = shielded(self.model if model is None else model)
        program = trace(model, self.grid, self.dtype, set(params) & set(maps))
        stages = tuple(stage for stage in program.stages if stage.name not in self.rules_off)
        return dataclasses.replace(program, stages=stages)

    def whole_program(self) -> Program:
        """With the rules that are switched off."""
        if not self.rules_off:
            return self.program
        if not self._with_all_rules or self._with_all_rules[0] is not self.program:
            whole = trace(shielded(self.model), self.grid, self.dtype, self.maps())
            self._with_all_rules = self.program, whole
        return self._with_all_rules[1]

    def trace_other(self, model: Model) -> Program:
        return self.trace(self.maps(), model)

    def switch_rules(self, off: Collection[str]) -> None:
        """Skip these rules from now on, and run all others. Checkpoints do not record it."""
        with self.lock:
            before, self.rules_off = self.rules_off, frozenset(off)
            try:
                self.engine.reprogram(self.trace(self.maps()))
            except BaseException:
                self.rules_off = before
                raise

    def advance(self, most: int, readers: Mapping[LogReader, Wanted] | None = None) -> None:
        """Run at least one step and at most this many, and be back soon."""
        if self.stop and self.stop.is_set():
            raise KeyboardInterrupt
        with self.lock:
            advance: Callable[[int], None] = self.engine.advance
            driven = self.driven
            if readers and driven:
                advance, room = advancing(driven, readers)
                most = min(most, room)
            self._pacer.advance(advance, most, self.team, driven.stride if driven else 1)

    def member(self, number: int) -> Self:
        """A lone run that goes on from where a member of this batch is. Needs a driven engine."""
        assert self.driven
        lone = copy.copy(self)
        lone.options = lone_options(self.options, number)
        lone.engine = lone.driven = self.driven.member(number)
        lone.lock, lone._pacer, lone.cautions = threading.RLock(), Pacer(), copy.copy(self.cautions)
        lone.watchers, lone.before_saving, lone.first_values = [], [], {}
        return lone

    def fitted(self, name: str, value: Any, program: Program | None = None) -> NDArray[Any]:
        """What a user gave, checked, and in a form for `write`."""
        program = program or self.program
        members = self.options.members(program.variables[name])
        return fitted(self.declared[name], value, program, self.grid.shape, members)

    def read(self, name: str) -> Any:
        if name in self.program.settings:
            return copy.deepcopy(self.program.settings[name])
        if not self.sides(variable := self.variable(name)):
            return self._ready(name).read(name, ())
        return self.read_box(name, self._whole(variable))

    def _ready(self, name: str) -> Engine:
        """The engine, once this name can be read from it."""
        if name in self.program.readouts:
            self.engine.evaluate(name)
        return self.engine

    def read_box(self, name: str, box: Box) -> NDArray[Any]:
        """A copy of these cells of a value that has one per cell, link or member."""
        variable = self.variable(name)
        shape = sides_of(box) + variable.shape(())
        check_fits(math.prod(shape) * variable.dtype.itemsize, f"a copy of '{name}'")
        values = np.empty(shape, variable.dtype)
        for lo, piece in self.pieces(name, box=box):
            values[lo - box[0].start :][: len(piece)] = piece
        return values

    def read_rows(self, name: str, lo: int, hi: int) -> NDArray[Any]:
        """The quickest read of a range of axis 0. Links that leave the grid may hold anything."""
        rest = self._whole(self.stored(name))[1:]
        return self._ready(name).read(name, (slice(lo, hi), *rest))

    def pieces(
        self, name: str, own: bool = False, box: Box | None = None
    ) -> Iterator[tuple[int, NDArray[Any]]]:
        """A value, or a `box` of it, in pieces along axis 0, each with the index where it begins.

        Over MPI every rank gets every piece, or with `own`, each piece goes to one rank.
        """
        variable, engine = self.stored(name), self._ready(name)
        box, members = box or self._whole(variable), self.options.members(variable)
        ranges, corner = self.ranges(variable, box), [part.start for part in box[1:]]
        if own and isinstance(engine, RankEngine):
            found = engine.own_pieces(name, ranges)
        else:
            found = ((lo, engine.read(name, (slice(lo, hi), *box[1:]))) for lo, hi in ranges)
            found = (each for each in found if self.team.leads or not own)
        for lo, piece in found:
            if variable.hood and variable.per_cell:
                for cells in piece if members else [piece]:
                    first = (lo, *corner)[len(members) :]
                    _clear_missing_links(cells, first, self.grid, variable.hood)
            yield lo, piece

    def assign(self, name: str, value: Any) -> None:
        """Check a value and write it. A number may become a map, or a map a number."""
        variable, program = self.variable(name), self.program
        if variable.kind == "Param" and self.is_map(name, value) != variable.per_cell:
            program = self.trace(self.maps() ^ {name})
        array = self.fitted(name, value, program)
        agree_on_values(self.team, program, {name: array})
        with uninterrupted():
            if program is not self.program:
                self.engine.reprogram(program)
            self.write(name, array)

    def write(self, name: str, array: NDArray[Any]) -> None:
        variable = self.stored(name)
        if is_tensor(array):
            if isinstance(self.engine, TensorEngine):
                self.engine.assign(name, array)
                return
            array = as_array(name, array)
        whole = self.sides(variable) and array.shape == self.shape_of(variable)
        for lo, hi in self.ranges(variable):
            self.engine.write(name, lo, hi, array[lo:hi] if whole else array)

    def write_box(self, name: str, box: Box, values: Any) -> None:
        """`values` have the box's shape, and on torch are a tensor."""
        for lo, hi in self.ranges(self.variable(name), box):
            part = values[lo - box[0].start : hi - box[0].start]
            self.engine.patch(name, (slice(lo, hi), *box[1:]), part)

    def ranges(self, variable: Variable, box: Box | None = None) -> Iterator[tuple[int, int]]:
        box = box or self._whole(variable)
        if not self.sides(variable):
            return iter([(box[0].start, box[0].stop)])
        ranges = pieces(sides_of(box), variable.width, bool(self.options.members(variable)))
        return ((box[0].start + lo, box[0].start + hi) for lo, hi in ranges)


def _clear_missing_links(
    piece: NDArray[Any], corner: tuple[int, ...], grid: Grid, hood: Hood
) -> None:
    for axis in (axis for axis, wraps in enumerate(grid.wraps) if not wraps):
        offsets, side = np.transpose(hood)[axis], grid.shape[axis]
        cells = np.arange(piece.shape[axis]) + corner[axis]
        lines = np.moveaxis(piece, axis, 0)
        for cell in np.flatnonzero((cells + offsets.min() < 0) | (cells + offsets.max() >= side)):
            sources = cells[cell] + offsets
            links = np.moveaxis(lines[cell], grid.ndim - 1, 0)
            links[(sources < 0) | (sources >= side)] = 0
