"""Put a failure within a rule in the user's terms, and at their line."""

import contextlib
import inspect
import linecache
import os
import traceback
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from ..errors import UsageError, suggest
from ..lazy import on_first_use
from .expressions import Expr
from .model import Model, declarations

_NOT_THE_USERS = (
    contextlib.__file__,
    os.path.dirname(__file__),
    os.path.dirname(np.__file__),
    inspect.getfile(suggest),
    inspect.getfile(on_first_use),
)


@contextmanager
def located(model: Model, rule: str) -> Iterator[None]:
    """Report any failure at the user's line."""
    try:
        yield
    except Exception as error:
        places = [
            (frame.f_code.co_filename, line)
            for frame, line in traceback.walk_tb(error.__traceback__)
            if not frame.f_code.co_filename.startswith(_NOT_THE_USERS)
        ]
        code = getattr(inspect.unwrap(getattr(type(model), rule)), "__code__", None)
        file, line = (
            places[-1] if places else (code.co_filename, code.co_firstlineno) if code else ("?", 0)
        )
        cause = str(error) if isinstance(error, UsageError) else f"{type(error).__name__}: {error}"
        missing = _missing_attribute(error) if isinstance(error, AttributeError) else None
        # Python would print a guess of its own with the AttributeError.
        raise UsageError(
            f"{missing or cause}\n  {file}:{line}, in {type(model).__name__}.{rule}: "
            f"{linecache.getline(file, line).strip()}"
        ) from (None if missing or isinstance(error, UsageError) else error)


def _missing_attribute(error: AttributeError) -> str | None:
    name, owner = str(error.name), error.obj
    if isinstance(owner, Model):
        return f"'{name}' is not declared; {suggest(name, declarations(type(owner)))}"
    if isinstance(owner, Expr):
        fix = "it has .around, .at, .ago and .astype, and the rest are functions such as am.clip"
        if owner.shape:
            fix += (
                "; for its shape it has .reshape, .T, .sum, .mean, .min, .max, .argmin and .argmax"
            )
        return f"a value in a rule has no .{name}; {fix}"
    if inspect.ismodule(owner) and hasattr(owner, "__all__"):
        fix = "write abs(x)" if name == "abs" else suggest(name, owner.__all__, most=12)
        return f"{owner.__name__} has no '{name}'; {fix}"
    return None
