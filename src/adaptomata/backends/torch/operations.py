"""Each node of the graph as a function of tensors. Tables are made once, ahead of the steps."""

import math

import torch
from torch import Tensor

from ...ir.graph import Node, links_of, numbers_in
from ..engine import Options
from .arithmetic import Operation, elementwise
from .arranging import ARRANGING, along_own, extreme
from .convolution import convolution
from .random import sampler
from .tensor_grid import TensorGrid, masked


def operation(node: Node, grid: TensorGrid, options: Options) -> Operation:
    """A function of the node's operands; that of a draw takes the step."""
    dtype, layout = grid.dtypes[node.type], grid.layout(node)
    if node.op == "const":
        return _fixed(torch.tensor(node.attr, dtype=dtype, device=grid.device))
    if node.op == "side":
        return _fixed(torch.tensor(grid.shape[node.attr], dtype=dtype, device=grid.device))
    if node.op == "position":
        return _fixed(grid.position(node.attr).to(dtype).expand(layout))
    if node.op == "iota":
        return _fixed(grid.count(node.elements).to(dtype).view(layout))
    if node.op == "table":
        values = torch.empty(layout, dtype=dtype, device=grid.device)
        grid.as_users_see(values, node).copy_(torch.tensor(numbers_in(node)))
        return _fixed(values)
    if node.op in ("uniform", "frozen"):
        return sampler(node, grid, options.seed_for(frozen=node.op == "frozen"))
    if node.op in ARRANGING or node.over_own:
        return ARRANGING.get(node.op, along_own)(node, grid)
    if node.op == "convolve":
        return convolution(node, grid)
    if node.op == "spread" or (node.op == "around" and not node.per_cell):
        return lambda x: x.expand(layout)
    if node.op in ("shift", "around", "reverse"):
        return _move(node, grid)
    if node.over_links:
        return _reduction(node, grid)
    if node.over_grid:
        return _total(node, grid)
    return elementwise(node, dtype)


def _fixed(value: Tensor) -> Operation:
    return lambda: value


def _move(node: Node, grid: TensorGrid) -> Operation:
    hood, layout, shape = node.hood or (node.attr,), grid.layout(node), grid.shape
    if node.op == "shift":
        exists = grid.exists(hood)
        inside = None if exists is None else exists[0]
        back = [-d % side for d, side in zip(node.attr, shape, strict=True)]
        axes = list(range(-len(shape), 0))
        return lambda x: masked(x.expand(layout).roll(back, axes), inside)
    if node.per_cell:
        index = grid.sources(hood, reverse=node.op == "reverse")
        return lambda x: x.reshape(node.elements, -1).index_select(1, index).view(layout)
    back_links = torch.tensor(links_of(node).opposites, device=grid.device)
    return lambda x: x.index_select(-1 - grid.rank, back_links)


def _reduction(node: Node, grid: TensorGrid) -> Operation:
    dtype, layout, exists = grid.dtypes[node.type], grid.layout(node), grid.exists(node.attr.hood)
    along, keep = -1 - grid.rank, node.is_shaped
    if node.op == "sum":
        return lambda x: masked(x, exists).sum(along, keep, dtype=dtype).expand(layout)
    most = math.inf if node.type == "float" else torch.iinfo(dtype).max
    fill = most if node.op == "min" else -most - 1
    return lambda x: extreme(node.op, masked(x, exists, fill), along, keep).expand(layout)


def _total(node: Node, grid: TensorGrid) -> Operation:
    dtype, layout = grid.dtypes[node.type], grid.layout(node)
    precise = torch.float32 if grid.device.type == "mps" else torch.float64  # mps has no float64
    wide = precise if node.args[0].type == "float" else torch.int64

    def total(x: Tensor) -> Tensor:
        cells = x.expand(*node.own, 1, *grid.members, *grid.shape).reshape(-1, grid.cells)
        if node.op in ("min", "max"):
            return extreme(node.op, cells, 1).view(layout)
        found = cells.sum(1, dtype=wide)
        return (
            (found.to(precise) / grid.cells if node.op == "mean" else found).to(dtype).view(layout)
        )

    return total
