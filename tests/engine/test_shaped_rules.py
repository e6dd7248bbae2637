"""Random rules with shapes, pasts, colors, choices and frozen draws, against plain NumPy."""

import os

import pytest
from reference.shaped_models import ShapedModel

import adaptomata as am
from adaptomata.backends.cpu import engine
from adaptomata.kernels.interpreter import Interpreter


def seeds(usual):
    """For a longer hunt: RANDOM_RULES=100:600 pytest tests/engine/test_shaped_rules.py"""
    return range(*map(int, os.environ.get("RANDOM_RULES", usual).split(":")))


pytestmark = pytest.mark.parametrize("events", [False, True])


@pytest.mark.parametrize("seed", seeds("0:14"))
def test_compiled_rules_mean_their_lines_on_any_threads(seed, events):
    model = ShapedModel(seed, events)
    model.check(model.simulation(threads=1), model.simulation(threads=3))


@pytest.mark.parametrize("seed", seeds("0:4"))
@pytest.mark.parametrize("backend", ["cpu", "torch"])
def test_an_index_out_of_range_stops_the_run_when_numpy_finds_one(backend, seed, events):
    model = ShapedModel(seed, events, faults=True)
    model.check(model.simulation(backend=backend, threads=2), steps=5)


@pytest.mark.parametrize("seed", seeds("18:22"))
def test_rules_stay_within_their_arrays(seed, events, monkeypatch):
    monkeypatch.setattr(engine, "Native", Interpreter)
    model = ShapedModel(seed, events)
    model.check(model.simulation(threads=1 + seed % 2), steps=2)


@pytest.mark.parametrize("seed", seeds("0:14"))
def test_rules_mean_their_lines_on_torch(seed, events):
    model = ShapedModel(seed, events)
    model.check(model.simulation(backend=am.Torch(surrogate=0.3 if seed % 2 else None)))
