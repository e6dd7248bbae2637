"""Each node of the graph as a function of tensors. Tables are made once, ahead of the steps."""

import math

import torch
from torch import Tensor

from ...ir.graph import Node, links_of
from .arithmetic import Operation, elementwise
from .convolution import convolution
from .random import sampler
from .tensor_grid import TensorGrid, masked


def operation(node: Node, grid: TensorGrid, seed: int) -> Operation:
    """A function of the node's operands; that of a draw takes the step."""
    dtype, layout = grid.dtypes[node.type], grid.layout(node)
    if node.op == "const":
        return _fixed(torch.tensor(node.attr, dtype=dtype, device=grid.device))
    if node.op == "side":
        return _fixed(torch.tensor(grid.shape[node.attr], dtype=dtype, device=grid.device))
    if node.op == "position":
        return _fixed(grid.position(node.attr).to(dtype).expand(layout))
    if node.op == "uniform":
        return sampler(node, grid, seed)
    if node.op == "convolve":
        return convolution(node.attr, grid)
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
        axes = list(range(len(shape)))
        return lambda x: masked(x.expand(shape).roll(back, axes), inside)
    if node.per_cell:
        index = grid.sources(hood, reverse=node.op == "reverse")
    else:
        index = torch.tensor(links_of(node).opposites, device=grid.device)
    return lambda x: x.flatten().index_select(0, index).view(layout)


def _reduction(node: Node, grid: TensorGrid) -> Operation:
    dtype, shape, exists = grid.dtypes[node.type], grid.shape, grid.exists(node.args[0].hood)
    if node.op == "sum":
        return lambda x: masked(x, exists).sum(0, dtype=dtype).expand(shape)
    most = math.inf if node.type == "float" else torch.iinfo(dtype).max
    # Not amin and amax, whose gradients are NaN next to a NaN, even in an unused branch.
    if node.op == "min":
        return lambda x: masked(x, exists, most).min(0).values.expand(shape)
    return lambda x: masked(x, exists, -most - 1).max(0).values.expand(shape)


def _total(node: Node, grid: TensorGrid) -> Operation:
    dtype, shape, cells = grid.dtypes[node.type], grid.shape, grid.cells
    precise = torch.float32 if grid.device.type == "mps" else torch.float64  # mps has no float64
    wide = precise if node.args[0].type == "float" else torch.int64
    if node.op == "sum":
        return lambda x: x.expand(shape).sum(dtype=wide).to(dtype)
    return lambda x: (x.expand(shape).sum(dtype=wide).to(precise) / cells).to(dtype)
