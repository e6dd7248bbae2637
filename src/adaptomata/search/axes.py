"""The values that a sweep goes over. Those that JSON and Zarr cannot hold go by a label."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import UsageError
from ..language.declarations import Declaration
from ..language.model import declarations
from ..language.values import as_array, fitted
from .fingerprint import fingerprint
from .traced import program_of
from .trial import Trial, with_values

_MOST_SPELLED = 16  # numbers in a label


@dataclass(frozen=True)
class Axis:
    values: list[Any]
    keys: list[Any]  # a number or a text for each: itself, or its label

    @property
    def labelled(self) -> dict[str, Any]:
        pairs = zip(self.keys, self.values, strict=True)
        return {key: value for key, value in pairs if key is not value}

    @property
    def coords(self) -> NDArray[Any]:
        return np.fromiter(self.values, object) if self.labelled else np.array(self.values)


def axis(trial: Trial, name: str, given: Any) -> Axis:
    if isinstance(given, str) or not np.iterable(given):
        raise UsageError(f"'{name}' needs a list of values to sweep over, not {given!r}")
    values = [value.item() if getattr(value, "shape", None) == () else value for value in given]
    keys = []
    for number, value in enumerate(values, 1):
        model = with_values(trial.model, {name: value})
        declared = declarations(type(model))[name]
        if isinstance(value, int | float | str):
            keys.append(value)
            continue
        if declared.kind != "Setting":
            fitted(declared, value, program_of(trial, model), trial.shape)
        keys.append(_label(declared, value, number))
    return Axis(values, distinct(f"the values of '{name}'", keys))


def distinct(what: str, values: list[Any]) -> list[Any]:
    if not values or len(set(values)) < len(values):
        raise UsageError(f"{what} must be one or more, and all different, not {values!s:.60}")
    return values


def _label(declared: Declaration, value: Any, number: int) -> str:
    if declared.kind == "Setting":
        return repr(value)
    if callable(value):
        return f"function {number}"  # the traced program tells whether it has changed
    array = as_array(declared.name, value)
    if array.size <= _MOST_SPELLED:
        return np.array2string(
            array,
            max_line_width=1000,
            separator=", ",
            formatter={"all": lambda entry: str(entry).removesuffix(".0")},
        ).replace("\n", "")
    return f"array {'×'.join(map(str, array.shape))} {fingerprint(array)[:8]}"
