"""A model's declarations as a table for people, in a terminal or a notebook."""

import inspect
from collections.abc import Iterable, Mapping
from html import escape
from typing import Any

import numpy as np

from .declarations import Declaration
from .readouts import readouts

_MOST_SPELLED = 16  # numbers in a list


def headline(model: type) -> str:
    return inspect.cleandoc(model.__doc__ or "").partition("\n")[0]


def first_paragraph(thing: object) -> str:
    """Of a model's or a rule's docstring, on one line."""
    return " ".join(inspect.cleandoc(thing.__doc__ or "").partition("\n\n")[0].split())


def rows(
    declarations: Mapping[str, Declaration], values: Mapping[str, Any]
) -> list[tuple[str, ...]]:
    """Each name with its kind, its value or else its default, its range and its meaning."""
    return [
        (
            name,
            _kind(declared),
            _value(values.get(name, declared.default), declared),
            _bounds(declared),
            declared.doc,
        )
        for name, declared in declarations.items()
    ]


def readout_rows(model: type) -> list[tuple[str, ...]]:
    found = readouts(model).items()
    return [(name, "Readout", "", "", readout.doc.partition("\n")[0]) for name, readout in found]


def rule_names(rules: Iterable[str]) -> str:
    return f"Rules: {', '.join(rules) or 'none'}."


def as_html(
    model: type,
    declarations: Mapping[str, Declaration],
    rules: Iterable[str],
    given: Mapping[str, Any],
) -> str:
    """The values that the user gave are bold."""
    head = _row("th", ("name", "kind", "value", "range", "meaning"), bold=True)
    every = rows(declarations, given) + readout_rows(model)
    body = "".join(_row("td", row, bold=row[0] in given) for row in every)
    return (
        f"<p><b>{escape(model.__name__)}</b> {escape(headline(model))}</p>"
        f"<table><thead>{head}</thead><tbody>{body}</tbody></table>"
        f"<p>{escape(rule_names(rules))}</p>"
    )


def _row(tag: str, texts: Iterable[str], bold: bool) -> str:
    cells = "".join(f'<{tag} style="text-align: left">{escape(text)}</{tag}>' for text in texts)
    return f'<tr style="font-weight: bold">{cells}</tr>' if bold else f"<tr>{cells}</tr>"


def _kind(declared: Declaration) -> str:
    details = [f"shape {'×'.join(map(_size, declared.sides))}"] if declared.rank else []
    details += ["float16"] * declared.half
    details += [] if declared.history is None else [f"history {_size(declared.history)}"]
    return ", ".join([declared.kind, *details])


def _size(size: Any) -> str:
    """A number, or the setting that gives it."""
    return str(getattr(size, "name", size))


def _value(value: Any, declared: Declaration) -> str:
    if declared.rank and isinstance(value, list | tuple | np.ndarray):
        array = np.asarray(value)
        value = array if array.size > _MOST_SPELLED else array.tolist()
    if shape := getattr(value, "shape", ()):
        return f"an array of {'×'.join(map(str, shape))}"
    if isinstance(value, bool):
        return str(value).lower()
    return "a function" if callable(value) else str(value)


def _bounds(declared: Declaration) -> str:
    if declared.min is None:
        return "" if declared.max is None else f"up to {declared.max}"
    return f"from {declared.min}" if declared.max is None else f"{declared.min} to {declared.max}"
