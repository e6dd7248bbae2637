"""The engine that a simulation's options ask for."""

from dataclasses import dataclass
from functools import partial

from ..backends.engine import Engine, Options
from ..backends.gpu import gpu_engine
from ..backends.members import Members
from ..backends.resources import cores
from ..backends.torch import Torch, torch_engine
from ..errors import UsageError, suggest, whole_number
from ..ir.grid import Grid
from ..ir.program import Program
from ..parallel.engine import RankEngine
from ..parallel.team import Team

_LARGE = 1 << 16  # cells
_BACKENDS = ("cpu", "gpu", "torch")


@dataclass(frozen=True)
class RunOptions(Options):
    """What an engine is told, and which back end it comes from. Mistakes are refused at once."""

    backend: str | Torch = "cpu"

    def __post_init__(self) -> None:
        object.__setattr__(self, "seed", whole_number("seed", self.seed, 0, 2**64 - 1))
        if self.frozen_seed is not None:
            whole_number("the seed of frozen draws", self.frozen_seed, 0, 2**64 - 1)
        if self.batch is not None:
            object.__setattr__(self, "batch", whole_number("batch", self.batch, 1))
            last = max(self.seed, self.frozen_seed or 0) + self.batch - 1
            whole_number("the seed of the last member", last, 0, 2**64 - 1)
        if (backend := self.backend) not in _BACKENDS and not isinstance(backend, Torch):
            raise UsageError(f"there is no back end {backend!r}; {suggest(backend, _BACKENDS)}")
        if self.threads is not None:
            object.__setattr__(self, "threads", whole_number("threads", self.threads, 1, 4096))


def engine_for(program: Program, grid: Grid, options: RunOptions, team: Team) -> Engine:
    if (backend := options.backend) != "cpu":
        if team.size > 1:
            raise UsageError(
                f"the {'gpu' if backend == 'gpu' else 'torch'} back end does not run over MPI; "
                "leave out comm=, or use the cpu back end"
            )
        if backend == "gpu":
            return gpu_engine(program, grid, options)
        return torch_engine(
            program, grid, options, backend if isinstance(backend, Torch) else Torch()
        )
    if (device := options.device) not in (None, "cpu"):
        raise UsageError(
            f"the cpu back end cannot run on the device {device!r}; "
            "choose the torch back end, or the gpu one"
        )
    from ..backends.cpu.banded import CpuBand  # LLVM is slow to load
    from ..backends.cpu.bit_lanes import BitLaneEngine
    from ..backends.cpu.engine import CpuEngine

    def lone(options: Options) -> Engine:
        if team.size > 1:
            return RankEngine(grid, team, partial(CpuBand, program, grid, options))
        return (CpuEngine if options.batch else BitLaneEngine)(program, grid, options)

    # The threads of one engine share out whole members, which leaves some idle if those are few.
    if options.batch and (
        team.size > 1 or (grid.cells > _LARGE and options.batch < (options.threads or cores()))
    ):
        return Members(program, grid, options, lone, team.size)
    return lone(options)
