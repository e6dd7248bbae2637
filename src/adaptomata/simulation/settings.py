"""A Setting's value as text, and back without running anything."""

import ast
import re
from typing import Any

from ..language.colors import Colors

_COLORS = re.compile(r"(?:am\.)?Colors\((.*)\)", re.DOTALL)


def is_colors(text: str) -> bool:
    return bool(_COLORS.fullmatch(text))


def from_text(text: str) -> Any:
    """The inverse of `repr`."""
    if colors := _COLORS.fullmatch(text):
        return Colors(ast.literal_eval(colors[1]))
    return ast.literal_eval(text)


def for_json(value: Any) -> Any:
    return repr(value) if isinstance(value, Colors) else value
