"""What a panel shows of earlier steps: the afterglow of events, and the past of a line."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..analysis.uneven_samples import thinned

GLOW_STEPS = 5  # to fade to 1/e


class Afterglow:
    """Keeps where events were, not a picture: there are many steps to each frame."""

    steps = 5 * GLOW_STEPS  # the last ones that show

    def __init__(self, shape: tuple[int, ...]) -> None:
        self._shape = shape
        self._cells: dict[int, NDArray[np.intp]] = {}

    def note(self, events: NDArray[Any], step: int) -> None:
        """Replaces a step that is seen again."""
        self._cells = {at: cells for at, cells in self._cells.items() if 0 < step - at < self.steps}
        self._cells[step] = np.flatnonzero(events)

    def rows(self, step: int) -> Callable[[int, int], NDArray[Any]]:
        glow = np.zeros(self._shape, np.uint8)
        for at, cells in self._cells.items():
            glow.ravel()[cells] = round(255 * math.exp((at - step) / GLOW_STEPS))
        return lambda lo, hi: glow[lo:hi] / np.float32(255)


class Past:
    """A line in its last steps, the newest at the bottom. NaN stands for before the start."""

    def __init__(self, shape: tuple[int, ...]) -> None:
        self._ring = np.full(shape, np.nan, np.float32)
        self.steps = shape[0]
        self._step: int | None = None

    def note(self, line: NDArray[Any], step: int) -> None:
        """Also fills the steps that were not seen, and replaces a step that is seen again."""
        count = len(self._ring)
        unseen = 0 if self._step is None else min(max(step - self._step - 1, 0), count)
        for missed in range(step - unseen, step + 1):
            self._ring[missed % count] = line
        self._step = step

    def rows(self, lo: int, hi: int) -> NDArray[Any]:
        return self._ring[(np.arange(lo, hi) + (self._step or 0) + 1) % len(self._ring)]

    def sample(self, count: int) -> NDArray[Any]:
        return thinned(self._ring.ravel(), count)
