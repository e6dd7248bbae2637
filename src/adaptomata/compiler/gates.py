"""Logic on words whose bits are different cells. A number is a list of words, low digit first."""

from collections.abc import Iterable, Mapping, Sequence

from ..ir.graph import Node, elementwise, make

Digits = list[Node]


def word(number: int) -> Node:
    return make("const", "int32", attr=number)


ZEROS, ONES = word(0), word(-1)


def applied(op: str, *args: Node) -> Node:
    return elementwise(op, "int32", *args)


def inverse(a: Node) -> Node:
    if a.op == "const":
        return word(~a.attr)
    return a.args[0] if a.op == "invert" else applied("invert", a)


def both(a: Node, b: Node) -> Node:
    if ZEROS in (a, b):
        return ZEROS
    return a if b in (a, ONES) else b if a is ONES else applied("and", a, b)


def either(a: Node, b: Node) -> Node:
    if ONES in (a, b):
        return ONES
    return a if b in (a, ZEROS) else b if a is ZEROS else applied("or", a, b)


def unlike(a: Node, b: Node) -> Node:
    for one, other in (a, b), (b, a):
        if one in (ZEROS, ONES):
            return other if one is ZEROS else inverse(other)
    return ZEROS if a is b else applied("xor", a, b)


def chosen(condition: Node, yes: Node, no: Node) -> Node:
    if yes in (ZEROS, ONES) and yes is not no:
        return either(condition, no) if yes is ONES else both(inverse(condition), no)
    return unlike(no, both(condition, unlike(yes, no)))


def total(numbers: Iterable[Digits], length: int) -> Digits:
    """A sum that has at most `length` digits, from adders of three bits."""
    numbers = list(numbers)
    digits: Digits = []
    carries: Digits = []
    for place in range(length):
        column, carries = [x[place] for x in numbers if place < len(x)] + carries, []
        while len(column) > 1:
            a, b, c = [*column, ZEROS][:3]
            column = [*column[3:], unlike(odd := unlike(a, b), c)]
            carries.append(both(a, b) if c is ZEROS else chosen(odd, c, a))
        digits += column or [ZEROS]
    return digits


def looked_up(table: Mapping[int, Node], index: Sequence[Node]) -> Node:
    """An index that the table lacks never occurs, and may give anything."""
    for digit in index:
        halves: dict[int, list[Node]] = {}
        for place in sorted(table):
            halves.setdefault(place >> 1, []).append(table[place])
        table = {place: chosen(digit, pair[-1], pair[0]) for place, pair in halves.items()}
    return table[0]
