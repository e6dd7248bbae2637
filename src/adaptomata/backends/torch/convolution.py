"""Link sums whose weights all cells share, done without a value for each link."""

import math
from typing import Any

import numpy as np
import torch
from torch import Tensor
from torch.autograd.function import once_differentiable
from torch.nn import functional

from ...ir.axes import Hood, Link
from ...ir.graph import Node, elementwise, make, walk
from ...ir.ops import OPS
from ...language.operations import apply, constant
from .arithmetic import Operation, is_seen_finite
from .tensor_grid import TensorGrid

_EMPTIEST = 32  # box entries for each link; beyond this, gathering the links is less work
_MOST_UNFOLDED = 1 << 20  # values; a larger grid may unfold as many as it has cells


def as_convolution(node: Node) -> Node:
    """`sum(weights * x.around(hood))` as `convolve(weights, x)`; any other node as it is."""
    if node.op != "sum" or not isinstance(node.attr, Link) or node.type != "float":
        return node
    (term,) = node.args
    hood = term.hood or ()
    weights, factors = constant(1.0), [term]
    sources: list[Node | None] = []
    while factors:
        factor = factors.pop()
        if not factor.per_cell:
            weights = apply("mul", weights, factor)
        elif factor.op == "mul" and not sources:
            factors += sorted(factor.args, key=lambda part: not part.per_cell)
        else:
            sources.append(_source(factor))
    if len(sources) != 1 or sources[0] is None or math.prod(_box(hood)[1]) > _EMPTIEST * len(hood):
        return node
    if sources[0].own != node.own:
        return node
    # The box's holes hold weights of 0, which would spread an infinity that a `where` hides.
    if any(map(_may_be_infinite, walk([weights, sources[0]], lambda part: part.type != "float"))):
        return node
    return make("convolve", "float", weights, sources[0], attr=hood, axes=node.axes)


def _source(links: Node) -> Node | None:
    """The `x` of which these links are `x.around(hood)`."""
    if links.op == "cast" and (inner := _source(links.args[0])):
        return elementwise("cast", links.type, inner)
    return links.args[0] if links.op == "around" else None


def _may_be_infinite(node: Node) -> bool:
    if node.op == "div" and node.args[1].op == "const":
        return not node.args[1].attr
    return node.type == "float" and node.op in OPS and not OPS[node.op].finite


def _box(hood: Hood) -> tuple[list[int], list[int]]:
    """The first corner and the sides of the least box that holds the offsets and the center."""
    low, high = np.min(hood, 0, initial=0), np.max(hood, 0, initial=0)
    return low.tolist(), (high - low + 1).tolist()


def convolution(node: Node, grid: TensorGrid) -> Operation:
    """Each element of a shape, in each member of a batch, is a plane of its own."""
    hood = node.attr
    corner, sides = _box(hood)
    flat = np.ravel_multi_index(tuple(np.subtract(hood, corner).T), sides)
    places, size = torch.tensor(flat, device=grid.device), math.prod(sides)
    axes = list(zip(grid.shape, corner, sides, strict=True))
    # Indices, because torch's circular padding cannot go around more than once.
    wrapped = [(grid.count(length + side - 1) + low) % length for length, low, side in axes]
    ends = [
        (0, 0) if wraps else (-low, side - 1 + low)
        for (_, low, side), wraps in zip(axes, grid.wraps, strict=True)
    ]
    margins, links = [margin for both in reversed(ends) for margin in both], len(hood)
    members = grid.batch or 1
    planes = node.elements * members
    is_one_box = _unfolds(grid) and not (node.args[0].own or grid.has_members(node.args[0]))
    most = max(_MOST_UNFOLDED // planes, grid.cells) // size
    tile = max(1, most) if _unfolds(grid) else grid.cells

    def run(weights: Tensor, x: Tensor) -> Tensor:
        if is_one_box:
            rows = weights.reshape(1, -1).expand(1, links)
        else:  # a box for each plane is several times as fast, where torch does not unfold
            each = weights.expand(*node.own, links, *grid.members, *[1] * len(sides))
            rows = each.reshape(-1, links, members).transpose(1, 2).reshape(planes, links)
        box = x.new_zeros(len(rows), size).index_add(1, places, rows)
        wide = functional.pad(x, margins) if any(margins) else x
        for axis, index in enumerate(wrapped):
            if grid.wraps[axis]:
                wide = wide.index_select(axis - len(sides), index)
        wide = wide.reshape(planes, *wide.shape[-len(sides) :])
        result = _in_tiles(wide, box.view(-1, *sides), tile).reshape(x.shape)
        if result.requires_grad:
            result = _SparingSum.apply(result, x)  # type: ignore[no-untyped-call]
        return result

    return run


def _unfolds(grid: TensorGrid) -> bool:
    """Whether torch would first copy out the whole box around every cell."""
    direct = grid.dtypes["float"] == torch.float32 and torch.backends.mkldnn.is_available()  # type: ignore[no-untyped-call]
    return grid.device.type == "cpu" and not direct


def _in_tiles(wide: Tensor, box: Tensor, most: int) -> Tensor:
    """The convolution of values that have their margins, for at `most` so many cells at a time.

    Axis 0 is the planes'. They share a box, or each has its own.
    """
    shape = [1, *(n - side + 1 for n, side in zip(wide.shape[1:], box.shape[1:], strict=True))]
    if math.prod(shape) <= most:
        convolve = (torch.conv1d, torch.conv2d, torch.conv3d)[box.ndim - 2]
        grouped = wide.reshape(-1, len(box), *wide.shape[1:])
        return convolve(grouped, box[:, None], groups=len(box)).flatten(0, 1)
    axis = next(axis for axis, length in enumerate(shape) if length > 1)
    half, margin = shape[axis] // 2, box.shape[axis] - 1
    parts = (0, half + margin), (half, shape[axis] - half + margin)
    return torch.cat([_in_tiles(wide.narrow(axis, *part), box, most) for part in parts], axis)


class _SparingSum(torch.autograd.Function):
    """Keeps the infinite slope of a root of 0 out of a convolution, which would spread NaN.

    As in `arithmetic`, it goes on only to a value that is itself 0: here, the cell's own.
    """

    @staticmethod
    def forward(ctx: Any, total: Tensor, x: Tensor) -> Tensor:
        ctx.save_for_backward(~total.bool(), ~x.bool())
        return total.clone()

    @staticmethod
    @once_differentiable
    def backward(ctx: Any, grad: Tensor) -> tuple[Tensor, Tensor | None]:
        if is_seen_finite(grad):
            return grad, None
        total_is_zero, x_is_zero = ctx.saved_tensors
        singular = total_is_zero & ~grad.isfinite()
        return torch.where(singular, 0, grad), torch.where(singular & x_is_zero, grad, 0)
