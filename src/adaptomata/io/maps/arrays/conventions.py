"""Packed and missing values, as NetCDF's CF conventions mark them. HDF5 and Zarr borrow these."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray


def unpacked(
    stored: NDArray[Any], attributes: Mapping[str, Any]
) -> tuple[NDArray[Any], NDArray[np.bool_]]:
    """The values that are meant, and where there are none."""
    raw = stored
    if stored.dtype.kind == "i" and text_of(attributes.get("_Unsigned")).lower() == "true":
        raw = stored.astype(f"u{stored.itemsize}")

    def as_stored(numbers: NDArray[Any]) -> NDArray[Any]:
        """A mark for float32 is often given in float64, and one for unsigned values as signed."""
        wraps = raw is not stored and numbers.dtype.kind == "i" and (numbers < 0).any()
        return numbers.astype(raw.dtype) if wraps or raw.dtype.kind == "f" else numbers

    values = raw
    scale, offset = _numbers(attributes, "scale_factor"), _numbers(attributes, "add_offset")
    if packed := bool(scale.size or offset.size):
        values = raw.astype(np.float64)
        values *= scale.item() if scale.size else 1
        values += offset.item() if offset.size else 0
    missing = ~np.isfinite(values)
    for key in "_FillValue", "missing_value":
        for mark in as_stored(_numbers(attributes, key)):
            missing |= raw == mark
    ends = _numbers(attributes, "valid_range")
    lowest = ends[:1] if ends.size == 2 else _numbers(attributes, "valid_min")
    highest = ends[1:] if ends.size == 2 else _numbers(attributes, "valid_max")
    for limit, beyond in (lowest, np.less), (highest, np.greater):
        if not limit.size:
            continue
        # Limits should be packed too, but floats beside packed integers are in real units.
        if packed and limit.dtype.kind == "f" and raw.dtype.kind != "f":
            missing |= beyond(values, limit[0]) & ~np.isclose(values, limit[0])
        else:
            missing |= beyond(raw, as_stored(limit)[0])
    is_boolean = text_of(attributes.get("dtype")) == "bool"  # xarray's mark on bytes
    return values.astype(bool) if is_boolean else values, missing


def text_of(attribute: Any) -> str:
    if isinstance(attribute, bytes):
        return attribute.decode(errors="replace")
    return attribute if isinstance(attribute, str) else ""


def _numbers(attributes: Mapping[str, Any], key: str) -> NDArray[Any]:
    numbers = np.ravel(attributes.get(key, []))
    if numbers.dtype.kind in "biuf":
        return numbers
    try:
        return numbers.astype(np.float64)
    except ValueError:
        if key in ("scale_factor", "add_offset"):
            raise
        return np.empty(0)  # such as "none", which marks no number
