"""Elementwise operations, with the language's meanings and gradients that unused values spare."""

from collections.abc import Callable
from functools import partial
from typing import Any

import torch
from torch import Tensor
from torch.autograd.function import once_differentiable

from ...ir.graph import Node

Operation = Callable[..., Tensor]


def _quotient(a: Tensor, b: Tensor) -> Tensor:
    # Both of these divisors would trap, and a * b happens to be the answer for both.
    traps = (b == 0) | (b == -1)
    return torch.where(traps, a * b, a // torch.where(traps, 1, b))


_ON_ANY: dict[str, Operation] = {
    name: getattr(torch, name)
    for name in (
        *("add", "sub", "mul", "div", "neg", "abs", "pow", "minimum", "maximum", "where"),
        *("exp", "log", "sqrt", "tanh", "sigmoid", "sin", "cos", "floor"),
        *("lt", "le", "gt", "ge", "eq", "ne"),
    )
}
_ON_INTEGERS: dict[str, Operation] = _ON_ANY | {
    "and": torch.bitwise_and,
    "or": torch.bitwise_or,
    "xor": torch.bitwise_xor,
    "invert": torch.bitwise_not,
    "lshift": torch.bitwise_left_shift,
    "rshift": torch.bitwise_right_shift,
    "sign": torch.sign,
    "floordiv": _quotient,
    "mod": lambda a, b: a % torch.where((b == 0) | (b == -1), 1, b),
    "event": lambda x: x,
}
_ON_FLOATS: dict[str, Operation] = _ON_ANY | {
    "sign": lambda x: torch.where(x.isnan(), x.detach(), x.sign()),
    "floordiv": lambda a, b: a.detach() // b.detach(),
    "mod": torch.remainder,
    # Those that `surrogate` adds to a graph.
    "carry": lambda value, path: value + (path - path.detach()),
    "finite": lambda x: torch.nan_to_num(x, 0.0, 0.0, 0.0),
    "detach": torch.detach,
}
# The derivative by each operand, from the result y and the operands.
_SLOPES: dict[str, tuple[Operation, ...]] = {
    "mul": (lambda y, a, b: b, lambda y, a, b: a),
    "div": (lambda y, a, b: 1 / b, lambda y, a, b: -y / b),
    "mod": (lambda y, a, b: torch.ones_like(y), lambda y, a, b: -(a // b)),
    "pow": (
        lambda y, a, b: torch.where(b == 0, 0, b * a ** (b - 1)),
        lambda y, a, b: torch.where(a == 0, 0, y * a.log()),
    ),
    "exp": (lambda y, x: y,),
    "log": (lambda y, x: 1 / x,),
    "sqrt": (lambda y, x: 0.5 / y,),
    "tanh": (lambda y, x: 1 - y * y,),
    "sigmoid": (lambda y, x: y * (1 - y),),
    "sin": (lambda y, x: x.cos(),),
    "cos": (lambda y, x: -x.sin(),),
}


class _Sparing(torch.autograd.Function):
    """An operation that passes a gradient of 0 back as 0, even where its slope is not finite.

    The unused branch of a `where` and a missing link both receive 0, and torch's own
    0 × infinity would be NaN. This must happen before the sum over broadcast axes.
    """

    @staticmethod
    def forward(ctx: Any, op: str, *args: Tensor) -> Tensor:
        result = _ON_FLOATS[op](*args)
        ctx.op, ctx.shapes = op, [arg.shape for arg in args]
        if op == "mul":  # the commonest, and its slopes need little
            needs = ctx.needs_input_grad
            ctx.save_for_backward(
                None, args[0] if needs[2] else None, args[1] if needs[1] else None
            )
        else:
            ctx.save_for_backward(result, *args)
        return result

    @staticmethod
    @once_differentiable
    def backward(ctx: Any, grad: Tensor) -> tuple[Tensor | None, ...]:
        saved, unused = ctx.saved_tensors, grad == 0
        return None, *(
            (grad * slope(*saved)).masked_fill_(unused, 0).sum_to_size(shape) if needed else None
            for slope, shape, needed in zip(
                _SLOPES[ctx.op], ctx.shapes, ctx.needs_input_grad[1:], strict=True
            )
        )


def _sparing(op: str, *args: Tensor) -> Tensor:
    if torch.is_grad_enabled() and (args[0].requires_grad or args[-1].requires_grad):
        result: Tensor = _Sparing.apply(op, *args)  # type: ignore[no-untyped-call]
        return result
    return _ON_FLOATS[op](*args)


def elementwise(node: Node, dtype: torch.dtype) -> Operation:
    if node.op == "cast":
        return partial(_cast, dtype)
    if node.op == "narrow":
        limits = torch.iinfo(getattr(torch, node.attr))
        low, mask = limits.min, limits.max - limits.min
        return lambda x: ((x - low) & mask) + low
    if node.type != "float":
        return _ON_INTEGERS[node.op]
    return partial(_sparing, node.op) if node.op in _SLOPES else _ON_FLOATS[node.op]


def _cast(dtype: torch.dtype, x: Tensor) -> Tensor:
    if x.is_floating_point() and dtype != torch.bool:
        # Out of range, the result would depend on the device.
        limit = 2.0 ** (8 * dtype.itemsize - 1)
        x = torch.where(x.abs() < limit, x, -limit)
    return x.to(dtype)
