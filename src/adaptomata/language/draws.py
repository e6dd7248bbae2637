"""Random numbers. All are stated in the graph, so that every back end draws the same."""

import math
from typing import Any, TypeAlias

from ..errors import UsageError, checks_keywords
from ..ir.axes import SPACE, Axes, own_axes
from ..ir.graph import elementwise, make
from ..ir.ranges import Ranges
from ..ir.streams import DRAW_SPACING
from . import functions as am
from . import operations as ops
from . import scope
from .expressions import Expr, Operand, link_of, node_of
from .functions import positional
from .neighborhoods import Neighborhood
from .requirements import forbid
from .shapes import checked_shape

Per: TypeAlias = "str | Neighborhood | Expr"

# From here up, that spacing is within 0.025% of a chance, which then draws as `uniform() < p`.
_SMALL_CHANCE = 2.0**-12
_MOST_MEAN = 1e9  # of a count that fits an int32


class _Source:
    """The uniform numbers behind one call. By default they have the shape of its arguments."""

    def __init__(self, per: Per, shape: Any, key: str | None, *arguments: Operand) -> None:
        self._active, self._key, self._count = scope.current("a random draw"), key, 0
        if not (key is None or isinstance(key, str)):
            raise UsageError(f'key= takes a name, such as "w", not {key!r}')
        if isinstance(per, str) and per not in ("cell", "grid"):
            raise UsageError(f'per= takes "cell", "grid", links or a neighborhood, not {per!r}')
        shapes = [node_of(argument).own for argument in arguments]
        self._own = own_axes(ops.common_shape(*shapes) if shape is None else checked_shape(shape))
        self._outer: Axes = (
            (SPACE,) * (per == "cell") if isinstance(per, str) else (SPACE, link_of(per))
        )

    def site(self) -> tuple[Any, ...]:
        self._count += 1
        return (
            self._active.next_site()
            if self._key is None
            else (self._key, self._count - 1, "frozen")
        )

    def at(self, site: tuple[Any, ...]) -> Expr:
        op = "uniform" if self._key is None else "frozen"
        return Expr(make(op, "float", attr=site, axes=(*self._outer, *self._own)))

    def uniform(self) -> Expr:
        return self.at(self.site())


def _bits(draw: Expr, dtype: str = "int32") -> Expr:
    """The first 24, which are the same in float32 and float64."""
    return (draw / DRAW_SPACING).astype("int32").astype(dtype)


@positional(0, "am.uniform takes no bounds; write low + (high - low) * am.uniform()")
@checks_keywords
def uniform(*, per: Per = "cell", shape: Any = None, key: str | None = None) -> Expr:
    """A random number from 0 up to, but not including, 1.

    Args:
        per: "cell" draws a number for each cell, and "grid" one for all. A neighborhood, a kernel
            or links draw one for each link.
        shape: Draws a small array of this shape.
        key: A name that freezes the draw: it is then the same in every step and every rule, and
            takes no memory.
    """
    return _Source(per, shape, key).uniform()


@positional(0, "am.normal takes no mean or spread; write mean + spread * am.normal()")
@checks_keywords
def normal(*, per: Per = "cell", shape: Any = None, key: str | None = None) -> Expr:
    """A normally distributed random number with mean 0 and variance 1.

    Args:
        per: "cell" draws a number for each cell, and "grid" one for all. A neighborhood, a kernel
            or links draw one for each link.
        shape: Draws a small array of this shape.
        key: A name that freezes the draw: it is then the same in every step and every rule, and
            takes no memory.
    """
    source = _Source(per, shape, key)
    return am.sqrt(-2 * am.log(1 - source.uniform())) * am.cos(2 * math.pi * source.uniform())


@positional(1, "am.chance takes one probability; write per= by name")
@checks_keywords
def chance(p: Operand, *, per: Per = "cell", shape: Any = None, key: str | None = None) -> Expr:
    """True with a given probability. Unlike `uniform() < p`, it is accurate down to 1e-12.

    Args:
        p: The probability.
        per: "cell" draws a number for each cell, and "grid" one for all. A neighborhood, a kernel
            or links draw one for each link.
        shape: Draws a small array of this shape.
        key: A name that freezes the draw: it is then the same in every step and every rule, and
            takes no memory.
    """
    source = _Source(per, shape, key, p)
    name, *rest = site = source.site()
    drawn = source.at(site)
    if scope.current("a random draw").dtype.name != "float32":
        return drawn < p
    # A small number needs more digits, from a stream that takes no ordinal of the rule's.
    finer = drawn + source.at((f"{name}.0", *rest)) * DRAW_SPACING
    choices = drawn < _SMALL_CHANCE, finer < p, drawn < p
    return Expr(elementwise("seldom", "bool", *map(node_of, choices)))


@positional(2, "am.integers takes low and high; write per= and shape= by name")
@checks_keywords
def integers(
    low: Operand,
    high: "Operand | None" = None,
    *,
    per: Per = "cell",
    shape: Any = None,
    key: str | None = None,
) -> Expr:
    """A random whole number. `integers(6)` and `integers(0, 6)` both give 0 to 5.

    Args:
        low: The least number.
        high: One more than the greatest number.
        per: "cell" draws a number for each cell, and "grid" one for all. A neighborhood, a kernel
            or links draw one for each link.
        shape: Draws a small array of this shape.
        key: A name that freezes the draw: it is then the same in every step and every rule, and
            takes no memory.
    """
    low, high = (0, low) if high is None else (low, high)
    ends = ops.promote(node_of(low), node_of(high), least="int32")
    if ends[0].type == "float":
        raise UsageError("am.integers takes whole numbers, not floats; use .astype(int)")
    first, end = map(Expr, ends)
    empty = node_of(first >= end)
    if (verdict := Ranges(scope.current("a random draw").variables).of(empty)) == (1, 1):
        raise UsageError("am.integers(low, high) excludes high, which must be more than low")
    if verdict[1]:
        forbid(empty, "bounds for am.integers between which there is no number")
    source, span = _Source(per, shape, key, low, high), end.astype("int64") - first
    a, b, c = (_bits(source.uniform(), "int64") for _ in range(3))
    if ends[0].type == "int64":
        return first + (a << 39 | b << 15 | c >> 9) % span
    return first + ((a * span + (b * span >> 24)) >> 24).astype("int32")


@positional(1, "am.poisson takes one mean; write per= and shape= by name")
@checks_keywords
def poisson(mean: Operand, *, per: Per = "cell", shape: Any = None, key: str | None = None) -> Expr:
    """A random count with a Poisson distribution.

    Args:
        mean: The expected count, from 0 to 1e9.
        per: "cell" draws a number for each cell, and "grid" one for all. A neighborhood, a kernel
            or links draw one for each link.
        shape: Draws a small array of this shape.
        key: A name that freezes the draw: it is then the same in every step and every rule, and
            takes no memory.
    """
    source, rate = _Source(per, shape, key, mean), Expr(ops.cast(node_of(mean), "float"))
    node = node_of(rate)
    if node.op != "const":
        forbid(
            node_of(~((rate >= 0) & (rate <= _MOST_MEAN))), "a mean for am.poisson outside 0 to 1e9"
        )
    elif not 0 <= node.attr <= _MOST_MEAN:
        raise UsageError(f"the mean of am.poisson is from 0 to 1e9, not {mean}")
    draws = node_of(source.uniform()), node_of(source.uniform())
    return Expr(elementwise("poisson", "int32", *ops.promote(node, *draws, least="float")))
