import json
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import adaptomata as am

RAMP = np.arange(24).reshape(4, 6) * 10


@pytest.fixture
def start(cli):
    """The simulation that a command line builds."""
    Image.fromarray(RAMP.astype("uint8")).save("rämp: a.PNG")
    np.savetxt("table.csv", RAMP, delimiter=";")

    def built(line):
        cli(f"run {line} --steps 0 --out o --overwrite")
        return am.load("o")

    return built


@pytest.mark.parametrize(
    ("options", "shape"),
    [
        ("", (256, 256)),
        ("--size 6", (6, 6)),
        ("--size 4X6", (4, 6)),
        ("--size 2x4x6", (2, 4, 6)),
        ("--size 6 --dims 1", (6,)),
        ("--size 6 --dims 3", (6, 6, 6)),
        ("--dims 3", (40, 40, 40)),
        ("--set T=table.csv", (4, 6)),
        ("--set 'h=rämp: a.PNG' --set T=table.csv", (4, 6)),
        ("--set 'T=rämp: a.PNG'", (210, 314)),  # 256² cells at 2:3 are 209.02 by 313.53
        ("--set T=table.csv --size 8 --resize", (8, 8)),
    ],
)
def test_the_grid(start, options, shape):
    assert start(f"ising {options}").shape == shape


def test_numbers_lists_bools_and_settings(start):
    sim = start("ising --size 5 --set 'J=[0.5, 1, 1, 0.25]' --set h=-1e-1 --set update=all")
    assert (sim["J"].tolist(), sim["h"], sim["update"]) == (
        [0.5, 1, 1, 0.25],
        np.float32(-0.1),
        "all",
    )
    assert start("ising --size 4 --set J=1,2,3,4")["J"].tolist() == [1, 2, 3, 4]
    sim = start("rate --size 4 --set excitatory=false --set radius=1")
    assert (sim["excitatory"].any(), len(sim["w"])) == (False, 8)


@pytest.mark.parametrize(
    ("ending", "low", "high"), [("", 0, 1), (":1.5..3", 1.5, 3), (":2..-1", 2, -1)]
)
def test_a_picture_maps_onto_a_range(start, ending, low, high):
    sim = start(f"ising --size 4x6 --set 'h=rämp: a.PNG{ending}'")
    np.testing.assert_allclose(sim["h"], low + (high - low) * RAMP / 255, atol=1e-6)
    assert json.loads(Path("o/summary.json").read_text())["values"] == {"h": f"rämp: a.PNG{ending}"}


def test_a_picture_gives_whole_numbers_two_values(start):
    sim = start("ising --size 4x6 --set 'spin=rämp: a.PNG:-1..1'")
    np.testing.assert_array_equal(sim["spin"], np.where(RAMP > 127, 1, -1))


def test_tables_and_arrays_keep_their_values(start):
    np.testing.assert_array_equal(start("ising --set T=table.csv")["T"], RAMP)
    Path("column.txt").write_text("5.5\n2.5\n7.5\n1.5\n")
    for options, name in ("--dims 1 --set T=column.txt", "T"), ("--set J=column.txt", "J"):
        assert start(f"ising {options}")[name].tolist() == [5.5, 2.5, 7.5, 1.5]
    np.save("cube.npy", cube := np.arange(48).reshape(2, 4, 6))
    np.testing.assert_array_equal(start("ising --set T=cube.npy")["T"], cube)
    np.save("links.npy", links := np.arange(120).reshape(3, 5, 8))
    sim = start("rate-plastic --set radius=1 --set w=links.npy")
    np.testing.assert_array_equal(sim["w"], links)


def test_named_arrays_are_set_and_changed(cli):
    heat = np.arange(1, 49).reshape(2, 4, 6)
    np.savez("a.npz", cold=heat[0], all=heat)
    cli("run ising --set T=a.npz:cold --at 1:T=a.npz:all[1] --steps 2 --record T --out o")
    np.testing.assert_array_equal(am.load("o")["T"], heat[1])
    cli("run ising --set T=o/run.zarr:T@0 --steps 0 --out p")
    np.testing.assert_array_equal(am.load("p")["T"], heat[0])


def test_the_photograph_is_only_for_a_stimulus_that_was_not_given(cli):
    line = "run rate-plastic --size 6 --steps 0 --set radius=1 --out o --overwrite"
    assert "sample photograph" in cli(line).out
    assert am.load("o")["stimulus"].std() > 0.05
    for given in "--set stimulus=0.5", "--at 5:stimulus=1":
        assert "photograph" not in cli(f"{line} {given}").out
        assert am.load("o")["stimulus"] == 0.5


def test_a_life_pattern_brings_its_rule_and_torus_unless_given_others(start):
    Path("p.rle").write_text("x = 3, y = 1, rule = B36/S125:T9,5\n3o!")

    def facts(options):
        sim = start(f"life {options} --set alive=p.rle")
        return sim.shape, sim["birth"], sim["survive"], np.argwhere(sim["alive"]).tolist()

    assert facts("") == ((5, 9), 0b1001000, 0b100110, [[2, 3], [2, 4], [2, 5]])
    assert facts("--set rule=23/3 --size 3x5") == ((3, 5), 8, 12, [[1, 1], [1, 2], [1, 3]])
    assert facts("--set birth=4")[1:3] == (4, 0b100110)
