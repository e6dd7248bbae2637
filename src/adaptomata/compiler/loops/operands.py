"""What a kernel is told besides its buffers: all that depends on the grid's size, and the seed."""

from dataclasses import dataclass
from typing import Literal

from ...ir.axes import Link, Offset
from ...kernels.fourier import recipe
from ..layout import LANES, Form, Geometry, runs
from ..passes import Buffer
from ..tiles import tile_and_length

Column = Literal[
    "link", "distance", "offset", "wrapped", "opposite", "length", "start", "pitch", "transform"
]


@dataclass(frozen=True)
class Seed:
    """The key of the random numbers."""

    frozen: bool


@dataclass(frozen=True)
class Work:
    """Memory of the calling thread's own."""


@dataclass(frozen=True)
class Plane:
    buffer: Buffer


@dataclass(frozen=True)
class Side:
    axis: int


@dataclass(frozen=True)
class Stride:
    axis: int
    halo: Offset


@dataclass(frozen=True)
class Table:
    """A fact about each of the `chosen` links, or else about all.

    Its number ("link"), its "offset" along `axis` and that modulo the side ("wrapped"), the
    "opposite" link, or the "length" of its run. In an array with `halo`: its "distance" in memory,
    or its "start" and "pitch" when stored in `form`.

    For a sum by "transform", it is the side of a tile along `axis`, and then a recipe in `dtype`.
    """

    column: Column
    link: Link
    axis: int = 0
    halo: Offset | None = None
    form: Form = "kernel"
    chosen: tuple[int, ...] = ()
    dtype: str = ""

    def values(self, geometry: Geometry) -> list[int]:
        hood = self.link.hood
        match self.column:
            case "link":
                values = list(range(len(hood)))
            case "distance":
                values = [geometry.distance(offset) for offset in hood]
            case "offset":
                values = [offset[self.axis] for offset in hood]
            case "wrapped":
                values = [offset[self.axis] % geometry.shape[self.axis] for offset in hood]
            case "opposite":
                values = self.link.opposites
            case "length":
                values = [len(run) for run in runs(self.link) for _ in run]
            case "start" | "pitch":
                places = geometry.link_places(self.form, self.link)
                values = [place[self.column == "pitch"] for place in places]
            case "transform":
                side, reach = geometry.shape[self.axis], self.link.reach[self.axis]
                tile, length = tile_and_length(side, reach, paired=self.axis == 1)
                values = [tile, *recipe(length, self.dtype)]
        return ([values[k] for k in self.chosen] or values) + [0] * LANES
