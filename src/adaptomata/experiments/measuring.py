"""Run simulations, and gather what they show as an experiment's data."""

from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

import adaptomata as am

from ..backends.resources import cores
from .experiment import Data

A = TypeVar("A")
B = TypeVar("B")


def arrays(**values: ArrayLike) -> Data:
    return {name: np.asarray(value) for name, value in values.items()}


def stacked(runs: list[Data]) -> Data:
    """Each name with a new first axis, over the runs."""
    return {name: np.array([run[name] for run in runs]) for name in runs[0]}


def each(function: Callable[[A], B], jobs: Iterable[A]) -> list[B]:
    """Kernels release the interpreter's lock, so independent runs share the cores."""
    with ThreadPoolExecutor(cores()) as pool:
        return list(pool.map(function, jobs))


def follow(
    sim: am.Simulation, steps: int, every: int, **readings: Callable[[am.Simulation], ArrayLike]
) -> Data:
    """Run, and take each reading now and then after every `every` steps."""
    rows = []

    def read(sim: am.Simulation) -> None:
        rows.append(arrays(step=sim.steps_done, **{k: read(sim) for k, read in readings.items()}))

    read(sim)
    sim.run(steps, am.Callback(read, every))
    return stacked(rows)
