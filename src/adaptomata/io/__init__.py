"""Files: maps in; checkpoints, recordings and videos out."""

import importlib


def __getattr__(name: str) -> object:
    """`am.io.maps` is public, and is imported when it is first used."""
    if name != "maps":
        raise AttributeError(f"module '{__name__}' has no attribute '{name}'")
    return importlib.import_module(".maps", __name__)
