"""Make a value with a shape out of numbers or other values."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..errors import UsageError, checks_keywords
from ..ir.axes import own_axes
from ..ir.graph import Node, table
from . import operations as ops
from .expressions import Expr, node_of
from .shapes import axes_among, concatenated, reshaped, stacked


def array(values: Any) -> Expr:
    """Make a value with a shape, as in `am.array([self.u, self.v, 0])`.

    Args:
        values: A NumPy array, or nested lists of numbers and expressions.
    """
    return Expr(_array(values))


def _array(values: Any) -> Node:
    if not (
        isinstance(values, list | tuple | range) or (isinstance(values, np.ndarray) and values.ndim)
    ):
        return node_of(values)
    if not _has_expression(values):
        try:
            numbers = np.asarray(values)
        except ValueError:
            raise UsageError("am.array was given rows of different lengths") from None
        if numbers.dtype.kind not in "biuf" or not numbers.size:
            raise UsageError(f"am.array takes numbers and expressions, not {values!r:.60}")
        return _constants(numbers)
    return stacked([_array(part) for part in values])


def _has_expression(values: Any) -> bool:
    if isinstance(values, list | tuple) or getattr(values, "dtype", None) == np.dtype(object):
        return any(map(_has_expression, values))
    return isinstance(values, Expr)


def _constants(numbers: Any) -> Node:
    ends = [ops.constant(end.item()) for end in (numbers.min(), numbers.max())]
    return table(numbers, ops.widest(*ends, least="bool"), own_axes(numbers.shape))


@checks_keywords
def concatenate(values: Sequence[Any], axis: int = 0) -> Expr:
    """Join values that have a shape, end to end.

    Args:
        values: The values. One without a shape counts as a single element.
        axis: The axis of their shapes along which to join them.
    """
    if not isinstance(values, list | tuple) or not values:
        raise UsageError("am.concatenate takes a list of values, as in am.concatenate([a, b])")
    parts = [part if part.is_shaped else reshaped(part, 1) for part in map(_array, values)]
    if axis is None:
        parts, axis = [reshaped(part, -1) for part in parts], 0
    return Expr(concatenated(parts, *axes_among(axis, parts[0].own)))
