"""The rules of type and shape by which operands combine into graph nodes."""

import functools

import numpy as np

from ..errors import UsageError
from ..ir.axes import Link, Shape
from ..ir.graph import Node, elementwise, make
from ..ir.ops import ANY, Type


def constant(value: float, type: Type | None = None) -> Node:
    if type is None:
        if isinstance(value, bool | float):
            type = "bool" if isinstance(value, bool) else "float"
        elif -(2**63) <= value < 2**63:
            type = "int32" if -(2**31) <= value < 2**31 else "int64"
        else:
            raise UsageError(f"{value} does not fit in 64 bits; write it as a float")
    return make("const", type, attr={"bool": bool, "float": float}.get(type, int)(value))


def cast(node: Node, type: Type) -> Node:
    if node.type == type:
        return node
    if node.op == "const" and ANY.index(type) > ANY.index(node.type):
        return constant(node.attr, type)
    return elementwise("cast", type, node)


def narrow(node: Node, dtype: str) -> Node:
    """The value that an array of `dtype` would hold once assigned `node`."""
    if dtype == "float16":
        return elementwise("narrow", "float", cast(node, "float"), attr=dtype)
    if dtype == "bool" or dtype.startswith("float"):
        return cast(node, "bool" if dtype == "bool" else "float")
    node = cast(node, "int64" if dtype in ("int64", "uint32") else "int32")
    if dtype in ("int32", "int64"):
        return node
    return elementwise("narrow", node.type, node, attr=dtype)


def promote(*nodes: Node, least: Type) -> list[Node]:
    """The operands in their widest type, or in `least` if that is wider."""
    check_links_match(*(node.link for node in nodes))
    common_shape(*(node.own for node in nodes))
    type = widest(*nodes, least=least)
    return [cast(node, type) for node in nodes]


def widest(*nodes: Node, least: Type) -> Type:
    return max(least, *(node.type for node in nodes), key=ANY.index)


def common_shape(*shapes: Shape) -> Shape:
    if not any(shapes):
        return ()
    try:
        return np.broadcast_shapes(*shapes)
    except ValueError:
        raise UsageError(
            f"the shapes {' and '.join(str(shape) for shape in shapes if shape)} do not broadcast; "
            "from the last side back, each pair must be equal or hold a 1, as x[:, None] adds one"
        ) from None


def broadcasts_to(shape: Shape, target: Shape) -> bool:
    pairs = zip(shape[::-1], target[::-1], strict=False)
    return len(shape) <= len(target) and all(side in (1, room) for side, room in pairs)


def check_links_match(*links: Link | None) -> None:
    distinct = [link.hood for link in dict.fromkeys(links) if link]
    if len(distinct) > 1:
        first, second = (
            f"{len(hood)} offsets: {', '.join(map(str, hood[:2]))}, ..." for hood in distinct[:2]
        )
        raise UsageError(
            f"links of two different neighborhoods cannot be combined ({first} and {second}); "
            "use one neighborhood for both, or reduce one first, as with am.sum"
        )


def apply(op: str, *nodes: Node, least: Type = "int32") -> Node:
    """An elementwise operation whose result has the operands' common type."""
    args = promote(*nodes, least=least)
    return elementwise(op, args[0].type, *args)


def compare(op: str, left: Node, right: Node) -> Node:
    return elementwise(op, "bool", *promote(left, right, least="int32"))


def bitwise(op: str, *nodes: Node, least: Type = "bool") -> Node:
    if any(node.type == "float" for node in nodes):
        raise UsageError(
            "& | ^ ~ << >> take booleans or integers, not floats; "
            "put comparisons in parentheses, as in (a > 0) & (b < 1)"
        )
    return apply(op, *nodes, least=least)


def select(condition: Node, yes: Node, no: Node) -> Node:
    check_links_match(condition.link, yes.link, no.link)
    common_shape(condition.own, yes.own, no.own)
    yes, no = promote(yes, no, least="bool")
    return elementwise("where", yes.type, cast(condition, "bool"), yes, no)


def power(base: Node, exponent: Node) -> Node:
    """Small constant powers become products, which are far cheaper than `pow`."""
    n = exponent.attr if exponent.op == "const" else None
    base, exponent = promote(base, exponent, least="float" if n and n < 0 else "int32")
    if n == 0.5:
        return apply("sqrt", base)
    if n not in (-2, -1, 1, 2, 3, 4):
        return apply("pow", base, exponent)
    product = functools.reduce(functools.partial(apply, "mul"), [base] * abs(int(n)))
    return product if n > 0 else apply("div", constant(1.0), product)
