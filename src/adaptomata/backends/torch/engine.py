"""The torch back end's state: a tensor for each variable, replaced and never changed in place."""

import functools
import math
import weakref
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor

from ...errors import DivergenceError, OutOfRangeError, UsageError
from ...ir.grid import Box, Grid
from ...ir.program import Program, Requirement, Stage, Variable
from ..engine import Options, is_shared
from ..resources import check_fits, cores, in_bytes, on_a_grid
from .arithmetic import rounded_to_half
from .interpreter import Routine
from .options import Torch
from .recomputing import Values, tied
from .surrogate import has_twin, softened, twin_name
from .tensor_grid import TensorGrid, masked

_Check = tuple[
    str | Requirement, int, Tensor
]  # what is checked, in which step, and whether it held


class TorchEngine:
    def __init__(
        self, program: Program, grid: Grid, options: Options, torch_options: Torch
    ) -> None:
        self._grid = TensorGrid(program, grid, options.device, options.batch)
        self._options, self._threads, self._torch_options = options, options.threads, torch_options
        self._values: Values = {}
        self._stretch: tuple[int, Values] | None = None  # where the steps without a tape began
        self.steps_done = 0
        self.reprogram(program)

    def reprogram(self, program: Program) -> None:
        self._end_stretch()
        if self._grid.device.type == "cpu" and not self._values:
            needed = _least_memory(program.unfolded(), self._grid)
            grid = Grid(self._grid.shape, program.wraps)
            check_fits(needed, *on_a_grid(grid, program, self._grid.batch))
        compile, whole = self._torch_options.compile, program.unfolded()
        self._routines = [self._routine(stage, whole, compile) for stage in whole.stages]
        self.program = program
        self._readers: dict[str, Routine] = {}
        # For each readout: the step and the values that it was last computed from, and the result.
        self._results: dict[str, tuple[int, list[weakref.ref[Tensor]], Values]] = {}

    def _routine(self, stage: Stage, program: Program, compile: bool) -> Routine:
        if self._torch_options.surrogate:
            stage = softened(stage, program, self._torch_options.surrogate)
        return Routine(stage, self._grid, self._options, compile)

    def tensor(self, name: str) -> Tensor:
        """The value, with its gradients, in the shape that users see."""
        self._end_stretch()
        values = self._computed(name) if name in self.program.readouts else self._values
        value = values.get(twin_name(name), values[name])
        return self._grid.as_users_see(value, self.program.held[name])

    def evaluate(self, readout: str) -> None:
        step, held, _ = self._results.get(readout, (-1, [], {}))
        now = self._values.values()
        if step != self.steps_done or any(ref() is not x for ref, x in zip(held, now, strict=True)):
            with torch.no_grad():
                found = self._computed(readout)
            self._results[readout] = self.steps_done, [*map(weakref.ref, now)], found

    def _computed(self, readout: str) -> Values:
        if readout not in self._readers:
            whole = self.program.unfolded()
            self._readers[readout] = self._routine(whole.readouts[readout], whole, compile=False)
        routine, clock = (
            self._readers[readout],
            torch.full((), self.steps_done, device=self._grid.device),
        )
        with _threads(self._threads):
            found, met = routine(self._values, clock, {})
        checks = zip(routine.stage.breaches, met, strict=False)  # it need not be finite
        _raise_first([(requirement, self.steps_done, ok) for requirement, ok in checks])
        return found

    def read(self, name: str, box: Box) -> NDArray[Any]:
        if self._grid.device.type == "meta":
            raise UsageError("the meta device holds shapes but no values; use sim.tensor(name)")
        variable = self.program.held[name]
        values = self._results[name][2] if name in self.program.readouts else self._values
        value = self._grid.as_users_see(values[name].detach(), variable)
        array = (value[box] if self._sides(variable) else value).cpu().numpy()
        return np.array(array, variable.dtype, order="C")

    def write(self, name: str, lo: int, hi: int, values: NDArray[Any]) -> None:
        variable = self.program.held[name]
        piece = self._as_tensor(variable, values)
        if not (sides := self._sides(variable)):
            self.assign(name, piece)
            return
        if lo == 0:
            self._arriving = self._empty(variable)
        self._grid.as_users_see(self._arriving, variable)[lo:hi] = piece
        if hi == sides[0]:
            self._store(variable, self._arriving)
            del self._arriving

    def patch(self, name: str, box: Box, values: NDArray[Any] | Tensor) -> None:
        """The other cells keep their gradients."""
        variable = self.program.held[name]
        self._end_stretch()
        for key in {name, twin_name(name)} & self._values.keys():
            whole = self._values[key].clone()
            cells = box if self._sides(variable) else ...
            self._grid.as_users_see(whole, variable)[cells] = self._as_tensor(variable, values).to(
                whole.dtype
            )
            exists = self._grid.exists(variable.hood) if variable.per_cell else None
            self._values = self._values | {key: masked(whole, exists)}

    def _sides(self, variable: Variable) -> tuple[int, ...]:
        """The axes that a box ranges over."""
        return self._options.members(variable) + self._grid.shape * variable.per_cell

    def _as_tensor(self, variable: Variable, values: NDArray[Any] | Tensor) -> Tensor:
        if not isinstance(values, Tensor):
            values = torch.from_numpy(np.array(values, variable.dtype, order="C"))
        values = values.to(self._grid.device, self._grid.dtypes[variable.type])
        return rounded_to_half(values) if variable.dtype == np.float16 else values

    def assign(self, name: str, value: Tensor) -> None:
        """Store a copy of a tensor, which broadcasts, and which then receives gradients."""
        variable = self.program.held[name]
        if value.is_meta and self._grid.device.type != "meta":
            raise UsageError(f"'{name}' was given a meta tensor, which holds no values")
        whole = self._empty(variable)
        self._grid.as_users_see(whole, variable).copy_(self._as_tensor(variable, value))
        self._store(variable, whole)

    def detach(self) -> None:
        """Cut the state and its past off from the steps that led to them."""
        self._stretch = None
        kept = {name for name, held in self.program.variables.items() if is_shared(held)}
        self._values = {n: x if n in kept else x.detach() for n, x in self._values.items()}

    def _empty(self, variable: Variable) -> Tensor:
        grid = self._grid
        dtype = grid.dtypes[variable.type]
        return torch.empty(grid.layout(variable), dtype=dtype, device=grid.device)

    def _store(self, variable: Variable, value: Tensor) -> None:
        self._end_stretch()
        if variable.per_cell:
            value = masked(value, self._grid.exists(variable.hood))
        self._values[variable.name] = value
        if self._torch_options.surrogate and has_twin(variable):
            self._values[twin_name(variable.name)] = value.to(self._grid.dtypes["float"])

    def start(self, given: Collection[str]) -> None:
        stage, device = self.program.start, self._grid.device
        flags = {name: torch.tensor(name in given, device=device) for name in self._values}
        routine = self._routine(stage, self.program, compile=False)
        checks: list[_Check] = []
        with _threads(self._threads):
            self._values = _step([routine], self._values, 0, device, checks, flags)
        _raise_first(checks)

    def advance(self, steps: int) -> None:
        length, device = self._torch_options.recompute, self._grid.device
        if not torch.is_grad_enabled():
            self._end_stretch()
            length = None
        checks: list[_Check] = []
        with _threads(self._threads):
            for step in range(self.steps_done + 1, self.steps_done + steps + 1):
                if length and not self._stretch and _tracked(self._values):
                    self._stretch = self.steps_done, self._values
                with torch.set_grad_enabled(torch.is_grad_enabled() and not self._stretch):
                    self._values = _step(self._routines, self._values, step, device, checks, {})
                self.steps_done = step
                if self._stretch and step - self._stretch[0] == length:
                    self._end_stretch()
        _raise_first(checks)

    def _end_stretch(self) -> None:
        if not self._stretch:
            return
        (began, before), self._stretch = self._stretch, None
        routines, last, device = self._routines, self.steps_done, self._grid.device

        def replay(values: Values) -> Values:
            for step in range(began + 1, last + 1):
                values = _step(routines, values, step, device, [], {})
            return values

        self._values = tied(before, self._values, replay)

    def explain(self) -> str:
        lines = [f"torch {torch.__version__} on {self._grid.device}, {self._torch_options}"]
        for routine in self._routines:
            stage, ops = routine.stage, [node.op for node in routine.nodes if node.op != "const"]
            half = (
                f", {'half' if stage.checkerboard else 'color'} {stage.color + 1}"
                if stage.turn
                else ""
            )
            lines.append(
                f"{stage.name} (every {stage.every}{half}): dense; operations: {len(ops)}, "
                f"convolutions: {ops.count('convolve')}"
                + "; a sum with fft=True is direct"
                * ("fft" in ops)
            )
        state = sum(value.nbytes for value in self._values.values())
        return "\n".join([*lines, f"memory: {in_bytes(state)} of values"])


