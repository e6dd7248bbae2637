"""A declared name as a class body passes it on, as in `am.Moore(radius)`."""

from typing import Any

from ..errors import UsageError


class Declared:
    """All that neighborhoods and expressions know of a declaration, which is built on them."""

    kind: str
    name: str


def look_up(value: Any, settings: Any, role: str) -> Any:
    """The value itself or, for a setting passed in the class body, the one of that name."""
    if not isinstance(value, Declared):
        return value
    if value.name not in settings:
        raise UsageError(
            f"{role} must be a plain value or an am.Setting of this model, "
            f"and '{value.name or value.kind}' is neither"
        )
    return settings[value.name]
