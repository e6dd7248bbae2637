"""Files of each format version must open for ever. Add to `stored/`, and never change it.

run-1 is `adaptomata run life --size 5x7 --steps 3 --set alive=blinker.rle --record alive
--every 1 --at 5:alive=false`, less its picture and summary. run-2 is the same with `--video
run-2/a.gif`, its absolute path in plan.json shortened. sweep-1 and tuning-1 are `sweep` and
`tune` below with a `bonus` of 0, less their pictures. run-3 is `adaptomata run life --steps 3
--set alive=glider.rle`, less its picture and summary.
"""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
import xarray
from PIL import Image

import adaptomata as am
from adaptomata.cli import main

STORED = Path(__file__).with_name("stored")
FLAT, UPRIGHT = np.zeros((2, 5, 7), bool)
FLAT[2, 2:5] = UPRIGHT[1:4, 3] = True


def test_checkpoint_1():
    sim = am.load(STORED / "run-1")
    assert (sim.steps_done, sim["birth"], sim["survive"]) == (3, 8, 12)
    np.testing.assert_array_equal(sim["alive"], UPRIGHT)


def test_checkpoint_3():
    """Of a batch that began as a flat blinker and an upright one."""
    sim = am.load(STORED / "checkpoint-3.ckpt")
    assert (sim.steps_done, sim.batch, sim.shape) == (3, 2, (5, 7))
    np.testing.assert_array_equal(sim["alive"], [UPRIGHT, FLAT])


def test_recording_1():
    stored = xarray.open_zarr(STORED / "run-1" / "run.zarr")
    assert stored.step.values.tolist() == [0, 1, 2, 3]
    np.testing.assert_array_equal(stored.alive, [FLAT, UPRIGHT] * 2)


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(STORED / "run-1", tmp_path / "run")


def test_run_folder_1(folder):
    assert main(["resume", str(folder), "--steps", "3"]) == 0
    frames = xarray.open_zarr(folder / "run.zarr").alive
    np.testing.assert_array_equal(frames, [*[FLAT, UPRIGHT] * 3, FLAT & False])


def test_run_folder_2(tmp_path, capsys):
    folder = shutil.copytree(STORED / "run-2", tmp_path / "run")
    assert main(["resume", str(folder), "--steps", "3"]) == 0
    assert capsys.readouterr().err == ""
    frames = xarray.open_zarr(folder / "run.zarr").alive
    np.testing.assert_array_equal(frames, [*[FLAT, UPRIGHT] * 3, FLAT & False])
    with Image.open(folder / "a.gif") as film:
        assert film.n_frames == 7


def test_run_folder_3(tmp_path, capsys):
    folder = shutil.copytree(STORED / "run-3", tmp_path / "run")
    assert main(["resume", str(folder), "--steps", "300"]) == 0
    assert "glider.rle: the pattern met the edge" in capsys.readouterr().err
    assert am.load(folder)["alive"].sum() == 5


def test_a_newer_run_folder_is_refused(folder, capsys):
    plan = json.loads((folder / "plan.json").read_text())
    (folder / "plan.json").write_text(json.dumps(plan | {"format_version": 4}))
    assert main(["resume", str(folder), "--steps", "3"]) == 2
    assert "newer format 4" in capsys.readouterr().err


class Still(am.Model):
    a = am.Param(1.0)
    x = am.Field(0.0)


def sweep(out, bonus):
    def measure(sim):
        return sim["a"] ** 2 + bonus

    return am.sweep(Still(), 4, {"a": [2, 3]}, measure, steps=0, out=out, reuse=True)


def tune(out, bonus):
    def goal(sim):
        return (sim["a"] - 3) ** 2 + bonus

    options = {"rounds": 1, "population": 4, "seeds": 1, "fresh_seeds": 1}
    return am.tune(Still(), 4, {"a": (0, 4)}, goal, steps=0, out=out, reuse=True, **options)


def test_sweep_1(tmp_path):
    """A run that was done again would show the bonus."""
    folder = shutil.copytree(STORED / "sweep-1", tmp_path / "sweep")
    assert xarray.open_zarr(folder / "sweep.zarr").value.values.tolist() == [[4], [9]]
    assert sweep(folder, bonus=100)["value"].tolist() == [[4], [9]]


def test_tuning_1(tmp_path):
    """Another version of cma may ask for other candidates, but the start is always judged."""
    folder = shutil.copytree(STORED / "tuning-1", tmp_path / "tuning")
    assert tune(folder, bonus=100).start_loss == (1 - 3) ** 2
