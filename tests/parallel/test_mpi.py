"""Real ranks under mpiexec, against one process."""

import os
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


def launch(ranks, *arguments, path=()):
    paths = [*path, HERE.parent, os.environ.get("PYTHONPATH", "")]
    return subprocess.Popen(
        [MPIEXEC, "-n", str(ranks), sys.executable, *map(str, arguments)],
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
    [("same_bits", 2), ("same_bits", 3), ("same_bits", 4), ("one_rank_fails", 3), ("memory", 2)],
)
def test_on_ranks(function, ranks, tmp_path):
    status, out, error = finish(launch(ranks, HERE / "on_ranks.py", function, tmp_path))
    assert (status, out) == (0, "done"), error


def test_ranks_that_disagree_are_refused(tmp_path):
    status, out, error = finish(launch(2, HERE / "on_ranks.py", "ranks_disagree", tmp_path))
    assert (status, out) == (0, "done"), error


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
    one, mpi = (xarray.open_zarr(tmp_path / name / "run.zarr") for name in ("one", "mpi"))
    assert mpi.step.values.tolist() == [0, 10, 20, 30, 40]
    assert mpi.identical(one)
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
