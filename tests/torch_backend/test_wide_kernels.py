"""Convolutions that torch would unfold into a copy of the kernel's box for every cell."""

import numpy as np
import pytest
import torch
from building import model_of

import adaptomata as am


def test_a_step_of_lenia_in_float64_allocates_nothing_much_larger_than_the_grid():
    sim = am.Simulation(am.models.Lenia(), (512, 512), dtype="float64", backend="torch")
    with torch.profiler.profile(profile_memory=True, acc_events=True) as profile:
        sim.run(1)
    largest = max(event.self_cpu_memory_usage for event in profile.events())
    assert sim["mass"].nbytes <= largest <= 4 * sim["mass"].nbytes


@pytest.mark.parametrize(("shape", "radius"), [((9001,), 150), ((75, 61), 11), ((3, 41, 43), 4)])
def test_tiles_give_the_values_and_gradients_of_the_whole(shape, radius):
    def go(self):
        self.x = am.sum(self.w * self.x.around(self.w))

    rng, axes = np.random.default_rng(0), tuple(range(len(shape)))
    start, loss = rng.random(shape), rng.random(shape)
    weights = rng.random((2 * radius + 1) ** len(shape) - 1)
    x, w = (torch.tensor(array, requires_grad=True) for array in (start, weights))
    model = model_of(go, x=am.Field(0.0), w=am.Kernel(am.Moore(radius), 0.0))
    sim = am.Simulation(model(x=x, w=w), shape, dtype="float64", backend="torch")
    sim.run(1)
    (sim.tensor("x") * torch.tensor(loss)).sum().backward()
    neighbors = np.array([np.roll(start, np.negative(d), axes) for d in sim.offsets("w")])
    readers = np.array([np.roll(loss, d, axes) for d in sim.offsets("w")])
    np.testing.assert_allclose(sim["x"], np.tensordot(weights, neighbors, 1), 1e-12)
    np.testing.assert_allclose(x.grad, np.tensordot(weights, readers, 1), 1e-12)
    np.testing.assert_allclose(w.grad, np.tensordot(neighbors, loss, len(shape)), 1e-12)
