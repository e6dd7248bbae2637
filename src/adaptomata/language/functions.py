"""The functions that rules call as `am.name`."""

import functools
import math
from collections.abc import Callable
from numbers import Integral
from typing import Any

from ..errors import P, R, UsageError, checks_keywords
from ..ir.axes import SPACE, joined, without
from ..ir.graph import Node, links_of, make
from . import operations as ops
from . import scope
from .expressions import Expr, Operand, cell_value, node_of

pi = math.pi


def positional(most: int, advice: str) -> Callable[[Callable[P, R]], Callable[P, R]]:
    """Give advice to a call with more arguments, such as Python's or NumPy's namesake takes."""

    def decorate(function: Callable[P, R]) -> Callable[P, R]:
        @functools.wraps(function)
        def checked(*args: P.args, **keywords: P.kwargs) -> R:
            if len(args) > most:
                raise UsageError(advice)
            return function(*args, **keywords)

        return checked

    return decorate


def where(condition: Operand, yes: Operand, no: Operand) -> Expr:
    """`yes` where `condition` is true, and `no` elsewhere. It takes the place of `if` in a rule."""
    return Expr(ops.select(node_of(condition), node_of(yes), node_of(no)))


def minimum(a: Operand, b: Operand) -> Expr:
    """The smaller of `a` and `b`, or NaN if either is NaN."""
    return _extreme("minimum", "and", a, b)


def maximum(a: Operand, b: Operand) -> Expr:
    """The larger of `a` and `b`, or NaN if either is NaN."""
    return _extreme("maximum", "or", a, b)


def _extreme(op: str, on_bools: str, a: Operand, b: Operand) -> Expr:
    nodes = ops.promote(node_of(a), node_of(b), least="bool")
    return Expr(ops.apply(on_bools if nodes[0].type == "bool" else op, *nodes, least="bool"))


def clip(x: Operand, low: "Operand | None", high: "Operand | None") -> Expr:
    """`x`, but no less than `low` and no more than `high`. Either bound may be None."""
    x = Expr(node_of(x)) if low is None else maximum(x, low)
    return x if high is None else minimum(x, high)


def _real(op: str, x: Operand) -> Expr:
    return Expr(ops.apply(op, node_of(x), least="float"))


def exp(x: Operand) -> Expr:
    """e to the power of `x`."""
    return _real("exp", x)


def log(x: Operand) -> Expr:
    """The natural logarithm of `x`."""
    return _real("log", x)


def sqrt(x: Operand) -> Expr:
    """The square root of `x`."""
    return _real("sqrt", x)


def tanh(x: Operand) -> Expr:
    """The hyperbolic tangent of `x`."""
    return _real("tanh", x)


def sigmoid(x: Operand) -> Expr:
    """The logistic function of `x`: 1 / (1 + exp(-x))."""
    return _real("sigmoid", x)


def sin(x: Operand) -> Expr:
    """The sine of the angle `x`, in radians."""
    return _real("sin", x)


def cos(x: Operand) -> Expr:
    """The cosine of the angle `x`, in radians."""
    return _real("cos", x)


def tan(x: Operand) -> Expr:
    """The tangent of the angle `x`, in radians."""
    return sin(x) / cos(x)


def atan2(y: Operand, x: Operand) -> Expr:
    """The angle of the point (`x`, `y`), from -pi to pi."""
    return Expr(ops.apply("atan2", node_of(y), node_of(x), least="float"))


def expm1(x: Operand) -> Expr:
    """exp(x) - 1, which keeps its digits where `x` is small."""
    return _real("expm1", x)


def log1p(x: Operand) -> Expr:
    """log(1 + x), which keeps its digits where `x` is small."""
    return _real("log1p", x)


def sign(x: Operand) -> Expr:
    """-1 where `x` is negative, 1 where it is positive, and otherwise 0."""
    return Expr(ops.apply("sign", node_of(x)))


def floor(x: Operand) -> Expr:
    """The largest whole number not above `x`, in the type of `x`."""
    node = node_of(x)
    return _real("floor", x) if node.type == "float" else Expr(node)


def ceil(x: Operand) -> Expr:
    """The smallest whole number not below `x`, in the type of `x`."""
    value = Expr(node_of(x))
    return -floor(-value) if node_of(x).type == "float" else value


@positional(1, "am.round rounds to whole numbers; for two digits, write am.round(100 * x) / 100")
def round(x: Operand) -> Expr:
    """The whole number nearest to `x`, in the type of `x`. A tie goes to the even one."""
    return _real("round", x) if node_of(x).type == "float" else Expr(node_of(x))


@checks_keywords
def sum(links: Operand, *, fft: bool = False) -> Expr:
    """The sum over each cell's neighbors, as in `am.sum(self.alive.around(am.Moore(1)))`.

    Args:
        links: A value for each link, such as `x.around(hood)`.
        fft: Allow a Fourier transform, which is much faster for a wide kernel. Its rounding can
            turn an exact 0 into about 1e-8.
    """
    total = _reduce("sum", link_value(links, "sum"))
    return Expr(ops.apply("fft", node_of(total))) if fft else total


