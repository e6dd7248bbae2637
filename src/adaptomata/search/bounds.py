"""The range of each tuned name, mapped to the interval from 0 to 1 in which optimizers work."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from ..errors import UsageError, about
from ..language.model import Model, declarations
from ..language.operations import broadcasts_to
from ..language.values import as_array
from .elements import keys_of, name_of, split
from .trial import with_values


@dataclass(frozen=True)
class Range:
    low: float
    high: float
    whole: bool

    @property
    def logarithmic(self) -> bool:
        return 0 < 10 * self.low <= self.high

    def value(self, place: float) -> float:
        low, high = self._ends
        value = low * (high / low) ** place if self.logarithmic else low + (high - low) * place
        if self.whole:
            return min(max(round(value), int(self.low)), int(self.high))
        # Ten digits, so that a resumed search asks for the same values despite rounding.
        return min(max(float(f"{value:.10g}"), low), high)

    def place(self, value: float) -> float:
        low, high = self._ends
        if self.logarithmic:
            return math.log(value / low) / math.log(high / low)
        return (value - low) / (high - low)

    def stretch(self, value: float) -> float:
        """The derivative of the value by its place."""
        low, high = self._ends
        return value * math.log(high / low) if self.logarithmic else high - low

    def grain(self, place: float) -> float:
        """The width of the places around this one that all give the same value."""
        value = self.value(place)
        return self.place(value + 0.5) - self.place(value - 0.5) if self.whole else 0

    def is_at_edge(self, value: float) -> bool:
        """A switch has nothing but edges, so it does not count."""
        if self.whole and value in (self.low, self.high):
            return (self.low, self.high) != (0, 1)
        return not 0.01 < self.place(value) < 0.99

    @property
    def _ends(self) -> tuple[float, float]:
        """The first and the last whole number get as much room as the others."""
        return (self.low - 0.5, self.high + 0.5) if self.whole else (self.low, self.high)


def ranges_of(model: Model, bounds: Any, smooth: bool) -> dict[str, Range]:
    if not isinstance(bounds, Mapping) or not bounds:
        raise UsageError(
            f'bounds maps names to ranges, as in {{"alpha": (0.01, 1)}}, not {bounds!r:.60}'
        )
    spans = {name: _range(model, name, pair, smooth) for name, pair in bounds.items()}
    return {key: span for name, span in spans.items() for key in keys_of(name, _own(model, name))}


def starting_values(model: Model, ranges: Mapping[str, Range]) -> dict[str, float]:
    held: dict[str, Any] = {}
    for name in dict.fromkeys(map(name_of, ranges)):
        value, own = model._am_value(name), _own(model, name)
        if callable(value) or not broadcasts_to(tuple(np.shape(value)), own):
            finds = f"one array of shape {own} for all cells" if own else "single numbers"
            raise UsageError(f"'{name}' is an array in this model, and tuning finds {finds}")
        held |= split(name, np.broadcast_to(as_array(name, value), own)) if own else {name: value}
    return {key: _starting_value(model, key, held[key], span) for key, span in ranges.items()}


def _own(model: Model, name: str) -> tuple[int, ...]:
    declared = declarations(type(model))
    settings = {key: model._am_value(key) for key in declared if declared[key].kind == "Setting"}
    return declared[name].own(settings)


def _starting_value(model: Model, name: str, value: Any, span: Range) -> float:
    """The model's own, or the middle if that is a default outside the range."""
    if value is not None and span.low <= value <= span.high:
        return span.value(span.place(value))
    if name_of(name) in model._am_values:
        raise UsageError(
            f"'{name}' starts at {value}, outside its bounds {span.low:g} to {span.high:g}; "
            "widen them, or start within them"
        )
    return span.value(0.5)


def _range(model: Model, name: str, pair: Any, smooth: bool) -> Range:
    ends = list(pair) if np.iterable(pair) else []
    if len(ends) != 2 or not all(isinstance(end, Real) and math.isfinite(end) for end in ends):
        raise UsageError(f"the bounds of '{name}' are two finite numbers, not {pair!r:.60}")
    low, high = map(float, ends)
    if low >= high:
        raise UsageError(f"the bounds of '{name}' must go from low to high, not {low} to {high}")
    if math.isinf(high - low) or (low > 0 and math.isinf(high / low)):
        raise UsageError(f"the bounds of '{name}' are too far apart: {low:g} to {high:g}")
    for end in low, high:
        with about("bad bounds"):
            with_values(model, {name: end})
    declared = declarations(type(model))[name]
    if smooth and declared.dtype != "float":
        raise UsageError(
            f"'{name}' is a setting or a whole number, and has no gradient; use the method 'cma'"
        )
    whole = declared.dtype != "float" if declared.dtype else isinstance(declared.default, int)
    return Range(low, high, whole)
