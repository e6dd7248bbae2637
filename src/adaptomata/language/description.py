"""A model's declarations as a table for people, in a terminal or a notebook."""

import inspect
from collections.abc import Iterable, Mapping
from html import escape
from typing import Any

from .declarations import Declaration
from .model import Model, declarations, rules


def headline(model: type[Model]) -> str:
    return inspect.cleandoc(model.__doc__ or "").partition("\n")[0]


def rows(model: type[Model], values: Mapping[str, Any]) -> list[tuple[str, ...]]:
    """Each name with its kind, its value or else its default, its range and its meaning."""
    return [
        (
            name,
            declared.kind,
            _value(values.get(name, declared.default)),
            _bounds(declared),
            declared.doc,
        )
        for name, declared in declarations(model).items()
    ]


def rule_names(model: type[Model]) -> str:
    return f"Rules: {', '.join(rules(model)) or 'none'}."


def as_html(model: Model) -> str:
    """The values that the user gave are bold."""
    cls, given = type(model), model._am_values
    values = {name: model._am_value(name) for name in given}
    head = _row("th", ("name", "kind", "value", "range", "meaning"), bold=True)
    body = "".join(_row("td", row, bold=row[0] in given) for row in rows(cls, values))
    return (
        f"<p><b>{escape(cls.__name__)}</b> {escape(headline(cls))}</p>"
        f"<table><thead>{head}</thead><tbody>{body}</tbody></table>"
        f"<p>{escape(rule_names(cls))}</p>"
    )


def _row(tag: str, texts: Iterable[str], bold: bool) -> str:
    cells = "".join(f'<{tag} style="text-align: left">{escape(text)}</{tag}>' for text in texts)
    return f'<tr style="font-weight: bold">{cells}</tr>' if bold else f"<tr>{cells}</tr>"


def _value(value: Any) -> str:
    if shape := getattr(value, "shape", ()):
        return f"an array of {'×'.join(map(str, shape))}"
    if isinstance(value, bool):
        return str(value).lower()
    return "a function" if callable(value) else str(value)


def _bounds(declared: Declaration) -> str:
    if declared.min is None:
        return "" if declared.max is None else f"up to {declared.max}"
    return f"from {declared.min}" if declared.max is None else f"{declared.min} to {declared.max}"
