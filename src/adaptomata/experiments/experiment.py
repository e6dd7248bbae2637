"""What an experiment is given and what it returns."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

if TYPE_CHECKING:
    from matplotlib.figure import Figure

A = TypeVar("A")
Array = NDArray[Any]
Data = dict[str, Array]


@dataclass(frozen=True)
class Options:
    picture: Path
    quick: bool = False
    brian: Path | None = None  # an interpreter that has Brian 2

    def pick(self, quick: A, full: A) -> A:
        return quick if self.quick else full


@dataclass(frozen=True)
class Claim:
    """What the paper says, or a question of ours, with its test and the result."""

    statement: str
    test: str  # what must be measured for it to hold
    measured: str
    holds: bool | None  # None if it could not be tested


@dataclass(frozen=True)
class Experiment:
    """Claims and figure come from the data alone, so the saved data hold all that they show."""

    title: str
    caption: str
    measure: Callable[[Options], Data]
    draw: Callable[[Data], Figure | Callable[[Path], None]]  # or what writes the figure to a file
    judge: Callable[[Data], list[Claim]] = lambda data: []  # what the paper says
    ask: Callable[[Data], list[Claim]] = lambda data: []  # what we asked beyond it


def within(statement: str, what: str, values: ArrayLike, low: float, high: float) -> Claim:
    """A claim that holds if all of `values` lie between the bounds. NaN lies nowhere."""
    found = np.asarray(values, dtype=float)
    bounds = f"from {low:.4g} to {high:.4g}"
    if np.isinf([low, high]).any():
        bounds = f"at least {low:.4g}" if high == np.inf else f"at most {high:.4g}"
    inside = (low <= found) & (found <= high)
    measured = span(found)
    if found.size > 1:
        measured += f" ({inside.sum()} of {found.size} pass)"
    return Claim(statement, f"{what}: {bounds}", measured, bool(found.size and inside.all()))


def span(values: ArrayLike) -> str:
    low, high = (f"{end(np.asarray(values)):#.3g}".rstrip(".") for end in (np.min, np.max))
    return low if low == high else f"{low} to {high}"
