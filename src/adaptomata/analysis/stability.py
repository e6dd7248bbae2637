"""Fixed points of a few coupled equations, and their linear stability."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..errors import UsageError, checks_keywords

_Flow = Callable[[NDArray[np.float64]], ArrayLike]


@dataclass(frozen=True)
class FixedPoint:
    """A `state` at rest, and the `eigenvalues` of the flow there, the largest real part first."""

    state: NDArray[np.float64]
    eigenvalues: NDArray[np.complex128]

    @property
    def stable(self) -> bool:
        """Whether every small disturbance decays exponentially."""
        return bool(self.eigenvalues[0].real < 0)


@checks_keywords
def fixed_point(flow: _Flow, guess: ArrayLike) -> FixedPoint:
    """Find a fixed point of a differential equation by Newton's method, and its stability.

    Derivatives are central differences, so at a kink they are the mean of the two slopes.

    Args:
        flow: A function that returns d state / dt for a state.
        guess: The state to start from.
    """
    state = np.array(guess, dtype=np.float64, ndmin=1)
    if state.ndim != 1 or np.shape(flow(state)) != state.shape:
        raise UsageError(
            f"flow returns one rate for each of the {state.size} values of the guess, "
            f"not an array of shape {np.shape(flow(state))}"
        )
    for _ in range(100):
        rates, jacobian = np.asarray(flow(state), dtype=np.float64), _jacobian(flow, state)
        if not (np.isfinite(rates).all() and np.isfinite(jacobian).all()):
            break
        # What rounding the state would do to each rate: this does not depend on the unit of time.
        if (np.abs(rates) <= 1e-12 * np.abs(jacobian) @ np.maximum(np.abs(state), 1e-3)).all():
            values = np.sort(np.linalg.eigvals(jacobian).astype(np.complex128))[::-1]
            return FixedPoint(state, values)
        state = state - np.linalg.lstsq(jacobian, rates)[0]
    raise UsageError(f"found no fixed point from {guess!r}; try a closer guess")


def _jacobian(flow: _Flow, state: NDArray[np.float64]) -> NDArray[np.float64]:
    nudges = np.diag(1e-6 * np.maximum(np.abs(state), 1e-3))
    return np.transpose(
        [
            np.subtract(flow(state + shift), flow(state - shift)) / (2 * shift.sum())
            for shift in nudges
        ]
    )
