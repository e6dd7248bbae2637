"""Observables that tell a critical state of spins from one that is merely near Tc."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..errors import UsageError, checks_keywords, whole_number


@checks_keywords
def binder_cumulant(magnetizations: ArrayLike) -> float:
    """The Binder cumulant, 1 − ⟨m⁴⟩ / 3⟨m²⟩², which is 0 in disorder and 2/3 in order.

    At Tc it is 0.6107 on a square torus with equal couplings. It is NaN if all samples are 0.

    Args:
        magnetizations: Samples of the mean spin.
    """
    squares = _samples(magnetizations) ** 2
    return float(1 - np.mean(squares**2) / (3 * squares.mean() ** 2)) if squares.any() else math.nan


@checks_keywords
def susceptibility(magnetizations: ArrayLike, cells: int, T: float) -> float:
    """The magnetic susceptibility without an external field: cells · ⟨m²⟩ / T.

    Against the side L of a 2-D grid it is flat in disorder, L^(7/4) at Tc and L² in order.

    Args:
        magnetizations: Samples of the mean spin.
        cells: The number of cells in the grid.
        T: The temperature.
    """
    if not T > 0:
        raise UsageError(f"the susceptibility needs a temperature above 0, not {T!r}")
    return float(whole_number("cells", cells, 1) * np.mean(_samples(magnetizations) ** 2) / T)


@checks_keywords
def correlation_function(spins: ArrayLike) -> NDArray[np.float64]:
    """The mean product of two cells that are r apart along an axis.

    Entry r is averaged over cells and axes, up to half the shortest side. No mean is subtracted.

    Args:
        spins: One state of a wrapped grid.
    """
    state = _samples(spins)
    reach = min(state.shape) // 2 + 1
    total = np.zeros(reach)
    for axis, side in enumerate(state.shape):
        lines = np.moveaxis(state, axis, -1).reshape(-1, side)
        power = np.mean(np.abs(np.fft.rfft(lines)) ** 2, axis=0)
        total += np.fft.irfft(power, side)[:reach] / side
    return total / state.ndim


@checks_keywords
def power_law_exponent(x: ArrayLike, y: ArrayLike) -> float:
    """The exponent p with which `y` grows as `x` to the power p.

    It is fitted by least squares on the logarithms, and is NaN unless all values are above 0.
    """
    across, up = _samples(x), _samples(y)
    if across.ndim != 1 or across.shape != up.shape or across.min() == across.max():
        raise UsageError(
            "a power law needs two lists of one length, with two or more different x; "
            f"these have the shapes {across.shape} and {up.shape}"
        )
    if not ((across > 0).all() and (up > 0).all()):
        return math.nan
    return float(np.polyfit(np.log(across), np.log(up), 1)[0])


@checks_keywords
def onsager_tc(jy: float = 1.0, jx: float = 1.0) -> float:
    """The exact critical temperature of the Ising model on the square lattice.

    Args:
        jy: The coupling along y.
        jx: The coupling along x.
    """
    if not (0 < jy < math.inf and 0 < jx < math.inf):
        raise UsageError(f"Onsager's Tc needs couplings above 0, not {jy!r} and {jx!r}")
    # sinh(2 Jx / T) · sinh(2 Jy / T) = 1, in a form that cannot overflow.
    low, high = 0.0, 3.0 * max(jy, jx)
    for _ in range(60):
        middle = (low + high) / 2
        ordered = math.tanh(jy / middle) > math.exp(-2 * jx / middle)
        low, high = (middle, high) if ordered else (low, middle)
    return float(high)


def _samples(values: ArrayLike) -> NDArray[np.float64]:
    array = np.asarray(values, dtype=np.float64)
    if not (array.ndim and array.size):
        raise UsageError(f"this takes an array with at least one value, not {values!r}")
    return array
