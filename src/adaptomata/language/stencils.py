"""A kernel's values, laid out as its neighborhood is."""

from typing import Any

import numpy as np

from ..errors import warn
from ..ir.axes import Hood, Shape


def box_of(hood: Hood) -> Shape:
    return tuple((np.ptp(hood, axis=0) + 1).tolist())


def from_stencil(name: str, stencil: Any, hood: Hood) -> Any:
    """The value for each offset. A tensor stays a tensor."""
    corner, box = np.min(hood, axis=0), box_of(hood)
    places = tuple((hood - corner).T)
    unused = np.ones(box, bool)
    unused[places] = False
    for place in np.argwhere(unused).tolist():
        if stencil[tuple(place)].any():
            offset = tuple((place + corner).tolist())
            fix = "add it with center=True" if not any(offset) else "choose a wider neighborhood"
            warn(
                f"the stencil of '{name}' has a value at the offset {offset}, which is not among "
                f"its neighbors and so is left out; {fix}, or write 0 there"
            )
            break
    return stencil[places]
