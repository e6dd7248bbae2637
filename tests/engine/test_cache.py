"""Compiled code on disk."""

import os
import shutil
import subprocess
import sys

import pytest

from adaptomata import UsageError
from adaptomata.backends.cache import kept

SCRIPT = """
import llvmlite.binding as llvm, adaptomata as am
emit, emitted = llvm.TargetMachine.emit_object, []
llvm.TargetMachine.emit_object = lambda *args: emitted.append(1) or emit(*args)
class Count(am.Model):
    by = am.Param(1.0)
    x = am.Field(0.0)
    def start(self):
        self.x = 1
    @am.rule
    def add(self):
        self.x = self.x.at(0, 1) + self.by
sim = am.Simulation({})
sim.run(3)
print(sim["x"].mean(), bool(emitted))
"""


def launch(cache, arguments="Count(), (4, 5)", **variables):
    environment = {**os.environ, "ADAPTOMATA_CACHE": str(cache), **variables}
    command = [sys.executable, "-W", "error", "-c", SCRIPT.format(arguments)]
    return subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, text=True)


def outcome(process):
    mean, compiled = process.communicate(timeout=600)[0].split()
    assert process.returncode == 0
    return float(mean), compiled == "True"


@pytest.fixture(scope="module")
def filled(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cache")
    return folder, [outcome(process) for process in [launch(folder) for _ in range(8)]]


@pytest.fixture
def cache(filled, tmp_path):
    return shutil.copytree(filled[0], tmp_path / "cache")


def test_eight_processes_on_one_cold_cache_all_finish(filled):
    folder, outcomes = filled
    assert [mean for mean, _ in outcomes] == [4] * 8
    assert {file.suffix for file in folder.iterdir()} == {".bin"}


def test_a_new_value_size_seed_or_thread_count_compiles_nothing(cache):
    assert outcome(launch(cache, "Count(by=2, x=5), (70, 33), seed=9, threads=3")) == (11, False)


def test_a_number_turned_into_a_map_compiles_once(cache):
    assert outcome(launch(cache, "Count(by=[[2, 2]]), (1, 2)")) == (7, True)
    assert outcome(launch(cache, "Count(by=[[3], [3]]), (2, 1)")) == (10, False)


def test_damaged_entries_are_replaced(cache):
    damages = [
        lambda data: data[: len(data) // 2],
        lambda data: data[:-9] + b"123456789",
        lambda _: b"",
    ]
    for file, damage in zip(sorted(cache.glob("*.bin")), damages, strict=True):
        file.write_bytes(damage(file.read_bytes()))
    assert outcome(launch(cache)) == (4, True)
    assert outcome(launch(cache)) == (4, False)


def test_a_cache_that_cannot_be_written_costs_only_time(tmp_path):
    (tmp_path / "file").touch()  # stops root too, as a read-only folder would not
    assert outcome(launch(tmp_path / "file" / "cache")) == (4, True)


def test_another_processor_gets_code_of_its_own_under_either_name(cache, monkeypatch):
    for name in [name for name in os.environ if name.endswith(("_CPU_NAME", "_CPU_FEATURES"))]:
        monkeypatch.delenv(name)
    outcome(launch(cache))
    before = set(cache.iterdir())
    assert outcome(launch(cache, NUMBA_CPU_NAME="generic", NUMBA_CPU_FEATURES=",")) == (4, True)
    assert len(set(cache.iterdir()) - before) == 3
    ours = {"ADAPTOMATA_CPU_NAME": "generic", "ADAPTOMATA_CPU_FEATURES": ","}
    assert outcome(launch(cache, **ours, NUMBA_CPU_NAME="other")) == (4, False)


def test_a_full_cache_drops_what_was_used_longest_ago(tmp_path, monkeypatch):
    monkeypatch.setenv("ADAPTOMATA_CACHE_LIMIT", "10kB")
    (tmp_path / "notes.bin").write_bytes(bytes(50_000))
    built = []

    def use(key):
        for file in tmp_path.iterdir():  # time passes
            os.utime(file, (file.stat().st_mtime - 10,) * 2)
        assert kept(key, lambda: built.append(key) or key.encode() * 900, tmp_path)[0] == ord(key)

    for key in "bcdefghijklmnopqrstuvwxyz":
        use("a")
        use(key)
        assert sum(file.stat().st_size for file in tmp_path.iterdir()) <= 50_000 + 10_000
    built.clear()
    for key in "azyxb":
        use(key)
    assert built == ["b"]
    assert (tmp_path / "notes.bin").exists()


def test_a_limit_that_is_no_size_is_refused(tmp_path, monkeypatch):
    monkeypatch.setenv("ADAPTOMATA_CACHE_LIMIT", "plenty")
    with pytest.raises(UsageError, match="ADAPTOMATA_CACHE_LIMIT is a size"):
        kept("a", lambda: b"code", tmp_path)
