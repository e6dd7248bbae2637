"""The types that values may be declared with, or converted to."""

from typing import Any

import numpy as np

from ..errors import UsageError

_DTYPES = ("bool", "int8", "int16", "int32", "int64", "uint8", "uint16", "uint32", "float")


def dtype_name(asked: Any) -> str:
    """Any float means the simulation's, and `int` means int32."""
    if asked is int or (isinstance(asked, str) and asked == "int"):
        return "int32"
    try:
        name = "float" if np.dtype(asked).kind == "f" else np.dtype(asked).name
    except TypeError:
        name = ""
    if name not in _DTYPES:
        raise UsageError(f"dtype={asked!r} is not supported; choose from {', '.join(_DTYPES)}")
    return name
