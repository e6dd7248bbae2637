"""Make a model again with other values, so that what its `__init__` derives follows them."""

from __future__ import annotations

import copy
import dataclasses
import functools
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from ..errors import warn
from .construction import Call, alike
from .model import Model, SomeModel, attributes, has_own_init


def remade(model: SomeModel, values: Mapping[str, Any]) -> SomeModel:
    """The model that the user would have made with these values changed.

    Its own `__init__` runs again, with them among its arguments, and what was set on the model
    afterwards is set again. Where that fails, the values alone change, with a warning.
    """
    cls, plain = type(model), copy.copy(model)
    for name, value in values.items():
        plain._am_set(name, value)
    for name in vars(model).keys() - model._am_set_later:
        if isinstance(getattr(cls, name, None), functools.cached_property):
            del vars(plain)[name]
    if not (values and has_own_init(cls)):
        return plain
    try:
        return _made_again(plain, model, values)
    except Exception as error:
        warn(
            f"{cls.__name__}.__init__ could not run again for another {', '.join(values)} "
            f"({type(error).__name__}: {error}), so whatever it derives from that stays as it "
            "was; derive it in the rule instead"
        )
        return plain


def _made_again(plain: SomeModel, model: SomeModel, values: Mapping[str, Any]) -> SomeModel:
    """`plain` is `model` with the values changed, and nothing else."""
    cls, call = type(model), model._am_call
    if call is None:
        raise ValueError("its arguments cannot be pickled")
    fresh, later = _made_with(plain, call, values), model._am_set_later - values.keys()
    own, old, new = _contents(plain), _contents(_made(cls, call)), _contents(fresh)
    for name in [name for name in own if name not in values]:
        # What does not follow from the values is kept, since it may have been changed in place.
        if name in later or name not in old or (name in new and alike(old[name], new[name])):
            (fresh._am_values if name in plain._am_values else vars(fresh))[name] = own[name]
        elif not alike(own[name], old[name]) and alike(
            old[name], _contents(_made(cls, call)).get(name)
        ):
            warn(
                f"{cls.__name__}.__init__ makes '{name}' anew for another {', '.join(values)}, "
                "without the changes that were made to it in place; make them in __init__"
            )
    vars(fresh)["_am_set_later"] = later
    return fresh


def _made_with(plain: SomeModel, call: Call, values: Mapping[str, Any]) -> SomeModel:
    cls = type(plain)
    with suppress(TypeError):
        fresh = _made(cls, call.changed(cls, values))
        if all(
            name in fresh._am_values and alike(fresh._am_value(name), plain._am_value(name))
            for name in values
        ):
            return fresh
    passed = {name: value for name, value in values.items() if _takes(cls, call, name, value)}
    pinned = {name: plain._am_values[name] for name in values if name not in passed}
    return _made(cls, dataclasses.replace(call.changed(cls, passed), pinned=call.pinned | pinned))


def _takes(cls: type[Model], call: Call, name: str, value: Any) -> bool:
    """Whether an argument of this name has any effect on the value."""
    held = _made(cls, call)._am_value(name)

    def changes(argument: Any) -> bool:
        return not alike(_made(cls, call.changed(cls, {name: argument}))._am_value(name), held)

    try:
        converts = changes(held)
    except TypeError:  # as when __init__ passes on both this name and **values
        return False
    return converts or changes(value)


def _made(cls: type[SomeModel], call: Call) -> SomeModel:
    model = cls.__new__(cls, *call.args, **call.keywords)
    vars(model).update(_am_call=call, _am_values=dict(call.pinned), _am_pinned=set(call.pinned))
    cls.__init__(model, *call.args, **call.keywords)
    del vars(model)["_am_pinned"]
    return model


def _contents(model: Model) -> dict[str, Any]:
    return attributes(model) | model._am_values
