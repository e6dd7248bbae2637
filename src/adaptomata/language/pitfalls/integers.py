"""Integers that overflow before they become floats, and negative powers, which are 0."""

import itertools
from collections.abc import Callable, Iterator
from functools import partial

from ...ir.graph import Node, walk
from ...ir.program import Stage
from .intervals import Interval, point
from .ranges import Range, Ranges
from .subject import Finding, Subject, Value

_INTEGERS = ("int32", "int64")
_MOST_WORK = 10_000  # nodes that are evaluated in search of a cell that shows the fault
_WILDEST_EXPONENT = -64  # a lower end beyond this comes from a dtype, and not from the model

Known = Callable[[Node], Range]


def integer_faults(subject: Subject, value: Value) -> Iterator[Finding]:
    suspects = [
        (stage, nodes, [node for node in nodes if _is_power(node) or _takes_magnitude(node)])
        for stage, nodes in subject.rules
    ]
    roots = [arg for *_, found in suspects for node in found for arg in node.args]
    ranges = Ranges(subject, roots, value)
    for stage, nodes, found in suspects:
        if flagged := {node for node in found if _fault(stage, node, ranges.__getitem__)}:
            yield from _confirmed(subject, stage, nodes, flagged, value)


def _is_power(node: Node) -> bool:
    return node.op == "pow" and node.type in _INTEGERS


def _takes_magnitude(node: Node) -> bool:
    """Whether it depends on the size of an integer, and not just on its low bits."""
    if not node.args or node.args[0].type not in _INTEGERS:
        return False
    if node.op in ("cast", "mean"):
        return node.type in ("float", "int64")
    return node.op in ("lt", "le", "gt", "ge")


def _fault(stage: Stage, node: Node, known: Known) -> Finding | None:
    if _is_power(node):
        base, (low, high) = (known(arg).values for arg in node.args)
        if low < 0 and (high <= 0 or low > _WILDEST_EXPONENT) and not Interval(-1, 1).holds(base):
            message = (
                "an integer to a negative power is rounded to 0 here; make the base a float, "
                "as in 10.0 ** -k"
            )
            return Finding("power", stage.name, node, message)
        return None
    for arg in node.args:
        if culprit := known(arg).overflowed:
            wider = " or .astype('int64')" if culprit.type == "int32" else ""
            message = (
                f"this integer arithmetic can go beyond {culprit.type}, and then wraps around to "
                f"a wrong number; convert an operand first, with .astype(float){wider}"
            )
            return Finding("overflow", stage.name, culprit, message)
    return None


def _confirmed(
    subject: Subject, stage: Stage, nodes: list[Node], flagged: set[Node], value: Value
) -> Iterator[Finding]:
    """Ranges overstate x * (side - x), and pass over `where`, so look at single cells too."""
    ranges = Ranges(subject, [node for node in nodes if node.op == "read"], value)
    spots = [dict.fromkeys((0, n - 1, n // 2, n // 4, 1 % n)) for n in subject.shape]
    cells = sorted(itertools.product(*spots), key=lambda cell: len(set(cell)) > 1)
    trials = itertools.product(cells, (1, 0, None))
    for cell, end in itertools.islice(trials, max(6, _MOST_WORK // len(nodes))):
        known = ranges.at(nodes, partial(_pinned, subject, value, cell, end))
        for node in _used(stage, known, end is not None) & flagged:
            if finding := _fault(stage, node, known.__getitem__):
                flagged.remove(node)
                yield finding
        if not flagged:
            return


def _pinned(
    subject: Subject, value: Value, cell: tuple[int, ...], end: int | None, node: Node, known: Range
) -> Range:
    """In that cell, with each integer at the same `end` of its range, if there is one."""
    if node.op == "position":
        return Range(point(cell[node.attr]))
    if node.op == "given":
        return Range(point(node.attr in subject.model._am_values))
    if node.op != "read" or node.type not in _INTEGERS:
        return known
    if node.link and not node.per_cell and (weights := value(node.attr)) is not None:
        return Range(point(float(weights.mean())))  # which gives the right sum
    if end is None or abs(known.values[end]) == float("inf"):
        return known
    return Range(point(known.values[end]), known.overflowed)


def _used(stage: Stage, known: dict[Node, Range], are_pinned: bool) -> set[Node]:
    """The nodes that count for what is stored. An open condition may be a guard."""
    used = set(stage.writes.values())
    for node in reversed(walk(used)):
        if node not in used:
            continue
        args, ranges = node.args, [known[arg].values for arg in node.args]
        if node.op == "where" and ranges[0].is_point:
            args = args[0], args[1 if ranges[0].low else 2]
        elif node.op == "where" and not are_pinned:
            args = args[:1]
        elif node.op in ("mul", "and") and point(0) in ranges:
            args = (args[ranges.index(point(0))],)
        used.update(args)
    return used
