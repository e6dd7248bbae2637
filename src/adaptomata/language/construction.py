"""How an object was made, so that it can be made again with other arguments."""

import inspect
import io
import pickle
import sys
from collections.abc import Mapping
from dataclasses import dataclass, field
from types import FrameType
from typing import Any

_NAMED = (inspect.Parameter.POSITIONAL_OR_KEYWORD, inspect.Parameter.KEYWORD_ONLY)


@dataclass(frozen=True)
class Call:
    """The arguments that a class was called with."""

    args: tuple[Any, ...]
    keywords: dict[str, Any]
    pinned: dict[str, Any] = field(default_factory=dict)  # values that it cannot be passed

    def changed(self, cls: type, values: Mapping[str, Any]) -> "Call":
        """With each value in the place of the argument of its name, if `cls` takes one."""
        _, *parameters = inspect.signature(cls.__init__).parameters.values()  # type: ignore[misc]
        places = [
            parameter.name for parameter in parameters if parameter.kind < parameter.VAR_POSITIONAL
        ]
        named = {parameter.name for parameter in parameters if parameter.kind in _NAMED}
        takes_any = any(parameter.kind == parameter.VAR_KEYWORD for parameter in parameters)
        args, keywords = list(self.args), dict(self.keywords)
        for name, value in values.items():
            if name in places[: len(args)]:
                args[places.index(name)] = value
            elif takes_any or name in named:
                keywords[name] = value
        return Call(tuple(args), keywords, self.pinned)

    def __reduce__(self) -> tuple[Any, ...]:
        """An argument such as an open file must not keep the object from being pickled."""
        import cloudpickle

        try:
            cloudpickle.dumps((self.args, self.keywords))
        except Exception:
            return type(None), ()
        return Call, (self.args, self.keywords, self.pinned)


def is_being_made(instance: object) -> bool:
    """Whether its `__init__` is under way. A metaclass would know, but clash with a user's own."""
    frame: FrameType | None = sys._getframe(1)
    while frame:
        code = frame.f_code
        is_init = code.co_name == "__init__" and code.co_argcount
        if is_init and frame.f_locals.get(code.co_varnames[0]) is instance:
            return True
        frame = frame.f_back
    return False


def alike(first: Any, second: Any) -> bool:
    """Whether two objects of any type are known to hold the same."""
    try:
        return first is second or _pickled(first) == _pickled(second)
    except Exception:
        return False


def _pickled(value: Any) -> bytes:
    pickler = pickle.Pickler(file := io.BytesIO())
    pickler.fast = True  # or the bytes would tell which equal parts are one object
    pickler.dump(value)
    return file.getvalue()
