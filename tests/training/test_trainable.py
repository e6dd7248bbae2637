"""A simulation as a module of torch."""

import numpy as np
import pytest
import torch
from reference import built_in_models as plain

import adaptomata as am
from adaptomata.simulation.core import Core


class Decay(am.Model):
    x, rate, count = am.Field(1.0, history=1), am.Param(0.5), am.Param(1)

    @am.rule
    def decay(self):
        self.x = self.rate * self.x.ago(1)


@pytest.mark.parametrize("boundary", ["wrap", "open"])
def test_the_gradient_of_neural_is_the_finite_difference_of_plain_numpy(boundary):
    weights, rng = plain.neural_weights(), np.random.default_rng(0)
    options = {"seed": 3, "batch": 2, "boundary": boundary, "dtype": "float64", "backend": "torch"}
    network = am.trainable(am.Simulation(am.models.Neural(**weights), (5, 7), **options), *weights)
    network(6)["c"].square().sum().backward()

    def loss(changed):
        members = [plain.Neural((5, 7), s, boundary == "wrap", **weights | changed) for s in (3, 4)]
        for member in members:
            member.run(6)
        return sum((member.c**2).sum() for member in members)

    for name, parameter in network.named_parameters():
        way = rng.normal(size=parameter.shape)
        up, down = (loss({name: weights[name] + h * way}) for h in (1e-7, -1e-7))
        assert (parameter.grad.numpy() * way).sum() == pytest.approx((up - down) / 2e-7, rel=1e-5)


@pytest.mark.parametrize("backend", ["torch", am.Torch(recompute=3)])
@pytest.mark.parametrize("optimizer", [torch.optim.SGD, torch.optim.LBFGS])
def test_any_optimizer_finds_a_rate_without_tracing_again(optimizer, backend, monkeypatch):
    network = am.trainable(am.Simulation(Decay(), (3,), backend=backend))
    assert list(network.state_dict()) == ["rate"]
    monkeypatch.setattr(Core, "trace", None)
    descent = optimizer(network.parameters(), lr=0.4)

    def loss():
        descent.zero_grad()
        miss = (network(2, x=1.0)["x"] - 0.8).square().mean()
        miss.backward()
        return miss

    for _ in range(12):
        descent.step(loss)
    assert network.rate.item() == pytest.approx(0.8, abs=1e-4)


def test_a_member_is_refilled_while_the_others_go_on_and_gradients_begin_anew(monkeypatch):
    sim = am.Simulation(Decay(), (3,), batch=2, backend="torch")
    network = am.trainable(sim, "rate")
    monkeypatch.setattr(Core, "trace", None)
    network(2)["x"].sum().backward()
    network.zero_grad()
    sim["x", 1] = 4.0
    x = network(2)["x"]
    x.sum().backward()
    assert x.tolist() == [[0.25] * 3, [2] * 3]
    assert network.rate.grad == 3 * (0.5 + 4)


def test_a_tie_with_a_floor_passes_half_the_gradient_as_in_torch():
    class Floor(am.Model):
        x = am.Field(0.0)

        @am.rule
        def lift(self):
            self.x = am.maximum(self.x, 0.1)

    network = am.trainable(am.Simulation(Floor(x=[0, 0.1, 1]), (3,), backend="torch"), "x")
    network(1)["x"].sum().backward()
    assert network.x.grad.tolist() == [0, 0.5, 1]


@pytest.mark.parametrize(
    ("backend", "name", "complaint"),
    [
        ("cpu", "rate", 'backend="torch"'),
        ("torch", "count", "no float parameter"),
        ("torch", "rat", "did you mean 'rate'"),
        ("torch", ["rate"], "takes names"),
    ],
)
def test_what_cannot_be_learned_is_refused(backend, name, complaint):
    with pytest.raises(am.UsageError, match=complaint):
        am.trainable(am.Simulation(Decay(), (3,), backend=backend), name)
