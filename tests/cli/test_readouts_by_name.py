"""Readouts and a class's defaults on the command line."""

import json
from pathlib import Path

import numpy as np
import pytest
import zarr
from footage import grays

MODEL = '''
import adaptomata as am

class Ramp(am.Model, size=(4, 6), steps=4):
    x = am.Field(0.0)
    slope = am.Param(1.0)
    stage = am.Field(0, colors=["black", "white"])

    @am.rule
    def rise(self):
        self.x += self.slope

    @am.readout
    def total(self):
        """The sum over the grid."""
        return am.grid_sum(self.x)

    @am.readout(colors="gray", limits=(0, 16))
    def square(self):
        return self.x**2

    @am.readout
    def undefined(self):
        return am.grid_sum(self.x) * 0 / (self.slope - self.slope)
'''


@pytest.fixture(autouse=True)
def ramp(cli):
    Path("ramp.py").write_text(MODEL)


def test_a_run_has_the_size_of_its_class_and_keeps_its_readouts(cli):
    said = cli("run ramp.py --out a --record total,square,square_mean --video a.mp4").out
    summary, steps = json.loads(Path("a/summary.json").read_bytes()), np.arange(5)
    assert (summary["shape"], summary["steps"]) == ([4, 6], 4)
    assert summary["readouts"] == {"total": 96, "square": 16, "undefined": None}
    assert "total 96, square 16" in said
    recording = zarr.open_group("a/run.zarr", mode="r")
    np.testing.assert_array_equal(recording["total"][:], 24 * steps)
    np.testing.assert_array_equal(recording["square"][:, 3, 5], steps**2)
    np.testing.assert_array_equal(recording["square_mean"][:], steps**2)
    np.testing.assert_allclose(grays("a.mp4"), steps**2 / 16, atol=0.02)
    cli("resume a --model ramp.py --steps 1")
    assert zarr.open_group("a/run.zarr", mode="r")["total"][-1] == 120


def test_options_overrule_the_class(cli):
    cli("run ramp.py --out a --size 3 --steps 1")
    assert json.loads(Path("a/summary.json").read_bytes())["readouts"]["total"] == 9


def test_the_list_of_a_model_has_its_readouts_and_defaults(cli):
    said = " ".join(cli("models ramp.py").out.split())
    assert "total Readout The sum over the grid." in said
    assert "4x6 cells and 4 steps" in said


def test_a_sweep_measures_a_readout_and_notices_when_it_is_edited(cli):
    line = "sweep ramp.py --over slope=1,2 --measure total --workers 1 --out s"
    cli(line)
    assert zarr.open_group("s/sweep.zarr", mode="r")["total_mean"][:, 0].tolist() == [96, 192]
    Path("ramp.py").write_text(MODEL.replace("grid_sum(self.x)\n", "grid_mean(self.x)\n"))
    cli(line, status=2)


def test_tuning_aims_a_readout(cli):
    cli("tune ramp.py --vary slope=0..2 --target total=48 --workers 1 --out t")
    best = json.loads(Path("t/tuning.json").read_bytes())["values"]
    assert best["slope"] == pytest.approx(0.5, abs=0.01)


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ("--set stage=2", "none for the state 2"),
        ("--video a.gif --video-of total", "'total' is none of them"),
        ("--record totl", "total"),
    ],
)
def test_what_cannot_be_shown_is_refused_before_a_file_is_made(cli, tree, options, complaint):
    before = tree()
    assert complaint in cli(f"run ramp.py --out a {options}", status=2).err
    assert tree() == before
