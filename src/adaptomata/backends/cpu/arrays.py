"""All arrays of a plan on one grid, or on one band of it."""

from dataclasses import dataclass, field
from functools import cached_property

from ...compiler.layout import Geometry
from ...compiler.passes import Buffer
from ...compiler.plan import Plan
from ...ir.axes import Offset
from ...ir.graph import numbers_in
from ...ir.grid import Grid
from ...ir.program import Program
from ..pieces import pieces
from ..resources import check_fits, on_a_grid
from .storage import Storage, nbytes


@dataclass
class Arrays:
    plan: Plan
    grid: Grid
    band: tuple[int, int] | None
    storage: dict[Buffer, Storage] = field(default_factory=dict)  # two may trade places in a step

    @property
    def rows(self) -> tuple[int, int]:
        return self.band or (0, self.grid.shape[0])

    def geometry(self, halo: Offset | None) -> Geometry:
        return Geometry(self.grid, halo or (0,) * self.grid.ndim, self.band)

    @cached_property
    def sizes(self) -> dict[Buffer, int]:
        """In bytes."""
        layouts = self.plan.layouts.items()
        return {b: nbytes(b, layout, self.geometry(layout.halo)) for b, layout in layouts}

    def held(self, lo: int, hi: int) -> tuple[int, int] | None:
        """The part of a range of axis 0 that lies in the band."""
        lo, hi = max(lo, self.rows[0]), min(hi, self.rows[1])
        return (lo, hi) if lo < hi else None

    def allocate(self, old: dict[Buffer, Storage], sharers: int, program: Program) -> None:
        """Old arrays that keep their layout are taken over, and the others copied."""
        layouts = self.plan.layouts
        for buffer in layouts.keys() & old.keys():
            layout, storage = layouts[buffer], old[buffer]
            if (storage.form, storage.geometry.halo) == (layout.form, layout.halo):
                self.storage[buffer] = storage
        fresh = [buffer for buffer in layouts if buffer not in self.storage]
        needed = sum(self.sizes[buffer] for buffer in fresh) * sharers
        check_fits(needed, *on_a_grid(self.grid, program))
        for skew, buffer in enumerate(fresh, len(self.storage)):
            layout = layouts[buffer]
            self.storage[buffer] = Storage(buffer, layout, self.geometry(layout.halo), skew)
            if buffer.role == "value" and buffer in old:
                for rows in pieces(self.grid.shape, buffer.width):
                    if held := self.held(*rows):
                        box = self.grid.rows(*held)
                        self.storage[buffer].write(box, old[buffer].read(box))
        for pass_ in self.plan.passes:
            for node, buffer in pass_.loads.items():
                if buffer.role == "table":
                    self.storage[buffer].write((), numbers_in(node))
