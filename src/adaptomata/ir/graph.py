"""An immutable, typed graph of whole-grid operations, which are listed in ops.py.

Equal nodes are the same object, so common subexpressions are shared by construction.
"""

from __future__ import annotations

import threading
import weakref
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from .axes import SPACE, Axes, HasAxes, Link, Offset, Own, joined
from .ops import OPS, Type

Key = TypeVar("Key")


@dataclass(frozen=True, eq=False)
class Node(HasAxes):
    """A value for each place along its `axes`. With none, it is one number for the grid."""

    op: str
    type: Type
    args: tuple[Node, ...] = field(repr=False)
    attr: Any
    axes: Axes = field(repr=False)

    def with_args(self, args: Iterable[Node]) -> Node:
        """The same operation on other operands."""
        args = tuple(args)
        if args == self.args:
            return self
        return make(self.op, self.type, *args, attr=self.attr, axes=self.axes)

    @property
    def over_links(self) -> bool:
        """Whether it reduces a cell's links."""
        return isinstance(self.attr, Link)

    @property
    def over_grid(self) -> bool:
        """Whether it reduces all cells."""
        return self.attr is SPACE

    @property
    def over_own(self) -> bool:
        """Whether it reduces an axis of its operand's shape."""
        return isinstance(self.attr, Own)

    @property
    def is_local(self) -> bool:
        """Whether it follows from its operands in the same cell or link, and nothing else."""
        return OPS[self.op].family in ("map", "arrange") or self.over_own

    @property
    def is_map(self) -> bool:
        """The same, and at the same place of their own shapes."""
        return OPS[self.op].family == "map"

    @property
    def reach(self) -> Offset | None:
        """For a gather, how far away its operand is read, along each axis of the grid."""
        if OPS[self.op].family != "gather":
            return None
        return tuple(map(abs, self.attr)) if self.op == "shift" else links_of(self).reach


_nodes: weakref.WeakValueDictionary[object, Node] = weakref.WeakValueDictionary()
_lock = threading.Lock()
_TABLE_DTYPES = {"float": "float64"}


def make(op: str, type: Type, *args: Node, attr: Any = None, axes: Axes = ()) -> Node:
    """The node with these parts."""
    # repr tells 0.0 from -0.0. Operands go by id so that the table keeps no graph alive.
    key = (op, type, tuple(map(id, args)), repr(attr) if op == "const" else attr, axes)
    with _lock:
        return _nodes.setdefault(key, Node(op, type, args, attr, axes))


def elementwise(op: str, type: Type, *args: Node, attr: Any = None) -> Node:
    """An operation with all the axes of its operands."""
    return make(op, type, *args, attr=attr, axes=joined(*(arg.axes for arg in args)))


def spread(node: Node, *axes: Axes) -> Node:
    """The value, repeated along those of the axes that it lacks."""
    wanted = joined(node.axes, *axes)
    return node if wanted == node.axes else make("spread", node.type, node, axes=wanted)


def table(array: NDArray[Any], type: Type, axes: Axes) -> Node:
    return make(
        "table", type, attr=array.astype(_TABLE_DTYPES.get(type, type)).tobytes(), axes=axes
    )


def numbers_in(node: Node) -> NDArray[Any]:
    """Of a table: the links first, if it has them, and then its own shape."""
    numbers = np.frombuffer(node.attr, _TABLE_DTYPES.get(node.type, node.type))
    return numbers.reshape(*([node.link.size] if node.link else []), *node.own)


def links_of(value: HasAxes) -> Link:
    """The link axis of a value that is known to have one."""
    assert value.link
    return value.link


def walk(
    roots: Iterable[Node],
    stop: Callable[[Node], bool] = lambda _: False,
    operands: Callable[[Node], Sequence[Node]] = lambda node: node.args,
) -> list[Node]:
    """Every node once, operands first, not descending below those where `stop` holds."""
    # No recursion: a Python loop in a rule can make a graph thousands of nodes deep.
    order: list[Node] = []
    seen: set[Node] = set()
    stack = [(root, False) for root in reversed(list(roots))]
    while stack:
        node, ready = stack.pop()
        if ready:
            order.append(node)
        elif node not in seen:
            seen.add(node)
            stack.append((node, True))
            if not stop(node):
                stack.extend((arg, False) for arg in reversed(operands(node)))
    return order


def rewrite(values: Mapping[Key, Node], change: Callable[[Node], Node]) -> dict[Key, Node]:
    """Apply `change` to every node, operands first."""
    new: dict[Node, Node] = {}
    for node in walk(values.values()):
        new[node] = change(node.with_args(new[arg] for arg in node.args))
    return {name: new[node] for name, node in values.items()}
