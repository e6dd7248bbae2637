"""Write one pass as a function of the loop form."""

from ...ir.check import checking
from ...kernels.check import check
from ..passes import Pass
from ..plan import Plan
from .dense import lanes_for, write_dense
from .events import write_events
from .frame import Frame, Kernel
from .grid import write_grid
from .spectral import write_spectral

__all__ = ["Kernel", "kernel_of"]

_WRITERS = {"dense": write_dense, "events": write_events, "fft": write_spectral, "grid": write_grid}


def kernel_of(pass_: Pass, plan: Plan) -> Kernel:
    kernel = Frame(pass_, plan, lanes_for(pass_)).written_by(_WRITERS[pass_.kind])
    if checking():
        check(kernel.function)
    return kernel
