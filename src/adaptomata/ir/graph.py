"""The one intermediate form: an immutable, typed graph of whole-grid operations.

Equal nodes are the same object, so common subexpressions are shared by construction.

| op | args | attr |
|---|---|---|
| `const` | | the number |
| `read` | | the variable's name; its value when the stage begins |
| `given` | | a variable's name; whether the user gave its starting value |
| `step` | | |
| `position`, `side` | | the axis |
| `uniform` | | the draw site: (rule, ordinal, checkerboard half) |
| `shift` | a cell value | the offset; 0 beyond an open edge |
| `around` | a cell value | |
| `reverse` | a link value | |
| `sum`, `min`, `max` | a link value | |
| `grid_sum`, `grid_mean` | a cell value | |
| `cast` | any | |
| `narrow` | an integer | the dtype whose range it wraps into |
| `event` | a bool that is seldom true | |
| `spread` | any, broadcast to the shape of this node | |

Every other op is elementwise. Its operands already have one type, apart from the
condition of `where`. Reductions skip missing links, whose values are otherwise unspecified;
with no link at all, so is the result of `min` and `max`.
"""

from __future__ import annotations

import threading
import weakref
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any, Literal

Type = Literal["bool", "int32", "int64", "float"]
Offset = tuple[int, ...]
Hood = tuple[Offset, ...]

REDUCTIONS = ("sum", "min", "max")
TOTALS = ("grid_sum", "grid_mean")


@dataclass(frozen=True, eq=False)
class Node:
    """One value. With a `hood` there is one per link; else per cell, or one in all."""

    op: str
    type: Type
    args: tuple[Node, ...] = field(repr=False)
    attr: Any
    per_cell: bool
    hood: Hood | None = field(repr=False)

    def with_args(self, args: Iterable[Node]) -> Node:
        """The same operation on other operands."""
        return make(self.op, self.type, *args, attr=self.attr, cell=self.per_cell, hood=self.hood)


_nodes: weakref.WeakValueDictionary[object, Node] = weakref.WeakValueDictionary()
_lock = threading.Lock()


def make(
    op: str,
    type: Type,
    *args: Node,
    attr: Any = None,
    cell: bool = False,
    hood: Hood | None = None,
) -> Node:
    """The node with these parts."""
    # repr tells 0.0 from -0.0. Operands go by id so that the table keeps no graph alive.
    key = (op, type, tuple(map(id, args)), repr(attr), cell, hood)
    with _lock:
        return _nodes.setdefault(key, Node(op, type, args, attr, cell, hood))


def elementwise(op: str, type: Type, *args: Node, attr: Any = None) -> Node:
    """An operation whose operands broadcast: grid to cells, and cells to links."""
    hood = next((arg.hood for arg in args if arg.hood), None)
    return make(op, type, *args, attr=attr, cell=any(arg.per_cell for arg in args), hood=hood)


def walk(roots: Iterable[Node], stop: Callable[[Node], bool] = lambda _: False) -> list[Node]:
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
                stack.extend((arg, False) for arg in reversed(node.args))
    return order


def rewrite(values: dict[str, Node], change: Callable[[Node], Node]) -> dict[str, Node]:
    """Apply `change` to every node, operands first."""
    new: dict[Node, Node] = {}
    for node in walk(values.values()):
        new[node] = change(node.with_args(new[arg] for arg in node.args))
    return {name: new[node] for name, node in values.items()}


def opposites(hood: Hood) -> list[int]:
    """For each link of a symmetric neighborhood, the index of the one that runs the other way."""
    index = {offset: k for k, offset in enumerate(hood)}
    return [index[tuple(-d for d in offset)] for offset in hood]
