import json
import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
import xarray

import adaptomata as am

RUN = "run ising-local --size 6x10 --seed 3 --record T,spin_mean --every 4"
posix = pytest.mark.skipif(os.name != "posix", reason="needs fork and signals")


def assert_same_run(folder, unbroken):
    assert (
        Path(folder, "checkpoint.ckpt").read_bytes()
        == Path(unbroken, "checkpoint.ckpt").read_bytes()
    )
    xarray.testing.assert_identical(
        xarray.open_zarr(f"{folder}/run.zarr"), xarray.open_zarr(f"{unbroken}/run.zarr")
    )


def test_a_new_process_carries_on_even_after_files_have_moved(cli):
    np.save("map.npy", np.linspace(0, 1, 60).reshape(6, 10))
    changes = "--record h --set h=map.npy --at 9:h=0 --at 17:T=1 --at 30:alpha=map.npy"
    cli(f"{RUN} {changes} --steps 50 --out unbroken")
    cli(f"{RUN} {changes} --steps 17 --out first")
    os.remove("map.npy")
    os.rename("first", "moved")
    line = [sys.executable, "-m", "adaptomata", "resume", "moved", "--steps", "33"]
    subprocess.run(line, check=True, capture_output=True)
    assert_same_run("moved", "unbroken")
    assert json.loads(Path("moved/summary.json").read_text())["steps"] == 50


def test_the_checkpoint_wins_over_the_recording(cli):
    cli(f"{RUN} --steps 10 --out early")
    cli(f"{RUN} --steps 50 --out o")
    shutil.copy("early/checkpoint.ckpt", "o")
    cli("resume o --steps 7")
    cli(f"{RUN} --steps 17 --out unbroken")
    assert_same_run("o", "unbroken")


def test_a_complete_run_is_left_alone(cli, tree):
    cli(f"{RUN} --steps 10 --out o")
    before = tree()
    assert "--steps" in cli("resume o").out
    assert tree() == before


@pytest.mark.parametrize(
    "name", ["checkpoint.ckpt", "plan.json", "changes.npz", "run.zarr/T/0.0.0"]
)
def test_a_damaged_folder_is_refused_and_left_alone(cli, tree, name):
    cli(f"{RUN} --steps 10 --at 15:T=1 --out o")
    os.truncate(f"o/{name}", 40)
    before = tree()
    assert "damaged" in cli("resume o --steps 10", 2).err
    assert tree() == before


def test_a_class_of_ones_own_is_never_found_through_the_folder(cli):
    Path("mine.py").write_text(
        "import adaptomata as am\n"
        "open('ran', 'w').close()\n"
        "class Mine(am.models.IsingLocal): pass\n"
    )
    cli("run mine.py:Mine --size 6x10 --steps 5 --out o")
    os.remove("ran")
    assert "--model" in cli("resume o --steps 5", 2).err
    assert not Path("ran").exists()
    assert "at step 10" in cli("resume o --steps 5 --model mine.py:Mine").out


def test_a_folder_with_only_a_checkpoint_resumes(cli):
    am.Simulation(am.models.IsingLocal(), (6, 10)).save("o/checkpoint.ckpt")
    assert "--steps" in cli("resume o", 2).err
    cli("resume o --steps 5")
    assert am.load("o").steps_done == 5


@posix
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_stops_at_a_whole_step_and_nobody_else_writes_meanwhile(cli, number):
    line = [sys.executable, "-m", "adaptomata", *f"{RUN} --steps {10**12} --out o".split()]
    with subprocess.Popen(line, stdout=subprocess.PIPE, text=True) as process:
        try:
            while not Path("o/run.zarr").exists():
                assert process.poll() is None
                time.sleep(0.01)
            for other in "resume o", f"{RUN} --out o --overwrite":
                assert "another run is writing" in cli(other, 2).err
            process.send_signal(number)
            assert "adaptomata resume o" in process.communicate(timeout=300)[0]
        finally:
            process.kill()
    assert process.returncode == 128 + number
    steps = am.load("o").steps_done
    assert steps > 0
    cli("resume o --steps 9")
    cli(f"{RUN} --steps {steps + 9} --out unbroken")
    assert_same_run("o", "unbroken")


