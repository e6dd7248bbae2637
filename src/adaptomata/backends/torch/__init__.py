"""An interpreter of the graph on PyTorch, for gradients and other devices.

Importing this package does not import torch, which is an extra and slow to load.
"""

from typing import Any, Protocol, runtime_checkable

from ...errors import UsageError
from ...ir.grid import Grid
from ...ir.program import Program
from ..engine import Engine, Options
from .options import Torch

__all__ = ["TensorEngine", "Torch", "check_installed", "torch_engine"]


@runtime_checkable
class TensorEngine(Protocol):
    """What this engine has beyond `Engine`: values that pass in and out with their gradients."""

    def tensor(self, name: str) -> Any: ...

    def assign(self, name: str, value: Any) -> None: ...

    def detach(self) -> None: ...


def check_installed() -> None:
    try:
        import torch  # noqa: F401
    except ModuleNotFoundError as error:
        if error.name != "torch":
            raise
        raise UsageError(
            "the torch back end needs PyTorch; install it with `pip install torch`, "
            'or `pip install ".[torch]"` in a clone'
        ) from None


def torch_engine(program: Program, grid: Grid, options: Options, torch_options: Torch) -> Engine:
    check_installed()
    from .engine import TorchEngine

    return TorchEngine(program, grid, options, torch_options)
