"""Terms of a sum over links, taken apart into what is shared, sent and received."""

import functools
from dataclasses import dataclass

from ..ir.axes import Axes, joined, without
from ..ir.graph import Node, elementwise, links_of, make, spread, walk

_MOST_PRODUCTS = 4


def sent(links: Node) -> Node | None:
    """The value whose `around` this is, if each link depends on its source alone."""
    link = links_of(links)
    new: dict[Node, Node] = {}
    for node in walk([links], lambda node: not (node.link and node.is_local)):
        if node.op == "around":
            new[node] = node.args[0]
        elif not node.link and not node.per_cell:
            new[node] = node
        elif not (node.link and node.is_local):
            return None
        elif node.op == "spread":
            new[node] = spread(new[node.args[0]], _own_axes(node))
        else:
            args = [new[arg] for arg in node.args]
            axes = joined(*(arg.outer for arg in args), _own_axes(node))
            new[node] = make(node.op, node.type, *args, attr=node.attr, axes=without(axes, link))
    return new[links]


def _own_axes(node: Node) -> Axes:
    return node.axes[len(node.outer) :]


@dataclass(frozen=True)
class Product:
    """Of floats. It is 1 if it has no factors."""

    factors: tuple[tuple[str, Node], ...] = ()  # each with "mul" or "div"

    def __mul__(self, other: "Product") -> "Product":
        return Product(self.factors + other.factors)

    @property
    def node(self) -> Node:
        def applied(total: Node, factor: tuple[str, Node]) -> Node:
            op, x = factor
            return x if total is one and op == "mul" else elementwise(op, "float", total, x)

        one = make("const", "float", attr=1.0)
        return functools.reduce(applied, self.factors, one)


@dataclass(frozen=True)
class Factored:
    """`received · weights · around(sent)`, with the same weights in every cell."""

    received: Product = Product()
    weights: Product = Product()
    sent: Product = Product()

    def __mul__(self, other: "Factored") -> "Factored":
        return Factored(
            self.received * other.received, self.weights * other.weights, self.sent * other.sent
        )


def factored(term: Node, depth: int = 8) -> list[Factored] | None:
    """A few products that add up to the term, if there are such."""
    if whole := _factor(term, "mul"):
        return [whole]
    if term.op not in ("add", "sub", "neg", "mul", "div") or not depth:
        return None
    minus = Factored(weights=Product((("mul", make("const", "float", attr=-1.0)),)))
    first = factored(term.args[0], depth - 1)
    if term.op in ("neg", "div"):
        factor = minus if term.op == "neg" else _factor(term.args[1], "div")
        return [part * factor for part in first] if first and factor else None
    second = factored(term.args[1], depth - 1)
    if not (first and second):
        return None
    if term.op == "mul":
        parts = [a * b for a in first for b in second]
    else:
        parts = first + [part * minus if term.op == "sub" else part for part in second]
    return parts if len(parts) <= _MOST_PRODUCTS else None


def _factor(node: Node, op: str) -> Factored | None:
    if not node.per_cell:
        return Factored(weights=Product(((op, node),)))
    if not node.link:
        return Factored(received=Product(((op, node),)))
    source = sent(node)
    return Factored(sent=Product(((op, source),))) if source else None
