"""Round numbers along an axis, with short labels."""

import math
from dataclasses import dataclass

from .plots import Span

_MOST_STEPS = 5
_MOST_DIGITS = 6


@dataclass(frozen=True)
class Ticks:
    labels: dict[float, str]
    note: str = ""  # how the labels give the values, as in "×1e−6 +2"


def ticks(limits: Span, whole: bool) -> Ticks:
    low, high = sorted(limits)
    rough = max((high - low) / _MOST_STEPS, whole)
    if not 0 < rough < math.inf:
        return Ticks({})
    power = math.floor(math.log10(rough)) - 1  # values are counted in units of 10**power
    unit = 10.0**power
    steps = (10, 20, 50, 100) if whole and power < 0 else (10, 20, 25, 50, 100)
    step = next(step for step in steps if step * unit >= rough * (1 - 1e-9))
    first, last = math.ceil(low / unit / step - 1e-9), math.floor(high / unit / step + 1e-9)
    counts = [step * n for n in range(first, last + 1)]
    values = [count * unit for count in counts]
    while step % 10 == 0:
        counts, step, power = [count // 10 for count in counts], step // 10, power + 1
    notes = []
    if _digits(counts) > _MOST_DIGITS:
        base = counts[0] // 100 * 100
        counts, notes = [count - base for count in counts], [f"{base * 10.0**power:+.15g}"]
    if not -_MOST_DIGITS < power <= _MOST_DIGITS - _digits(counts):
        shift = power + _digits(counts) - 1
        power, notes = power - shift, [f"×1e{shift}", *notes]
    labels = [_signed(f"{count * 10.0**power:.{max(0, -power)}f}") for count in counts]
    return Ticks(dict(zip(values, labels, strict=True)), _signed(" ".join(notes)))


def _digits(counts: list[int]) -> int:
    return len(str(max(map(abs, counts), default=0)))


def _signed(text: str) -> str:
    return text.replace("-", "−")
