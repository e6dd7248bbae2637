"""Locks, where the file system has none."""

import errno
import os
import socket
import subprocess
import sys
import time

import pytest

from adaptomata import UsageError
from adaptomata.cli import main
from adaptomata.io.locks import locked

fcntl = pytest.importorskip("fcntl")


@pytest.fixture(params=[errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP])
def no_flock(request, monkeypatch):
    def flock(*_):
        raise OSError(request.param, os.strerror(request.param))

    monkeypatch.setattr(fcntl, "flock", flock)


def as_a_kill_leaves_it(folder, monkeypatch, process, host):
    with monkeypatch.context() as patch:
        patch.setattr(os, "getpid", lambda: process)
        patch.setattr(socket, "gethostname", lambda: host)
        with locked(folder):
            left = (folder / ".lock").read_bytes()
    (folder / ".lock").write_bytes(left)


@pytest.mark.usefixtures("no_flock")
def test_one_writer_at_a_time(tmp_path):
    (tmp_path / ".lock").touch()  # as a system with locks may have left it
    for _ in range(2):
        with locked(tmp_path), pytest.raises(UsageError, match="another run"), locked(tmp_path):
            pass
    assert not list(tmp_path.iterdir())


@pytest.mark.usefixtures("no_flock")
def test_a_holder_that_has_ended_on_this_host_is_no_obstacle(tmp_path, monkeypatch):
    with subprocess.Popen([sys.executable, "-S", "-c", ""]) as ended:
        pass
    as_a_kill_leaves_it(tmp_path, monkeypatch, ended.pid, socket.gethostname())
    with locked(tmp_path):
        assert (tmp_path / ".lock").read_text().split()[0] == str(os.getpid())


@pytest.mark.usefixtures("no_flock")
def test_a_run_that_was_killed_on_another_host(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr("adaptomata.analysis.Portrait.save", lambda *_: None)
    run, again = tmp_path / "run", ["resume", str(tmp_path / "run"), "--steps", "1"]
    assert main(["run", "life", "--size=4", "--steps=1", "--record=alive", f"--out={run}"]) == 0
    for folder in run, run / "run.zarr" / "step":
        as_a_kill_leaves_it(folder, monkeypatch, 4321, "node17")
    os.utime(run / ".lock", (time.time() - 3 * 3600,) * 2)
    assert main(again) == 2
    said = capsys.readouterr().err
    assert "process 4321 on node17 locked it 3 hours ago" in said
    assert f"delete {run / '.lock'}" in said
    (run / ".lock").unlink()
    assert main(again) == 0
    assert not list(run.rglob(".lock"))
