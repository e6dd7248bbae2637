"""A model on a grid as users see it, and the one interface for all that watches it run."""

from __future__ import annotations

import copy
import os
import sys
from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, NoReturn

import numpy as np
from numpy.typing import DTypeLike

from ..backends.torch import TensorEngine, Torch
from ..errors import UnknownNameError, UsageError, checks_keywords, warn, whole_number
from ..language.model import Model
from ..parallel.team import Team
from . import hooks, saving, stepping
from .arguments import boundary_of, checked_dtype, checked_grid, checked_model
from .core import Core
from .describing import Description, described
from .engines import RunOptions
from .lost_writes import lost_write
from .windows import read_window, write_window

if TYPE_CHECKING:
    from torch import Tensor


class Simulation:
    """A model on a grid of 1, 2 or 3 dimensions.

    ```python
    sim = am.Simulation(am.models.Ising(T=2.0), (128, 128), seed=1)
    sim.run(1000)
    sim["T"] = 3.0
    print(sim["spin"].mean())
    ```

    Args:
        model: The model, with its values.
        shape: The sides of the grid, in array order: `(rows, columns)`. A single number makes a
            line.
        seed: Decides all random numbers. On the cpu back end, the same seed gives exactly the same
            results for any number of threads or ranks.
        boundary: "wrap" joins opposite edges, and "open" leaves the cells at an edge with fewer
            neighbors. A tuple gives each axis its own.
        dtype: The precision of all floats: "float32" or "float64".
        backend: "cpu" for compiled code, "gpu" for a graphics card, or for gradients "torch" or an
            `am.Torch`.
        threads: How many threads to use. By default, as many as make it faster.
        device: For "gpu", the name or number of a card. For torch, a device such as "cuda".
        comm: An MPI communicator. Each rank then holds a band of rows, and all ranks must make the
            same calls.
        batch: Run this many independent copies, which share their parameters. State gains a first
            axis, and copy i runs as a single simulation with `seed + i` would.
    """

    @checks_keywords
    def __init__(
        self,
        model: Model,
        shape: int | Sequence[int],
        *,
        seed: int = 0,
        boundary: str | Sequence[str] = "wrap",
        dtype: DTypeLike = "float32",
        backend: str | Torch = "cpu",
        threads: int | None = None,
        device: Any = None,
        comm: Any = None,
        batch: int | None = None,
    ) -> None:
        team = Team(comm)
        with team.together():
            model, grid = checked_model(model), checked_grid(shape, boundary)
            options = RunOptions(seed, threads, device, backend, batch=batch)
            core = self._core = Core(model, grid, checked_dtype(dtype), options, team)
        core.engine.start(model._am_values)
        core.cautions.made(core.read)

    @property
    def model(self) -> Model:
        """A copy of the model as it was given. For the present values, read `sim[name]`."""
        if (write := lost_write(sys._getframe(1))) and write.attribute in self._core.declared:
            self._warn_of_lost_write(f"sim.model.{write.attribute}", str(write.attribute), "")
        elif write and write.replaces:
            warn(
                "sim.model is a copy, so this changes nothing in the simulation; make a new one, "
                'or declare an am.Param and write sim["name"] = ...'
            )
        return copy.copy(self._core.model)

    @property
    def shape(self) -> tuple[int, ...]:
        """The sides of the grid, in array order."""
        return self._core.grid.shape

    @property
    def batch(self) -> int | None:
        """The number of copies in the batch, or None without one."""
        return self._core.options.batch

    @property
    def seed(self) -> int:
        """The seed of all random numbers."""
        return self._core.options.seed

    @property
    def boundary(self) -> str | tuple[str, ...]:
        """Either "wrap" or "open", or if the axes differ, one for each."""
        return boundary_of(self._core.grid)

    @property
    def dtype(self) -> np.dtype[Any]:
        """The type of all floats."""
        return self._core.dtype

    @property
    def readouts(self) -> list[str]:
        """The names of the model's readouts."""
        return list(self._core.program.readouts)

    @property
    def steps_done(self) -> int:
        """The number of steps run so far."""
        return self._core.engine.steps_done

    def __repr__(self) -> str:
        title, grid = type(self._core.model).__name__, self._core.grid
        batch = f", batch of {self.batch}" if self.batch else ""
        return f"<Simulation of {title} on {grid}{batch}, step {self.steps_done}>"

    def _repr_png_(self) -> bytes | None:
        return None if self.batch else hooks.png(self)

    def run(self, steps: int, *observers: Observer | Callable[[Simulation], object]) -> None:
        """Advance the simulation.

        If a step stores NaN or infinity, the run stops after it with a `DivergenceError`. An index
        or a delay out of range stops it too.

        Args:
            steps: How many steps to run.
            *observers: What watches the run, such as a `Recorder` or a `Video`. A plain function is
                called with the simulation after each step.
        """
        for observer in observers:
            if not (isinstance(observer, Observer) or callable(observer)):
                raise UsageError(f"sim.run takes observers or functions, not {observer!r}")
        watching = [o if isinstance(o, Observer) else Callback(o) for o in observers]
        steps = whole_number("steps", steps, 0, 2**63 - 2 - self.steps_done)
        if steps:
            self._core.cautions.running()
        stepping.run(self._core, self, steps, [*watching, *self._core.watchers], _is_users)

    def __contains__(self, name: str) -> bool:
        return name in self._core.declared

    def __iter__(self) -> Iterator[str]:
        """The declared names."""
        return iter(self._core.declared)

    def __getitem__(self, key: str | tuple[Any, ...]) -> Any:
        """A NumPy copy of a value, or with a NumPy index, of a window: `sim["alive", 3, 2:5]`.

        `sim["w", y, x, k]` is the link onto (y, x) from offset k. In a batch, the first
        index of state is the member.
        """
        name, index = _name_and_index(key)
        with self._core.lock:
            value = read_window(self._core, name, index) if index else self._core.read(name)
        if lost_write(sys._getframe(1)):
            self._warn_of_lost_write(f'sim["{name}"]', name, f', or sim["{name}", index] = ...')
        return value

    def __setitem__(self, key: str | tuple[Any, ...], value: Any) -> None:
        """Change a parameter, a kernel or state, or a window of it. A number may become a map."""
        core, (name, index) = self._core, _name_and_index(key)
        if name in core.program.settings:
            raise UsageError(f"'{name}' is a Setting, which is fixed; make a new Simulation")
        if name in core.program.readouts:
            raise UsageError(
                f"'{name}' is a readout, which follows from the state; set that instead"
            )
        with core.lock, core.cautions.changing(name, core.read, core.trace_other):
            if index:
                write_window(core, name, index, value)
            else:
                core.assign(name, value)

    def _warn_of_lost_write(self, copied: str, name: str, for_a_part: str) -> None:
        fix = f'write sim["{name}"] = ...'
        if name in self._core.program.settings:
            fix = "a Setting is fixed, so make a new one"
        elif self._core.shape_of(self._core.variable(name)):
            fix += for_a_part
        warn(f"{copied} is a copy, so writing to it changes nothing in the simulation; {fix}")

    if not TYPE_CHECKING:  # or a type checker would let any name pass

        def __getattr__(self, name):
            hint = f'; write sim["{name}"]' if self._is_value(name) else ""
            raise AttributeError(f"a Simulation has no attribute '{name}'{hint}")

        def __setattr__(self, name, value):
            if self._is_value(name) and not hasattr(type(self), name):
                raise UsageError(f'sim.{name} = ... would not reach the model; write sim["{name}"]')
            super().__setattr__(name, value)

    def _is_value(self, name: str) -> bool:
        return not name.startswith("_") and "_core" in vars(self) and name in self

    def __reduce__(self) -> NoReturn:
        raise TypeError("a Simulation cannot be copied or pickled; use sim.save and am.load")

    def tensor(self, name: str) -> Tensor:
        """The value of `name` as a torch tensor, with its gradients. Needs `backend="torch"`."""
        self._core.variable(name)
        if not isinstance(self._core.engine, TensorEngine):
            raise UsageError('sim.tensor needs a Simulation made with backend="torch"')
        with self._core.lock:
            tensor: Tensor = self._core.engine.tensor(name)
        return tensor

    def describe(self, name: str) -> Description:
        """The `kind`, `dtype`, `shape`, `doc`, `min`, `max`, `colors` and `limits` of `name`."""
        core = self._core
        shape = () if name in core.program.settings else core.shape_of(core.variable(name))
        return described(core.model, core.program, shape, name)

    def offsets(self, name: str) -> list[tuple[int, ...]]:
        """Where the neighbors of the kernel or links `name` lie, in the order of `sim[name]`."""
        hood = self._core.variable(name).hood
        if hood is None:
            raise UsageError(f"'{name}' has no offsets: it is not a Kernel or Links")
        return list(hood)

    def explain(self) -> str:
        """A report on how the model is run: its passes over the grid, their code and memory."""
        head = f"{repr(self)[1:-1]}; {self.boundary}, {self.dtype}"
        return "\n".join([head, self._core.engine.explain()])

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a checkpoint, which `am.load` opens.

        Args:
            path: The file. An earlier one stays intact until the new one is complete.
        """
        with self._core.lock:
            saving.save(self._core, path)


def core_of(sim: Simulation) -> Core:
    """The one way in for our own code."""
    return sim._core


def simulation_of(core: Core) -> Simulation:
    sim = Simulation.__new__(Simulation)
    sim._core = core
    return sim


class Observer:
    """The base class of everything that watches a run. Pass observers to `sim.run`.

    To write your own, override `observe`, and if you need them, `begin` and `end`.

    Args:
        every: Observe after each step that is a multiple of this. None observes whenever the run
            pauses, which is many times a second.
    """

    every: int | None = 1

    def __init__(self, every: int | None = 1) -> None:
        self.every = None if every is None else whole_number("every", every, 1)

    def begin(self, sim: Simulation, steps: int) -> None:
        """Called as `sim` begins a run of `steps` steps."""

    def observe(self, sim: Simulation) -> object:
        """Look at the state of `sim`, or change it. Return True to stop the run."""
        raise NotImplementedError

    def end(self, sim: Simulation) -> None:
        """Called as `sim` ends a run, also after an error or Ctrl-C."""


class Callback(Observer):
    """An observer that calls a function of yours.

    Args:
        function: Called with the simulation. If it returns True, the run stops.
        every: Call it after each step that is a multiple of this.
    """

    @checks_keywords
    def __init__(self, function: Callable[[Simulation], object], every: int | None = 1) -> None:
        super().__init__(every)
        self._function = function

    def observe(self, sim: Simulation) -> object:
        return self._function(sim)


def _is_users(observer: object) -> bool:
    """Whether it runs code that is not ours, and so may change the state."""
    return isinstance(observer, Callback) or not type(observer).__module__.startswith("adaptomata.")


def _name_and_index(key: Any) -> tuple[str, tuple[Any, ...]]:
    name, *index = key if isinstance(key, tuple) and key else (key,)
    if not isinstance(name, str):
        raise UnknownNameError(f'a name comes first, as in sim["alive", 3, 2:5], not {name!r:.60}')
    # `sim["alive", np.nonzero(mask)]` means what `array[np.nonzero(mask)]` does.
    return name, index[0] if len(index) == 1 and isinstance(index[0], tuple) else tuple(index)
