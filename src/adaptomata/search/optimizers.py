"""Ways to search the unit cube. Each is deterministic, so a search resumes by replaying it."""

from collections.abc import Callable, Sequence
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


class Optimizer(Protocol):
    population: int
    patience: int  # rounds in a row in which every candidate may fail

    def ask(self) -> Array:
        """The next candidates, one in each row."""

    def tell(self, losses: Array, slopes: Array) -> None:
        """How they did. The loss of one that failed is infinite."""

    def favorite(self) -> Array:
        """The best guess at the minimum, which need not have been tried."""


class Evolution:
    """CMA-ES. Each of `grains` gives the width of the flat step at a place, or 0 if smooth."""

    patience = 3
    _LEAST_SPREAD = 1e-9  # a search that has converged may idle on without breaking down

    def __init__(
        self,
        start: Sequence[float],
        grains: Sequence[Callable[[float], float]],
        step: float,
        population: int | None,
        seed: int,
    ) -> None:
        import cma

        random = np.random.default_rng(seed)
        options = {
            "bounds": [0, 1],
            "randn": lambda *shape: random.standard_normal(shape),
            "seed": np.nan,  # any other seeds NumPy's global generator
            "verbose": -10,  # also: write no log files, and read no file of signals
            "verb_log": 0,
            "minstd": self._LEAST_SPREAD,
            "maxstd": max(step, 1 / 3),  # by default a third, whatever the first step
            **({"popsize": population} if population else {}),
        }
        # cma does not support one dimension, so a lone name gets a partner without effect.
        self._size, self._grains = len(start), grains
        padded = [*start, 0.5] if self._size == 1 else start
        self._strategy = cma.CMAEvolutionStrategy(padded, step, options)
        self.population = int(self._strategy.popsize)

    def ask(self) -> Array:
        self._asked = self._strategy.ask()
        return np.array(self._asked)[:, : self._size]

    def tell(self, losses: Array, slopes: Array) -> None:
        # Only the order matters to CMA-ES, and ranks are finite.
        ranks = losses.argsort(kind="stable").argsort()
        self._strategy.opts["minstd"] = self._least_spreads()
        self._strategy.tell(self._asked, ranks.astype(float).tolist())

    def favorite(self) -> Array:
        return np.array(self._strategy.result.xfavorite)[: self._size]

    def _least_spreads(self) -> Array:
        """Within a flat step the spread shrinks by chance, and a whole number would stay put.

        So it keeps a share of the step's width: less if there are many, since each then
        spoils a candidate now and then.
        """
        widths = np.zeros(self._strategy.N)
        pairs = zip(self._grains, self.favorite(), strict=True)
        widths[: self._size] = [grain(float(place)) for grain, place in pairs]
        share: float = 0.66 / max(1, np.count_nonzero(widths) / 3) ** 0.25
        return (share * widths).clip(min=self._LEAST_SPREAD)


class Descent:
    """Adam, with a short memory and a shrinking step, since it has only tens of rounds."""

    population, patience = 1, 5
    _MEMORY = 0.5, 0.9  # of the slope, and of its square

    def __init__(self, start: Sequence[float], step: float) -> None:
        self._place = self._last_good = np.array(start)
        self._step, self._count = step, 0
        self._mean = self._square = np.zeros(len(start))

    def ask(self) -> Array:
        return self._place[None]

    def tell(self, losses: Array, slopes: Array) -> None:
        if not np.isfinite(losses[0]):
            self._place, self._step = (self._place + self._last_good) / 2, self._step / 2
            return
        first, second = self._MEMORY
        self._count += 1
        self._mean = first * self._mean + (1 - first) * slopes[0]
        self._square = second * self._square + (1 - second) * slopes[0] ** 2
        size = np.sqrt(self._square / (1 - second**self._count))
        direction = self._mean / (1 - first**self._count) / np.where(size > 0, size, 1)
        step = self._step / (1 + (self._count - 1) / 10)
        self._last_good, self._place = self._place, np.clip(self._place - step * direction, 0, 1)

    def favorite(self) -> Array:
        return self._place
