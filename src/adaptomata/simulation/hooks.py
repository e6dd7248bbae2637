"""What a simulation needs from the folders above it.

`adaptomata/__init__.py` fills it in, and Python runs that before any module of ours.
"""

from collections.abc import Callable
from typing import Any

from ..language.model import Model

built_in_models: Callable[[], dict[str, type[Model]]]  # by the names that checkpoints hold
png: Callable[[Any], bytes]  # of a simulation, for notebooks


def built_in_name(model: type[Model]) -> str | None:
    """None for any other class than a built-in one, its subclasses included."""
    return next((name for name, cls in built_in_models().items() if cls is model), None)  # noqa: F821
