"""A process of its own for each measurement, so that none inherits memory or threads."""

import contextlib
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import psutil

METER = (sys.executable, "-IS", str(Path(__file__).with_name("_meter.py")))
_PATIENCE = 900  # seconds


class ProcessError(RuntimeError):
    """A measured process gave no result."""


class OverCapError(ProcessError):
    """A measured process was stopped for the memory that it took."""


@dataclass(frozen=True)
class Usage:
    began: float  # by `time.time`
    seconds: float
    peak: int  # resident bytes of the largest process


def metered(
    command: Sequence[str | Path], env: Mapping[str, str] | None = None, cap: float | None = None
) -> Usage:
    """Run `command` with `env` added, and stop it if one of its processes passes `cap` bytes."""
    with tempfile.TemporaryDirectory(prefix="adaptomata-") as folder:
        usage, log = Path(folder, "usage.json"), Path(folder, "log")
        with log.open("wb") as output:
            child = subprocess.Popen(
                [*METER, usage, *command],
                env={**os.environ, **(env or {})},
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
            )
        try:
            seen = _watch(child, cap)
        finally:
            if child.poll() is None:
                for process in _family(child.pid):
                    with contextlib.suppress(psutil.NoSuchProcess):
                        process.kill()
                child.wait()
        if child.returncode:
            text = log.read_text(errors="replace").strip() or f"exit status {child.returncode}"
            error = ProcessError(text.splitlines()[-1])
            error.add_note(text[-4000:])
            raise error
        noted = json.loads(usage.read_bytes())
        return Usage(noted["began"], noted["seconds"], noted["peak"] or seen)


def _watch(child: "subprocess.Popen[bytes]", cap: float | None) -> int:
    """Returns the most memory that a process was seen to take, for a system that keeps no peak."""
    deadline, seen = time.monotonic() + _PATIENCE, 0
    while time.monotonic() < deadline:
        with contextlib.suppress(subprocess.TimeoutExpired):
            child.wait(0.25)
            return seen
        if cap or sys.platform == "win32":  # looking would take time from what is measured
            with contextlib.suppress(psutil.NoSuchProcess):
                sizes = (process.memory_info() for process in _family(child.pid))
                seen = max(seen, *(getattr(size, "peak_wset", size.rss) for size in sizes))
        if cap and seen > cap:
            raise OverCapError(f"took more than {cap / 1e9:.2g} GB")
    raise ProcessError(f"no result after {_PATIENCE} s")


def _family(pid: int) -> list[psutil.Process]:
    parent = psutil.Process(pid)
    return [parent, *parent.children(recursive=True)]
