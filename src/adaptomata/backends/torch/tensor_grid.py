"""Where tensors live, how they are laid out, and which cell is whose neighbor.

Links lie along the axis before the grid's, so that a cell's value broadcasts to its links. A
value's own shape comes before that.
"""

from typing import Any

import torch
from torch import Tensor

from ...errors import UsageError
from ...ir.axes import HasAxes, Hood, Link
from ...ir.grid import Grid
from ...ir.ops import Type
from ...ir.program import Program


class TensorGrid:
    def __init__(self, program: Program, grid: Grid, device: Any) -> None:
        self.shape, self.wraps, self.cells = grid.shape, grid.wraps, grid.cells
        self.dtypes: dict[Type, torch.dtype] = {
            "bool": torch.bool,
            "int32": torch.int32,
            "int64": torch.int64,
            "float": getattr(torch, program.dtype.name),
        }
        self.device = _usable("cpu" if device is None else device, self.dtypes["float"])
        self._sources: dict[tuple[Hood, bool], Tensor] = {}
        self._exists: dict[Hood, Tensor] = {}

    def layout(self, node: HasAxes) -> tuple[int, ...]:
        if node.link or node.is_shaped:
            links = node.link.size if node.link else 1
            return (*node.own, links, *(side if node.per_cell else 1 for side in self.shape))
        return self.shape if node.per_cell else ()

    def as_users_see(self, value: Tensor, variable: HasAxes) -> Tensor:
        """A view with the grid first, then the links, and then the value's own shape."""
        if not (variable.link or variable.is_shaped):
            return value
        rank, ndim = len(variable.own), len(self.shape)
        moved = value.permute(*range(rank + 1, rank + 1 + ndim), rank, *range(rank))
        cells, links = (slice(None) if has else 0 for has in (variable.per_cell, variable.link))
        return moved[(*[cells] * ndim, links)]

    def count(self, length: int) -> Tensor:
        return torch.arange(length, device=self.device)

    def shared(self, values: Tensor) -> Tensor:
        """One value for each link, the same for all cells."""
        return values.reshape(-1, *(1 for _ in self.shape))

    def position(self, axis: int) -> Tensor:
        return self.count(self.shape[axis]).view(-1, *(1 for _ in self.shape[axis + 1 :]))

    def sources(self, hood: Hood, reverse: bool = False) -> Tensor:
        """For each link, the flat index of the cell at its far end, or of the link back.

        One gather, with one scatter as its gradient, costs less than a slice for each offset.
        A missing link points across the edge, as if the grid wrapped.
        """
        if (hood, reverse) not in self._sources:
            dtype = torch.int32 if len(hood) * self.cells < 2**31 else torch.int64
            planes = Link(hood).opposites if reverse else [0] * len(hood)
            index = self.shared(torch.tensor(planes, dtype=dtype, device=self.device))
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
