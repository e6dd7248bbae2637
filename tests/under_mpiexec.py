"""Run a test file as a script on several ranks, each of which prints "done"."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

MPIEXEC = Path(sys.executable).with_name("mpiexec")


def run_on_ranks(ranks, script, *arguments):
    if not MPIEXEC.exists():
        pytest.skip("the mpich wheel is not installed")
    paths = [str(Path(__file__).parent), os.environ.get("PYTHONPATH", "")]
    done = subprocess.run(
        [MPIEXEC, "-n", str(ranks), sys.executable, "-P", script, *arguments],
        env=os.environ | {"PYTHONPATH": os.pathsep.join(paths)},
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        timeout=900,
    )
    assert (done.returncode, done.stdout.count("done")) == (0, ranks), done.stderr
