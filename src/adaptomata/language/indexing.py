"""`x[index]` and `x[index] = value` within a rule, with NumPy's meanings."""

import functools
import math
from collections.abc import Sequence
from numbers import Integral
from typing import Any

import numpy as np

from ..errors import BadIndexError, UsageError
from ..ir.axes import Shape, own_axes
from ..ir.graph import Node, numbers_in, table
from . import operations as ops
from .requirements import require_within
from .shapes import broadcast, counters, flattened, reduced, reshaped, take

Entry = Node | slice | int | None  # a node stands for a computed index, or for a list of them


def picked(x: Node, index: Sequence[Any]) -> Node:
    return take(x, *_indices(_entries(index, x.own), x.own))


def replaced(x: Node, index: Sequence[Any], value: Node) -> Node:
    """`x`, with `value` at the index. Of repeated indices the last wins."""
    entries = _entries(index, x.own)
    indices, shape = _indices(entries, x.own)
    while len(value.own) > len(shape) and value.own[0] == 1:
        value = reshaped(value, value.own[1:])
    if not ops.broadcasts_to(value.own, shape):
        raise UsageError(
            f"this part of a value of shape {x.own} has the shape {shape}, "
            f"and cannot take a value of shape {value.own}"
        )
    chosen = [e for e in entries if isinstance(e, Node) and e.is_shaped and e.op != "table"]
    number, hit = _searched(indices, shape, x.own) if chosen else _foreseen(entries, x.own)
    if value.elements > 1:
        value = take(reshaped(broadcast(value, shape), -1), [number], number.own)
    return ops.select(hit, value if value.elements > 1 else reshaped(value, ()), x)


def _foreseen(entries: list[Entry], own: Shape) -> tuple[Node, Node]:
    """For each element, which of the part it is, and whether it is one. Only single indices are
    computed, so NumPy can tell the rest now.
    """
    sides, plain, tests = list(own), [], []
    axes = iter(enumerate(counters(own)))
    for entry in entries:
        axis, counter = next(axes) if entry is not None else (0, ops.constant(0))
        if isinstance(entry, Node) and entry.op != "table":
            sides[axis] = 1
            tests.append(ops.compare("eq", counter, entry))
        plain.append(_as_numpy(entry))
    numbers = np.full(sides, -1)
    part = numbers[tuple(plain)]
    numbers[tuple(plain)] = np.arange(part.size).reshape(part.shape)
    tests += [] if tests and numbers.min() >= 0 else [_table(numbers >= 0)]
    return _table(numbers.clip(0)), functools.reduce(functools.partial(ops.bitwise, "and"), tests)


def _as_numpy(entry: Entry) -> Any:
    if not isinstance(entry, Node):
        return entry
    return numbers_in(entry) if entry.op == "table" else 0


def _searched(indices: list[Node], shape: Shape, own: Shape) -> tuple[Node, Node]:
    """The same, by comparing each element with each of the part."""
    count = math.prod(shape)
    targets = reshaped(broadcast(flattened(indices, own), shape), (count, *[1] * len(own)))
    matches = ops.compare("eq", targets, flattened(counters(own), own))
    last = reduced("max", ops.select(matches, counters((count, *own))[0], ops.constant(-1)), [0])
    return ops.apply("maximum", last, ops.constant(0)), ops.compare("ge", last, ops.constant(0))


def _table(array: Any) -> Node:
    return table(array, "bool" if array.dtype == bool else "int32", own_axes(array.shape))


def _entries(index: Sequence[Any], own: Shape) -> list[Entry]:
    """One for each axis, and None for each new one. Fixed indices now count from 0."""
    given = [part for entry in index for part in _plain(entry, own)]
    spare = len(own) - sum(entry is not None and entry is not ... for entry in given)
    gaps = [place for place, entry in enumerate(given) if entry is ...] or [len(given)]
    if spare < 0 or len(gaps) > 1:
        cause = "too many indices" if spare < 0 else "more than one ... in an index"
        raise BadIndexError(f"{cause} for a value of shape {own}")
    given[gaps[0] : gaps[0] + 1] = [slice(None)] * spare
    sides = iter(own)
    return [None if entry is None else _checked(entry, next(sides), own) for entry in given]


