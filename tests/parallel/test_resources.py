"""Cores and memory in containers, batch jobs and on macOS, which files and stand-ins imitate."""

import os
import platform
import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import psutil
import pytest

import adaptomata as am
from adaptomata.backends import resources
from adaptomata.parallel.team import Team

GB = 10**9


@pytest.fixture
def groups(tmp_path, monkeypatch):
    """Sets up control groups, on a host with 64 cores and 100 GB."""
    monkeypatch.setattr(resources, "_OWN_GROUPS", tmp_path / "own")
    monkeypatch.setattr(resources, "_GROUPS", tmp_path)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(64)), raising=False)
    memory = SimpleNamespace(total=100 * GB, available=100 * GB)
    monkeypatch.setattr(psutil, "virtual_memory", lambda: memory)
    for name in "SLURM_CPUS_ON_NODE", "ADAPTOMATA_MEMORY":
        monkeypatch.delenv(name, raising=False)

    def write(own, files):
        for name, text in {"own": own, **files}.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(f"{text}\n")

    return write


def version_1(folder, quota):
    return {f"{folder}/cpu.cfs_quota_us": quota, f"{folder}/cpu.cfs_period_us": 100000}


@pytest.mark.parametrize(
    ("own", "files", "expected"),
    [
        ("0::/", {"cpu.max": "200000 100000"}, 2),
        ("0::/", {"cpu.max": "max 100000"}, 64),
        ("0::/", {"cpu.max": "10000 100000"}, 1),
        ("0::/", {"cpu.max": "125000 50000"}, 3),
        ("0::/", {"cpu.max": "9900000 100000"}, 64),
        ("0::/", {"cpu.max": ""}, 64),
        ("0::/pod/box", {"pod/cpu.max": "400000 100000", "pod/box/cpu.max": "max 100000"}, 4),
        ("4:cpu,cpuacct:/docker/a1", version_1("cpu,cpuacct", 300000), 3),
        (
            "2:cpuset:/other\n1:cpu:/job",
            version_1("cpu/job", 500000) | version_1("cpu/other", 1),
            5,
        ),
        ("1:cpu:/", version_1("cpu", -1), 64),
    ],
)
def test_a_quota_of_time_counts_as_cores(groups, own, files, expected):
    groups(own, files)
    assert resources.cores() == expected


def as_ranks(method, setups):
    """What the first rank finds, when each sees the machine as its set-up leaves it."""
    team, stated = Team(), []
    team.collect = lambda value: stated.append(value) or list(stated)
    for setup in reversed(setups):
        setup()
        found = method(team)
    return found


@pytest.mark.parametrize(
    ("ranks", "expected"),
    [
        ([("a", range(64))] * 4, 16),
        ([("a", range(8))] * 4, 2),
        ([("a", range(8)), ("a", range(8, 16))], 8),
        ([("a", range(8)), ("a", range(4, 12))], 6),
        ([("a", range(6))] * 3 + [("b", range(6))], 2),
        ([("a", range(2))] * 3, 1),
    ],
)
def test_ranks_share_the_cores_that_they_have_in_common(groups, monkeypatch, ranks, expected):
    def on(host, cores):
        monkeypatch.setattr(platform, "node", lambda: host)
        monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(cores))

    setups = [lambda rank=rank: on(*rank) for rank in ranks]
    assert as_ranks(Team.share_of_cores, setups) == expected


@pytest.mark.parametrize(("limited", "cores", "sharers"), [(["job"], 2, 4), ("0123", 8, 1)])
def test_ranks_share_the_limits_of_a_job_but_not_those_of_a_task(groups, limited, cores, sharers):
    limits = {"cpu.max": "800000 100000", "memory.max": 8 * GB, "memory.stat": "anon 0"}
    folders = [name if name == "job" else f"job/{name}" for name in limited]
    files = {f"{folder}/{name}": text for folder in folders for name, text in limits.items()}
    setups = [lambda task=task: groups(f"0::/job/{task}", files) for task in range(4)]
    assert as_ranks(Team.share_of_cores, setups) == cores
    assert as_ranks(Team.sharers_of_memory, setups) == sharers


def test_ranks_share_what_slurm_allocated_without_binding_them(groups, monkeypatch):
    monkeypatch.setenv("SLURM_CPUS_ON_NODE", "12")
    assert as_ranks(Team.share_of_cores, [lambda: None] * 3) == 4


def test_on_macos_what_can_be_compressed_is_available(groups, monkeypatch):
    memory = SimpleNamespace(total=64 * GB, available=GB, wired=8 * GB)
    monkeypatch.setattr(psutil, "virtual_memory", lambda: memory)
    monkeypatch.setattr(sys, "platform", "win32")
    with pytest.raises(am.UsageError, match=r"1 GB .* on this machine.*ADAPTOMATA_MEMORY=40GB"):
        resources.check_fits(40 * GB, "it")
    monkeypatch.setattr(sys, "platform", "darwin")
    resources.check_fits(40 * GB, "it")
    with pytest.raises(MemoryError):
        resources.check_fits(57 * GB, "it")


@pytest.mark.parametrize(
    ("text", "size"), [("200GB", 200 * GB), ("1.5 g", 1.5 * GB), ("500MiB", 500 << 20), ("1e9", GB)]
)
def test_the_user_may_say_how_much_memory_there_is(groups, monkeypatch, text, size):
    monkeypatch.setenv("ADAPTOMATA_MEMORY", text)
    resources.check_fits(size, "it")
    with pytest.raises(MemoryError, match="by ADAPTOMATA_MEMORY"):
        resources.check_fits(size + 1, "it")
    monkeypatch.setenv("ADAPTOMATA_MEMORY", "lots")
    with pytest.raises(am.UsageError, match="such as 12GB"):
        resources.check_fits(size, "it")


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux holds to these limits")
@pytest.mark.parametrize("flag", ["v", "d"])
def test_under_ulimit_a_grid_is_refused_with_the_bytes_needed_and_allowed(tmp_path, flag):
    script = f"ulimit -{flag} 2000000; exec $0 -m adaptomata run life --size 100000"
    variables = {**os.environ, "OPENBLAS_NUM_THREADS": "1"}  # each thread reserves addresses
    ended = subprocess.run(
        ["sh", "-c", script, sys.executable], cwd=tmp_path, env=variables, capture_output=True
    )
    assert (ended.returncode, list(tmp_path.iterdir())) == (2, [])
    assert b"needs 20 GB" in ended.stderr  # a byte a cell, before and after a step
    assert f"(2,048,000,000 bytes) that `ulimit -{flag}` allows" in ended.stderr.decode()


def test_an_allocation_that_fails_unforeseen_is_told_with_its_size(groups):
    with pytest.raises(MemoryError) as raised:
        np.empty(1 << 60, np.uint8)
    assert "1.00 EiB): 100 GB (100,000,000,000 bytes) are" in resources.shortage(raised.value)
