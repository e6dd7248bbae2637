"""Nothing in a file is lost in silence on its way to a run."""

from pathlib import Path

import numpy as np
import pytest
import tifffile
from scipy import ndimage

import adaptomata as am

STACK = np.random.default_rng(0).integers(0, 256, (4, 6, 8), np.uint8)
OWN = """
import adaptomata as am

class Own(am.Model):
    alive = am.Field(False)

    @am.rule
    def stay(self):
        self.alive = self.alive

class High(am.models.Life):
    birth = am.Param(72)
"""


@pytest.fixture
def run(cli):
    """The simulation at the end of a command, and the lines that it warned in."""
    Path("high.rle").write_text("x = 5, y = 5, rule = B36/S23\n2b3o$bo2bo$o3bo$o2bo$3o!")
    Path("glider.rle").write_text("x = 3, y = 3, rule = B3/S23\nbo$2bo$3o!")
    Path("torus.rle").write_text("x = 3, y = 1, rule = B3/S23:T8,6\n3o!")
    Path("own.py").write_text(OWN)

    def result(line, steps=0):
        lines = cli(f"run {line} --steps {steps} --out o --overwrite").err.splitlines()
        return am.load("o") if "own.py" not in line else None, lines

    return result


def test_a_timed_pattern_brings_its_rule(run):
    sim, warned = run("life --size 24 --at 1e0:alive=high.rle", steps=13)
    assert (sim["alive"].sum(), warned) == (24, [])  # the replicator has made two of itself
    sim, warned = run("life --size 24 --set alive=high.rle --at 1:alive=glider.rle", steps=2)
    assert (sim["birth"], warned) == (8, [])


def test_a_rule_that_the_user_set_stays(run):
    sim, (line,) = run("life --size 24 --set rule=B2/S --at 1:alive=high.rle", steps=2)
    assert (sim["birth"], sim["survive"]) == (4, 0)
    assert "high.rle: its rule B36/S23 is not used" in line
    sim, warned = run("life --size 24 --at 1:rule=B2/S --at 1:alive=high.rle", steps=2)
    assert (sim["birth"], warned) == (4, [])


@pytest.mark.parametrize(
    ("line", "warning"),
    [
        ("own.py:Own --size 8 --set alive=high.rle", "rule B36/S23 is not used"),
        ("own.py:Own --size 8 --at 1:alive=high.rle", "rule B36/S23 is not used"),
        ("own.py:Own --size 8 --set alive=glider.rle", None),
        ("own.py:High --size 24 --at 1:alive=glider.rle", "rule B3/S23 is not used"),
        ("own.py:High --size 24 --at 1:alive=high.rle", None),
        ("life --size 24 --set alive=torus.rle", "6x8 torus is not used"),
        ("life --size 24 --at 1:alive=torus.rle", "6x8 torus is not used"),
        ("life --boundary open --set alive=torus.rle", "the edges are open"),
        ("life --size 6x8 --set alive=torus.rle", None),
    ],
)
def test_what_a_pattern_asks_for_in_vain(run, line, warning):
    assert [warning in text for text in run(line)[1]] == [True] * bool(warning)


def first_step_at_the_edge(cells):
    step = 0
    while cells.sum() == cells[1:-1, 1:-1].sum():
        count = ndimage.convolve(cells.astype(int), np.ones((3, 3), int))
        cells, step = (count == 3) | (cells & (count == 4)), step + 1
    return step


def test_a_pattern_that_outgrows_the_grid_chosen_for_it(run):
    step = first_step_at_the_edge(am.read_map("glider.rle", (132, 132)))
    assert not run("life --set alive=glider.rle", step - 1)[1]
    (line,) = run("life --set alive=glider.rle", 2 * step)[1]
    assert f"met the edge of its 132x132 grid at step {step}," in line
    (line,) = run("life --at 5:alive=glider.rle", 2 * step)[1]
    assert f"at step {step + 5}," in line
    assert not run("life --set alive=glider.rle --size 132", 2 * step)[1]

    sim = am.models.life_pattern("glider.rle")
    sim.run(step - 1)
    with pytest.warns(am.UsageWarning, match=f"at step {step},") as caught:
        sim.run(step)
    assert [warning.filename for warning in caught] == [__file__]


