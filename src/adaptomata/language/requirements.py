"""Conditions on computed values. A run stops after a step in which one fails."""

import linecache

from ..errors import users_line
from ..ir.axes import SPACE
from ..ir.graph import Node, make
from ..ir.program import Requirement
from ..ir.ranges import Ranges
from . import operations as ops
from . import scope
from .shapes import reduced


def require_within(value: Node, most: int, complaint: str) -> None:
    """From 0 to `most`."""
    low, high = Ranges(scope.current("an index").variables).of(value)
    if low < 0 or high > most:
        ends = (
            ops.compare("lt", value, ops.constant(0)),
            ops.compare("ge", value, ops.constant(most + 1)),
        )
        forbid(ops.bitwise("or", *ends), complaint)


def forbid(wrong: Node, complaint: str) -> None:
    active, (file, line) = scope.current("a computed value"), users_line()
    if wrong.is_shaped:
        wrong = reduced("max", wrong, range(len(wrong.own)))
    if wrong.link:  # a sum, because it skips missing links
        count = make("sum", "int32", ops.cast(wrong, "int32"), attr=wrong.link, axes=(SPACE,))
        wrong = ops.compare("gt", count, ops.constant(0))
    if active.turn:
        wrong = ops.bitwise("and", active.turn, wrong)
    place = f"{file}:{line}: {linecache.getline(file, line).strip()}"
    requirement = Requirement(active.rule, f"{complaint}\n  {place}")
    if earlier := active.breaches.get(requirement):
        wrong = ops.bitwise("or", earlier, wrong)
    active.breaches[requirement] = wrong
