"""How many cores and how much memory this process may use."""

import math
import os
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from ..errors import TooLargeError, UsageError
from ..ir.grid import Grid
from ..ir.program import Program, past_of

_OWN_GROUPS = Path("/proc/self/cgroup")
_GROUPS = Path("/sys/fs/cgroup")
_OVERRIDE = "ADAPTOMATA_MEMORY"
_UNITS = {"": 0, "k": 1, "m": 2, "g": 3, "t": 4}
_MACHINE = "machine"
_SURELY_FITS = 1 << 24


class Limit(NamedTuple):
    """Processes of one machine that name the same `pool` share the amount."""

    amount: int
    pool: str
    source: str = ""  # for a message


def allowed_cores() -> set[int]:
    """The numbers of the cores that this process may run on."""
    if hasattr(os, "sched_getaffinity"):
        return os.sched_getaffinity(0)
    return set(range(os.cpu_count() or 1))


def core_limits() -> list[Limit]:
    """A quota of time leaves all cores in sight, but stalls threads that spin on more of them."""

    def quota(folder: Path, *files: str) -> int:
        time, period = (word for file in files for word in (folder / file).read_text().split())
        return math.ceil(int(time) / int(period))

    limits = [
        *_group_limits("", lambda folder: quota(folder, "cpu.max")),
        *_group_limits("cpu", lambda f: quota(f, "cpu.cfs_quota_us", "cpu.cfs_period_us")),
    ]
    if (allocated := os.environ.get("SLURM_CPUS_ON_NODE", "")).isdecimal():
        limits.append(Limit(int(allocated), "job"))  # not every cluster enforces it
    return [limit for limit in limits if limit.amount > 0]  # -1 stands for no quota


def cores() -> int:
    return min([len(allowed_cores()), *(limit.amount for limit in core_limits())])


def memory_limits() -> list[Limit]:
    """The bytes that are left under each."""
    if (amount := bytes_set_by(_OVERRIDE)) is not None:
        return [Limit(amount, _MACHINE, f"by {_OVERRIDE}")]
    return _measured_limits()


def _measured_limits() -> list[Limit]:
    def room(folder: Path, most: str, used: str) -> int:
        words = (folder / "memory.stat").read_text().split()
        return max(0, int((folder / most).read_text()) - int(words[words.index(used) + 1]))

    return [
        Limit(_machine_memory(), _MACHINE, "on this machine"),
        *_group_limits("", lambda folder: room(folder, "memory.max", "anon")),
        *_group_limits("memory", lambda folder: room(folder, "memory.limit_in_bytes", "total_rss")),
        *_process_limits(),
    ]


def on_a_grid(grid: Grid, program: Program, batch: int | None = None) -> tuple[str, str]:
    """For `check_fits`: what needs the memory, and how to need less."""
    if batch:
        return f"a batch of {batch:,} on {on_a_grid(grid, program)[0]}", "use a smaller batch"
    widest = max(
        (found for found in program.stored.values() if found.is_shaped),
        key=lambda found: math.prod(found.shape(grid.shape)),
        default=None,
    )
    if widest is None:
        return f"a grid of {grid}", "use a smaller grid"
    name, is_past = widest.name.removesuffix(past_of("")), widest.kind == "Past"
    what = f"the history of '{name}'" if is_past else f"'{name}' of shape {widest.own}"
    return (
        f"a grid of {grid} with {what}",
        f"use a smaller grid or {'history' if is_past else 'shape'}",
    )


def check_fits(needed: int, what: str, advice: str = "use a smaller grid") -> None:
    if needed > _SURELY_FITS and needed > (limit := min(memory_limits())).amount:
        if limit.pool == _MACHINE:  # an estimate, where the system enforces the others
            advice += f", or if there is more, say so with {_OVERRIDE}={math.ceil(needed / 1e9)}GB"
        raise TooLargeError(
            f"{what} needs {in_bytes(needed)} of memory ({needed:,} bytes), but "
            f"{_available(limit)}; {advice}"
        )


def shortage(error: MemoryError) -> str:
    """For an allocation that no check foresaw."""
    what = str(error).partition(" for an array")[0]  # NumPy's gives the size
    detail = f" ({what[0].lower()}{what[1:]})" if what else ""
    return f"out of memory{detail}: {_available(min(_measured_limits()))}; use a smaller grid"


def in_bytes(count: float) -> str:
    for unit in "bytes", "kB", "MB", "GB":
        if count < 999.5:
            return f"{count:.3g} {unit}"
        count /= 1000
    return f"{count:,.1f} TB"


def _available(limit: Limit) -> str:
    return f"{in_bytes(limit.amount)} ({limit.amount:,} bytes) are available {limit.source}"


def bytes_set_by(variable: str) -> int | None:
    """A size from the environment."""
    if not (text := os.environ.get(variable)):
        return None
    found = re.fullmatch(r"(\d{1,20}(?:\.\d+)?(?:e\d\d?)?) *(?:([kmgt])(i?))?b?", text.lower())
    if not found:
        raise UsageError(f"{variable} is a size such as 12GB or 500MiB, not {text!r}")
    unit: int = (1024 if found[3] else 1000) ** _UNITS[found[2] or ""]
    return round(float(found[1]) * unit)


def _machine_memory() -> int:
    import psutil

    memory = psutil.virtual_memory()
    if sys.platform == "darwin":
        # macOS keeps its memory full, and compresses other programs' pages when more is asked for.
        pinned = getattr(memory, "wired", 0) + psutil.Process().memory_info().rss
        return int(max(memory.available, memory.total - pinned))
    return int(memory.available)


def _process_limits() -> Iterator[Limit]:
    if sys.platform != "linux":  # macOS accepts these limits, and does not hold to them
        return
    import psutil

    process = psutil.Process()
    used = process.memory_info()
    for kind, flag, taken in (
        (psutil.RLIMIT_AS, "v", used.vms),
        (psutil.RLIMIT_DATA, "d", used.data),
    ):
        if (most := process.rlimit(kind)[0]) != psutil.RLIM_INFINITY:
            source = f"of the {in_bytes(most)} ({most:,} bytes) that `ulimit -{flag}` allows"
            yield Limit(max(0, most - taken), f"process {process.pid}", source)


def _group_limits(controller: str, read: Callable[[Path], int]) -> Iterator[Limit]:
    """Of this process's control group and those above it. Version 2 names no controller."""
    try:
        lines = _OWN_GROUPS.read_text().splitlines()
    except OSError:
        return
    for line in lines:
        controllers, _, own = line.partition(":")[2].partition(":/")
        if controller not in controllers.split(","):
            continue
        # Version 1 mounts some controllers together, and need not link each one's name there.
        for mount in {controller, controllers}:
            for group in Path(own), *Path(own).parents:
                folder = _GROUPS / mount / group
                with suppress(OSError, ValueError, ZeroDivisionError):  # no group, or no limit
                    # By inode, since every container sees its own group under one name.
                    pool = f"{controller} group {folder.stat().st_ino}"
                    yield Limit(read(folder), pool, "to this container or job")
