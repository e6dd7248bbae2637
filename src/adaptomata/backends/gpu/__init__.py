"""The loop form as WGSL, for any vendor's card through WebGPU.

Importing this package does not import wgpu, which is an extra.
"""

import importlib.util
from typing import Any

from ...errors import UsageError
from ...ir.grid import Grid
from ...ir.program import Program
from ..engine import Engine, Options

__all__ = ["adapter_line", "check_float32", "gpu_engine"]


def check_float32(program: Program, what: str) -> None:
    if program.dtype.name != "float32":
        raise UsageError(
            f'{what} has no float64, because WebGPU has none; use dtype="float32", '
            "or run on the cpu or the torch back end"
        )


def _check_installed() -> None:
    if not importlib.util.find_spec("wgpu"):
        raise UsageError(
            "the gpu back end needs wgpu; install it with `pip install wgpu`, "
            'or `pip install ".[gpu]"` in a clone'
        )


def gpu_engine(program: Program, grid: Grid, options: Options) -> Engine:
    check_float32(program, "the gpu back end")
    _check_installed()
    from .engine import engine_on_device

    return engine_on_device(program, grid, options)


def adapter_line(device: Any) -> str:
    """Names the adapter that this choice of device leads to."""
    _check_installed()
    from .adapters import chosen, title_of

    return f"GPU adapter: {title_of(chosen(device))}"
