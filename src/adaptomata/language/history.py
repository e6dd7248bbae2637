"""The values that a field had in earlier steps."""

from ..errors import UsageError
from ..ir.axes import Link, joined
from ..ir.graph import Node, elementwise, make
from ..ir.program import past_of
from . import operations as ops
from . import scope
from .requirements import require_within
from .shapes import counters, take


def earlier(name: str | None, now: Node, delay: Node, link: Link | None = None) -> Node:
    """The value `now` of the field `name`, so many steps ago; with a `link`, the neighbors'."""
    active = scope.current("a delay")
    past = active.variables.get(past_of(name or ""))
    if name is None or past is None:
        fix = f"declare '{name}' as a Field or an Event with history=" if name else _NO_FIELD
        raise UsageError(f"a delay needs a past: {fix}")
    most = past.own[0] - 1
    _check(name, delay, most)
    ops.check_links_match(link, delay.link)
    if active.rule == "start":  # before the first step, the past is the starting value
        return _around(now, link)
    found = _from_ring(name, now, delay, link)
    if active.is_readout:  # which may be asked for before the ring has begun to fill
        begun = ops.compare("gt", make("step", "int64"), ops.constant(0))
        return ops.select(begun, found, _around(now, link))
    return found


def _from_ring(name: str, now: Node, delay: Node, link: Link | None) -> Node:
    active = scope.current("a delay")
    past = active.variables[past_of(name)]
    indices = [_slot(delay, past.own[0] - 1), *counters(now.own)]
    if link and delay.axes:
        return take(_around(past.read, link), indices, now.own)
    value = take(past.read, indices, now.own)
    is_event = active.variables[name].kind == "Event" and not value.link
    return _around(elementwise("event", "bool", value) if is_event else value, link)


_NO_FIELD = (
    "only a Field or an Event with history= has one, and not a value computed from it; write "
    "self.x.ago(d) or self.x.around(hood, delay=d) first, and compute with that"
)


def _check(name: str, delay: Node, most: int) -> None:
    if delay.type == "float":
        raise UsageError("a delay is a whole number of steps, not a float; use .astype(int)")
    if delay.is_shaped:
        raise UsageError(f"a delay is one number per grid, cell or link, not a shape {delay.own}")
    if delay.op == "const" and not 0 <= delay.attr <= most:
        fix = f"; declare it with history={delay.attr}" if delay.attr > 0 else ""
        raise UsageError(
            f"a delay of '{name}' is from 0 to its history of {most}, not {delay.attr}{fix}"
        )
    require_within(delay, most, f"a delay of '{name}' outside 0 to {most}, which is its history")


def _around(value: Node, link: Link | None) -> Node:
    return make("around", value.type, value, axes=joined(value.axes, (link,))) if link else value


def _slot(delay: Node, most: int) -> Node:
    step, length = make("step", "int64"), ops.constant(most + 1)
    now = ops.cast(ops.apply("mod", step, length), "int32")
    # The first step began with the starting value, which stands for all before it.
    known = ops.apply("minimum", ops.apply("sub", step, ops.constant(1)), ops.constant(most))
    known = ops.apply("maximum", known, ops.constant(0))
    back = ops.apply("maximum", ops.cast(delay, "int32"), ops.constant(0))
    slot = ops.apply("sub", now, ops.apply("minimum", back, ops.cast(known, "int32")))
    return ops.select(
        ops.compare("lt", slot, ops.constant(0)), ops.apply("add", slot, length), slot
    )
