"""NumPy's spellings of the language's functions, such as `np.exp(x)`."""

import operator
from collections.abc import Callable
from typing import Any

from ..errors import UsageError
from . import functions as am
from .arrays import concatenate
from .expressions import NUMPY_NAMES, Expr, node_of

_OPERATORS = {
    "add": "add", "subtract": "sub", "multiply": "mul", "divide": "truediv", "power": "pow",
    "floor_divide": "floordiv", "remainder": "mod", "bitwise_and": "and_", "bitwise_or": "or_",
    "bitwise_xor": "xor", "left_shift": "lshift", "right_shift": "rshift", "less": "lt",
    "less_equal": "le", "greater": "gt", "greater_equal": "ge", "equal": "eq", "not_equal": "ne",
    "negative": "neg", "positive": "pos", "absolute": "abs", "invert": "invert", "matmul": "matmul",
}  # fmt: skip
_SAME = "exp log sqrt tanh sin cos tan expm1 log1p floor ceil sign minimum maximum where round"


def _on_expressions(function: Callable[..., Any], dtype: Any = None) -> Callable[..., Any]:
    def spelled(*args: Any) -> Any:
        values = (Expr(node_of(arg)) for arg in args)
        return function(*(value.astype(dtype) if dtype else value for value in values))

    return spelled


def _clip(
    x: Any, a_min: Any = None, a_max: Any = None, *, min: Any = None, max: Any = None
) -> Expr:
    return am.clip(x, min if a_min is None else a_min, max if a_max is None else a_max)


def _method(name: str) -> Callable[..., Any]:
    def spelled(x: Any, *args: Any, **options: Any) -> Any:
        if not isinstance(x, Expr):
            raise UsageError(f"np.{name} takes one value in a rule; join several with am.array")
        return getattr(x, name)(*args, **options)

    return spelled


NUMPY_NAMES.update(
    {
        **{name: _on_expressions(getattr(operator, op)) for name, op in _OPERATORS.items()},
        **{name: getattr(am, name) for name in _SAME.split()},
        **{name: _method(name) for name in ("sum", "mean", "min", "max", "argmin", "argmax")},
        "amin": _method("min"),
        "amax": _method("max"),
        "logical_and": _on_expressions(operator.and_, bool),
        "logical_or": _on_expressions(operator.or_, bool),
        "logical_xor": _on_expressions(operator.xor, bool),
        "logical_not": _on_expressions(operator.invert, bool),
        "fabs": _on_expressions(abs, float),
        "square": _on_expressions(lambda x: x * x),
        "hypot": _on_expressions(lambda a, b: am.sqrt(a * a + b * b)),
        "arctan": lambda x: am.atan2(x, 1),
        "arctan2": am.atan2,
        "rint": _on_expressions(am.round, float),
        "around": am.round,
        "clip": _clip,
        "concatenate": concatenate,
        "reshape": _method("reshape"),
        "shape": operator.attrgetter("shape"),
    }
)
