"""A model on a grid."""

from __future__ import annotations

import copy
import dataclasses
import math
import os
import sys
import threading
from collections.abc import Callable, Collection, Iterator, Sequence
from numbers import Integral
from typing import TYPE_CHECKING, Any, NoReturn

import numpy as np
from numpy.typing import DTypeLike, NDArray

from ..backends.engine import Options
from ..backends.pieces import pieces
from ..backends.resources import check_fits
from ..backends.torch import TensorEngine, Torch
from ..errors import UnknownNameError, UsageError, checks_keywords, suggest, warn, whole_number
from ..ir.axes import Hood
from ..ir.grid import Box, Grid, sides_of
from ..ir.program import Program, Variable
from ..language.model import Model, declarations, rules
from ..language.strays import shielded
from ..language.tracing import trace
from ..language.values import as_array, checked, checked_part, fitted, is_tensor
from ..parallel.agreement import agree_on_start, agree_on_values
from ..parallel.engine import RankEngine
from ..parallel.team import Team
from . import stepping
from .cautions import Cautions, warn_of_strays
from .engines import engine_for
from .lost_writes import lost_write
from .observers import Callback, Observer
from .origin import Mark
from .windows import Window, window_of

if TYPE_CHECKING:
    from torch import Tensor

_BOUNDARIES = ("wrap", "open")


