"""What the stored formats share: JSON that names its format, and how damage is told."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ..errors import UsageError
from .atomic import replacing


def write_json(path: Path, content: dict[str, Any]) -> None:
    with replacing(path) as draft:
        draft.write_text(json.dumps(content, indent=2, skipkeys=True) + "\n", "utf-8")


def has_format(path: Path, name: str) -> bool:
    """Whether a JSON file is there, and gives this as its `format`."""
    try:
        return bool(json.loads(path.read_bytes())["format"] == name)
    except (OSError, ValueError, LookupError, TypeError):
        return False


@contextmanager
def damage_reported(path: Path) -> Iterator[None]:
    """A damaged file can fail in any way; say what that means."""
    try:
        yield
    except UsageError:
        raise
    except Exception as error:
        raise UsageError(
            f"{path} is damaged ({error}): it was altered or cut short; use another copy"
        ) from error


def check_version(place: Path, version: int, newest: int) -> None:
    if version > newest:
        raise UsageError(f"{place} has the newer format {version}; upgrade Adaptomata")
