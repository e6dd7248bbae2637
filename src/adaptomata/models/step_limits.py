"""How long an Euler step may be."""

from collections.abc import Iterator
from typing import Any

import numpy as np

_ROUNDING = 1 + 1e-6  # a value at the very limit may be stored a little beyond it


def beyond(value: Any, limit: Any) -> bool:
    """Whether it is so in any cell."""
    return bool(np.any(value > limit * _ROUNDING))


def overshoots(values: Any, *time_constants: str) -> Iterator[str]:
    """A step longer than its time constant jumps past the target, and at twice that, diverges."""
    for name in time_constants:
        if beyond(values.dt, getattr(values, name)):
            yield (
                f"the step is too long for the time constant '{name}', so values overshoot, and "
                f"may grow without bound; keep dt at most {name}, and well below it for accuracy"
            )
