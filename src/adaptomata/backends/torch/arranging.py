"""Operations along a value's own shape."""

from collections.abc import Callable

import torch
from torch import Tensor

from ...ir.graph import Node, links_of, make
from .arithmetic import Operation
from .tensor_grid import TensorGrid


def without_products(node: Node) -> Node:
    """Leave out a large value that is only summed, or only indexed."""
    first = node.args[0] if node.args else node
    if node.op == "take" and first.op == "around" and first.per_cell:
        return make("take_around", node.type, *first.args, *node.args[1:], axes=node.axes)
    if node.op == "sum" and node.attr in first.axes[len(first.outer) :] and first.op == "mul":
        smaller = all(node.attr in arg.axes and arg.axes != first.axes for arg in first.args)
        if smaller and node.type == "float":
            return make("contract", "float", *first.args, axes=node.axes)
    return node


def extreme(op: str, x: Tensor, axis: int, keep: bool = False) -> Tensor:
    # Not amin and amax, whose gradients are NaN next to a NaN, even in an unused branch.
    return (x.min(axis, keep) if op == "min" else x.max(axis, keep)).values


def along_own(node: Node, grid: TensorGrid) -> Operation:
    layout, dtype = grid.layout(node), grid.dtypes[node.type]
    if node.op == "sum":
        return lambda x: x.sum(0, dtype=dtype).reshape(layout)
    return lambda x: extreme(node.op, x, 0).reshape(layout)


def _contract(node: Node, grid: TensorGrid) -> Operation:
    layout = grid.layout(node)
    return lambda a, b: torch.einsum("i...,i...->...", a, b).reshape(layout)


def _element(source: Node, indices: tuple[Tensor, ...]) -> Tensor:
    """In range, whatever the indices."""
    number = indices[0].long()
    for index, side in zip(indices[1:], source.own[1:], strict=True):
        number = number * side + index
    return number.clamp(0, source.elements - 1)


def _keeps_order(take: Node) -> bool:
    """Whether it only adds axes of size 1, as for the factors of a matrix product."""
    source, *indices = take.args
    if any(index.op != "iota" for index in indices) or take.elements != source.elements:
        return False
    places = [len(index.own) for index in indices]
    whole = tuple(index.elements for index in indices) == source.own
    return whole and places == sorted(set(places), reverse=True)


def _take(node: Node, grid: TensorGrid) -> Operation:
    source, layout, outer = node.args[0], grid.layout(node), grid.outer(node)
    if _keeps_order(node):
        return lambda x, *_: x.reshape(layout)
    same_everywhere = not any(index.outer or grid.has_members(index) for index in node.args[1:])
    one_table = not (source.outer or grid.has_members(source))
    sides = source.elements, *grid.outer(source)

    def take(x: Tensor, *indices: Tensor) -> Tensor:
        number, x = _element(source, indices), x.reshape(sides)
        if same_everywhere:
            return x.index_select(0, number.flatten()).reshape(layout)
        number = number.expand(*node.own, *outer)
        if one_table:
            return x.flatten()[number].reshape(layout)
        return x.expand(-1, *outer).gather(0, number.reshape(-1, *outer)).reshape(layout)

    return take


def _take_around(node: Node, grid: TensorGrid) -> Operation:
    cells, layout = grid.sources(links_of(node).hood).view(grid.outer(node)), grid.layout(node)
    plane = grid.cells * (grid.batch or 1)
    return lambda x, *at: x.flatten()[_element(node.args[0], at) * plane + cells].view(layout)


def _join(node: Node, grid: TensorGrid) -> Operation:
    layouts = [(*arg.own, *grid.outer(node)) for arg in node.args]
    along = len(node.own) - node.attr
    return lambda *parts: torch.cat([*map(Tensor.expand, parts, layouts)], along)


def _put(node: Node, grid: TensorGrid) -> Operation:
    layout = (1, *grid.layout(node)[1:])
    return lambda old, x, slot: old.index_copy(0, slot.long().view(1), x.expand(layout))


ARRANGING: dict[str, Callable[[Node, TensorGrid], Operation]] = {
    "take": _take,
    "take_around": _take_around,
    "contract": _contract,
    "join": _join,
    "put": _put,
}