class Simulation:
    """A model on a grid of 1, 2 or 3 dimensions.

    On the cpu back end, the same `seed` gives the same bits for any number of `threads` (by
    default, as many as help). `boundary` is "wrap" or "open"; `dtype` is "float32" or "float64".
    For gradients or another `device`, `backend` is "torch" or an `am.Torch` with options.
    With `comm`, an MPI communicator, each rank holds a band of rows and makes the same calls.
    """

    @checks_keywords
    def __init__(
        self,
        model: Model,
        shape: int | Sequence[int],
        *,
        seed: int = 0,
        boundary: str = "wrap",
        dtype: DTypeLike = "float32",
        backend: str | Torch = "cpu",
        threads: int | None = None,
        device: Any = None,
        comm: Any = None,
    ) -> None:
        self._team = Team(comm)
        with self._team.together():
            self._configure(model, shape, seed, boundary, dtype)
            for name, array in self._allocate({}, backend, threads, device).items():
                self._write(name, array)
        self._engine.start(self._model._am_values)
        self._cautions.made(self._read)

    def _configure(self, model: Any, shape: Any, seed: int, boundary: str, dtype: Any) -> None:
        if not isinstance(model, Model):
            fix = f": write {model.__name__}()" if isinstance(model, type) else ""
            raise UsageError(f"Simulation takes an instance of an am.Model, not {model!r}{fix}")
        if boundary not in _BOUNDARIES:
            raise UsageError(f"there is no boundary {boundary!r}; {suggest(boundary, _BOUNDARIES)}")
        self._model = copy.copy(model)
        self._declared = declarations(type(model))
        self._shape, self._boundary, self._dtype = _shape(shape), boundary, _dtype(dtype)
        self._grid = Grid(self._shape, (boundary == "wrap",) * len(self._shape))
        self._seed = whole_number("seed", seed, 0, 2**64 - 1)
        self._rules_off: frozenset[str] = frozenset()
        self._first_values: dict[str, Mark] = {}  # as far as checkpoints have noted them
        self._pacer = stepping.Pacer()
        self._lock = threading.RLock()

    def _allocate(
        self, stored: dict[str, bool], backend: str | Torch, threads: int | None, device: Any
    ) -> dict[str, NDArray[Any]]:
        """Make the engine, and return the model's values for it.

        `stored` names those that a checkpoint will supply instead, and whether each is per cell.
        """
        values = {
            name: self._model._am_values.get(name, one.default)
            for name, one in self._declared.items()
            if one.kind != "Setting" and name not in stored
        }
        maps = {name for name, per_cell in stored.items() if per_cell}
        maps |= {name for name, value in values.items() if self._is_map(name, value)}
        warn_of_strays(self._model)
        program = self._trace(maps)
        self._cautions = Cautions(self._model, self._shape, program)
        arrays = {name: self._fitted(name, value, program) for name, value in values.items()}
        agree_on_start(self._team, program, self._shape, self._seed, arrays, self._model._am_values)
        options = Options(self._seed, threads, device)
        self._engine = engine_for(program, self._grid, backend, options, self._team)
        return arrays

    def _is_map(self, name: str, value: Any) -> bool:
        declared = self._declared[name]
        return declared.kind == "Param" and checked(declared, value).ndim > 0

    def _trace(self, maps: Collection[str], model: Model | None = None) -> Program:
        params = [name for name, one in self._declared.items() if one.kind == "Param"]
        model = shielded(self._model if model is None else model)
        program = trace(model, self._grid, self._dtype, set(params) & set(maps))
        stages = tuple(stage for stage in program.stages if stage.name not in self._rules_off)
        return dataclasses.replace(program, stages=stages)

    def _maps(self) -> set[str]:
        return {name for name, variable in self._program.variables.items() if variable.per_cell}

    def _trace_other(self, model: Model) -> Program:
        return self._trace(self._maps(), model)

    def _rules(self) -> list[str]:
        return list(rules(type(self._model)))

    def _switch_rules(self, off: Collection[str]) -> None:
        """Skip these rules from now on, and run all others. Checkpoints do not record it."""
        with self._lock:
            before, self._rules_off = self._rules_off, frozenset(off)
            try:
                self._engine.reprogram(self._trace(self._maps()))
            except BaseException:
                self._rules_off = before
                raise

    def _fitted(self, name: str, value: Any, program: Program) -> NDArray[Any]:
        return fitted(self._declared[name], value, program, self._shape)

    @property
    def model(self) -> Model:
        """A copy of the model as it was given. `sim[name]` has the present ones."""
        if (write := lost_write(sys._getframe(1))) and write.attribute in self._declared:
            self._warn_of_lost_write(f"sim.model.{write.attribute}", str(write.attribute), "")
        elif write and write.replaces:
            warn(
                "sim.model is a copy, so this changes nothing in the simulation; make a new one, "
                'or declare an am.Param and write sim["name"] = ...'
            )
        return copy.copy(self._model)

    @property
    def shape(self) -> tuple[int, ...]:
        """The sides of the grid, in array order."""
        return self._shape

    @property
    def seed(self) -> int:
        """The key of all random numbers."""
        return self._seed

    @property
    def boundary(self) -> str:
        """Either "wrap" or "open"."""
        return self._boundary

    @property
    def dtype(self) -> np.dtype[Any]:
        """The type of all floats."""
        return self._dtype

    @property
    def steps_done(self) -> int:
        """The number of steps run so far."""
        return self._engine.steps_done

    def __repr__(self) -> str:
        grid = "×".join(map(str, self._shape))
        return f"<Simulation of {type(self._model).__name__} on {grid}, step {self.steps_done}>"

    def _repr_png_(self) -> bytes:
        from ..analysis.portrait import Portrait

        return Portrait()._png(self)

    def run(self, steps: int, *observers: Observer | Callable[[Simulation], object]) -> None:
        """Advance by `steps`. A plain function among the observers is called after each step.

        A step that stores NaN or infinity is the last, and raises `DivergenceError`.
        """
        for observer in observers:
            if not (isinstance(observer, Observer) or callable(observer)):
                raise UsageError(f"sim.run takes observers or functions, not {observer!r}")
        watching = [one if isinstance(one, Observer) else Callback(one) for one in observers]
        steps = whole_number("steps", steps, 0, 2**63 - 2 - self.steps_done)
        if steps:
            self._cautions.running()
        stepping.run(self, steps, watching, self._advance)

    def _advance(self, most: int) -> None:
        with self._lock:
            self._pacer.advance(self._engine.advance, most, self._team)

    def __contains__(self, name: str) -> bool:
        return name in self._declared

    def __iter__(self) -> Iterator[str]:
        """The declared names."""
        return iter(self._declared)

    def __getitem__(self, key: str | tuple[Any, ...]) -> Any:
        """A NumPy copy of a value, or with a NumPy index, of a window: `sim["alive", 3, 2:5]`.

        `sim["w", y, x, k]` is the link onto (y, x) from offset k.
        """
        name, index = _name_and_index(key)
        with self._lock:
            value = self._read_window(name, index) if index else self._read(name)
        if lost_write(sys._getframe(1)):
            self._warn_of_lost_write(f'sim["{name}"]', name, f', or sim["{name}", index] = ...')
        return value

    def __setitem__(self, key: str | tuple[Any, ...], value: Any) -> None:
        """Change a parameter, a kernel or state, or a window of it. A number may become a map."""
        name, index = _name_and_index(key)
        if name in self._program.settings:
            raise UsageError(f"'{name}' is a Setting, which is fixed; make a new Simulation")
        with self._lock, self._cautions.changing(name, self._read, self._trace_other):
            if index:
                self._write_window(name, index, value)
            else:
                self._assign(name, value)

    def _warn_of_lost_write(self, copied: str, name: str, for_a_part: str) -> None:
        fix = f'write sim["{name}"] = ...'
        if name in self._program.settings:
            fix = "a Setting is fixed, so make a new one"
        elif self._variable(name).shape(self._shape):
            fix += for_a_part
        warn(f"{copied} is a copy, so writing to it changes nothing in the simulation; {fix}")

    def _read(self, name: str) -> Any:
        if name in self._program.settings:
            return copy.deepcopy(self._program.settings[name])
        if not self._variable(name).per_cell:
            return self._engine.read(name, ())
        return self._read_box(name, tuple(slice(0, side) for side in self._shape))

    def _assign(self, name: str, value: Any) -> None:
        variable, program = self._variable(name), self._program
        if variable.kind == "Param" and self._is_map(name, value) != variable.per_cell:
            program = self._trace(self._maps() ^ {name})
        array = self._fitted(name, value, program)
        agree_on_values(self._team, program, {name: array})
        with stepping.uninterrupted():
            if program is not self._program:
                self._engine.reprogram(program)
            self._write(name, array)

    def _window(self, name: str, index: tuple[Any, ...]) -> Window:
        """A parameter that is one number counts as a map with that number in each cell."""
        variable = self._variable(name)
        per_cell = variable.per_cell or variable.kind == "Param"
        shape = self._shape if variable.kind == "Param" else variable.shape(self._shape)
        window = window_of(name, index, shape, len(self._shape) * per_cell)
        if self._team.size > 1:
            self._team.agree({f"the window of '{name}'": str(window)})
        return window

    def _read_window(self, name: str, index: tuple[Any, ...]) -> Any:
        window = self._window(name, index)
        if self._variable(name).per_cell:
            return self._read_box(name, window.box)[window.within]
        held = self._read(name)
        return (np.full(sides_of(window.box), held) if window.box else held)[window.within]

    def _write_window(self, name: str, index: tuple[Any, ...], value: Any) -> None:
        variable, window, engine = self._variable(name), self._window(name, index), self._engine
        values = checked_part(self._declared[name], value, variable.dtype)
        window.check_takes(values)
        if not math.prod(window.shape):
            return
        agree_on_values(self._team, self._program, {name: values})
        # On torch, the cells around the window keep their gradients.
        tensor = engine.tensor if isinstance(engine, TensorEngine) else None
        with stepping.uninterrupted():
            if not variable.per_cell:
                held: Any = tensor(name) if tensor else self._read(name)
                if not window.box:
                    self._write(name, window.filled(held, values))
                    return
                engine.reprogram(self._trace(self._maps() | {name}))
                self._write(name, held)
            held = tensor(name)[window.box] if tensor else self._read_box(name, window.box)
            self._write_box(name, window.box, window.filled(held, values))

    def _read_box(self, name: str, box: Box) -> NDArray[Any]:
        """A copy of these cells of a value that has one per cell or link."""
        variable = self._variable(name)
        shape = variable.shape(sides_of(box))
        check_fits(math.prod(shape) * variable.dtype.itemsize, f"a copy of '{name}'")
        values = np.empty(shape, variable.dtype)
        for lo, piece in self._pieces(name, box=box):
            values[lo - box[0].start :][: len(piece)] = piece
        return values

    def _write_box(self, name: str, box: Box, values: Any) -> None:
        """`values` have the box's shape, and on torch are a tensor."""
        for lo, hi in self._ranges(self._variable(name), box):
            part = values[lo - box[0].start : hi - box[0].start]
            self._engine.patch(name, (slice(lo, hi), *box[1:]), part)

    if not TYPE_CHECKING:  # or a type checker would let any name pass

        def __getattr__(self, name):
            hint = f'; write sim["{name}"]' if self._is_value(name) else ""
            raise AttributeError(f"a Simulation has no attribute '{name}'{hint}")

        def __setattr__(self, name, value):
            if self._is_value(name) and not hasattr(type(self), name):
                raise UsageError(f'sim.{name} = ... would not reach the model; write sim["{name}"]')
            super().__setattr__(name, value)

    def _is_value(self, name: str) -> bool:
        return not name.startswith("_") and name in vars(self).get("_declared", ())

    def __reduce__(self) -> NoReturn:
        raise TypeError("a Simulation cannot be copied or pickled; use sim.save and am.load")

    def tensor(self, name: str) -> Tensor:
        """Like `sim[name]`, but the live tensor, with its gradients. Needs `backend="torch"`."""
        self._variable(name)
        if not isinstance(self._engine, TensorEngine):
            raise UsageError('sim.tensor needs a Simulation made with backend="torch"')
        with self._lock:
            tensor: Tensor = self._engine.tensor(name)
        return tensor

    def offsets(self, name: str) -> list[tuple[int, ...]]:
        """The offsets of a kernel or of links, in the order of their last axis."""
        hood = self._variable(name).hood
        if hood is None:
            raise UsageError(f"'{name}' has no offsets: it is not a Kernel or Links")
        return list(hood)

    def explain(self) -> str:
        """How the model is run: each rule's passes, the memory, and their loops."""
        return f"{repr(self)[1:-1]}; {self._boundary}, {self._dtype}\n{self._engine.explain()}"

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a checkpoint for `am.load`. An earlier file stays whole until the new one is."""
        from .saving import save

        with self._lock:
            save(self, path)

    @property
    def _program(self) -> Program:
        return self._engine.program

    def _variable(self, name: str) -> Variable:
        if name in self._program.settings:
            raise UsageError(f"'{name}' is a Setting, not a parameter or state")
        if name not in self._declared:
            title = type(self._model).__name__
            raise UnknownNameError(f"{title} has no '{name}'; {suggest(name, self._declared)}")
        return self._program.variables[name]

    def _ranges(self, variable: Variable, box: Box | None = None) -> Iterator[tuple[int, int]]:
        box = box or self._grid.rows(0, self._shape[0])
        if not variable.per_cell:
            return iter([(box[0].start, box[0].stop)])
        ranges = pieces(sides_of(box), len(variable.hood or ()))
        return ((box[0].start + lo, box[0].start + hi) for lo, hi in ranges)

    def _pieces(
        self, name: str, own: bool = False, box: Box | None = None
    ) -> Iterator[tuple[int, NDArray[Any]]]:
        """A value, or a `box` of it, in pieces along axis 0, each with the index where it begins.

        Over MPI every rank gets every piece, or with `own`, each piece goes to one rank.
        """
        variable, engine = self._variable(name), self._engine
        box = box or self._grid.rows(0, self._shape[0])
        ranges, corner = self._ranges(variable, box), [part.start for part in box[1:]]
        if own and isinstance(engine, RankEngine):
            found = engine.own_pieces(name, ranges)
        else:
            found = ((lo, engine.read(name, (slice(lo, hi), *box[1:]))) for lo, hi in ranges)
        for lo, piece in found:
            if variable.hood and variable.per_cell:
                _clear_missing_links(piece, (lo, *corner), self._grid, variable.hood)
            yield lo, piece

    def _write(self, name: str, array: NDArray[Any]) -> None:
        variable = self._variable(name)
        if is_tensor(array):
            if isinstance(self._engine, TensorEngine):
                self._engine.assign(name, array)
                return
            array = as_array(name, array)
        whole = variable.per_cell and array.shape == variable.shape(self._shape)
        for lo, hi in self._ranges(variable):
            self._engine.write(name, lo, hi, array[lo:hi] if whole else array)


def _clear_missing_links(
    piece: NDArray[Any], corner: tuple[int, ...], grid: Grid, hood: Hood
) -> None:
    for axis in (axis for axis, wraps in enumerate(grid.wraps) if not wraps):
        offsets, side = np.transpose(hood)[axis], grid.shape[axis]
        cells = np.arange(piece.shape[axis]) + corner[axis]
        lines = np.moveaxis(piece, axis, 0)
        for cell in np.flatnonzero((cells + offsets.min() < 0) | (cells + offsets.max() >= side)):
            sources = cells[cell] + offsets
            lines[cell, ..., (sources < 0) | (sources >= side)] = 0


def _name_and_index(key: Any) -> tuple[str, tuple[Any, ...]]:
    name, *index = key if isinstance(key, tuple) and key else (key,)
    if not isinstance(name, str):
        raise UnknownNameError(f'a name comes first, as in sim["alive", 3, 2:5], not {name!r:.60}')
    # `sim["alive", np.nonzero(mask)]` means what `array[np.nonzero(mask)]` does.
    return name, index[0] if len(index) == 1 and isinstance(index[0], tuple) else tuple(index)


def _shape(shape: Any) -> tuple[int, ...]:
    sides = tuple(shape) if np.iterable(shape) else (shape,)
    if not 1 <= len(sides) <= 3 or not all(isinstance(n, Integral) and int(n) > 0 for n in sides):
        raise UsageError(f"a grid's shape is 1, 2 or 3 whole numbers from 1 up, not {shape!r}")
    return tuple(map(int, sides))


def _dtype(dtype: Any) -> np.dtype[Any]:
    try:
        if dtype is not None and np.dtype(dtype) in (np.float32, np.float64):
            return np.dtype(np.float32 if np.dtype(dtype) == np.float32 else np.float64)
    except TypeError:
        pass
    raise UsageError(f'dtype is "float32" or "float64", not {dtype!r}')