SEARCHES = [
    "sweep life --over density=0.1,0.2 --seeds 1 --measure alive",
    "tune life --vary density=0.1..0.5 --target alive=0.5 --rounds 1 --seeds 1 --fresh-seeds 1",
]


def test_a_resumed_run_still_watches_the_edge(run, cli):
    step = first_step_at_the_edge(am.read_map("glider.rle", (132, 132)))
    run("life --set alive=glider.rle", 7)
    assert not cli(f"resume o --steps {step - 8}").err
    assert f"met the edge of its 132x132 grid by step {step}," in cli("resume o --steps 9").err
    run("life --set alive=glider.rle --size 132", 7)
    assert not cli(f"resume o --steps {step}").err


@pytest.mark.parametrize("search", SEARCHES, ids=["sweep", "tune"])
def test_a_search_tells_what_a_pattern_lacks(run, cli, search):
    step = first_step_at_the_edge(am.read_map("glider.rle", (132, 132)))
    assert not cli(f"{search} --set alive=glider.rle --steps {step - 1}").err
    (line,) = cli(f"{search} --set alive=glider.rle --steps {step} --average 3").err.splitlines()
    assert f"met the edge of its 132x132 grid at step {step}," in line
    (line,) = cli(f"{search} --set alive=torus.rle --steps 1 --boundary open").err.splitlines()
    assert "the edges are open" in line


def test_a_spacing_of_frames_that_we_chose_says_what_it_hides(cli):
    line = "run life --size 5x7 --record alive --out o --overwrite --steps"
    said = cli(f"{line} 2000").out
    assert "10 steps apart, so a cycle of 2 or 5 steps" in said
    assert "--every 11" in said
    assert "apart" not in cli(f"{line} 200").out + cli(f"{line} 2000 --every 10").out


def test_a_stack_is_a_volume_in_three_dimensions(run):
    tifffile.imwrite("a.tif", STACK, photometric="minisblack")
    sim, warned = run("ising --dims 3 --set h=a.tif:0..255")
    np.testing.assert_allclose(sim["h"], STACK)
    assert not warned
    sim, (line,) = run("ising --size 6x8 --at 1:h=a.tif --at 2:h=a.tif")
    assert line.startswith("warning: a.tif: only the first of its 4 frames")


def test_colors_that_pass_for_an_axis(run):
    np.save("a.npy", np.moveaxis(STACK[:3], 0, -1))
    sim, (line,) = run("life --set density=0 --set birth=a.npy")
    assert (sim.shape, "color channels" in line) == ((6, 8, 3), True)
    assert not run("life --set density=0 --set birth=a.npy --dims 3")[1]


def test_levels_that_a_threshold_loses(run):
    tifffile.imwrite("a.tif", STACK[0] % 4 * 30)
    sim, (line,) = run("life --size 6x8 --set alive=a.tif")
    assert (sim["alive"].any(), "all came out black" in line) == (False, True)
    tifffile.imwrite("a.tif", STACK[0] % 4 * 85)
    assert not run("life --size 6x8 --set alive=a.tif")[1]
    (line,) = run("life --size 6x8 --set birth=a.tif:0..3")[1]
    assert "every cell is 0 or 3" in line


def test_a_name_that_python_takes_for_doubtful_code(run, recwarn):
    np.savetxt("1in.csv", STACK[0])
    sim, warned = run("ising --size 6e0x8 --set h=1in.csv")
    np.testing.assert_array_equal(sim["h"], STACK[0])
    assert (warned, recwarn.list) == ([], [])
