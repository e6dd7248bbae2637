"""Whether this process is one of several that `mpiexec` or `srun` started, and ending them all."""

import itertools
import os
import sys
import time
from typing import Any

from ..errors import UsageError

# MPICH and its kin, Open MPI, and Slurm: the variables for the number of ranks, and for this one.
_LAUNCHERS = (
    ("PMI_SIZE", "PMI_RANK"),
    ("OMPI_COMM_WORLD_SIZE", "OMPI_COMM_WORLD_RANK"),
    ("SLURM_STEP_NUM_TASKS", "SLURM_PROCID"),
)
_SWITCH = "ADAPTOMATA_MPI"
SEPARATELY = f"{_SWITCH}=off"
OR_SEPARATELY = f"If these are separate jobs, set {SEPARATELY}"


def place() -> tuple[int, int]:
    """The number of ranks, and this one's. Asking MPI would start it in every plain run."""
    for size, rank in _LAUNCHERS if _switched_on() else ():
        if os.environ.get(size, "").isdigit() and os.environ.get(rank, "").isdigit():
            return int(os.environ[size]), int(os.environ[rank])
    return 1, 0


def _switched_on() -> bool:
    word = os.environ.get(_SWITCH) or "on"
    if word.lower() not in ("on", "1", "off", "0"):
        raise UsageError(f"{_SWITCH} is on or off, not {word!r}")
    return word.lower() in ("on", "1")


def pooled() -> bool:
    """Under `python -m mpi4py.futures`, only the first rank runs the program."""
    return ("-m", "mpi4py.futures") in itertools.pairwise(sys.orig_argv)


def world() -> Any:
    """MPI's communicator of all ranks, or None for a lone process."""
    size, rank = place()
    if size == 1:
        return None
    try:
        from mpi4py import MPI
    except (ImportError, RuntimeError) as error:
        # Each rank tells of this itself, and perhaps only its own machine is at fault.
        fault = f"rank {rank} cannot use mpi4py" if rank else "mpi4py cannot be used"
        raise UsageError(
            f"started as {size} ranks, but {fault} ({str(error).splitlines()[0]}); "
            f'install the extra, as with pip install ".[mpi]". {OR_SEPARATELY}'
        ) from None
    if MPI.COMM_WORLD.Get_size() != size:
        raise UsageError(
            f"started as {size} ranks, but mpi4py sees {MPI.COMM_WORLD.Get_size()}; "
            f"use the launcher of the MPI library that mpi4py loads. {OR_SEPARATELY}"
        )
    return MPI.COMM_WORLD


def abort(status: int) -> None:
    """End every rank, whatever it is doing."""
    from mpi4py import MPI

    sys.stderr.flush()
    time.sleep(0.5)  # mpiexec drops output that it has not yet read, and cannot say when it has
    MPI.COMM_WORLD.Abort(status)
