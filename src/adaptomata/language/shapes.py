"""Rearrange and reduce a value along its own shape, as NumPy would. All of it is `take`."""

import math
from collections.abc import Sequence
from numbers import Integral
from typing import Any

import numpy as np

from ..errors import UsageError
from ..ir.axes import Own, Shape, joined, own_axes, without
from ..ir.graph import Node, elementwise, make, spread, walk
from . import operations as ops

MOST_ELEMENTS = 2**31 - 1  # indices are int32


def checked_shape(shape: Any) -> Shape:
    sides = tuple(shape) if isinstance(shape, tuple | list) else (shape,)
    if not all(isinstance(n, Integral) and not isinstance(n, bool) and int(n) > 0 for n in sides):
        raise UsageError(
            f"shape= takes a whole number from 1 up, or a tuple of them, not {shape!r}"
        )
    return _not_too_large(tuple(map(int, sides)))


def _not_too_large(shape: Shape) -> Shape:
    if math.prod(shape) > MOST_ELEMENTS:
        raise UsageError(
            f"the shape {shape} is too large for memory: it has {math.prod(shape):,} elements, "
            f"and the limit is {MOST_ELEMENTS:,}"
        )
    return shape


def broadcast(node: Node, shape: Shape) -> Node:
    return node if node.own == shape else spread(node, own_axes(_not_too_large(shape)))


def counters(shape: Shape, after: int = 0) -> list[Node]:
    """The index along each axis of a shape, which so many more axes follow."""
    axes = own_axes((*shape, *[1] * after))[: len(shape)]
    return [make("iota", "int32", axes=(axis,)) for axis in axes]


def take(x: Node, indices: Sequence[Node], shape: Shape) -> Node:
    """The elements at these indices, which broadcast to `shape`."""
    if list(indices) == counters(x.own):
        return broadcast(x, shape)
    if x.op == "take" and (inner := _composed(x.args[1:], indices)):
        return take(x.args[0], inner, shape)
    ops.check_links_match(x.link, *(index.link for index in indices))
    axes = joined(x.outer, *(index.axes for index in indices))
    return broadcast(make("take", x.type, x, *indices, axes=axes), shape)


def _composed(first: Sequence[Node], then: Sequence[Node]) -> list[Node] | None:
    """The indices of two takes in a row as those of one, if the first only count."""
    new: dict[Node, Node] = {}
    for node in walk(first, lambda node: not node.is_shaped):
        if not node.is_shaped:
            new[node] = node
        elif node.op == "iota":
            new[node] = then[-len(node.own)] if node.elements > 1 else ops.constant(0)
        elif node.op in ("add", "mul", "floordiv", "mod"):
            new[node] = elementwise(node.op, node.type, *(new[arg] for arg in node.args))
        else:
            return None
    return [new[index] for index in first]


def transposed(x: Node, order: Sequence[int]) -> Node:
    shape = tuple(x.own[axis] for axis in order)
    indices = counters(shape)
    return take(x, [indices[order.index(axis)] for axis in range(len(order))], shape)


def reshaped(x: Node, wanted: Any) -> Node:
    try:
        shape = np.broadcast_to(False, x.own).reshape(wanted).shape
    except (ValueError, TypeError):
        raise UsageError(f"a value of shape {x.own} cannot take the shape {wanted!r}") from None
    if shape == x.own or not x.own:
        return broadcast(x, shape)
    long = [index for index in counters(shape) if index.elements > 1]
    if [index.elements for index in long] == [side for side in x.own if side > 1]:
        return take(x, [long.pop(0) if side > 1 else ops.constant(0) for side in x.own], shape)
    number = flattened(counters(shape), shape)
    indices = []
    for axis, side in enumerate(x.own):
        step = math.prod(x.own[axis + 1 :])
        index = number if step == 1 else ops.apply("floordiv", number, ops.constant(step))
        indices.append(ops.apply("mod", index, ops.constant(side)) if axis else index)
    return take(x, indices, shape)


def flattened(indices: Sequence[Node], shape: Shape) -> Node:
    """The number of an element, in row-major order."""
    number = indices[0] if indices else ops.constant(0)
    for index, side in zip(indices[1:], shape[1:], strict=True):
        number = ops.apply("add", ops.apply("mul", number, ops.constant(side)), index)
    return number


