"""The operations of the graph that need no address, in the loop form."""

import operator
from collections.abc import Callable
from functools import partial

from ...ir.graph import Node
from ...kernels import arithmetic, elementary, halves, random
from ...kernels.values import Value, apply, constant, where
from .frame import Frame

_PLAIN: dict[str, Callable[..., Value]] = {
    **{op: partial(apply, op) for op in ("add", "sub", "mul", "div", "and", "or", "xor")},
    **{op: partial(apply, op) for op in ("neg", "abs", "floor", "sqrt")},
    **{op: getattr(operator, op) for op in ("lt", "le", "gt", "ge", "invert")},
    **{op: getattr(arithmetic, op) for op in ("floordiv", "mod", "sign", "lshift", "rshift")},
    **{op: getattr(elementary, op) for op in ("exp", "log", "tanh", "sigmoid", "sin", "cos")},
    **{op: getattr(elementary, op) for op in ("expm1", "log1p", "atan2")},
    "round": arithmetic.rint,
    "poisson": random.poisson,
    "bit": lambda word, number: ((word >> number) & 1).differs(0),
    "eq": Value.equals,
    "ne": Value.differs,
    "pow": elementary.power,
    "where": where,
    "spread": lambda x: x,
    "event": lambda x: x,
}


def _extreme(frame: Frame, node: Node, a: Value, b: Value) -> Value:
    function = arithmetic.minimum if node.op == "minimum" else arithmetic.maximum
    zero, other = (a, b) if a.op == "const" else (b, a)
    if zero.op == "const" and zero.attr == 0 and zero.type.is_float:
        zero = arithmetic.opaque(zero.splat(other.lanes))  # or LLVM takes two instructions for one
        return where(zero < other if node.op == "minimum" else zero > other, zero, other)
    return function(b, a) if b.op == "const" else function(a, b)


def _narrow(frame: Frame, node: Node, x: Value) -> Value:
    return halves.rounded_to_half(x) if x.type.is_float else x.to(node.attr).to(x.dtype)


_WITH_NODE: dict[str, Callable[..., Value]] = {
    "const": lambda frame, node: constant(node.attr, frame.dtype(node)),
    "step": lambda frame, node: frame.step,
    "side": lambda frame, node: frame.side(node.attr).to("int32"),
    "cast": lambda frame, node, x: arithmetic.converted(x, frame.dtype(node)),
    "narrow": _narrow,
    "minimum": _extreme,
    "maximum": _extreme,
}


def computed(frame: Frame, node: Node, args: list[Value]) -> Value:
    if node.op in _PLAIN:
        return _PLAIN[node.op](*args)
    return _WITH_NODE[node.op](frame, node, *args)
