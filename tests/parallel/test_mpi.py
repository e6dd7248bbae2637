"""Real ranks under mpiexec, against one process."""

import os
import shlex
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest
import xarray
from building import state

import adaptomata as am
from adaptomata.cli import main

HERE = Path(__file__).parent
MPIEXEC = Path(sys.executable).with_name("mpiexec")
pytestmark = pytest.mark.skipif(not MPIEXEC.exists(), reason="the mpich wheel is not installed")


def launch(ranks, *arguments, path=(), program=(sys.executable,)):
    paths = [*path, HERE.parent, os.environ.get("PYTHONPATH", "")]
    return subprocess.Popen(
        [MPIEXEC, "-n", str(ranks), *program, *map(str, arguments)],
        env={**os.environ, "PYTHONPATH": os.pathsep.join(map(str, paths))},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    )


def finish(process):
    try:
        out, error = process.communicate(timeout=900)
    finally:
        process.terminate()
    return process.returncode, out, error


def command(ranks, *arguments, **options):
    return finish(launch(ranks, "-m", "adaptomata", *arguments, **options))


@pytest.mark.parametrize(
    ("function", "ranks"),
    [
        *[("same_bits", 2), ("same_bits", 3), ("same_bits", 4), ("one_rank_fails", 3)],
        *[("memory", 2), ("ranks_disagree", 2), ("pages_and_seams", 3)],
    ],
)
def test_on_ranks(function, ranks, tmp_path):
    status, out, error = finish(launch(ranks, HERE / "on_ranks.py", function, tmp_path))
    assert (status, out) == (0, "done"), error


def each_rank(line, folder, variables=""):
    """Two ranks of a command whose words the shell makes from $PMI_RANK."""
    script = f"cd {shlex.quote(str(folder))}; {variables} $0 -m adaptomata {line}"
    return finish(launch(2, sys.executable, program=("sh", "-c", script)))


SMALL = "ising-local --size 38x54 --steps 2"
TWO_TEMPERATURES = f"run {SMALL} --set T=$((2+PMI_RANK)) --out t$PMI_RANK"


@pytest.mark.parametrize(
    ("line", "subject"),
    [
        (TWO_TEMPERATURES, "'T'"),
        (f"run {SMALL} --at 1:T=$((2+PMI_RANK))", "--at"),
        ("resume t$PMI_RANK", "the folder"),
        (f"sweep {SMALL} --over T=1,2 --seed $PMI_RANK", "--seed"),
    ],
)
def test_commands_that_disagree_are_refused_and_write_nothing(tmp_path, line, subject):
    status, _, error = each_rank(line, tmp_path)
    assert (status, len(error.splitlines()), list(tmp_path.iterdir())) == (2, 1, [])
    assert f"disagree on {subject}" in error
    assert "ADAPTOMATA_MPI=off" in error


def test_switched_off_the_ranks_are_separate_jobs(tmp_path):
    status, out, error = each_rank(TWO_TEMPERATURES, tmp_path, "ADAPTOMATA_MPI=off")
    assert (status, error, out.count("is at step 2")) == (0, "", 2)
    for rank in 0, 1:
        alone = am.Simulation(am.models.IsingLocal(T=2 + rank), (38, 54))
        alone.run(2)
        assert state(am.load(tmp_path / f"t{rank}")) == state(alone)


def test_ranks_may_differ_in_threads_and_hear_of_a_folder_that_is_not_used(tmp_path):
    line = f"run {SMALL} --threads $((1+PMI_RANK)) --out t$PMI_RANK"
    status, _, error = each_rank(line, tmp_path)
    assert (status, error.count("only rank 0's --out t0")) == (0, 1)
    assert list(tmp_path.iterdir()) == [tmp_path / "t0"]


