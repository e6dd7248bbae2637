"""What every reader checks, and how it keeps its libraries quiet."""

import importlib
import logging
import math
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from ...errors import TooLargeError, UsageError

MAX_CELLS = 160_000_000  # above medium-format cameras, below Pillow's own refusal
MAX_TABLE_CELLS = 25_000_000  # each is a Python string for a while
MAX_TEXT_BYTES = 250_000_000

AS_VOLUME = "for a volume, use --dims 3 or open_map(path, volume=True)"

_warning_filters = threading.Lock()  # threads would restore each other's filters out of order


def sides(shape: Sequence[int]) -> str:
    return "x".join(map(str, shape))


def quote(text: str) -> str:
    """A piece of a file, fit for a one-line message."""
    return repr(text if len(text) <= 40 else text[:37] + "...")


def check_size(shape: Sequence[int], fix: str = "crop it or scale it down") -> None:
    if math.prod(max(side, 1) for side in shape) > MAX_CELLS:
        raise TooLargeError(
            f"{sides(shape)} is too large, as the limit is {MAX_CELLS:,} cells; {fix}"
        )


def library(module: str, form: str) -> Any:
    """One of the extra `arrays`."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise UsageError(
            f"{form} files need {module.partition('.')[0]} ({error}); install the extra, as with "
            '`pip install "adaptomata[arrays]"`, or `pip install ".[arrays]"` in a clone'
        ) from None


@contextmanager
def decoding(what: str) -> Iterator[None]:
    """Run a library's decoder without its warnings, and turn its failures into UsageError."""
    # Without a handler, log records go to stderr.
    loggers = [logging.getLogger(name) for name in ("PIL", "tifffile", "imagecodecs")]
    sink = logging.NullHandler()
    with _warning_filters, warnings.catch_warnings(action="ignore"):
        for logger in loggers:
            logger.addHandler(sink)
        try:
            yield
        except (UsageError, MemoryError):
            raise
        except Exception as error:  # damaged input raises nearly every type
            cause = " ".join(str(error).split())[:100] or type(error).__name__
            raise UsageError(
                f"the {what} is damaged, cut short or of an unsupported kind ({cause}); "
                "copy or save it again"
            ) from error
        finally:
            for logger in loggers:
                logger.removeHandler(sink)
