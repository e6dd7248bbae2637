"""The cells of a pattern file, as the reader of each format returns them."""

import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Lines = list[tuple[int, str]]  # each with its number in the file
Cells = NDArray[np.uint8]
# Is told a file's rule, if it names one, before any cell is read, and may refuse it.
StatesOf = Callable[[str | None], int]


@dataclass(frozen=True, eq=False)
class Drawing:
    cells: Cells
    corner: tuple[int, int] | None = None  # (y, x) of the first cell, where (0, 0) is the middle
    sized: bool = True  # if not, Golly puts it in the corner of a bounded grid
    generation: int = 0
    notes: tuple[str, ...] = ()


def tagged(lines: Lines, letter: str) -> str | None:
    """What follows the first tag such as #R."""
    return next((line[2:].strip() for _, line in lines if re.match(rf"#{letter}\s", line)), None)