@pytest.mark.parametrize(
    ("option", "message"),
    [("--set T=$((1-2*PMI_RANK))", "must be at least"), ("--every $((1-PMI_RANK))", "--help")],
)
def test_a_mistake_on_another_rank_is_told_with_its_rank(tmp_path, option, message):
    status, _, error = each_rank(f"run {SMALL} {option}", tmp_path)
    assert (status, error.count(message), error.count("on rank 1")) == (2, 1, 1)
    assert "Traceback" not in error


def test_a_script_that_fails_on_one_rank_ends_all(tmp_path):
    status, _, error = finish(launch(2, HERE / "on_ranks.py", "script_fails", tmp_path))
    assert status != 0
    assert error.count("RuntimeError: a typo on one rank") == 1


def test_a_run_from_three_ranks_resumes_on_two_and_equals_one_process(tmp_path):
    # Wide enough that a frame of links is several chunks, which different ranks write.
    run = ["run", "spiking-plastic", "--size", "101x203", "--at", "25:g=3", "--every", "10"]
    run += ["--record", "w,v,v_mean,g", "--threads", "1"]
    assert main([*run, "--steps", "40", "--out", str(tmp_path / "one")]) == 0
    video = tmp_path / "v.gif"
    status, out, error = command(
        3, *run, "--steps", 23, "--video", video, "--out", tmp_path / "mpi"
    )
    assert (status, error, out.count("is at step 23")) == (0, "", 1)
    assert command(2, "resume", tmp_path / "mpi", "--steps", 17)[0] == 0
    assert state(am.load(tmp_path / "mpi")) == state(am.load(tmp_path / "one"))
    alone, mpi = (xarray.open_zarr(tmp_path / name / "run.zarr") for name in ("one", "mpi"))
    assert mpi.step.values.tolist() == [0, 10, 20, 30, 40]
    assert mpi.identical(alone)
    assert video.exists()
    assert (tmp_path / "mpi" / "final.png").exists()


def test_a_mistake_and_a_nan_are_each_reported_once(tmp_path):
    (tmp_path / "final.png").touch()
    status, _, error = command(2, "run", "rate", "--size", 8, "--out", tmp_path)
    assert (status, len(error.splitlines())) == (2, 1)
    status, _, error = command(
        2, "run", "rate", "--size", 8, "--set", "tau=0", "--out", tmp_path / "a"
    )
    assert (status, error.count("'r' became NaN or infinite in step 1")) == (1, 1)


def test_without_mpi4py_it_says_so_and_runs_nothing(tmp_path):
    (tmp_path / "mpi4py.py").write_text("raise ImportError('No module named mpi4py')")
    status, _, error = command(2, "run", "ising", "--out", tmp_path / "out", path=[tmp_path])
    assert (status, error.count("mpi4py cannot be used")) == (2, 1)
    assert "rank 1 cannot use mpi4py" in error
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGTERM], ids=["kill", "term"])
def test_after_a_signal_to_one_rank_the_folder_resumes(tmp_path, number):
    folder = tmp_path / "run"
    run = ["run", "ising-local", "--size", "38x54", "--steps", 10**9, "--checkpoint-every", 50]
    process = launch(2, "-m", "adaptomata", *run, "--record", "T", "--every", 20, "--out", folder)
    while process.poll() is None and not (folder.exists() and am.load(folder).steps_done):
        time.sleep(0.1)
    ranks = [p for p in psutil.Process(process.pid).children(True) if "PMI_RANK" in p.environ()]
    max(ranks, key=lambda rank: rank.environ()["PMI_RANK"]).send_signal(number)
    status, out, _ = finish(process)
    psutil.wait_procs(ranks, timeout=60)
    assert status != 0
    assert ("Stopped with" in out) == (number == signal.SIGTERM)
    assert main(["resume", str(folder), "--steps", "30"]) == 0
    resumed, unbroken = am.load(folder), am.Simulation(am.models.IsingLocal(), (38, 54))
    unbroken.run(resumed.steps_done, recorder := am.Recorder("T", every=20))
    assert state(resumed) == state(unbroken)
    assert (xarray.open_zarr(folder / "run.zarr")["T"].values == recorder["T"]).all()
