"""The torch back end computes what NumPy and the cpu back end do."""

import os

import numpy as np
import pytest
import torch
from reference import built_in_models as plain
from reference import random_numbers
from reference.random_rules import RandomModel

import adaptomata as am
from adaptomata.models.catalog import BUILT_IN

# For a longer hunt: RANDOM_RULES=100:600 pytest tests/torch_backend/test_agreement.py
SEEDS = range(*map(int, os.environ.get("RANDOM_RULES", "0:100").split(":")))
MODELS = [entry.model.__name__ for name, entry in BUILT_IN.items() if name != "life"]
SHAPES = [(62,), (14, 22), (4, 6, 8)]


@pytest.mark.parametrize("events", [False, True])
@pytest.mark.parametrize("seed", SEEDS)
def test_a_rule_means_its_lines_on_whole_arrays(seed, events):
    model = RandomModel(seed, events)
    sim = model.simulation(backend="torch")
    softened = model.simulation(backend=am.Torch(surrogate=0.3))
    values = model.values()
    for step in range(1, 5):
        sim.run(1)
        softened.run(1)
        for name, expected in model.expected(values, step).items():
            # Each step begins from equal states, or chaos would magnify rounding.
            values[name] = sim[name]
            assert values[name].dtype == expected.dtype
            for found in values[name], softened[name], softened.tensor(name):
                np.testing.assert_allclose(found, expected, 1e-9, 1e-9, err_msg=f"{name} {model}")
            softened[name] = values[name]


@pytest.mark.parametrize("boundary", ["wrap", "open"])
@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("name", MODELS)
def test_built_in_models_follow_their_equations(name, shape, boundary):
    values = {"radius": 2} if hasattr(getattr(am.models, name), "radius") else {}
    if name.startswith("Excitable"):
        values["drive"] = 0.2  # or these small grids would stay silent
    if name == "Lenia":
        values["sigma"] = 0.1  # so small a kernel is chaotic at the default, and magnifies rounding
    if name == "Neural":
        values = plain.neural_weights()
    model = getattr(am.models, name)(**values)
    sim = am.Simulation(model, shape, seed=5, boundary=boundary, dtype="float64", backend="torch")
    reference = getattr(plain, name)(shape, 5, boundary == "wrap", "float64", **values)
    sim.run(45)
    reference.run(45)
    assert "spike" not in sim or getattr(reference, "rate", reference.spike).any()
    for key in reference.state:
        expected = np.asarray(getattr(reference, key), float)
        np.testing.assert_allclose(sim[key], expected, 1e-10, 1e-10, err_msg=key)


@pytest.mark.parametrize("name", BUILT_IN)
def test_checkpoints_pass_both_ways_and_the_runs_agree_in_float32(name, tmp_path):
    cpu = am.Simulation(BUILT_IN[name].model(), (38, 54), seed=5, threads=1)
    cpu.run(7)
    cpu.save(tmp_path / "there")
    sim = am.load(tmp_path / "there", backend="torch")
    sim.run(13)  # up to a step in which the slow rules run
    sim.save(tmp_path / "back")
    back = am.load(tmp_path / "back", threads=1)
    back.run(1)
    cpu.run(14)
    assert back.steps_done == 21
    for key in cpu:
        if isinstance(cpu[key], np.ndarray):
            np.testing.assert_allclose(back[key], cpu[key], 2e-5, 2e-5, err_msg=key)


class Draws(am.Model):
    single = am.Global(0.0)
    cells = am.Field(0.0)
    links = am.Links(am.VonNeumann(1), 0.0)

    @am.rule
    def draw(self):
        self.single = am.uniform(per="grid")
        self.cells = am.uniform()
        self.links = am.uniform(per=self.links)


@pytest.mark.parametrize("dtype", ["float32", "float64"])
@pytest.mark.parametrize(
    ("shape", "seed"), [((301,), 0), ((37, 53), 2**64 - 1), ((3, 5, 7), 2**63)]
)
def test_uniform_numbers_are_the_same_bit_for_bit(shape, seed, dtype):
    sim = am.Simulation(Draws(), shape, seed=seed, dtype=dtype, backend="torch")
    sim.run(3)
    draws = {"single": ((), None), "cells": (shape, None), "links": (shape, 2 * len(shape))}
    for ordinal, (name, (grid, links)) in enumerate(draws.items()):
        expected = random_numbers.uniform(grid, seed, 3, "draw", ordinal, links=links, dtype=dtype)
        np.testing.assert_array_equal(sim[name], expected, strict=True)


@pytest.mark.parametrize("dtype", ["int32", "int64"])
@pytest.mark.parametrize("operator", ["floordiv", "mod", "lshift", "rshift", "mul"])
def test_integer_operations_match_numpy_at_the_extremes(operator, dtype):
    class Integers(am.Model):
        a = b = am.Field(0, dtype=dtype)

        @am.rule
        def work(self):
            self.a = getattr(self.a, f"__{operator}__")(self.b)

    limits = np.iinfo(dtype)
    a, b = np.meshgrid(*[np.array([limits.min, -7, -1, 0, 1, 3, 32, 64, limits.max], dtype)] * 2)
    sim = am.Simulation(Integers(a=a, b=b), a.shape, backend="torch")
    sim.run(1)
    with np.errstate(all="ignore"):
        np.testing.assert_array_equal(sim["a"], getattr(a, f"__{operator}__")(b), strict=True)


@pytest.mark.parametrize("dtype", ["int8", "int16", "uint8", "uint16", "uint32"])
def test_integers_wrap_when_stored(dtype):
    class Narrow(am.Model):
        n = am.Field(0, dtype=dtype)

        @am.rule
        def work(self):
            self.n = self.n * 3 - 5

    start = np.array([np.iinfo(dtype).min, 1, 100, np.iinfo(dtype).max], dtype)
    sim = am.Simulation(Narrow(n=start), 4, backend="torch")
    sim.run(2)
    np.testing.assert_array_equal(sim["n"], (start * 3 - 5) * 3 - 5, strict=True)


@pytest.mark.parametrize("boundary", ["wrap", "open"])
@pytest.mark.parametrize("shape", [(2, 1), (7, 9)])
def test_a_lopsided_kernel_is_one_convolution(shape, boundary):
    offsets, weights = [(1, 3), (2, 1), (1, 3), (3, 4)], [0.5, -2.0, 1.0, 3.0]

    class Blur(am.Model):
        J = am.Kernel(am.Offsets(offsets), weights)
        x = am.Field(0.0)

        @am.rule
        def blur(self):
            self.x = am.sum(self.x.around(self.J) * self.J * 2)

    x = np.random.default_rng(0).random(shape)
    sim = am.Simulation(Blur(x=x), shape, boundary=boundary, dtype="float64", backend="torch")
    with torch.profiler.profile(acc_events=True) as profile:
        sim.run(1)
    assert [event.name for event in profile.events()].count("aten::convolution") == 1
    wide = np.pad(x, (0, 4), "wrap" if boundary == "wrap" else "constant")
    terms = [2 * w * wide[dy:, dx:] for (dy, dx), w in zip(offsets, weights, strict=True)]
    np.testing.assert_allclose(sim["x"], sum(term[: shape[0], : shape[1]] for term in terms))
