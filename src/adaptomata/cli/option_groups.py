"""Options that go together: a command takes one dataclass, and typer sees each of its fields."""

import dataclasses
import functools
import inspect
from collections.abc import Callable
from typing import Any, get_type_hints


def flattened(command: Callable[..., None]) -> Callable[..., None]:
    """The command, with an option for each field in place of every dataclass that it takes."""
    parameters = _parameters(command)
    groups = {p.name: p.annotation for p in parameters if dataclasses.is_dataclass(p.annotation)}

    @functools.wraps(command)
    def regrouping(**options: Any) -> None:
        made = {name: _taken(group, options) for name, group in groups.items()}
        command(**options, **made)

    flat: list[inspect.Parameter] = []
    for parameter in parameters:
        flat += _parameters(parameter.annotation) if parameter.name in groups else [parameter]
    vars(regrouping)["__signature__"] = inspect.Signature(flat)
    regrouping.__annotations__ = {parameter.name: parameter.annotation for parameter in flat}
    return regrouping


def _parameters(function: Callable[..., Any]) -> list[inspect.Parameter]:
    hints = get_type_hints(function, include_extras=True)
    return [
        parameter.replace(kind=parameter.KEYWORD_ONLY, annotation=hints[name])
        for name, parameter in inspect.signature(function).parameters.items()
    ]


def _taken(group: Any, options: dict[str, Any]) -> Any:
    return group(**{field.name: options.pop(field.name) for field in dataclasses.fields(group)})
