"""Comparisons of a uniform number that ask for a smaller chance than float32 can draw."""

from collections.abc import Iterator

from ...ir.graph import Node
from ...ir.ranges import PASSING_ON
from ...ir.streams import DRAW_SPACING
from . import intervals
from .intervals import UNKNOWN, Interval, point
from .ranges import Ranges
from .subject import Finding, Subject, Value

_SMALL = 1e-6  # from here up, a chance is off by less than 6%, and usually by far less
_COMPARISONS = ("lt", "le", "gt", "ge", "eq", "ne")
_ARITHMETIC = ("add", "sub", "mul", "div")
_ROUNDING = ("floor", "cast")
_SOLVABLE = (*_ARITHMETIC, *PASSING_ON, *_ROUNDING, "neg", "log")
_MOST_STEPS = 12  # between a draw and its comparison

Path = tuple[tuple[Node, int], ...]  # from a value down to a draw: each node, and which operand


def small_chances(subject: Subject, value: Value) -> Iterator[Finding]:
    if subject.program.dtype.name != "float32":
        return
    found = [(stage, *test) for stage, nodes in subject.rules for test in _tests(nodes)]
    roots = [arg for *_, path in found for node, i in path for arg in _others(node, i)]
    ranges = Ranges(subject, roots, value)
    for stage, node, path in found:
        [bound] = _others(*path[0])
        for branch in _branches(bound, ranges):
            if chance := _too_small(_threshold(path, ranges[branch].values, ranges)):
                message = (
                    f"in float32, am.uniform() comes in steps of {DRAW_SPACING:.0e}, too coarse "
                    f"for a chance of {chance:.2g}; write am.chance(p), which is right for any p"
                )
                yield Finding("chance", stage.name, node, message)


def _others(node: Node, index: int) -> tuple[Node, ...]:
    return node.args[:index] + node.args[index + 1 :]


def _tests(nodes: list[Node]) -> Iterator[tuple[Node, Path]]:
    """Each comparison that can be solved for a single draw."""
    paths: dict[Node, Path] = {}
    random: set[Node] = set()
    chances = {arg for node in nodes if node.op == "seldom" for arg in node.args}
    for node in nodes:
        if node.op in ("uniform", "frozen") or not random.isdisjoint(node.args):
            random.add(node)
        drawn = [i for i, arg in enumerate(node.args) if arg in paths]
        if node.op in ("uniform", "frozen"):
            paths[node] = ()
        elif len(drawn) == 1 and len(below := paths[node.args[drawn[0]]]) < _MOST_STEPS:
            path = ((node, drawn[0]), *below)
            if node.op in _COMPARISONS and node not in chances:
                yield node, path
            elif node.op == "take" and drawn != [0]:
                continue
            elif node.op in _SOLVABLE and random.isdisjoint(_others(*path[0])):
                paths[node] = path


def _branches(bound: Node, ranges: Ranges) -> Iterator[Node]:
    """The values that a `where` chooses among."""
    waiting, seen = [bound], {bound}
    while waiting:
        if (node := waiting.pop()).op != "where":
            yield node
            continue
        low, high = ranges[node.args[0]].values
        new = {arg for arg, taken in ((node.args[1], high), (node.args[2], not low)) if taken}
        waiting += new - seen
        seen |= new


def _threshold(path: Path, bound: Interval, ranges: Ranges) -> Interval:
    """The value of the draw at which the comparison turns."""
    (test, side), *steps = path
    is_rounded = bool(steps) and steps[0][0].op in _ROUNDING
    if is_rounded:
        # Of whole numbers from 0 up, == 0, <= 0 and > 0 all turn at 1.
        is_strict = test.op in (("lt", "ge"), ("gt", "le"))[side]
        if test.op in ("eq", "ne") and bound != point(0):
            return UNKNOWN
        bound, steps = bound if is_strict else intervals.add(bound, point(1)), steps[1:]
    elif test.op in ("eq", "ne"):
        return UNKNOWN
    for node, index in steps:
        bound = _undone(node, index, bound, ranges)
    return bound


def _undone(node: Node, index: int, result: Interval, ranges: Ranges) -> Interval:
    """The operand that gives this result."""
    if node.op in PASSING_ON:
        return result
    if node.op not in _ARITHMETIC:
        undo = {"neg": intervals.neg, "log": intervals.exp}.get(node.op)
        return undo(result) if undo else UNKNOWN
    other = ranges[node.args[1 - index]].values
    if node.op in ("add", "mul"):
        return (intervals.sub if node.op == "add" else intervals.div)(result, other)
    if node.op == "sub":
        return intervals.sub(other, result) if index else intervals.add(result, other)
    return intervals.div(other, result) if index else intervals.mul(result, other)


def _too_small(threshold: Interval) -> float | None:
    """The greatest chance of the rarer outcome, if the draws cannot give that."""
    if threshold.low > 0.5:
        threshold = intervals.sub(point(1), threshold)
    chance = threshold.high
    if threshold.low < 0 or not 0 < chance < 0.999 * _SMALL:
        return None
    if chance < 1e-15 and (chance * 2**60).is_integer():  # what Python makes of 1 - 0.7 - 0.3
        return None
    steps = chance / DRAW_SPACING
    is_met = threshold.low > 0.999 * chance and abs(round(steps) - steps) < 1e-3 * steps
    return None if is_met else chance
