"""Where tensors live, how they are laid out, and which cell is whose neighbor.

Links lie along the axis before the grid's, so that a cell's value broadcasts to its links. A
value's own shape comes before that. The members of a batch lie just before the grid's axes, so
that a matrix product sees them as more cells.
"""

from typing import Any

import torch
from torch import Tensor

from ...errors import UsageError
from ...ir.axes import Hood, Link
from ...ir.graph import Node, walk
from ...ir.grid import Grid
from ...ir.ops import Type
from ...ir.program import Program, Variable
from ..engine import is_shared


class TensorGrid:
    def __init__(self, program: Program, grid: Grid, device: Any, batch: int | None = None) -> None:
        self.shape, self.wraps, self.cells = grid.shape, grid.wraps, grid.cells
        self.batch, self.members = batch, (batch,) if batch else ()
        self.rank = len(self.members + self.shape)
        self._shared = {name for name, held in program.variables.items() if is_shared(held)}
        self._varies: dict[Node, bool] = {}
        self.dtypes: dict[Type, torch.dtype] = {
            "bool": torch.bool,
            "int32": torch.int32,
            "int64": torch.int64,
            "float": getattr(torch, program.dtype.name),
        }
        self.device = _usable("cpu" if device is None else device, self.dtypes["float"])
        self._sources: dict[tuple[Hood, bool], Tensor] = {}
        self._exists: dict[Hood, Tensor] = {}

    def has_members(self, value: Node | Variable) -> bool:
        """Whether each member of a batch has its own. Within a rule, all values of cells do."""
        if not self.batch:
            return False
        if isinstance(value, Variable):
            return not is_shared(value)
        known = self._varies
        for node in walk([value], lambda node: node.per_cell or node in known):
            is_state = node.op == "read" and node.attr not in self._shared
            is_own = node.per_cell or is_state or node.op in ("uniform", "frozen")
            if node not in known:
                known[node] = is_own or any(known[arg] for arg in node.args)
        return known[value]

    def outer(self, value: Node | Variable, each: bool = False) -> tuple[int, ...]:
        """The sides of the links, members and grid. With `each`, all members have a value."""
        members = self.members if each or self.has_members(value) else (1,) * len(self.members)
        cells = (side if value.per_cell else 1 for side in self.shape)
        return (value.link.size if value.link else 1, *members, *cells)

    def layout(self, value: Node | Variable, each: bool = False) -> tuple[int, ...]:
        if value.link or value.is_shaped:
            return (*value.own, *self.outer(value, each))
        varies = value.per_cell or self.has_members(value) or (each and self.batch)
        return self.outer(value, each)[1:] if varies else ()

    def as_users_see(self, value: Tensor, variable: Node | Variable) -> Tensor:
        """A view with the members first, then the grid, the links and the value's own shape."""
        kept = [self.has_members(variable)] * len(self.members)
        kept += [variable.per_cell] * len(self.shape)
        if variable.link or variable.is_shaped:
            own = len(variable.own)
            value = value.permute(*range(own + 1, own + 1 + self.rank), own, *range(own))
            kept.append(bool(variable.link))
        if not value.ndim or all(kept):
            return value
        return value[tuple(slice(None) if has else 0 for has in kept)]

    def greatest(self, x: Tensor) -> Tensor:
        """Over all of a value that each member has; in a batch, for each."""
        if not self.batch:
            return x.max()
        member = x.ndim - self.rank
        return x.amax([axis for axis in range(x.ndim) if axis != member])

    def count(self, length: int) -> Tensor:
        return torch.arange(length, device=self.device)

    def shared(self, values: Tensor) -> Tensor:
        """One value for each link, the same for all cells."""
        return values.reshape(-1, *[1] * self.rank)

    def by_member(self, values: Tensor) -> Tensor:
        """One value for each member, the same for all cells."""
        return values.view(-1, *(1 for _ in self.shape))

    def position(self, axis: int) -> Tensor:
        return self.count(self.shape[axis]).view(-1, *(1 for _ in self.shape[axis + 1 :]))

    def sources(self, hood: Hood, reverse: bool = False) -> Tensor:
        """For each link, the flat index of the cell at its far end, or of the link back.

        One gather, with one scatter as its gradient, costs less than a slice for each offset.
        A missing link points across the edge, as if the grid wrapped.
        """
        if (hood, reverse) not in self._sources:
            links = len(hood) * self.cells * (self.batch or 1)
            dtype = torch.int32 if links < 2**31 else torch.int64
            planes = Link(hood).opposites if reverse else [0] * len(hood)
            index = self.shared(torch.tensor(planes, dtype=dtype, device=self.device))
            if self.batch:
                index = index * self.batch + self.by_member(self.count(self.batch)).to(dtype)
            for side, far in zip(self.shape, self._far_ends(hood), strict=True):
                index = index * side + (far % side).to(dtype)
            self._sources[hood, reverse] = index.flatten()
        return self._sources[hood, reverse]

    def exists(self, hood: Hood | None) -> Tensor | None:
        """Which links stay on the grid; None if all do."""
        if all(self.wraps) or hood is None:
            return None
        if hood not in self._exists:
            inside = torch.tensor(True, device=self.device)
            for side, wraps, far in zip(self.shape, self.wraps, self._far_ends(hood), strict=True):
                inside = inside & (wraps | (far >= 0) & (far < side))
            self._exists[hood] = inside
        return self._exists[hood]

    def _far_ends(self, hood: Hood) -> list[Tensor]:
        offsets = torch.tensor(hood, device=self.device)
        return [self.position(axis) + self.shared(d) for axis, d in enumerate(offsets.T)]


def masked(x: Tensor, exists: Tensor | None, fill: float = 0) -> Tensor:
    return x if exists is None else torch.where(exists, x, x.new_full((), fill))


def _usable(device: Any, dtype: torch.dtype) -> torch.device:
    try:
        return torch.zeros(1, dtype=dtype, device=torch.device(device)).device
    except Exception as error:  # each kind of device refuses with an error of its own
        cause = str(error).strip().partition("\n")[0][:200]
        raise UsageError(f"torch cannot use the device {device!r}: {cause}") from None
