"""What a simulation needs from the folders above it, which fill it in as they are imported.

`adaptomata/__init__.py` imports those folders, and Python runs it before any module of ours.
"""

from collections.abc import Callable
from typing import Any

from ..language.model import Model

built_in_models: dict[str, type[Model]] = {}  # by the names that checkpoints hold
pictures: dict[str, Callable[[Any], bytes]] = {}  # of a simulation, for notebooks, by format


def built_in_name(model: type[Model]) -> str | None:
    """None for any other class than a built-in one, its subclasses included."""
    return next((name for name, built_in in built_in_models.items() if built_in is model), None)
