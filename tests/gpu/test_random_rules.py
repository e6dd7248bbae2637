"""Random rules against the cpu back end, which other tests hold to plain NumPy."""

import os

import numpy as np
import pytest
from reference.random_rules import RandomModel
from reference.shaped_models import ShapedModel

import adaptomata as am
from adaptomata.simulation.simulation import core_of

pytestmark = [
    pytest.mark.parametrize("events", [False, True]),
    pytest.mark.filterwarnings("ignore::adaptomata.UsageWarning"),
]


def seeds(usual):
    """For a longer hunt: RANDOM_RULES=100:600 pytest tests/gpu/test_random_rules.py"""
    return range(*map(int, os.environ.get("RANDOM_RULES", usual).split(":")))


def outcome(sim):
    try:
        sim.run(1)
    except am.DivergenceError as error:
        return str(error)


def compare(model, limit, steps=4):
    cpu, gpu = (model.simulation(dtype="float32", backend=name) for name in ("cpu", "gpu"))
    if model.seed % 2:  # in several bands, pages and rows of groups
        size = core_of(gpu).engine._runner.compiled.bytes
        limit(binding_bytes=max(size // 4, 1024) // 8 * 8, groups=64)
        gpu = model.simulation(dtype="float32", backend="gpu")
    names = [name for name in cpu if cpu.describe(name).kind not in ("Param", "Kernel")]
    for step in range(steps):
        stopped = outcome(cpu)
        assert outcome(gpu) == stopped, model
        if stopped:
            return
        for name in names:
            found, expected = gpu[name], cpu[name]
            assert (found.dtype, found.shape) == (expected.dtype, expected.shape)
            slack = {"float32": 1e-4, "float16": 2e-3}.get(found.dtype.name, 0)
            message = f"{name} after step {step + 1} of {model}"
            np.testing.assert_allclose(found * 1.0, expected * 1.0, slack, slack, err_msg=message)
            gpu[name] = expected  # or chaos would magnify rounding


@pytest.mark.parametrize("seed", seeds("0:6"))
def test_rules_give_what_the_cpu_gives(seed, events, limit):
    compare(RandomModel(seed, events), limit)


@pytest.mark.parametrize("seed", seeds("0:6"))
def test_rules_with_shapes_and_pasts_give_what_the_cpu_gives(seed, events, limit):
    compare(ShapedModel(seed, events, faults=seed % 3 == 0), limit, steps=6)
