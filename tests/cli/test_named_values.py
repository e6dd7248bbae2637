"""--set FILE.npz"""

import json
from pathlib import Path

import numpy as np
import pytest
from reference.built_in_models import neural_weights

import adaptomata as am
from adaptomata.io.maps.colored import read_colored


def test_a_file_sets_every_name_in_it_and_a_later_value_wins(cli):
    weights = neural_weights()
    Path("rate=1").mkdir()
    np.savez("rate=1/w.npz", **weights, fire=0.25)
    result = cli("run neural --size 8 --steps 0 --set rate=1/w.npz --set b2=0.5 --out a")
    assert "adaptomata train" not in result.out
    sim = am.load("a")
    assert (sim["fire"], sim["b2"].tolist()) == (0.25, [0.5] * 16)
    np.testing.assert_array_equal(sim["w1"], weights["w1"].astype(np.float32))
    assert "rate=1/w.npz:w1" in json.dumps(json.loads(Path("a/plan.json").read_text()))


def test_it_may_hold_maps_and_settings_and_come_later(cli):
    heat = np.arange(24.0).reshape(4, 6)
    np.savez("a.npz", T=heat, update="all")
    np.savez("b.npz", h=2.0)
    cli("run ising --steps 2 --set a.npz --at 1:b.npz --out a")
    sim = am.load("a")
    assert (sim["update"], sim["h"], sim["T"].tolist()) == ("all", 2, heat.tolist())


def test_without_weights_it_grows_the_sample_and_says_how_to_get_others(cli):
    assert "adaptomata train neural --picture" in cli("run neural --size 32 --out a").out
    toadstool = read_colored(str(Path(__file__).parents[2] / "examples/toadstool.png"), 16, 16)
    target = np.pad(toadstool.rgba, [(8, 8), (8, 8), (0, 0)])
    assert np.square(am.load("a")["c"][..., :4] - target).sum() < np.square(target).sum() / 10
    cli("run neural --size 8 --steps 0 --set b2=0.5 --out b")
    assert not am.load("b")["w1"].any()


@pytest.mark.parametrize(
    ("values", "complaint"),
    [
        ({"w1": np.zeros((128, 48))}, "'w1' has the shape (48, 128), not (128, 48)"),
        ({"w1": np.zeros(128)}, "'w1' has the shape (48, 128), not (128,)"),
        ({"w3": np.zeros(3)}, "holds 'w3', which Neural lacks"),
        ({"b2": np.full(16, np.nan)}, "'b2' must be finite"),
        ({"fire": 2.0}, "'fire' must be at most 1"),
        ({"b2": np.array([{}])}, "pickled objects"),
        ({}, "no archive of arrays"),
    ],
)
def test_wrong_values_are_refused_before_any_work(cli, tree, values, complaint):
    np.savez("w.npz", **values)
    before = tree()
    error = cli("run neural --set w.npz", 2).err
    assert "w.npz" in error
    assert complaint in error
    assert tree() == before


def test_a_missing_or_damaged_file_is_named(cli):
    assert "w.npz: no such file" in cli("run neural --set w.npz", 2).err
    np.savez("w.npz", **neural_weights())
    Path("w.npz").write_bytes(Path("w.npz").read_bytes()[:-100])
    assert "w.npz: the .npz file is damaged" in cli("run neural --set w.npz", 2).err
