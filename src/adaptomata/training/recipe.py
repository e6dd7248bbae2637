"""What a training is asked to do, and which parts of a model it touches."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import UsageError
from ..ir.program import Program

RGBA = 4
_LEAST_MARGIN, _LEAST_SIDE = 4, 10
_LATEST_SLOWING = 2000  # iterations


@dataclass(frozen=True)
class Recipe:
    """That of Mordvintsev, Randazzo, Niklasson and Levin (2020), scaled to the picture."""

    iterations: int = 3000
    batch: int = 8
    pool: int = 256
    damaged: int = 3  # of each batch
    rate: float = 0.002
    seed: int = 0

    def __post_init__(self) -> None:
        if not 0 < self.rate < math.inf:
            raise UsageError(f"--rate is a number above 0, not {self.rate}")
        if self.pool < self.batch:
            raise UsageError(f"--batch {self.batch} needs a --pool of at least that many")
        if self.damaged >= self.batch:
            raise UsageError(
                f"one of each batch is a new seed, so --damaged is at most {self.batch - 1}"
            )

    def rate_in(self, iteration: int) -> float:
        is_late = iteration >= min(_LATEST_SLOWING, 2 * self.iterations / 3)
        return self.rate / 10 if is_late else self.rate


def grid_for(picture: tuple[int, ...]) -> tuple[int, int]:
    """With a margin, or the creature would learn to feel itself around the torus.

    The sides are even, for a rule on a checkerboard.
    """
    margin = max(_LEAST_MARGIN, max(picture[:2]) // 5)
    rows, columns = (side + side % 2 + 2 * margin for side in picture[:2])
    return rows, columns


def on_its_grid(picture: NDArray[Any]) -> NDArray[Any]:
    spare = np.subtract(grid_for(picture.shape), picture.shape[:2])
    return np.pad(picture, [*((n - n // 2, n // 2) for n in spare), (0, 0)])


def steps_for(picture: tuple[int, ...]) -> tuple[int, int]:
    """The least and the most of an iteration: 64 and 96 for a side of 40."""
    side = max(_LEAST_SIDE, *picture[:2])
    return round(1.6 * side), round(2.4 * side)


def parts_of(program: Program, title: str) -> tuple[str, list[str]]:
    """The field that is to show the picture, and the weights."""
    shaped = [(n, v) for n, v in program.variables.items() if v.own and v.type == "float"]
    fields = [n for n, v in shaped if v.kind == "Field" and len(v.own) == 1 and v.own[0] >= RGBA]
    weights = [name for name, variable in shaped if variable.kind in ("Param", "Kernel")]
    if not (fields and weights):
        raise UsageError(
            f"{title} cannot learn a picture: that takes a float Field with 4 or more channels, "
            "and float parameters with a shape; see `adaptomata models neural`"
        )
    if program.pasts:
        raise UsageError(
            f"{title} has a history, which the pool cannot hold; train it with am.trainable"
        )
    return fields[0], weights
