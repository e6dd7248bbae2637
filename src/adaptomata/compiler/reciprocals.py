"""A division on each link by a value of its cell, as a product with the reciprocal."""

import functools
from collections import defaultdict

from ..ir.graph import Node, elementwise, make, walk
from ..ir.program import Stage

# After any other operation, such as `floor` or `==`, a last bit could make a great difference.
_SMOOTH = ("add", "sub", "mul", "div", "neg", "abs", "minimum", "maximum", "where", "sum", "spread")
_SAFE = 2.0**120  # beyond it and its reciprocal, the one or the other is out of range


def with_reciprocals(stage: Stage) -> Stage:
    nodes = walk(stage.roots)
    if not any(map(_divides_links, nodes)):
        return stage
    delicate: dict[Node, bool] = defaultdict(bool)
    for node in reversed(nodes):
        for arg in node.args:
            # A cell's total has been rounded many times already.
            delicate[arg] |= node.op not in _SMOOTH or (node.link is not None and delicate[node])
    new: dict[Node, Node] = {}
    for node in nodes:
        new[node] = node.with_args(new[arg] for arg in node.args)
        if _divides_links(node) and not delicate[node]:
            new[node] = _multiplied(new[node])
    return stage.replaced(new)


def _divides_links(node: Node) -> bool:
    on_links = node.op == "div" and node.link is not None and node.per_cell
    return on_links and not node.is_shaped and bool(_choices(node.args[1]))


def _choices(divisor: Node) -> list[Node]:
    """The values of the cell, among which each link has one."""
    options = list(divisor.args[1:]) if divisor.op == "where" and divisor.link else [divisor]
    return [] if any(option.link for option in options) else options


def _multiplied(quotient: Node) -> Node:
    (dividend, divisor), choices = quotient.args, _choices(quotient.args[1])
    one, least, most = (make("const", "float", attr=x) for x in (1.0, 1 / _SAFE, _SAFE))
    inverses = [elementwise("div", "float", one, choice) for choice in choices]
    inverse = divisor.with_args([divisor.args[0], *inverses]) if divisor.link else inverses[0]
    sizes = [elementwise("abs", "float", choice) for choice in choices]
    tests = [
        elementwise("lt", "bool", *pair) for size in sizes for pair in ((size, least), (most, size))
    ]
    extreme = functools.reduce(functools.partial(elementwise, "or", "bool"), tests)
    return elementwise(
        "seldom", "float", extreme, quotient, elementwise("mul", "float", dividend, inverse)
    )
