"""A readout is computed from the present state when it is asked for, and changes nothing."""

import numpy as np
import pytest
from building import state

import adaptomata as am

HOOD = am.Moore(1)


class Drift(am.Model):
    x, gain = am.Field(0.0, history=1), am.Param(2.0)
    hit, w = am.Event(), am.Links(HOOD, 0.5)

    def start(self):
        self.x = am.uniform()

    @am.rule
    def drift(self):
        self.x, self.hit = self.x.at(0, 1) + am.uniform(), am.chance(0.3)


class Watched(Drift):
    @am.readout
    def level(self):
        return am.grid_mean(self.gain * self.x)

    @am.readout
    def far(self):
        return am.array([(self.x * self.x).at(2, 0), self.x.at(-3, 1) - self.level()])

    @am.readout
    def heard(self):
        return am.sum(self.w * self.hit.around(HOOD))

    @am.readout
    def change(self):
        return self.x - self.x.ago(0)

    @am.readout
    def ratio(self):
        return 0 / am.grid_sum(self.x < 0)


@pytest.mark.parametrize("backend", ["cpu", "torch"])
def test_readouts_follow_steps_and_edits(backend):
    sim = am.Simulation(Watched(), (7, 19), dtype="float64", backend=backend)
    assert sim.readouts == ["level", "far", "heard", "change", "ratio"]
    assert list(sim) == ["x", "gain", "hit", "w"]
    before = sim["x"]
    for step in range(5):
        x, level = sim["x"], (sim["gain"] * sim["x"]).mean()
        assert sim["level"] == pytest.approx(level)
        far = np.stack([np.roll(x * x, -2, 0), np.roll(x, (3, -1), (0, 1)) - level], -1)
        np.testing.assert_allclose(sim["far"], far, atol=1e-12)
        np.testing.assert_allclose(sim["far", 2:4, 5, 1], far[2:4, 5, 1], atol=1e-12)
        heard = sum(0.5 * np.roll(sim["hit"], offset, (0, 1)) for offset in sim.offsets("w"))
        np.testing.assert_array_equal(sim["heard"], heard)
        np.testing.assert_array_equal(sim["change"], x - before)
        assert np.isnan(sim["ratio"])
        if step == 2:
            sim["gain"], sim["x", 0, 0] = x, 9
        else:
            before = x
            sim.run(1)


def test_looking_changes_no_run():
    plain, watched = (am.Simulation(model(), (7, 19)) for model in (Drift, Watched))
    plain.run(6)
    watched.run(6, lambda sim: [sim[name] for name in sim.readouts] and None)
    assert state(watched) == state(plain)


def test_a_readout_has_gradients():
    import torch

    gain = torch.tensor(3.0, requires_grad=True)
    sim = am.Simulation(Watched(gain=gain), (7, 19), backend="torch")
    sim.tensor("level").backward()
    assert gain.grad.item() == pytest.approx(sim["x"].mean())


def writes(self):
    self.x = 1
    return self.x


@pytest.mark.parametrize(
    ("method", "advice"),
    [
        (writes, "cannot write 'x'"),
        (lambda self: am.uniform(), "cannot draw"),
        (lambda self: self.w, "one value per cell"),
        (lambda self: None, "returns its value"),
    ],
)
def test_a_mistaken_readout_is_refused_at_its_line(method, advice):
    with pytest.raises(am.UsageError, match=rf"(?s){advice}.*test_readouts\.py"):
        am.Simulation(type("Wrong", (Drift,), {"look": am.readout(method)})(), (4, 4))


def test_a_readout_cannot_be_set():
    with pytest.raises(am.UsageError, match="is a readout"):
        am.Simulation(Watched(), (4, 4))["level"] = 1
