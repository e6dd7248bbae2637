"""What a checkpoint notes of how its model was made, so that `load` can make it again.

Numbers are kept as they are. Of an array or a text, only a checksum is.
"""

import copy
import inspect
import math
import zlib
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, NoReturn, Self

import numpy as np

from ..errors import UsageError
from ..language.model import Model, attributes, declarations, has_own_init
from ..language.remaking import remade
from ..language.values import as_array, as_given, checked, is_plain, is_same, is_tensor

Mark = float | str | None  # a number, a checksum, or nothing known


@dataclass(frozen=True)
class Origin:
    """Empty for a checkpoint of release 0.1.0."""

    values: dict[str, Mark] = field(default_factory=dict)  # before any step or change
    attributes: dict[str, Mark] = field(default_factory=dict)
    # The numbers among the arguments of a model's own __init__.
    args: list[float] = field(default_factory=list)
    keywords: dict[str, float] = field(default_factory=dict)

    @classmethod
    def of(cls, model: Model, known: Mapping[str, Mark]) -> Self:
        """`known` spares checksums, and has those of arrays that a loaded model lacks."""
        values = {
            name: known[name] if name in known else mark(model._am_value(name))
            for name, declared in declarations(type(model)).items()
            if declared.kind != "Setting"
        }
        marks = {name: mark(value) for name, value in attributes(model).items()}
        call = model._am_call
        args = [mark(value) for value in call.args] if call else []
        keywords = {name: mark(value) for name, value in call.keywords.items()} if call else {}
        numbers = [value for value in args if isinstance(value, int | float)]
        return cls(
            values,
            marks,
            numbers if len(numbers) == len(args) else [],
            {name: value for name, value in keywords.items() if isinstance(value, int | float)},
        )

    @classmethod
    def read(cls, stored: Mapping[str, Any]) -> Self:
        values, marks, keywords = (
            dict(stored.get(key, {})) for key in ("values", "attributes", "keywords")
        )
        args = list(stored.get("args", ()))
        if not all(isinstance(value, int | float) for value in [*args, *keywords.values()]):
            raise ValueError("the arguments of its model are not numbers")
        return cls(values, marks, args, keywords)


def mark(value: Any) -> Mark:
    if is_tensor(value) and not value.is_meta:
        value = as_array("", value)
    if isinstance(value, np.generic | np.ndarray) and not value.ndim:
        value = value.item()
    if isinstance(value, int) or (isinstance(value, float) and math.isfinite(value)):
        return value
    if isinstance(value, list | tuple):
        with suppress(ValueError, TypeError, RuntimeError):
            value = array if (array := np.asarray(value)).dtype.kind in "biuf" else value
    if isinstance(value, np.ndarray) and value.dtype.kind in "biuf":
        checksum = 0
        for row in np.atleast_2d(value):  # so that a broadcast array is not laid out whole
            checksum = zlib.crc32(np.ascontiguousarray(row).data, checksum)
        return f"{checksum:08x}"
    return f"{zlib.crc32(ascii(value).encode()):08x}" if is_plain(value) else None


def is_bare(model: Model) -> bool:
    """Whether it is just what its class makes, with nothing given or set."""
    if not has_own_init(type(model)):
        return not (model._am_values or attributes(model))
    call = model._am_call
    return bool(call and not (call.args or call.keywords or model._am_set_later))


def made_as_then(model: type[Model] | Model, origin: Origin) -> Model:
    """A class, or a bare model, with the arguments that it had. Any other model as it is."""
    cls = model if isinstance(model, type) else type(model)
    given = origin.args or origin.keywords
    if given and has_own_init(cls) and (isinstance(model, type) or is_bare(model)):
        with suppress(Exception):  # it may take others now; `with_saved_values` still applies
            return cls(*origin.args, **origin.keywords)
    return model() if isinstance(model, type) else copy.copy(model)


def with_saved_values(
    model: Model,
    origin: Origin,
    settings: Mapping[str, Any],
    parameters: Mapping[str, Callable[[], Any]],
) -> Model:
    """`parameters` read their saved values, which stand in for those that `origin` lacks."""
    values = {
        name: value
        for name, value in settings.items()
        if repr(value) != repr(model._am_value(name))
    }
    given = () if is_bare(model) else model._am_values
    for name, declared in declarations(type(model)).items():
        then, held = origin.values.get(name), model._am_value(name)
        if declared.kind == "Setting" or (name in origin.values and then in (None, mark(held))):
            continue
        saved = parameters[name]() if name in parameters else None
        is_number = isinstance(then, int | float)
        # A value that was changed during the run may be given either as it was or as it is.
        if saved is not None and is_same(saved, held) and (name in given or not is_number):
            continue
        if is_number or saved is not None:
            value = then if is_number or saved is None else as_given(saved)
            with suppress(UsageError):  # as when bounds have narrowed since; the run still goes on
                checked(declared, value)
                values[name] = value
    model = remade(model, values)
    for name, value in values.items():
        model._am_set(name, value)  # in case its __init__ converts what it is given
    return model


def other_attributes(model: Model, origin: Origin, trace: Callable[[Model], object]) -> list[str]:
    """Those that the rules use, and that are known not to be what they were."""
    found = []
    for name, then in origin.attributes.items():
        now = mark(inspect.getattr_static(model, name, ...))
        if None in (then, now) or now == then or _are_close(now, then):
            continue
        vars(probe := copy.copy(model))[name] = _Unusable()
        try:
            trace(probe)
        except UsageError:
            found.append(name)
    return found


def _are_close(first: Mark, second: Mark) -> bool:
    """Another machine's math library may round otherwise."""
    return isinstance(first, float) and isinstance(second, float) and math.isclose(first, second)


class _Unusable:
    def _refuse(self, *others: object) -> NoReturn:
        raise TypeError("it was used")

    __bool__ = __eq__ = __ne__ = _refuse
