"""Samples that are spread out but unevenly, since an even stride hides each period that divides it.

They are the same every time, and use no generator that a user may have seeded.
"""

import hashlib
from typing import Any

import numpy as np
from numpy.typing import NDArray


def place_in(stretch: int, length: int) -> int:
    """A place from 0 to `length` - 1 for the stretch of this number."""
    return int.from_bytes(hashlib.sha256(str(stretch).encode()).digest()[:8]) % length


def thinned(values: NDArray[Any], most: int) -> NDArray[Any]:
    """One value from each of `most` equal stretches, or all if there are no more."""
    if len(values) <= most:
        return values
    edges = np.arange(most + 1) * len(values) // most
    return values[np.random.default_rng(0).integers(edges[:-1], edges[1:])]
