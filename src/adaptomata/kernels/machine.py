"""What it takes to run the loop form."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol

from numpy.typing import NDArray

from .form import Function


@dataclass(frozen=True)
class Code:
    """A loaded function of words and addresses. It stays loaded as long as this lives."""

    address: int
    run: Callable[..., int]  # without holding up other threads
    owner: object = None


class Machine(Protocol):
    def load(self, function: Function, hot: bool = True) -> Code:
        """Little time will be spent in one that is not `hot`."""

    def address(self, array: NDArray[Any], first: int = 0) -> int:
        """Of a flat array whose index 0 is its element `first`, which need not exist."""
