"""The choices that only the torch back end has."""

import math
from dataclasses import dataclass
from numbers import Real

from ...errors import UsageError, checks_keywords, whole_number


@dataclass(frozen=True, init=False)
class Torch:
    """The torch back end with options, as in `Simulation(..., backend=am.Torch(recompute=30))`.

    Args:
        compile: Pass each rule through `torch.compile`.
        recompute: Save memory: keep only one state in this many for the gradient, and run the steps
            between again.
        surrogate: Let gradients cross thresholds. Each `<`, `<=`, `>` and `>=` gets the gradient of
            sigmoid(difference / surrogate). No value changes.
    """

    compile: bool
    recompute: int | None
    surrogate: float | None

    @checks_keywords
    def __init__(
        self, *, compile: bool = False, recompute: int | None = None, surrogate: float | None = None
    ) -> None:
        if not isinstance(compile, bool):
            raise UsageError(f"compile is True or False, not {compile!r}")
        if recompute is not None:
            recompute = whole_number("recompute", recompute, 1)
        if surrogate is not None:
            surrogate = _width(surrogate)
        vars(self).update(compile=compile, recompute=recompute, surrogate=surrogate)


def _width(value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 < float(value) < math.inf:
        raise UsageError(f"surrogate is a width above 0, such as 0.1, not {value!r}")
    return float(value)
