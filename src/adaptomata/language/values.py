"""Checks on the values that users give for declared names."""

import copy
import math
import sys
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import UsageError
from ..ir.axes import Shape
from ..ir.program import Program, Variable
from .colors import Colors
from .declarations import Declaration
from .operations import broadcasts_to
from .stencils import box_of, from_stencil


def is_tensor(value: Any) -> bool:
    """Whoever holds a tensor has imported torch, so it need not be imported here."""
    return isinstance(value, getattr(sys.modules.get("torch"), "Tensor", ()))


def as_array(name: str, value: Any) -> NDArray[Any]:
    """The numbers in a value, without any gradient."""
    if is_tensor(value):
        if value.is_meta:
            raise UsageError(f"'{name}' was given a meta tensor, which holds no values")
        half = value.is_floating_point() and value.itemsize < 4  # NumPy lacks some of these
        value = (value.float() if half else value).detach().cpu().to_dense()
    try:
        return np.asarray(value)
    except ValueError:
        raise UsageError(f"'{name}' was given rows of different lengths") from None
    except RuntimeError:  # torch will not drop gradients unasked
        raise UsageError(f"'{name}' was given several tensors; join them by torch.stack") from None


def checked(declared: Declaration, value: Any) -> Any:
    """Check all that does not depend on the grid. Arrays are not copied: links are large."""
    if declared.kind == "Setting":
        return _setting(declared, value)
    if declared.hood is not None and callable(value):
        return value
    name = declared.name
    if is_tensor(value):
        return _tensor(declared, value)
    array = as_array(name, value)
    if array.dtype.kind not in "biuf" or array.size == 0:
        raise UsageError(f"'{name}' takes a number or an array of numbers, not {value!r:.60}")
    low, high = array.min().item(), array.max().item()
    if not (math.isfinite(low) and math.isfinite(high)):
        raise UsageError(f"'{name}' must be finite, but was given NaN or infinity")
    # A float32 read back from a simulation may lie a rounding error outside its bounds.
    _check_bounds(declared, low, high, array.dtype.type if array.dtype.kind == "f" else float)
    if declared.dtype != "float":
        _check_whole(declared, array, low, high)
    return array


def fitted(
    declared: Declaration, value: Any, program: Program, grid: Shape, members: Shape = ()
) -> NDArray[Any]:
    """A checked value as an array that broadcasts to its variable. A tensor stays a tensor."""
    name, variable = declared.name, program.variables[declared.name]
    if declared.hood is not None and callable(value):
        hood, radius = declared.hood._resolve(program.ndim, program.settings)
        try:
            value = [value(offset, radius) for offset in hood]
            if variable.own:
                value = [np.broadcast_to(weight, variable.own) for weight in value]
        except Exception as error:
            raise UsageError(f"the function of (offset, radius) for '{name}': {error!r}") from error
    array: NDArray[Any] = checked(declared, value)
    shapes = [variable.shape(grid)]
    if variable.kind == "Links":
        shapes.insert(0, shapes[0][len(grid) :])
    if members:
        shapes.append(members + shapes[-1])
    if tuple(array.shape) not in shapes and not broadcasts_to(tuple(array.shape), variable.own):
        if not variable.hood or tuple(array.shape) != (*box_of(variable.hood), *variable.own):
            raise _wrong_shape(variable, tuple(array.shape), shapes, grid)
        array = from_stencil(name, array, variable.hood)
    _check_range(name, array, variable.dtype)
    return array


def _wrong_shape(variable: Variable, given: Shape, shapes: list[Shape], grid: Shape) -> UsageError:
    if variable.kind == "Param" and variable.own:
        shapes = [(*grid, *variable.own)]
    arrays = "".join(
        f" or an array of shape {s}" for s in dict.fromkeys([variable.own, *shapes]) if s
    )
    if variable.hood and (box := (*box_of(variable.hood), *variable.own)) not in shapes:
        arrays += f" or a stencil of shape {box}"
    return UsageError(f"'{variable.name}' takes one number{arrays}, not an array of shape {given}")


def is_map(declared: Declaration, value: Any) -> bool:
    """Whether a parameter is given a value for each cell."""
    return declared.kind == "Param" and checked(declared, value).ndim > declared.rank


