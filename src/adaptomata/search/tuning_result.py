"""What a tuning found, and how it got there."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ..io import atomic
from ..io.stored import write_json
from ..language.model import Model
from .bounds import Range
from .folder import format_header
from .trial import Candidate

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FILES = SUMMARY, PICTURE = "tuning.json", "tuning.png"


@dataclass(frozen=True, eq=False)
class Tuning:
    """The result of `am.tune`. If it was stopped, the best so far, with NaN as its losses."""

    values: dict[str, Any]
    """The winner: numbers, and arrays for values with a shape."""
    loss: float
    """The winner's mean loss on the fresh seeds; infinite if it failed on one."""
    start_loss: float
    """The same for the values at which the search began."""
    model: Model = field(repr=False)
    """The model with the winner's values."""
    fresh_seeds: list[int] = field(repr=False)
    """Seeds that had no part in finding or choosing the winner."""
    readings: dict[str, NDArray[np.float64]] = field(repr=False)
    """The winner's "loss", and whatever else the goal returned, for each fresh seed."""
    history: list[Candidate] = field(repr=False)
    """Each candidate's `round`, `values`, `seeds` and mean `loss`. Elements go by `w[0,2]`."""
    failures: list[str] = field(repr=False)
    """The point and the cause of each run that gave no loss."""
    _ranges: dict[str, Range] = field(repr=False)

    def plot(self) -> Figure:
        """The loss and the values of all candidates, round by round."""
        from .plots import tuning_figure

        title = f"Tuning {type(self.model).__name__}"
        return tuning_figure(
            title, self.history, self._ranges, self.values, self.start_loss, self.loss
        )


def write(result: Tuning, folder: Path) -> None:
    summary = {
        "status": "finished" if result.fresh_seeds else "stopped",
        "values": {name: np.asarray(value).tolist() for name, value in result.values.items()},
        "loss": _finite(result.loss),
        "start_loss": _finite(result.start_loss),
        "fresh_seeds": result.fresh_seeds,
        "readings": {name: list(map(_finite, values)) for name, values in result.readings.items()},
        "history": [
            dataclasses.asdict(tried) | {"loss": _finite(tried.loss)} for tried in result.history
        ],
        "failures": result.failures,
    }
    write_json(folder / SUMMARY, format_header("tuning") | summary)
    with atomic.replacing(folder / PICTURE) as draft:
        result.plot().savefig(draft)


def _finite(number: Any) -> float | None:
    """JSON has no NaN."""
    return float(number) if np.isfinite(number) else None