def _plain(entry: Any, own: Shape) -> list[Any]:
    if entry is None or entry is ... or isinstance(entry, Node | slice):
        return [entry]
    array = np.asarray(entry)
    if array.dtype == bool and array.ndim:
        if not any(own[start:][: array.ndim] == array.shape for start in range(len(own))):
            raise BadIndexError(f"a mask of shape {array.shape} does not fit the shape {own}")
        return [*array.nonzero()]
    return [array if array.ndim else array.item()]


def _checked(entry: Any, side: int, own: Shape) -> Entry:
    if isinstance(entry, slice):
        if not all(isinstance(e, Integral | None) for e in (entry.start, entry.stop, entry.step)):
            raise UsageError(
                "the ends of a slice are fixed whole numbers; for a window that moves, "
                "write x[start + am.array(range(length))]"
            )
        if entry.step == 0 or not range(side)[entry]:
            raise BadIndexError(f"this slice takes nothing from a value of shape {own}")
        return entry
    if isinstance(entry, Node):
        if entry.type == "float":
            raise UsageError(
                f"an index into the shape {own} is an integer, not a float; use .astype(int)"
            )
        if entry.type == "bool" and entry.is_shaped:
            raise UsageError("a computed mask would change the shape; use am.where(mask, a, b)")
        require_within(entry, side - 1, f"an index outside 0 to {side - 1}")
        node = ops.cast(entry, "int32")
        # A table would pass for a list, whose numbers are known to be in range.
        return ops.apply("add", node, ops.constant(0)) if node.op == "table" else node
    array = np.asarray(entry)
    if array.dtype.kind not in "iu" or not array.size:
        fix = "; use int(...)" if array.dtype.kind == "f" and array.size else ""
        raise UsageError(f"an index into the shape {own} is an integer, not {entry!r:.60}{fix}")
    if (outside := array[(array < -side) | (array >= side)]).size:
        raise BadIndexError(f"index {outside[0]} is beyond a side of {side} in the shape {own}")
    return _table(array % side) if array.ndim else int(entry) % side


def _indices(entries: list[Entry], own: Shape) -> tuple[list[Node], Shape]:
    """A node for each axis, and the shape of what they pick."""
    lists = [place for place, entry in enumerate(entries) if isinstance(entry, Node | int)]
    together = ops.common_shape(*(entry.own for entry in entries if isinstance(entry, Node)))
    sides = iter(own)
    spans = [range(1) if e is None else range(next(sides)) for e in entries]
    kept = [place for place in range(len(entries)) if place not in lists]
    lengths = [len(spans[p][e] if isinstance(e := entries[p], slice) else spans[p]) for p in kept]
    # Lists that stand side by side give their shape there, and others at the front.
    at = lists[0] if lists and lists[-1] - lists[0] < len(lists) else 0
    shape = (*lengths[:at], *together, *lengths[at:])
    counting = counters(shape)
    counter = dict(zip(kept, counting[:at] + counting[at + len(together) :], strict=True))
    indices = []
    for place, entry in enumerate(entries):
        if isinstance(entry, slice):
            indices.append(_stepping(counter[place], spans[place][entry]))
        elif isinstance(entry, int):
            indices.append(ops.constant(entry))
        elif entry is not None:
            moved = (*entry.own, *[1] * len(lengths[at:]))
            indices.append(reshaped(entry, moved) if entry.is_shaped else entry)
    return indices, shape


def _stepping(counter: Node, span: range) -> Node:
    if span.step != 1:
        counter = ops.apply("mul", counter, ops.constant(span.step))
    return ops.apply("add", counter, ops.constant(span.start)) if span.start else counter
