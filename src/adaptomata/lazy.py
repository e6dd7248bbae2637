"""Names of a package that are imported when they are first used, so that a short run starts soon.

A package sets these up only when it runs, or a type checker would accept any name.
"""

import importlib
from collections.abc import Callable, Mapping
from typing import Any


def on_first_use(
    namespace: dict[str, Any], module_of: Mapping[str, str]
) -> tuple[Callable[[str], object], Callable[[], list[str]]]:
    """The package's `__getattr__` and `__dir__`. A name that is its own module stands for that."""
    package = namespace["__name__"]

    def find(name: str) -> object:
        if name not in module_of:
            raise AttributeError(f"module '{package}' has no attribute '{name}'")
        module = importlib.import_module(f".{module_of[name]}", package)
        found = module if module_of[name] == name else getattr(module, name)
        return namespace.setdefault(name, found)

    return find, lambda: sorted({*namespace, *module_of})
