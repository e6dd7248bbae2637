import json
import os
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
import xarray
from PIL import Image

import adaptomata as am
from adaptomata.models.catalog import BUILT_IN

SMALL = "run ising-local --size 6x10 --steps 20"


def test_a_run_gives_what_python_gives(command):
    options = "--seed 7 --boundary open --dtype float64 --threads 2 --set T=5 --set alpha=2e-1"
    result = command(f"{SMALL} {options} --out a/hot")
    model = am.models.IsingLocal(T=5, alpha=0.2)
    expected = am.Simulation(model, (6, 10), seed=7, boundary="open", dtype="float64")
    expected.run(20)
    np.testing.assert_array_equal(am.load("a/hot")["T"], expected["T"], strict=True)

    summary = json.loads(Path("a/hot/summary.json").read_text())
    assert summary["model"] == "ising-local"
    assert summary["values"] == {"T": 5, "alpha": 0.2}
    assert (summary["seed"], summary["steps"], summary["version"]) == (7, 20, am.__version__)
    assert summary["means"]["T"] == pytest.approx(expected["T"].mean())
    assert summary["timings"]["steps_run"] == 20
    with Image.open("a/hot/final.png") as picture:
        assert np.asarray(picture).std() > 0
    assert str(Path("a/hot/final.png")) in result.out
    assert result.err == ""


def test_models_lists_every_name_with_its_meaning(cli):
    assert set(BUILT_IN) <= set(cli("models").out.split())
    rows = [" ".join(line.split()) for line in cli("models ising-local").out.splitlines()]
    assert "alpha Param 0.1 from 0 heating by local order" in rows
    assert "fraction Param 0.5 0 to 1 share of the spins that try to flip in a step" in rows


def test_the_default_folder_is_always_new(cli):
    for seed in 1, 2:
        cli(f"{SMALL} --seed {seed} --overwrite")
    assert [am.load(f"runs/ising-local{end}").seed for end in ("", "-2")] == [1, 2]


def test_overwriting_needs_asking_and_a_run_that_can_be_built(cli, tree):
    cli(f"{SMALL} --out o --record T --at 5:T=1")
    Path("o/notes.txt").write_text("mine")
    before = tree()
    assert "--overwrite" in cli(f"{SMALL} --out o", 2).err
    for mistake in "--set T=-1", "--record nope", "--at 3:T=-1", "--size 9999999":
        cli(f"{SMALL} --out o --overwrite {mistake}", 2)
    assert tree() == before
    cli(f"{SMALL} --out o --overwrite --seed 3")
    assert am.load("o").seed == 3
    left = {path.name for path in Path("o").iterdir()} - {".lock"}
    assert left == {"notes.txt", "checkpoint.ckpt", "plan.json", "summary.json", "final.png"}


@pytest.mark.parametrize("name", ["final.png", "plan.json", "run.zarr/thesis.tex"])
def test_files_that_no_run_wrote_are_never_overwritten(cli, tree, name):
    Path("o", name).parent.mkdir(parents=True)
    Path("o", name).write_text("mine")
    before = tree()
    assert "no run wrote it" in cli(f"{SMALL} --out o --overwrite", 2).err
    assert tree() == before


def test_a_diverged_run_keeps_its_last_good_checkpoint(cli):
    Path("mine.py").write_text(
        "import adaptomata as am\n"
        "class Double(am.Model):\n"
        "    x = am.Field(1.0)\n"
        "    @am.rule\n"
        "    def grow(self):\n"
        "        self.x *= 2\n"
    )
    result = cli("run mine.py:Double --size 4 --checkpoint-every 50 --out o", 1)
    assert "'x' became NaN or infinite in step 128" in result.err  # float32 ends below 2**128
    assert "step 100" in result.err
    assert json.loads(Path("o/summary.json").read_text())["status"] == "diverged"
    with np.load("o/checkpoint.ckpt") as stored:
        assert (stored["x"] == 2.0**100).all()


def test_timed_changes_come_after_their_step(cli):
    np.save("map.npy", hot := np.linspace(1, 3, 60, dtype="float32").reshape(6, 10))
    changes = "--at 13:T=1 --at 5:T=map.npy --at 20:T=9"
    result = cli(f"run ising --steps 20 {changes} --record spin,T --every 5 --out o")
    expected = am.Simulation(am.models.Ising(), (6, 10))
    for steps, temperature in (5, 2.269), (8, hot), (7, 1):
        expected["T"] = temperature
        expected.run(steps)
    recorded = xarray.open_zarr("o/run.zarr")
    np.testing.assert_array_equal(recorded.spin[-1], expected["spin"])
    for frame, temperature in zip(recorded["T"], [2.269, 2.269, hot, 1, 1], strict=True):
        np.testing.assert_array_equal(frame, np.float32(temperature))
    assert am.load("o")["T"] == 1
    assert "ends before the changes from step 20" in result.out


def test_a_video_may_lie_in_the_new_folder(cli):
    cli(f"{SMALL} --every 5 --video o/run.gif --video-of T --video-range 3..4 --out o")
    with Image.open("o/run.gif") as film:
        assert film.n_frames == 5
    assert "--overwrite" in cli(f"{SMALL} --video o/run.gif", 2).err


def test_help_and_version_load_nothing_heavy():
    for flag, expected in ("--help", "resume"), ("--version", am.__version__):
        line = [sys.executable, "-X", "importtime", "-m", "adaptomata", flag]
        done = subprocess.run(line, capture_output=True, text=True, check=True)
        assert expected in done.stdout
        loaded = {row.rpartition("|")[2].strip() for row in done.stderr.splitlines()}
        assert "typer" in loaded
        assert not loaded & {"matplotlib", "zarr", "numcodecs", "PIL", "scipy", "torch"}


def test_progress_goes_to_a_terminal(tmp_path):
    terminal, far_end = pytest.importorskip("pty").openpty()
    line = [sys.executable, "-m", "adaptomata", *SMALL.split()]
    environment = os.environ | {"TERM": "xterm"}
    shown = b""
    with subprocess.Popen(
        line, stdout=subprocess.PIPE, stderr=far_end, cwd=tmp_path, env=environment
    ) as process:
        os.close(far_end)
        with suppress(OSError):  # how Linux says that the other end has closed
            while block := os.read(terminal, 4096):
                shown += block
        os.close(terminal)
        assert b"20/20" not in process.stdout.read()
    assert process.returncode == 0
    assert b"20/20" in shown


def test_the_checkpoint_that_a_run_names_can_be_resumed(cli):
    lines = cli(f"{SMALL} --out mine").out.splitlines()
    (file,) = (line.split()[1] for line in lines if line.split()[0] == "checkpoint")
    cli(f"resume {Path(file).as_posix()} --steps 3")
    assert am.load("mine").steps_done == 23


def test_a_model_without_rules_is_pointed_to_the_decorator(cli):
    source = "import adaptomata as am\nclass Mine(am.Model):\n x = am.Field(0)\n def go(self): pass"
    Path("mine.py").write_text(source)
    assert "@am.rule" in cli("run mine.py --size 4 --steps 1").err
    assert "@am.rule" not in cli(SMALL).out


def test_whole_numbers_may_have_exponents_and_underscores(cli):
    options = "--steps 1.2e1 --every 4e0 --checkpoint-every 1_0 --threads 1.0 --dims 2e0"
    cli(f"run life --size 6 --record alive {options} --seed 1.8446744073709551615e19 --out o")
    cli("resume o --steps 1e1")
    sim = am.load("o")
    assert (sim.steps_done, sim.seed) == (22, 2**64 - 1)
