"""The seeds of one point on a small grid, run as a batch, which is traced and compiled once."""

import threading
from collections.abc import Callable, Sequence

from ..language.model import Model, declarations, has_own_init
from ..simulation.simulation import Simulation, core_of, simulation_of
from .worker_warnings import held_warnings

_SMALL = 128 * 128  # cells; on more, the set-up hardly counts
_MOST_MEMBERS = 64
_MOST_WORK = 1 << 30  # cells times steps, since no member is done before all are


def most_members(model: Model, cells: int, steps: int) -> int:
    """1 if making the model runs code of the user's, which may give other numbers each time."""
    values = map(model._am_value, declarations(type(model)))
    if cells > _SMALL or has_own_init(type(model)) or any(map(callable, values)):
        return 1
    return max(1, min(_MOST_MEMBERS, _MOST_WORK // (cells * max(steps, 1))))


def in_rows(seeds: Sequence[int], most: int) -> list[range]:
    """Runs of seeds that follow each other."""
    rows: list[range] = []
    for seed in seeds:
        if rows and rows[-1].stop == seed and len(rows[-1]) < most:
            rows[-1] = range(rows[-1].start, seed + 1)
        else:
            rows.append(range(seed, seed + 1))
    return rows


class Ensemble:
    """The first worker to ask runs the batch, and each then takes a member."""

    def __init__(self, seeds: range) -> None:
        self._seeds, self._lock = seeds, threading.Lock()
        self._tried = False
        self._batch: Simulation | None = None

    def member(self, seed: int, run: Callable[[int, int], Simulation]) -> Simulation | None:
        """`run` takes a seed and a count. None if the batch had any trouble or warning: lone runs
        then tell whose it was.
        """
        with self._lock:
            if not self._tried:
                self._tried = True
                try:
                    with held_warnings() as held:
                        batch = run(self._seeds.start, len(self._seeds))
                    self._batch = None if held or not core_of(batch).driven else batch
                except Exception:
                    return None
        if self._batch is None:
            return None
        lone = core_of(self._batch).member(seed - self._seeds.start)
        for name, value in lone.model._am_values.items():
            if name in lone.program.variables:
                lone.fitted(name, value)  # a batch also takes a value for each member
        return simulation_of(lone)
