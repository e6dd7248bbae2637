"""All arrays of a plan on one grid, or on one band of it."""

from dataclasses import dataclass, field
from functools import cached_property

from ...compiler.layout import LANES, Geometry
from ...compiler.passes import Buffer
from ...compiler.plan import Plan
from ...ir.axes import Offset
from ...ir.graph import numbers_in
from ...ir.grid import Box, Grid
from ...ir.program import Program
from ..engine import is_shared
from ..pieces import pieces
from ..resources import check_fits, on_a_grid
from .storage import Storage, in_lines, nbytes

_PER_MEMBER = 2048  # bytes, roughly, in the tables of the drivers


@dataclass
class Arrays:
    plan: Plan
    grid: Grid
    band: tuple[int, int] | None
    batch: int | None = None
    storage: dict[Buffer, Storage] = field(default_factory=dict)  # two may trade places in a step

    @property
    def rows(self) -> tuple[int, int]:
        return self.band or (0, self.grid.shape[0])

    @property
    def has_short_rows(self) -> bool:
        """Whether kernels may take two rows at once. A lone run compiles nothing for its size."""
        shape = self.grid.shape
        return bool(self.batch) and shape[-1] <= LANES and shape[0] % 2 == 0

    def geometry(self, halo: Offset | None) -> Geometry:
        return Geometry(self.grid, halo or (0,) * self.grid.ndim, self.band)

    @cached_property
    def sizes(self) -> dict[Buffer, int]:
        """In bytes; in a batch, of one member."""
        layouts = self.plan.layouts.items()
        return {b: nbytes(b, layout, self.geometry(layout.halo)) for b, layout in layouts}

    def members(self, buffer: Buffer) -> tuple[int, ...]:
        """The axis that a batch puts before the buffer's others, if any."""
        is_common = buffer.role in ("given", "table") or (
            buffer.is_state and is_shared(self.plan.program.variables[buffer.name])
        )
        return (self.batch,) if self.batch and not is_common else ()

    def total(self, buffer: Buffer) -> int:
        """Its bytes, over all members."""
        members, size = self.members(buffer), self.sizes[buffer]
        return members[0] * in_lines(size) if members else size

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
        before = {(b.name, b.axes): storage for b, storage in old.items() if b.role == "value"}
        fresh = [buffer for buffer in layouts if buffer not in self.storage]
        needed = sum(map(self.total, fresh)) * sharers + (self.batch or 0) * _PER_MEMBER
        check_fits(needed, *on_a_grid(self.grid, program, self.batch))
        for skew, buffer in enumerate(fresh, len(self.storage)):
            layout, members = layouts[buffer], self.members(buffer)
            self.storage[buffer] = Storage(
                buffer, layout, self.geometry(layout.halo), skew, members
            )
            if buffer.role == "value" and (earlier := before.get((buffer.name, buffer.axes))):
                for box in self._pieces(buffer):
                    self.storage[buffer].write(box, earlier.read(box))
        for pass_ in self.plan.passes:
            for node, buffer in pass_.loads.items():
                if buffer.role == "table":
                    self.storage[buffer].write((), numbers_in(node))

    def _pieces(self, buffer: Buffer) -> list[Box]:
        grid, members = self.grid, self.members(buffer)
        ranges = pieces(members + grid.shape, buffer.width, bool(members))
        if members:
            return [(slice(*each), *grid.rows(0, grid.shape[0])) for each in ranges]
        return [grid.rows(*held) for rows in ranges if (held := self.held(*rows))]
