"""Shapes, colors and mixed boundaries from the command line to the files of a run."""

import json
import shlex
from pathlib import Path

import loaded_cells
import numpy as np
import pytest
import xarray
from loaded_cells import MIXED, TILE, Loaded, bits

import adaptomata as am

MODEL = shlex.quote(f"{loaded_cells.__file__}:Loaded")


def test_a_resumed_run_is_the_run_in_python(cli):
    start, gains = np.random.default_rng(0).random((2, 5, 6, 3))
    np.save("c.npy", start)
    np.save("gain.npy", gains)
    cli(
        f"run {MODEL} --steps 3 --boundary open,wrap --set update=[[0,1],[2,3]] --set c=c.npy "
        "--at 2:gain=[1,2,3] --at 4:gain=gain.npy --record c,gain --video a.gif --out run"
    )
    assert cli(f"resume run --steps 3 --model {MODEL}").err == ""
    sim = am.Simulation(Loaded(update=TILE, c=start), (5, 6), boundary=MIXED)
    for value in [1, 2, 3], gains, gains:
        sim.run(2)
        sim["gain"] = value
    assert bits(am.load("run", Loaded)) == bits(sim)
    assert xarray.open_zarr("run/run.zarr").gain[3, 1, 1].values.tolist() == [1, 2, 3]
    summary = json.loads(Path("run/summary.json").read_text())
    assert summary["parameters"]["update"] == "Colors([[0, 1], [2, 3]])"


def test_an_index_out_of_range_leaves_the_last_good_checkpoint(cli):
    error = cli(f"run {MODEL} --size 4 --steps 5 --at 2:reach=3 --out run", status=1).err
    assert "in step 3, the rule 'signal'" in error
    assert "holds step 0" in error


def test_models_lists_shapes_and_histories(cli):
    listing = cli(f"models {MODEL}").out
    assert "Field, shape 3, history 2" in listing
    assert "Field, float16" in listing


def test_sweep_over_colors_and_tune_an_array(cli):
    grid = f"{MODEL} --size 4 --steps 2 --boundary open,wrap --workers 1"
    cli(f"sweep {grid} --over update=all,[[0,1],[2,3]] --over gain=[1,2,3],[0,0,0] --out s")
    assert xarray.open_zarr("s/sweep.zarr")["update"].values.tolist() == ["all", repr(TILE)]
    brief = "--rounds 1 --seeds 1 --fresh-seeds 1 --out t"
    found = cli(f"tune {grid} --vary gain=0..2 --target c=0.5 {brief}").out.splitlines()[0]
    printed = json.loads(shlex.split(found)[-1].removeprefix("gain="))
    assert printed == json.loads(Path("t/tuning.json").read_text())["values"]["gain"]


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("prune", "No such command 'prune'; choose from"),
        ("rnu", "did you mean 'run'?"),
        ("run life --relu", "No such option: --relu\n"),
        ("run life --stpes 3", "did you mean '--steps'?"),
        ("run life --boundary open,wrap,open", "one for each axis, not 3"),
        (f"run {MODEL} --set update=[[0,1]", "write a tile of colors"),
        (f"run {MODEL} --size 4 --set gain=[1,2]", "shape (3,)"),
    ],
    ids=range(7),
)
def test_mistakes(cli, line, words):
    assert words in cli(line, status=2).err


LINE = """
import adaptomata as am

class Line(am.Model):
    s = am.Field(0)
    table, large = am.Param([1, 0], shape=2), am.Param(0.0, shape=(48, 128))

    @am.rule
    def follow(self):
        self.s = self.table[self.s.at(-1)]

class Sized(Line, size=(200,)):
    pass
"""


def test_a_model_for_a_line_gets_one_or_says_how_to_ask(cli):
    Path("line.py").write_text(LINE)
    assert "ask for one with --dims 1" in cli("run line.py:Line --size 48", 2).err
    cli("run line.py:Sized --size 48 --steps 1 --out run")
    summary = json.loads(Path("run/summary.json").read_text())
    assert summary["shape"] == [48]
    assert summary["parameters"] == {"table": [1, 0], "large": "array of 48x128"}
