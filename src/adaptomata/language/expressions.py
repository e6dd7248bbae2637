"""The values that a rule computes with, and their operators."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any, NoReturn, TypeAlias

import numpy as np

from ..errors import UsageError
from ..ir.axes import SPACE, Link, joined
from ..ir.graph import Node, make
from . import operations as ops
from . import scope
from .declared import Declared
from .dtypes import dtype_name
from .neighborhoods import Neighborhood, checked_offset

Operand: TypeAlias = "Expr | float | np.number[Any] | np.bool"
_Method: TypeAlias = "Callable[[Expr, Operand], Expr]"

# How NumPy scalars spell `np.float64(2) * field`.
_REFLECTED = {
    "add": "radd", "subtract": "rsub", "multiply": "rmul", "divide": "rtruediv",
    "floor_divide": "rfloordiv", "remainder": "rmod", "power": "rpow", "bitwise_and": "rand",
    "bitwise_or": "ror", "bitwise_xor": "rxor", "left_shift": "rlshift", "right_shift": "rrshift",
    "less": "gt", "less_equal": "ge", "greater": "lt", "greater_equal": "le", "equal": "eq",
    "not_equal": "ne",
}  # fmt: skip


def _operator(build: Callable[[Node, Node], Node], reflected: bool = False) -> _Method:
    def method(self: Expr, other: Operand) -> Expr:
        left, right = self._node, node_of(other)
        return Expr(build(right, left) if reflected else build(left, right))

    return method


def _both(build: Callable[[Node, Node], Node]) -> tuple[_Method, _Method]:
    return _operator(build), _operator(build, reflected=True)


class Expr:
    """A value inside a rule: one for the grid, one per cell, or one per link."""

    __slots__ = ("_node",)

    def __init__(self, node: Node) -> None:
        self._node = node
        scope.note_place(node)

    def around(self, hood: Neighborhood | Expr) -> Expr:
        """The neighbors' values, one per link. A kernel or links stand for their neighborhood."""
        node = cell_value(self, ".around")
        return Expr(make("around", node.type, node, axes=joined(node.axes, (link_of(hood),))))

    def at(self, *offset: int) -> Expr:
        """The value of the cell at `offset`, in array order; 0 beyond an open edge."""
        node = cell_value(self, ".at")
        offset = checked_offset(offset, scope.current(".at").ndim)
        if not any(offset):
            return self
        return Expr(make("shift", node.type, node, attr=offset, axes=joined(node.axes, (SPACE,))))

    def astype(self, dtype: Any) -> Expr:
        """The value as `int` (rounded toward 0), `float`, `bool` or a NumPy integer type."""
        return Expr(ops.narrow(self._node, dtype_name(dtype)))

    __add__, __radd__ = _both(partial(ops.apply, "add"))
    __sub__, __rsub__ = _both(partial(ops.apply, "sub"))
    __mul__, __rmul__ = _both(partial(ops.apply, "mul"))
    __truediv__, __rtruediv__ = _both(partial(ops.apply, "div", least="float"))
    __floordiv__, __rfloordiv__ = _both(partial(ops.apply, "floordiv"))
    __mod__, __rmod__ = _both(partial(ops.apply, "mod"))
    __pow__, __rpow__ = _both(ops.power)
    __and__, __rand__ = _both(partial(ops.bitwise, "and"))
    __or__, __ror__ = _both(partial(ops.bitwise, "or"))
    __xor__, __rxor__ = _both(partial(ops.bitwise, "xor"))
    __lshift__, __rlshift__ = _both(partial(ops.bitwise, "lshift", least="int32"))
    __rshift__, __rrshift__ = _both(partial(ops.bitwise, "rshift", least="int32"))
    __lt__ = _operator(partial(ops.compare, "lt"))
    __le__ = _operator(partial(ops.compare, "le"))
    __gt__ = _operator(partial(ops.compare, "gt"))
    __ge__ = _operator(partial(ops.compare, "ge"))
    __eq__ = _operator(partial(ops.compare, "eq"))  # type: ignore[assignment]
    __ne__ = _operator(partial(ops.compare, "ne"))  # type: ignore[assignment]

    def __neg__(self) -> Expr:
        return Expr(ops.apply("neg", self._node))

    def __pos__(self) -> Expr:
        return self

    def __abs__(self) -> Expr:
        return Expr(ops.apply("abs", self._node))

    def __invert__(self) -> Expr:
        return Expr(ops.bitwise("invert", self._node))

    def __repr__(self) -> str:
        node = self._node
        return f"<{node.type} per {'link' if node.hood else 'cell' if node.per_cell else 'grid'}>"

    def __bool__(self) -> NoReturn:
        raise UsageError(
            "`if`, `and`, `or`, `not`, min() and max() cannot test a field or parameter; use "
            "am.where(condition, a, b), & | ~, am.minimum or am.maximum, or make it an am.Setting"
        )

    def _not_a_number(self) -> NoReturn:
        raise UsageError(
            "a field or parameter is not a Python number; use am.exp, am.sqrt and the like or "
            ".astype(int), and an am.Setting for a count or a radius"
        )

    def _not_an_array(self, *args: Any, **keywords: Any) -> NoReturn:
        raise UsageError(
            "a field or parameter is not a NumPy array; use the am functions (am.exp, am.where, "
            "am.sum, ...), .at(dy, dx) for a neighbor and am.position(axis) to pick cells"
        )

    def __round__(self, digits: int | None = None) -> NoReturn:
        raise UsageError("round() does not work in a rule; write am.floor(x + 0.5)")

    __float__ = __index__ = _not_a_number
    __getitem__ = __setitem__ = __array__ = __array_function__ = _not_an_array

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **keywords: Any) -> Any:
        if method != "__call__" or ufunc.__name__ not in _REFLECTED or inputs[1] is not self:
            self._not_an_array()
        return getattr(self, f"__{_REFLECTED[ufunc.__name__]}__")(inputs[0])


def node_of(value: Any) -> Node:
    if isinstance(value, Expr):
        return value._node
    if isinstance(value, np.generic | np.ndarray) and not value.ndim:
        value = value.item()
    if isinstance(value, int | float):
        return ops.constant(value)
    if isinstance(value, np.ndarray | list):
        raise UsageError(
            "an array cannot stand in a rule; declare an am.Param or am.Kernel and give it there"
        )
    if isinstance(value, Declared):
        raise UsageError(f"a declaration is not a value; write self.{value.name or 'name'}")
    raise UsageError(f"a rule computes with fields, parameters and numbers, not {value!r:.60}")


def cell_value(value: Operand, what: str) -> Node:
    node = node_of(value)
    if node.hood:
        raise UsageError(
            f"{what} needs one value per cell, not one per link; reduce it first, as with am.sum"
        )
    return node


def link_of(hood: Any) -> Link:
    if isinstance(hood, Expr) and hood._node.link:
        return hood._node.link
    if isinstance(hood, Neighborhood):
        active = scope.current("a neighborhood")
        return Link(hood._resolve(active.ndim, active.settings)[0])
    raise UsageError(f"expected a neighborhood such as am.Moore(1), a kernel or links: {hood!r}")
