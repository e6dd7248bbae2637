"""The engine that a simulation's options ask for."""

from typing import Any

from ..backends.engine import Engine
from ..backends.torch import Torch, torch_engine
from ..errors import UsageError, suggest, whole_number
from ..ir.program import Program
from ..parallel.team import Team

_BACKENDS = ("cpu", "torch")


def engine_for(
    program: Program,
    shape: tuple[int, ...],
    seed: int,
    backend: str | Torch,
    threads: int | None,
    device: Any,
    team: Team,
) -> Engine:
    if backend not in _BACKENDS and not isinstance(backend, Torch):
        raise UsageError(f"there is no back end {backend!r}; {suggest(backend, _BACKENDS)}")
    if threads is not None:
        threads = whole_number("threads", threads, 1, 4096)
    if backend != "cpu":
        if team.size > 1:
            raise UsageError("the torch back end does not run over MPI; leave out comm=")
        options = backend if isinstance(backend, Torch) else Torch()
        return torch_engine(program, shape, seed, threads, device, options)
    if device not in (None, "cpu"):
        raise UsageError(
            f"the cpu back end cannot run on the device {device!r}; choose the torch back end"
        )
    if team.size > 1:
        from ..parallel.engine import BandEngine

        return BandEngine(program, shape, seed, threads, team)
    from ..backends.cpu.engine import CpuEngine

    return CpuEngine(program, shape, seed, threads)
