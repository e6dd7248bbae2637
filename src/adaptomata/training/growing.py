"""Teach a model to grow a picture from its seed, to keep it, and to mend it."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor

from ..backends.resources import check_fits
from ..backends.torch import Torch
from ..errors import DivergenceError, OutOfRangeError, TooLargeError, UsageError
from ..language.model import Model
from ..simulation.interrupts import uninterrupted
from ..simulation.simulation import Simulation, core_of
from .recipe import RGBA, Recipe, grid_for, on_its_grid, parts_of, steps_for
from .trainable import trainable

Arrays = dict[str, NDArray[Any]]

_AVERAGED = 20  # iterations, since the loss of one batch is largely luck
_MOMENTS = "step", "exp_avg", "exp_avg_sq"  # Adam's


class Growing:
    """Between iterations it is whole: one that fails or is interrupted changes nothing."""

    def __init__(self, model: Model, picture: NDArray[Any], recipe: Recipe, **engine: Any) -> None:
        self.picture, self.recipe, self._model = picture, recipe, model
        self.grid, self.steps = grid_for(picture.shape), steps_for(picture.shape)
        lone = Simulation(model, self.grid, backend="torch", **engine)
        self.field, names = parts_of(core_of(lone).program, type(model).__name__)
        backend = _backend(lone, names, recipe, self.steps[1])
        self._sim = Simulation(
            model, self.grid, seed=recipe.seed, batch=recipe.batch, backend=backend, **engine
        )
        self._network = trainable(self._sim, *names)
        self._weights = dict(self._network.named_parameters())
        self._break_symmetry()
        self._optimizer = torch.optim.Adam(self._weights.values())
        with torch.no_grad():
            self._seeds: dict[str, Tensor] = self._network(0)
        places = np.arange(recipe.pool) % recipe.batch
        self._pool = {name: seeds[places].contiguous() for name, seeds in self._seeds.items()}
        self._target = torch.tensor(on_its_grid(picture)).to(self._seeds[self.field])
        self.losses: list[float] = []
        self.best, self.best_iteration = _arrays(self._weights), 0

    def _break_symmetry(self) -> None:
        """Matrices of zeros get Glorot's values, but for the last: at first nothing changes."""
        rng = np.random.default_rng(self.recipe.seed)
        declared = core_of(self._sim).declared
        matrices = [x for name, x in self._weights.items() if declared[name].rank == 2]
        for matrix in matrices[:-1]:
            if not matrix.any():
                reach = math.sqrt(6 / sum(matrix.shape[-2:]))
                matrix.detach().copy_(torch.tensor(rng.uniform(-reach, reach, matrix.shape)))

    def loss_at(self, iteration: int) -> float:
        """The mean of the iterations up to this one."""
        return float(np.mean(self.losses[max(0, iteration - _AVERAGED) : iteration]))

    def iterate(self) -> None:
        done, recipe = len(self.losses), self.recipe
        rng = np.random.default_rng([recipe.seed, done])
        places, states = self._draw(rng)
        # So that the rules' draws do not depend on where the training was resumed.
        core_of(self._sim).engine.steps_done = done * self.steps[1]
        try:
            states = self._network(int(rng.integers(*self.steps, endpoint=True)), **states)
        except OutOfRangeError:
            raise
        except DivergenceError as error:
            raise _DivergedError(f"'{error.name}'", done + 1) from None
        loss = self._misses(states[self.field]).mean()
        self._optimizer.zero_grad()
        if not loss.requires_grad:
            raise UsageError(f"'{self.field}' does not depend on {', '.join(self._weights)}")
        loss.backward()  # type: ignore[no-untyped-call]
        for name, weight in self._weights.items():
            if weight.grad is not None:
                weight.grad /= weight.grad.norm() + 1e-8
                if not (weight.grad.isfinite().all() and loss.isfinite()):
                    raise _DivergedError(f"the gradient of '{name}'", done + 1)
        with uninterrupted():
            self.losses.append(loss.item())
            if not self.best_iteration or self.loss_at(done + 1) < self.loss_at(
                self.best_iteration
            ):
                self.best, self.best_iteration = _arrays(self._weights), done + 1
            self._optimizer.param_groups[0]["lr"] = recipe.rate_in(done)
            self._optimizer.step()
            for name, pooled in self._pool.items():
                pooled[places] = states[name].detach()

    def _draw(self, rng: np.random.Generator) -> tuple[NDArray[Any], dict[str, Tensor]]:
        """The worst of a batch gives way to a seed, and the best are cut."""
        recipe = self.recipe
        places = rng.choice(recipe.pool, recipe.batch, replace=False)
        misses = self._misses(self._pool[self.field][places]).cpu().numpy()
        places = places[np.argsort(-misses, kind="stable")]
        states = {name: pooled[places] for name, pooled in self._pool.items()}
        seed = rng.integers(recipe.batch)
        for name, state in states.items():
            state[0] = self._seeds[name][seed]
        for cells in states[self.field][recipe.batch - recipe.damaged :]:
            cells[torch.tensor(_disc(self.grid, rng))] = 0
        return places, states

    def _misses(self, cells: Tensor) -> Tensor:
        return (cells[..., :RGBA] - self._target).square().mean((-3, -2, -1))

    def grown(self) -> list[tuple[str, NDArray[Any]]]:
        """What the best weights do on a seed that the training has not seen, with captions."""
        seed, steps = self.recipe.seed + self.recipe.batch, self.steps[1]
        sim = Simulation(self._model, self.grid, seed=seed % 2**64, threads=1)
        for name, weights in self.best.items():
            sim[name] = weights
        seen = []
        try:
            for more in steps, 3 * steps:
                sim.run(more)
                seen.append((f"step {sim.steps_done}", sim[self.field]))
            sim[self.field, self.grid[0] // 2 :, self.grid[1] // 2 :] = 0
            seen.append(("cut", sim[self.field]))
            sim.run(2 * steps)
            seen.append((f"{2 * steps} steps later", sim[self.field]))
        except DivergenceError as error:
            seen.append((f"diverged at step {error.step}", np.zeros((*self.grid, RGBA))))
        return [(caption, cells[..., :RGBA]) for caption, cells in seen]

    def saved(self) -> Arrays:
        """With the model, the picture and the recipe, all that `restore` needs."""
        found = {"losses": np.array(self.losses), "best_iteration": np.array(self.best_iteration)}
        found |= {f"best/{name}": weights for name, weights in self.best.items()}
        found |= _arrays(self._weights, "weights/") | _arrays(self._pool, "pool/")
        for name, weight in self._weights.items():
            found |= _arrays(self._optimizer.state[weight], f"adam/{name}/")
        return found

    def restore(self, saved: Arrays) -> None:
        self.losses, self.best_iteration = saved["losses"].tolist(), int(saved["best_iteration"])
        for part, tensors in ("weights", self._weights), ("pool", self._pool):
            for name, tensor in tensors.items():
                array = saved.get(f"{part}/{name}")
                if array is None or array.shape != tensor.shape:
                    raise UsageError(f"the training began with a model whose '{name}' was another")
                tensor.detach().copy_(torch.tensor(array))
        self.best = {name: saved[f"best/{name}"] for name in self._weights}
        adam = self._optimizer.state_dict()
        adam["state"] = {
            number: {key: torch.tensor(saved[f"adam/{name}/{key}"]) for key in _MOMENTS}
            for number, name in enumerate(self._weights)
            if f"adam/{name}/step" in saved
        }
        self._optimizer.load_state_dict(adam)


class _DivergedError(DivergenceError):
    """Its `step` is an iteration."""

    def __str__(self) -> str:
        return f"{self.name} became NaN or infinite in iteration {self.step:,}"


def _arrays(tensors: Mapping[str, Tensor], prefix: str = "") -> Arrays:
    return {prefix + name: x.detach().cpu().numpy().copy() for name, x in tensors.items()}


def _disc(grid: tuple[int, int], rng: np.random.Generator) -> NDArray[np.bool_]:
    y, x = (np.linspace(-1, 1, side) - rng.uniform(-0.5, 0.5) for side in grid)
    return np.asarray(np.hypot(y[:, None], x) < rng.uniform(0.1, 0.4))


def _backend(lone: Simulation, names: list[str], recipe: Recipe, steps: int) -> Torch:
    """One that recomputes steps if the gradient would not fit otherwise. It runs `lone` a step."""
    kept: dict[int, int] = {}

    def count(tensor: Tensor) -> Tensor:
        kept[tensor.untyped_storage().data_ptr()] = tensor.untyped_storage().nbytes()
        return tensor

    network = trainable(lone, *names)
    state = {name: x.requires_grad_(x.is_floating_point()) for name, x in _detached(network(0))}
    if not all(x.is_cpu for x in state.values()):
        return Torch()
    with torch.autograd.graph.saved_tensors_hooks(count, lambda tensor: tensor):
        network(1, **state)
    member, taped = sum(x.nbytes for x in state.values()), recipe.batch * sum(kept.values())
    pool = 2 * recipe.pool * member  # with its copy for a checkpoint
    what = f"training with a batch of {recipe.batch:,} and a pool of {recipe.pool:,}"
    fix = "use a smaller --batch, --pool or --size"
    try:
        check_fits(pool + 2 * steps * taped, what, fix)  # freed memory is not all used again
    except TooLargeError:
        stretch = math.isqrt(steps)
        check_fits(pool + 2 * stretch * (taped + recipe.batch * member), what, fix)
        return Torch(recompute=stretch)
    return Torch()


def _detached(state: Mapping[str, Tensor]) -> list[tuple[str, Tensor]]:
    return [(name, tensor.detach()) for name, tensor in state.items()]