@posix
@pytest.mark.parametrize(("how", "count", "failures"), [("kill", 50, {-9}), ("full", 12, {1, 2})])
def test_the_folder_always_resumes(tmp_path, monkeypatch, how, count, failures):
    monkeypatch.chdir(tmp_path)
    np.save("map.npy", np.random.default_rng(0).random((62, 70)))
    line = [sys.executable, Path(__file__).with_name("crashes.py"), how, str(count)]
    done = subprocess.run(line, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert "Traceback" not in done.stderr
    unbroken, left_at = xarray.open_zarr("unbroken/run.zarr").load(), set()
    assert unbroken.step.values.tolist() == list(range(0, 41, 3))
    for trial in json.loads(Path("log.json").read_text()):
        assert set(trial["statuses"]) <= {0, *failures}
        if not trial["made"]:
            continue
        assert trial["statuses"][-1] == 0
        assert_same_run(trial["folder"], "unbroken")
        assert not list(Path(trial["folder"]).rglob(".draft-*"))
        left = Path(f"{trial['folder']}-as-left")
        left_at.add(step := am.load(left).steps_done)
        if step:
            frames = xarray.open_zarr(left / "run.zarr")
            assert frames.sizes["step"] > step // 3
            xarray.testing.assert_identical(frames, unbroken.isel(step=slice(frames.sizes["step"])))
    assert len(left_at) > 2


COUNTER = """import adaptomata as am
class Mine(am.Model):
    x, gain = am.Field(0.0), am.Param(1.0)
    @am.rule
    def count(self):
        self.x += {} * self.gain
"""


@pytest.mark.parametrize("file", ["old.py", "new.py"])
def test_other_rules_are_told_and_recorded(cli, file):
    Path("old.py").write_text(COUNTER.format(1))
    cli("run old.py:Mine --size 4 --steps 2 --record x --out o")
    Path(file).write_text(COUNTER.format(3))
    (line,) = cli(f"resume o --steps 1 --model {file}").err.splitlines()
    assert f"warning: the rules of {file}:Mine differ from those that ran up to step 2" in line
    assert cli(f"resume o --steps 1 --model {file}").err == ""
    summary = json.loads(Path("o/summary.json").read_text())
    assert (summary["model"], summary["means"]) == (f"{file}:Mine", {"x": 8})
    earlier = {"model": "old.py:Mine", "last_step": 2, "changed_rules": ["count"]}
    assert summary["earlier_models"] == [earlier]
    assert [(c["step"], c["other_rules"]) for c in xarray.open_zarr("o/run.zarr").changes] == [
        (2, True)
    ]


def test_the_same_rules_in_another_file_are_silent_though_a_number_became_a_map(cli):
    Path("old.py").write_text(COUNTER.format(1))
    Path("new.py").write_text("# A comment.\n" + COUNTER.format("(3 - 2)"))
    np.save("map.npy", np.ones((4, 4)))
    cli("run old.py:Mine --steps 2 --at 1:gain=map.npy --record x --out o")
    assert cli("resume o --steps 1 --model new.py:Mine").err == ""
    assert json.loads(Path("o/summary.json").read_text())["model"] == "new.py:Mine"


@pytest.mark.parametrize(
    "mistake",
    ["--video a.avi", "--video a.gif --video-of J", "--video-of T", "--model life", "--backend x"],
)
def test_a_refused_resume_changes_no_file(cli, tree, mistake):
    cli(f"{RUN} --steps 10 --out o")
    Path("o/.draft-0123456789ab").write_text("what a kill left")
    before = tree()
    cli(f"resume o --steps 1 {mistake}", 2)
    assert tree() == before
