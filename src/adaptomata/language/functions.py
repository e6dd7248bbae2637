"""The functions that rules call as `am.name`."""

import functools
import math
from collections.abc import Callable
from numbers import Integral

from ..errors import P, R, UsageError, checks_keywords
from ..ir.axes import SPACE, joined, without
from ..ir.graph import Node, links_of, make
from . import operations as ops
from . import scope
from .expressions import Expr, Operand, cell_value, link_of, node_of
from .neighborhoods import Neighborhood

DRAW_SPACING = 2.0**-24  # of uniform numbers in float32
# From here up, that spacing is within 0.025% of a chance, which then draws as `uniform() < p`.
_SMALL_CHANCE = 2.0**-12


def _positional(most: int, advice: str) -> Callable[[Callable[P, R]], Callable[P, R]]:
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
    """`yes` where the condition holds, else `no`."""
    return Expr(ops.select(node_of(condition), node_of(yes), node_of(no)))


def minimum(a: Operand, b: Operand) -> Expr:
    """The smaller of two values; NaN if either is."""
    return _extreme("minimum", "and", a, b)


def maximum(a: Operand, b: Operand) -> Expr:
    """The larger of two values; NaN if either is."""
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
    """The natural logarithm."""
    return _real("log", x)


def sqrt(x: Operand) -> Expr:
    """The square root."""
    return _real("sqrt", x)


def tanh(x: Operand) -> Expr:
    """The hyperbolic tangent."""
    return _real("tanh", x)


def sigmoid(x: Operand) -> Expr:
    """1 / (1 + exp(-x))."""
    return _real("sigmoid", x)


def sin(x: Operand) -> Expr:
    """The sine of an angle in radians."""
    return _real("sin", x)


def cos(x: Operand) -> Expr:
    """The cosine of an angle in radians."""
    return _real("cos", x)


def sign(x: Operand) -> Expr:
    """-1, 0 or 1, in the type of `x`."""
    return Expr(ops.apply("sign", node_of(x)))


def floor(x: Operand) -> Expr:
    """The largest whole number not above `x`, in the type of `x`."""
    node = node_of(x)
    return _real("floor", x) if node.type == "float" else Expr(node)


def sum(links: Operand) -> Expr:
    """The sum over each cell's links."""
    return _reduce("sum", _link_value(links, "sum"))


def mean(links: Operand) -> Expr:
    """The mean over each cell's links; 0 for a cell that has none."""
    node = _link_value(links, "mean")
    count = _degree(node)
    return _reduce("sum", node) / (count if isinstance(count, int) else maximum(count, 1))


@_positional(1, "am.min reduces a cell's links; for the smaller of two values, use am.minimum")
def min(links: Operand) -> Expr:
    """The least value on each cell's links; 0 for a cell that has none."""
    return _reduce_to_extreme("min", links)


@_positional(1, "am.max reduces a cell's links; for the larger of two values, use am.maximum")
def max(links: Operand) -> Expr:
    """The greatest value on each cell's links; 0 for a cell that has none."""
    return _reduce_to_extreme("max", links)


def _link_value(value: Operand, function: str) -> Node:
    node = node_of(value)
    if not node.hood:
        raise UsageError(
            f"am.{function} needs one value per link, such as x.around(hood)"
            + (f"; over all cells, use am.grid_{function}" if has_grid_form(function) else "")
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
    node = _link_value(links, op)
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
    """The value on the link that runs the other way. Needs a symmetric neighborhood."""
    node = _link_value(links, "reverse")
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
    """The sum over all cells. Floats are added in float64, and integers in int64."""
    (node,) = ops.promote(cell_value(x, "am.grid_sum"), least="int64")
    return Expr(make("sum", node.type, node, attr=SPACE, axes=without(node.axes, SPACE)))


def grid_mean(x: Operand) -> Expr:
    """The mean over all cells."""
    (node,) = ops.promote(cell_value(x, "am.grid_mean"), least="int32")
    return Expr(make("mean", "float", node, attr=SPACE, axes=without(node.axes, SPACE)))


def position(axis: int) -> Expr:
    """Each cell's index along an axis of the whole grid."""
    ndim = scope.current("am.position").ndim
    if not isinstance(axis, Integral) or not -ndim <= int(axis) < ndim:
        raise UsageError(f"am.position takes an axis from 0 to {ndim - 1} here, not {axis!r}")
    return Expr(make("position", "int32", attr=int(axis) % ndim, axes=(SPACE,)))


def shape() -> tuple[Expr, ...]:
    """The side of the whole grid along each axis. The number of axes is a plain `len`."""
    return tuple(Expr(make("side", "int32", attr=n)) for n in range(scope.current("am.shape").ndim))


def step() -> Expr:
    """The number of the step under way, counting from 1; 0 in `start`."""
    return Expr(make("step", "int64"))


@_positional(0, "am.uniform takes no bounds; write low + (high - low) * am.uniform()")
@checks_keywords
def uniform(*, per: str | Neighborhood | Expr = "cell") -> Expr:
    """A fresh random number in [0, 1) per "cell", per "grid", or per link of a neighborhood."""
    return _draw(scope.current("a random draw").next_site(), per)


def _draw(site: tuple[str, int, int], per: str | Neighborhood | Expr) -> Expr:
    if not isinstance(per, str):
        return Expr(make("uniform", "float", attr=site, axes=(SPACE, link_of(per))))
    if per not in ("cell", "grid"):
        raise UsageError(f'per= takes "cell", "grid", links or a neighborhood, not {per!r}')
    return Expr(make("uniform", "float", attr=site, axes=(SPACE,) * (per == "cell")))


@_positional(1, "am.chance takes one probability; write per= by name")
@checks_keywords
def chance(p: Operand, *, per: str | Neighborhood | Expr = "cell") -> Expr:
    """True with probability `p`, even one as small as 1e-12; `per` as for `uniform`."""
    active = scope.current("a random draw")
    site = active.next_site()
    drawn = _draw(site, per)
    if active.dtype.name == "float32":  # whose numbers need more digits, where they are small
        drawn += where(drawn < _SMALL_CHANCE, _further_digits(site, per), 0.0)
    return drawn < p


def _further_digits(site: tuple[str, int, int], per: str | Neighborhood | Expr) -> Expr:
    """Uniform below the spacing of a draw, from streams that take no ordinal of the rule's."""
    rule, ordinal, half = site
    if not (isinstance(per, str) and per == "cell"):
        return _draw((f"{rule}.0", ordinal, half), per) * DRAW_SPACING
    # They decide for one cell in 2**24, so a random linear function of the position, which is
    # independent for any two cells, is as good as a second draw, at less than half the cost.
    bits, *slopes = (
        (_draw((f"{rule}.{n}", ordinal, half), "grid") / DRAW_SPACING).astype(int)
        for n in range(len(shape()) + 1)
    )
    for axis, slope in enumerate(slopes):
        bits += slope * position(axis)
    return (bits & (2**24 - 1)) * DRAW_SPACING**2


@_positional(0, "am.normal takes no mean or spread; write mean + spread * am.normal()")
@checks_keywords
def normal(*, per: str | Neighborhood | Expr = "cell") -> Expr:
    """A fresh random number with mean 0 and variance 1; `per` as for `uniform`."""
    # Box-Muller, stated in the graph so that every back end draws the same numbers.
    return sqrt(-2 * log(1 - uniform(per=per))) * cos(2 * math.pi * uniform(per=per))
