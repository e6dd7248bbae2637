"""The values that a rule computes with, and their operators."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NoReturn, TypeAlias

import numpy as np

from ..errors import UsageError, checks_keywords
from ..ir.axes import SPACE, Link, joined
from ..ir.graph import Node, make
from . import history, indexing, scope, shapes
from . import operations as ops
from .declared import Declared
from .dtypes import dtype_name
from .neighborhoods import Neighborhood, checked_offset

Operand: TypeAlias = "Expr | float | np.number[Any] | np.bool"
Change: TypeAlias = Callable[[Node], Node]
_Method: TypeAlias = "Callable[[Expr, Operand], Expr]"

NUMPY_NAMES: dict[str, Callable[..., Any]] = {}  # numpy_names.py fills it


def _operator(build: Callable[[Node, Node], Node], reflected: bool = False) -> _Method:
    def method(self: Expr, other: Operand) -> Expr:
        left, right = self._node, node_of(other)
        return Expr(build(right, left) if reflected else build(left, right))

    return method


def _both(build: Callable[[Node, Node], Node]) -> tuple[_Method, _Method]:
    return _operator(build), _operator(build, reflected=True)


class Expr:
    """A value inside a rule: one for the grid, one for each cell, or one for each link.

    You get one from `self.name` or from a function such as `am.uniform`, and combine it with others
    by the operators of NumPy.
    """

    __slots__ = ("_name", "_node", "_store")

    def __init__(
        self, node: Node, name: str | None = None, store: Callable[[Change], None] | None = None
    ) -> None:
        """`name`: of the variable that it is. `store` changes the state that it is a part of."""
        self._node, self._name, self._store = node, name, store
        scope.note_place(node)

    @checks_keywords
    def around(self, hood: Neighborhood | Expr, delay: Operand | None = None) -> Expr:
        """This value at each of a cell's neighbors. `am.sum` and its like turn those into one.

        Args:
            hood: A neighborhood, or a kernel or links, which stand for theirs.
            delay: Gives the neighbors' values of this many steps ago, as `ago` does. It may differ
                from link to link.
        """
        node, link = cell_value(self, ".around"), link_of(hood)
        if delay is not None:
            return Expr(history.earlier(self._name, node, node_of(delay), link))
        return Expr(make("around", node.type, node, axes=joined(node.axes, (link,))))

    def ago(self, steps: Operand) -> Expr:
        """An earlier value of a field or event that was declared with `history=`.

        Args:
            steps: How far to look back, from 0 to the length of the history. 0 gives the value at
                the start of this step, and 1 that at the start of the step before.
        """
        return Expr(history.earlier(self._name, self._node, node_of(steps)))

    def at(self, *offset: int) -> Expr:
        """This value at one neighbor: `x.at(0, 1)` is the cell to the right.

        Args:
            *offset: Where the neighbor lies, in array order. Beyond an open edge the value is 0.
        """
        node = cell_value(self, ".at")
        offset = checked_offset(offset, scope.current(".at").ndim)
        if not any(offset):
            return self
        return Expr(make("shift", node.type, node, attr=offset, axes=joined(node.axes, (SPACE,))))

    def astype(self, dtype: Any) -> Expr:
        """Convert to another type. A float becomes an integer by rounding toward 0.

        Args:
            dtype: `int`, `float`, `bool` or a NumPy integer type.
        """
        return Expr(ops.narrow(self._node, dtype_name(dtype)))

    @property
    def shape(self) -> tuple[int, ...]:
        """The value's own shape, in each cell or on each link; () for a single number."""
        return self._node.own

    @property
    def T(self) -> Expr:
        """The value with the axes of its shape in reverse order."""
        return Expr(shapes.transposed(self._node, range(len(self.shape))[::-1]))

    def reshape(self, *shape: Any) -> Expr:
        """The same elements in another `shape`, in which one side may be -1."""
        return Expr(shapes.reshaped(self._node, shape[0] if len(shape) == 1 else shape))

    def sum(self, axis: Any = None, keepdims: bool = False) -> Expr:
        """The sum of the elements of a value with a shape.

        Args:
            axis: The axis of the shape to reduce. By default, all are.
            keepdims: Keep the reduced axis, with a length of 1.
        """
        return self._reduced("sum", shapes.reduced, axis, keepdims)

    def mean(self, axis: Any = None, keepdims: bool = False) -> Expr:
        """The mean of the elements of a value with a shape.

        Args:
            axis: The axis of the shape to reduce. By default, all are.
            keepdims: Keep the reduced axis, with a length of 1.
        """
        self._needs_shape("mean")
        total = self.sum(axis, keepdims)
        return total / (self._node.elements // total._node.elements)

    def min(self, axis: Any = None, keepdims: bool = False) -> Expr:
        """The least of the elements of a value with a shape.

        Args:
            axis: The axis of the shape to reduce. By default, all are.
            keepdims: Keep the reduced axis, with a length of 1.
        """
        return self._reduced("min", shapes.reduced, axis, keepdims)

    def max(self, axis: Any = None, keepdims: bool = False) -> Expr:
        """The greatest of the elements of a value with a shape.

        Args:
            axis: The axis of the shape to reduce. By default, all are.
            keepdims: Keep the reduced axis, with a length of 1.
        """
        return self._reduced("max", shapes.reduced, axis, keepdims)

    def argmin(self, axis: int | None = None, keepdims: bool = False) -> Expr:
        """The index of the least element of a value with a shape. The first wins a tie.

        Args:
            axis: The axis of the shape to search. By default, all elements are counted row by row.
            keepdims: Keep the reduced axis, with a length of 1.
        """
        return self._reduced("argmin", shapes.where_extreme, axis, keepdims)

    def argmax(self, axis: int | None = None, keepdims: bool = False) -> Expr:
        """The index of the greatest element of a value with a shape. The first wins a tie.

        Args:
            axis: The axis of the shape to search. By default, all elements are counted row by row.
            keepdims: Keep the reduced axis, with a length of 1.
        """
        return self._reduced("argmax", shapes.where_extreme, axis, keepdims)

    def _reduced(self, name: str, reduce: Callable[..., Node], axis: Any, keep: bool) -> Expr:
        self._needs_shape(name)
        axes = shapes.axes_among(axis, self.shape)
        result = Expr(reduce(name.removeprefix("arg"), self._node, axes))
        return (
            result.reshape([1 if n in axes else s for n, s in enumerate(self.shape)])
            if keep
            else result
        )

    def _needs_shape(self, name: str) -> None:
        if not self.shape:
            function = "pick" if name.startswith("arg") else name
            call = "(v, by=x)" if name.startswith("arg") else "(x)"
            raise UsageError(
                f"a value without a shape has no .{name}; write am.{function}{call} over a cell's "
                f"links, or am.grid_{function}{call} over all cells"
            )

    def __getitem__(self, index: Any) -> Expr:
        entries, store = self._entries(index), self._store

        def store_part(change: Change) -> None:
            assert store
            store(lambda x: indexing.replaced(x, entries, change(indexing.picked(x, entries))))

        return Expr(indexing.picked(self._node, entries), store=store and store_part)

    def __setitem__(self, index: Any, value: Operand) -> None:
        entries, node = self._entries(index), node_of(value)
        if self._store is None:
            raise UsageError(
                "only state can be written in part, as in self.c[0] = ...; "
                "build other values with am.where, am.array or am.concatenate"
            )
        self._store(lambda whole: indexing.replaced(whole, entries, node))
        self._node = ops.cast(indexing.replaced(self._node, entries, node), self._node.type)

    def _entries(self, index: Any) -> list[Any]:
        entries = index if isinstance(index, tuple) else (index,)
        if not self.shape and any(entry is not None and entry is not ... for entry in entries):
            self._not_an_array()
        return list(map(_index_entry, entries))

    def __len__(self) -> int:
        return self.shape[0] if self.shape else self._not_an_array()

    def __iter__(self) -> Iterator[Expr]:
        return map(self.__getitem__, range(len(self)))

    __matmul__, __rmatmul__ = _both(shapes.matmul)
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
        per = "link" if node.link else "cell" if node.per_cell else "grid"
        return f"<{node.type}{f' of shape {node.own}' * node.is_shaped} per {per}>"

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
            "am.sum, ...), .at(dy, dx) for a neighbor and am.position(axis) to pick cells; "
            "for an array in each cell, declare it with shape= or make it with am.array"
        )

    def __round__(self, digits: int | None = None) -> NoReturn:
        raise UsageError("round() does not work in a rule; write am.round(x)")

    __float__ = __index__ = _not_a_number
    __array__ = _not_an_array

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **keywords: Any) -> Any:
        if method != "__call__" or keywords:
            self._not_an_array()
        return self.__array_function__(ufunc, (), inputs, {})

    def __array_function__(self, function: Any, types: Any, args: Any, keywords: Any) -> Any:
        if function.__name__ not in NUMPY_NAMES:
            self._not_an_array()
        return NUMPY_NAMES[function.__name__](*args, **keywords)


def _index_entry(entry: Any) -> Any:
    if isinstance(entry, list) and any(isinstance(part, Expr) for part in entry):
        return shapes.stacked(list(map(node_of, entry)))
    return entry._node if isinstance(entry, Expr) else entry


def node_of(value: Any) -> Node:
    if isinstance(value, Expr):
        return value._node
    if isinstance(value, np.generic | np.ndarray) and not value.ndim:
        value = value.item()
    if isinstance(value, int | float):
        return ops.constant(value)
    if isinstance(value, np.ndarray | list | tuple):
        raise UsageError(
            "an array cannot stand in a rule; declare an am.Param or am.Kernel and give it there, "
            "or for a small array in each cell, write am.array(...)"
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
