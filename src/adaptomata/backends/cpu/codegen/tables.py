"""Facts about a neighborhood that kernels look up, because some depend on the grid's size."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ....ir.graph import Hood, opposites
from ..layout import LANES, Form, Geometry, runs

AXES = "zyx"


@dataclass(frozen=True)
class Table:
    """For each of `links`, or else for all: its number ("link"), its "distance" in memory, its
    offset "dx" along an axis and that as "mx" modulo the side, the "opposite" link, the
    "length" of its run, and its "start" and "pitch" when stored in `form`.
    """

    column: str
    hood: Hood
    form: Form = "kernel"
    links: tuple[int, ...] = ()

    def values(self, geometry: Geometry) -> NDArray[np.int64]:
        if self.column == "distance":
            values = [geometry.distance(offset) for offset in self.hood]
        elif self.column == "opposite":
            values = opposites(self.hood)
        elif self.column in ("start", "pitch"):
            places = geometry.link_places(self.form, self.hood)
            values = [place[self.column == "pitch"] for place in places]
        elif self.column == "link":
            values = list(range(len(self.hood)))
        elif self.column == "length":
            values = [len(run) for run in runs(self.hood) for _ in run]
        else:
            axis = AXES.index(self.column[1]) - len(AXES)
            values = [offset[axis] for offset in self.hood]
            if self.column[0] == "m":
                values = [d % geometry.shape[axis] for d in values]
        return np.array(([values[k] for k in self.links] or values) + [0] * LANES, np.int64)