def checked_part(declared: Declaration, value: Any, dtype: np.dtype[Any]) -> NDArray[Any]:
    """Checked values for a window, which may be empty. A tensor stays a tensor."""
    array: NDArray[Any] = value if is_tensor(value) else as_array(declared.name, value)
    if math.prod(array.shape):
        checked(declared, array if callable(value) else value)
        _check_range(declared.name, array, dtype)
    return array


def is_same(held: NDArray[Any], value: Any) -> bool:
    """Whether a simulation would hold `value` as `held`. A function is not known to."""
    with suppress(ValueError, TypeError), np.errstate(all="ignore"):
        array = as_array("", value)
        return bool(np.all(held == (array.astype(held.dtype) if held.dtype.kind == "f" else array)))
    return False


def as_given(held: NDArray[Any]) -> Any:
    """A simulation's value as a user would write it: 0.1, where float32 holds 0.10000000149."""
    if held.ndim:
        return held
    return float(str(held[()])) if held.dtype.kind == "f" else held.item()


def _check_range(name: str, value: Any, dtype: np.dtype[Any]) -> None:
    if is_tensor(value) and value.is_meta:
        return
    array = as_array(name, value)
    if dtype == np.float16 and (most := max(-float(array.min()), float(array.max()))) >= 65520:
        raise UsageError(f"'{name}' is float16, which holds numbers up to 65504, not {most}")
    narrows = dtype == np.float32 and array.dtype.kind == "f" and array.itemsize > 4
    if narrows and max(-array.min(), array.max()) > np.finfo(np.float32).max:
        raise UsageError(f"'{name}' is too large for float32; use dtype='float64'")


def _tensor(declared: Declaration, tensor: Any) -> Any:
    if not tensor.is_meta:
        checked(declared, as_array(declared.name, tensor))
    if tensor.requires_grad and declared.dtype != "float":
        raise UsageError(
            f"'{declared.name}' is {declared.dtype}, which has no gradient; "
            "declare it with a float default such as 1.0, or detach the tensor"
        )
    return tensor


def _check_bounds(declared: Declaration, low: float, high: float, rounded: Any = float) -> None:
    with np.errstate(over="ignore"):
        if declared.min is not None and low < rounded(declared.min):
            raise UsageError(f"'{declared.name}' must be at least {declared.min}, not {low}")
        if declared.max is not None and high > rounded(declared.max):
            raise UsageError(f"'{declared.name}' must be at most {declared.max}, not {high}")


def _check_whole(declared: Declaration, array: NDArray[Any], low: float, high: float) -> None:
    name, dtype = declared.name, declared.dtype
    if array.dtype.kind == "f" and (fractions := array[array != np.floor(array)]).size:
        takes = "true or false" if dtype == "bool" else "whole numbers"
        raise UsageError(
            f"'{name}' takes {takes}, not {fractions[0]}; "
            "for fractions, declare it with a float default such as 1.0"
        )
    least, most = (0, 1) if dtype == "bool" else (np.iinfo(dtype).min, np.iinfo(dtype).max)
    if low < least or high > most:
        raise UsageError(
            f"'{name}' is {dtype}, from {least} to {most}, "
            f"and cannot hold {low if low < least else high}"
        )


def _setting(declared: Declaration, value: Any) -> Any:
    name, kind = declared.name, type(declared.default)
    if isinstance(value, Colors) and kind in (str, Colors, type(None)):
        return value
    if isinstance(value, np.generic) or (isinstance(value, np.ndarray) and not value.ndim):
        value = value.item()
    if not is_plain(value):
        raise UsageError(
            f"the setting '{name}' takes a finite number, a bool, a text, None, "
            f"or a tuple, list or dict of those, not {value!r:.60}"
        )
    if isinstance(value, int | float):
        _check_bounds(declared, value, value)
        if kind in (bool, int, float) and kind(value) == value:
            value = kind(value)
    needed = {bool: "true or false", int: "a whole number", float: "a number", str: "a text"}
    if kind in needed and type(value) is not kind and value is not None:
        raise UsageError(f"the setting '{name}' takes {needed[kind]}, not {value!r}")
    return copy.deepcopy(value)


def is_plain(value: Any) -> bool:
    """Whether a checkpoint can hold it as a literal."""
    if type(value) in (tuple, list):
        return all(map(is_plain, value))
    if type(value) is dict:
        return all(map(is_plain, value.items()))
    if type(value) is float:
        return math.isfinite(value)
    return value is None or type(value) in (bool, int, str)