def _step(
    routines: Sequence[Routine],
    values: Values,
    step: int,
    device: torch.device,
    checks: list[_Check],
    given: Values,
) -> Values:
    clock = torch.full((), step, device=device)  # a fill, where a copy would wait for the device
    for routine in routines:
        if step % routine.stage.every == 0:
            written, finite = routine(values, clock, given)
            values = values | written
            checks += [(name, step, ok) for name, ok in zip(routine.checked, finite, strict=True)]
    return values


def _raise_first(checks: list[_Check]) -> None:
    """The only wait for the device."""
    if checks and not checks[0][2].is_meta:
        failed = (~torch.stack([ok for _, _, ok in checks])).nonzero().tolist()
        if failed:
            step, member, number = min((checks[n][1], member, n) for n, *member in failed)
            what = checks[number][0]
            error = (
                OutOfRangeError(what.rule, step, what.complaint)
                if isinstance(what, Requirement)
                else DivergenceError(what, step)
            )
            raise error.of_member(member[0] if member else None)


def _tracked(values: Values) -> bool:
    return any(value.requires_grad for value in values.values())


def _least_memory(program: Program, grid: TensorGrid) -> int:
    """The old and the new state. A rule's intermediate values come on top."""
    written = {name for stage in program.stages for name in stage.writes}
    return sum(
        math.prod(grid.layout(variable))
        * grid.dtypes[variable.type].itemsize
        * (1 + (name in written))
        for name, variable in program.variables.items()
    )


_allowed_cores = functools.cache(cores)  # torch's own default ignores a container's quota


@contextmanager
def _threads(count: int | None) -> Iterator[None]:
    before = torch.get_num_threads()
    count = count or min(before, _allowed_cores())
    if count == before:
        yield
        return
    torch.set_num_threads(count)
    try:
        yield
    finally:
        torch.set_num_threads(before)