def axes_among(axis: Any, shape: Shape) -> list[int]:
    """From NumPy's `axis=`."""
    chosen = range(len(shape)) if axis is None else axis if isinstance(axis, tuple) else [axis]
    if not all(isinstance(a, Integral) and -len(shape) <= int(a) < len(shape) for a in chosen):
        raise UsageError(f"a value of shape {shape} has no axis {axis!r}")
    found = sorted(int(a) % len(shape) for a in chosen)
    if len(set(found)) < len(found):
        raise UsageError(f"axis={axis!r} names an axis twice")
    return found


def reduced(op: str, x: Node, axes: Sequence[int]) -> Node:
    kept = [axis for axis in range(len(x.own)) if axis not in axes]
    (result,) = ops.promote(transposed(x, [*axes, *kept]), least="int32")
    for _ in axes:
        result = _reduced_first(op, result)
    return ops.cast(result, "bool") if x.type == "bool" and op != "sum" else result


def _reduced_first(op: str, x: Node) -> Node:
    axis = Own(len(x.own), x.own[0])
    return broadcast(make(op, x.type, x, attr=axis, axes=without(x.axes, axis)), x.own[1:])


def where_extreme(op: str, x: Node, axes: Sequence[int]) -> Node:
    """The first place of the least or greatest, or of a NaN, counted along these axes."""
    x = transposed(x, [*axes, *(axis for axis in range(len(x.own)) if axis not in axes)])
    first, along = range(len(axes)), x.own[: len(axes)]
    best = ops.compare("eq", x, reduced(op, x, first))
    if x.type == "float":
        best = ops.bitwise("or", best, ops.compare("ne", x, x))
    number = flattened(counters(x.own)[: len(axes)], along)
    return reduced("min", ops.select(best, number, ops.constant(math.prod(along) - 1)), first)


def matmul(a: Node, b: Node) -> Node:
    if not (a.own and b.own and a.own[-1] == b.own[max(-2, -len(b.own))]):
        fix = "the first's last side must equal the second's " + ("rows" if b.own[1:] else "length")
        raise UsageError(
            f"@ cannot multiply the shapes {a.own} and {b.own}; "
            + (fix if a.own and b.own else "for a single number, write *")
        )
    batch = ops.common_shape(a.own[:-2], b.own[:-2])
    shape = (*batch, *a.own[-2:-1], *(b.own[-1:] if b.own[1:] else ()))
    along, *others = counters((a.own[-1], *shape))
    of_batch, rest = others[: len(batch)], others[len(batch) :]

    def factor(x: Node, last: list[Node]) -> Node:
        sides = x.own[:-2]
        used = zip(of_batch[len(batch) - len(sides) :], sides, strict=True)
        indices = [*(index if side > 1 else ops.constant(0) for index, side in used), *last]
        return take(x, indices, ops.common_shape(*(index.own for index in indices)))

    left = factor(a, [rest[0], along] if a.own[1:] else [along])
    right = factor(b, [along, rest[-1]] if b.own[1:] else [along])
    product = broadcast(ops.apply("mul", left, right), (a.own[-1], *shape))
    return _reduced_first("sum", product)


def stacked(parts: Sequence[Node]) -> Node:
    if len(shapes := dict.fromkeys(part.own for part in parts)) > 1:
        raise UsageError(
            f"an array takes values of one shape, not {' and '.join(map(str, shapes))}; "
            "to set them end to end, use am.concatenate"
        )
    return concatenated([reshaped(part, (1, *part.own)) for part in parts], 0)


def concatenated(parts: Sequence[Node], axis: int) -> Node:
    shapes = [part.own for part in parts]
    others = {(*shape[:axis], *shape[axis + 1 :], len(shape)) for shape in shapes}
    if len(others) > 1:
        raise UsageError(
            f"the shapes {', '.join(map(str, shapes))} cannot be joined along axis {axis}; "
            "all their other sides must be equal"
        )
    ops.check_links_match(*(part.link for part in parts))
    type = ops.widest(*parts, least="bool")
    shape = (*shapes[0][:axis], sum(shape[axis] for shape in shapes), *shapes[0][axis + 1 :])
    axes = joined(*(part.outer for part in parts), own_axes(_not_too_large(shape)))
    cast = (ops.cast(part, type) for part in parts)
    return make("join", type, *cast, attr=len(shape) - axis, axes=axes)
