"""How the command line shows warnings."""

import os
import sys
import sysconfig
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from ..errors import UsageWarning


@contextmanager
def warnings_as_lines() -> Iterator[None]:
    """Print each `UsageWarning` once, as one line, with its place if that is in a model's file."""
    shown: set[str] = set()
    show_other = warnings.showwarning

    def show(message: Any, category: type[Warning], file: str, line: int, *rest: Any) -> None:
        if not issubclass(category, UsageWarning):
            show_other(message, category, file, line, *rest)
            return
        place = f" ({os.path.basename(file)}:{line})" if _is_a_models(file) else ""
        text = f"warning: {' '.join(str(message).split())}{place}"
        if text not in shown:
            shown.add(text)
            print(text, file=sys.stderr)

    with warnings.catch_warnings(action="always", category=UsageWarning):
        warnings.showwarning = show  # type: ignore[assignment]
        yield


def _is_a_models(file: str) -> bool:
    """Otherwise the line is in our launcher or in a library, and tells the user nothing."""
    return file.endswith(".py") and not file.startswith(sysconfig.get_path("purelib"))
