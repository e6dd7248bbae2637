"""The text of a model's rules."""

import functools
import inspect
import textwrap
from collections.abc import Callable
from types import CodeType
from typing import Any

from ..language.model import Model


def source(model: type[Model], rule: str) -> str:
    """The rule, and the model's methods that it calls. Empty if Python has kept no text."""
    methods = _definitions(model, rule)
    for method in methods:
        for name in _names_in(method.__code__):
            methods += [found for found in _definitions(model, name) if found not in methods]
    return "\n\n".join(filter(None, map(_text, methods)))


def _definitions(model: type[Model], name: str) -> list[Callable[..., Any]]:
    """The method, and those of base classes that it reaches through `super`."""
    found: list[Callable[..., Any]] = []
    for base in model.__mro__:
        if name in vars(base) and base not in Model.__mro__:
            method: Any = vars(base)[name]
            if isinstance(method, property):
                method = method.fget
            method = inspect.unwrap(method) if inspect.isfunction(method) else None
            if not inspect.isfunction(method):
                break
            found.append(method)
            if "super" not in method.__code__.co_names:
                break
    return found


def _names_in(code: CodeType) -> list[str]:
    inner = [constant for constant in code.co_consts if isinstance(constant, CodeType)]
    return [*code.co_names, *(name for part in inner for name in _names_in(part))]


@functools.lru_cache(maxsize=256)  # the file may be edited while this version runs on
def _text(method: Callable[..., Any]) -> str:
    try:
        return textwrap.dedent(inspect.getsource(method)).rstrip()
    except (OSError, SyntaxError):
        return ""
