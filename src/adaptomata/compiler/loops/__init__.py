"""Write one pass as a function of the loop form."""

from collections.abc import Callable
from functools import partial

from ...ir.check import checking
from ...kernels.check import check
from ..passes import Pass
from ..plan import Plan
from .dense import lanes_for, write_dense
from .events import write_events
from .frame import Frame, Kernel
from .grid import write_grid
from .paired import can_pair
from .spectral import write_spectral

__all__ = ["Kernel", "kernel_of"]

_WRITERS: dict[str, Callable[[Frame], None]] = {
    "dense": write_dense,
    "events": write_events,
    "fft": write_spectral,
    "grid": write_grid,
}


def kernel_of(pass_: Pass, plan: Plan, short_rows: bool = False) -> Kernel:
    """`short_rows` promises at most LANES columns, and calls that begin and end at even rows."""
    paired = short_rows and can_pair(pass_, plan)
    write = partial(write_dense, paired=True) if paired else _WRITERS[pass_.kind]
    kernel = Frame(pass_, plan, lanes_for(pass_)).written_by(write)
    if checking():
        check(kernel.function)
    return kernel