def mean(links: Operand) -> Expr:
    """The mean over each cell's neighbors. A cell without any gets 0.

    Args:
        links: A value for each link, such as `x.around(hood)`.
    """
    node = link_value(links, "mean")
    count = _degree(node)
    return _reduce("sum", node) / (count if isinstance(count, int) else maximum(count, 1))


@positional(1, "am.min reduces a cell's links; for the smaller of two values, use am.minimum")
def min(links: Operand) -> Expr:
    """The least value among each cell's neighbors. A cell without any gets 0.

    Args:
        links: A value for each link, such as `x.around(hood)`.
    """
    return _reduce_to_extreme("min", links)


@positional(1, "am.max reduces a cell's links; for the larger of two values, use am.maximum")
def max(links: Operand) -> Expr:
    """The greatest value among each cell's neighbors. A cell without any gets 0.

    Args:
        links: A value for each link, such as `x.around(hood)`.
    """
    return _reduce_to_extreme("max", links)


def link_value(value: Operand, function: str) -> Node:
    node = node_of(value)
    if not node.hood:
        is_method = node.is_shaped and hasattr(Expr, function)
        raise UsageError(
            f"am.{function} needs one value per link, such as x.around(hood)"
            + (f"; over all cells, use am.grid_{function}" if has_grid_form(function) else "")
            + f"; along the shape {node.own}, write x.{function}()" * is_method
        )
    return node


def has_grid_form(function: str) -> bool:
    """Whether a reduction over links has a namesake over all cells."""
    return f"grid_{function}" in globals()


def _reduce(op: str, node: Node) -> Expr:
    (node,) = ops.promote(node, least="int32")
    axes = joined((SPACE,), without(node.axes, links_of(node)))
    return Expr(make(op, node.type, node, attr=node.link, axes=axes))


def _reduce_to_extreme(op: str, links: Operand) -> Expr:
    node = link_value(links, op)
    result, count = _reduce(op, node), _degree(node)
    if not isinstance(count, int):
        result = where(count > 0, result, 0)
    return result.astype(bool) if node.type == "bool" else result


def _degree(links: Node) -> Expr | int:
    """How many of the links exist."""
    if scope.current("a reduction").wrap:
        return links_of(links).size
    return sum(Expr(ops.constant(1)).around(Expr(links)))


def reverse(links: Operand) -> Expr:
    """For each link, the value on the link that runs the other way.

    Args:
        links: A value for each link of a symmetric neighborhood, such as `self.w`.
    """
    node = link_value(links, "reverse")
    hood = links_of(node).hood
    offsets = set(hood)
    if len(offsets) < len(hood):
        raise UsageError("am.reverse needs a symmetric neighborhood that lists no offset twice")
    for offset in hood:
        if (opposite := tuple(-d for d in offset)) not in offsets:
            raise UsageError(
                f"am.reverse needs a symmetric neighborhood, but this one has {offset} "
                f"without {opposite}"
            )
    return Expr(make("reverse", node.type, node, axes=node.axes))


def grid_sum(x: Operand) -> Expr:
    """The sum of `x` over all cells. Floats are added in float64, and integers in int64."""
    (node,) = ops.promote(cell_value(x, "am.grid_sum"), least="int64")
    return Expr(make("sum", node.type, node, attr=SPACE, axes=without(node.axes, SPACE)))


def grid_mean(x: Operand) -> Expr:
    """The mean of `x` over all cells."""
    (node,) = ops.promote(cell_value(x, "am.grid_mean"), least="int32")
    return Expr(make("mean", "float", node, attr=SPACE, axes=without(node.axes, SPACE)))


def grid_min(x: Operand) -> Expr:
    """The least value of `x` over all cells."""
    return _grid_extreme("min", x)


def grid_max(x: Operand) -> Expr:
    """The greatest value of `x` over all cells."""
    return _grid_extreme("max", x)


def _grid_extreme(op: str, x: Operand) -> Expr:
    (node,) = ops.promote(given := cell_value(x, f"am.grid_{op}"), least="int32")
    extreme = make(op, node.type, node, attr=SPACE, axes=without(node.axes, SPACE))
    return Expr(ops.cast(extreme, given.type))


def position(axis: int) -> Expr:
    """Each cell's index along an `axis` of the grid. In two dimensions, 0 is y and 1 is x."""
    return Expr(make("position", "int32", attr=grid_axis(axis, "am.position"), axes=(SPACE,)))


def grid_axis(axis: Any, function: str) -> int:
    """As a user gave it to `function`, counted from 0."""
    ndim = scope.current(function).ndim
    if not isinstance(axis, Integral) or not -ndim <= int(axis) < ndim:
        raise UsageError(f"{function} takes an axis from 0 to {ndim - 1} here, not {axis!r}")
    return int(axis) % ndim


def shape() -> tuple[Expr, ...]:
    """The sides of the grid, as a tuple. Its `len` is the number of dimensions."""
    return tuple(Expr(make("side", "int32", attr=n)) for n in range(scope.current("am.shape").ndim))


def step() -> Expr:
    """The number of the step under way, counting from 1; 0 in `start`."""
    return Expr(make("step", "int64"))
