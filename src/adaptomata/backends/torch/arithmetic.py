"""Elementwise operations, with the language's meanings, and gradients that no 0 turns to NaN."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import torch
from torch import Tensor
from torch.autograd.function import once_differentiable

from ...ir.graph import Node
from .random import poisson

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
        *("round", "expm1", "log1p", "atan2"),
        *("lt", "le", "gt", "ge", "eq", "ne"),
    )
} | {"seldom": torch.where, "fft": lambda x: x}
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
    "bit": lambda word, number: (word >> number) & 1 != 0,
    "poisson": poisson,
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
_SUMS = ("add", "sub")
# The derivative by each operand, from the result y and the operands.
_SLOPES: dict[str, tuple[Callable[..., Any], ...]] = {
    "add": (lambda *_: 1, lambda *_: 1),
    "sub": (lambda *_: 1, lambda *_: -1),
    "abs": (lambda y, x: x.sign(),),
    "mul": (lambda y, a, b: b, lambda y, a, b: a),
    "div": (lambda y, a, b: 1 / b, lambda y, a, b: -y / b),
    "mod": (lambda *_: 1, lambda y, a, b: -(a // b)),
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
    "expm1": (lambda y, x: y + 1,),
    "log1p": (lambda y, x: 1 / (1 + x),),
    "atan2": (lambda _, y, x: _per_square(x, y), lambda _, y, x: -_per_square(y, x)),
}


def _per_square(a: Tensor, b: Tensor) -> Tensor:
    """0 at the origin, where an angle has no slope."""
    return torch.where(a == 0, 0, a / (a * a + b * b))


def rounded_to_half(x: Tensor) -> Tensor:
    """To what 16 bits hold, with the gradient of `x`. Torch's own cast rounds a float64 twice."""
    plain = x.detach()
    step = torch.exp2((torch.frexp(plain).exponent - 11).clamp(min=-24).to(x.dtype))
    rounded = torch.where(plain.abs() >= 65520, plain * math.inf, (plain / step).round() * step)
    return rounded + (x - plain) if x.requires_grad else rounded


class _Sparing(torch.autograd.Function):
    """An operation that passes back 0, not NaN or infinity, where a value is unused or flat.

    The unused branch of a `where` and a missing link both receive 0, and torch's own
    0 × infinity would be NaN. A root of 0 sends back infinity. That stops at a slope of 0, and
    where the 0 came of operands that cancel or underflow. All this must happen before the sum
    over broadcast axes.
    """

    @staticmethod
    def forward(ctx: Any, op: str, *args: Tensor) -> Tensor:
        result, needs = _ON_FLOATS[op](*args), ctx.needs_input_grad[1:]
        ctx.op, ctx.shapes = op, [arg.shape for arg in args]
        none = result.new_zeros((), dtype=torch.bool) if _is_seen_without_zeros(result) else None
        vanished = [
            None if not needed else _vanished(x, result) if none is None else none
            for x, needed in zip(args, needs, strict=True)
        ]
        kept: tuple[Tensor | None, ...] = (result, *args)
        if op == "mul":  # the commonest, and their slopes need little
            kept = None, args[0] if needs[1] else None, args[1] if needs[0] else None
        elif op in _SUMS:
            kept = ()
        ctx.save_for_backward(*vanished, *kept)
        return result

    @staticmethod
    @once_differentiable
    def backward(ctx: Any, grad: Tensor) -> tuple[Tensor | None, ...]:
        saved, count = ctx.saved_tensors, len(ctx.shapes)
        return None, *(
            None if gone is None else _chain(grad, slope(*saved[count:]), gone).sum_to_size(shape)
            for slope, gone, shape in zip(_SLOPES[ctx.op], saved[:count], ctx.shapes, strict=True)
        )


def may_look_at(x: Tensor) -> bool:
    """For a shortcut. Any other device would have to be waited for."""
    return x.is_cpu and not torch.compiler.is_compiling()


def is_seen_finite(x: Tensor) -> bool:
    return may_look_at(x) and math.isfinite(x.sum())


def _is_seen_without_zeros(x: Tensor) -> bool:
    return may_look_at(x) and bool(x.abs().min() > 0)  # much quicker than a comparison


def _vanished(operand: Tensor, result: Tensor) -> Tensor:
    """Where the result is 0 and the operand is not."""
    mask = operand.bool() > result.bool()
    return mask.new_zeros(()) if may_look_at(mask) and not mask.view(torch.uint8).max() else mask


def _chain(grad: Tensor, slope: Tensor | int, vanished: Tensor) -> Tensor:
    product = grad if isinstance(slope, int) and slope == 1 else grad * slope
    if is_seen_finite(product):
        return product
    spared = vanished | (grad == 0) | (slope == 0)
    return torch.where(spared, product.nan_to_num(0.0, 0.0, 0.0), product)


def _sparing(op: str, *args: Tensor) -> Tensor:
    tracked = [arg.requires_grad for arg in args]
    # The changes of two terms can cancel only if both change.
    if torch.is_grad_enabled() and (all(tracked) if op in _SUMS else any(tracked)):
        result: Tensor = _Sparing.apply(op, *args)  # type: ignore[no-untyped-call]
        return result
    return _ON_FLOATS[op](*args)


class _Floored(torch.autograd.Function):
    """`maximum(x, floor)` with torch's own gradient, at the cost of a ReLU's."""

    @staticmethod
    def forward(ctx: Any, x: Tensor, floor: Tensor) -> Tensor:
        result, ctx.floor = torch.maximum(x, floor), floor.item()
        above = x - floor if ctx.floor else x
        ctx.save_for_backward(result, None if _is_seen_without_zeros(above) else ~above.bool())
        return result

    @staticmethod
    @once_differentiable
    def backward(ctx: Any, grad: Tensor) -> tuple[Tensor, None]:
        result, tied = ctx.saved_tensors
        passed = torch.ops.aten.threshold_backward(grad, result, ctx.floor)
        return passed if tied is None else torch.where(tied, grad / 2, passed), None


def _floored(x: Tensor, floor: Tensor) -> Tensor:
    if torch.is_grad_enabled() and x.requires_grad and may_look_at(x):
        result: Tensor = _Floored.apply(x, floor)  # type: ignore[no-untyped-call]
        return result
    return torch.maximum(x, floor)


def elementwise(node: Node, dtype: torch.dtype) -> Operation:
    if node.op == "cast":
        return partial(_cast, dtype)
    if node.op == "narrow" and node.type == "float":
        return rounded_to_half
    if node.op == "narrow":
        limits = torch.iinfo(getattr(torch, node.attr))
        low, mask = limits.min, limits.max - limits.min
        return lambda x: ((x - low) & mask) + low
    if node.type != "float":
        return _ON_INTEGERS[node.op]
    if node.op == "maximum" and node.args[1].op == "const" and math.isfinite(node.args[1].attr):
        return _floored
    return partial(_sparing, node.op) if node.op in _SLOPES else _ON_FLOATS[node.op]


def _cast(dtype: torch.dtype, x: Tensor) -> Tensor:
    if x.is_floating_point() and dtype != torch.bool:
        # Out of range, the result would depend on the device.
        limit = 2.0 ** (8 * dtype.itemsize - 1)
        x = torch.where(x.abs() < limit, x, -limit)
    return x.to(dtype)
