"""Each example meets its goal, on seeds that neither its search nor its own report saw."""

import runpy
import sys
from pathlib import Path

import numpy as np
import pytest
import torch
from PIL import Image
from reference import built_in_models as plain

import adaptomata as am

SEEDS = range(5000, 5003)


@pytest.fixture
def example(monkeypatch):
    def run(name):
        torch.set_num_threads(1)
        path = Path(__file__).parents[2] / "examples" / f"{name}.py"
        monkeypatch.setattr(sys, "argv", [str(path)])
        names = runpy.run_path(str(path), run_name="__main__")
        with Image.open(f"{name}.png") as picture:
            assert len(picture.getcolors(10**6)) > 100
        return names

    return run


def assert_unseen(tuning):
    seen = {seed for candidate in tuning.history for seed in candidate.seeds}
    assert seen.isdisjoint(SEEDS)


def test_the_tuned_magnet_holds_its_temperature_within_one_percent(example):
    def miss(model, seed):
        sim, found = am.Simulation(model, (96, 128), seed=seed, threads=1), []
        sim.run(4000)
        sim.run(2000, am.Callback(lambda sim: found.append(sim["T"].mean()), every=100))
        return abs(np.mean(found) / names["TARGET"] - 1)

    names = example("hold_temperature")
    assert_unseen(names["best"])
    for seed in SEEDS:
        assert miss(names["default"], seed) > 0.2
        assert miss(names["best"].model, seed) < 0.01


def test_the_tuned_plasticity_gives_the_activity_within_five_percent_in_plain_numpy(example):
    def miss(values, seed):
        stimulus = np.random.default_rng(seed).random((48, 56))
        network = plain.RatePlastic((48, 56), seed, True, radius=2, stimulus=stimulus, **values)
        network.run(names["STEPS"])
        return abs(network.r.mean() / names["TARGET"] - 1)

    names = example("tune_plasticity")
    assert_unseen(names["best"])
    assert miss({}, SEEDS[0]) > 0.1
    for seed in SEEDS:
        assert miss(names["best"].values, seed) < 0.05


def test_the_learned_links_settle_into_the_picture(example):
    def likeness(w, seed):
        return np.corrcoef(names["settle"](w, 2000, seed).flat, names["picture"].flat)[0, 1]

    names = example("learn_links")
    assert names["ROUNDS"] <= min(SEEDS)
    for seed in SEEDS:
        assert abs(likeness(names["links"]["equal"], seed)) < 0.2
        assert likeness(names["links"]["learned"], seed) > 0.9
