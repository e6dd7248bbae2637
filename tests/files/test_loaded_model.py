"""`am.load` goes on with the model that the user made, and says what it cannot take over."""

import json
import math
import zipfile
from pathlib import Path

import numpy as np
import pytest
from building import state

import adaptomata as am
from adaptomata.cli import main
from adaptomata.io import checkpoint
from adaptomata.simulation import saving

STORED = Path(__file__).with_name("stored")


class Leak(am.Model):
    tau, v, bias = am.Param(10.0), am.Field(1.0), am.Param(0.0)
    halved = am.Setting(False)

    def __init__(self, **values):
        super().__init__(**values)
        self.decay = math.exp(-1 / self.tau / (1 + self.halved))

    @am.rule
    def leak(self):
        self.v = self.v * self.decay + self.bias


class InSeconds(Leak):
    def __init__(self, tau=0.01):
        super().__init__(tau=1000 * tau)


class Undeclared(Leak):
    def __init__(self, speed, /, label="slow"):
        super().__init__()
        self.decay, self.label = math.exp(-speed * (2 if label == "fast" else 1)), label


class Walk(am.Model):
    x, size, mode = am.Field(0.0), am.Param(1.0), am.Setting("a")
    k = am.Kernel(am.VonNeumann(1), 1.0)

    @am.rule
    def walk(self):
        self.x += self.size * am.uniform() * am.mean(self.k)


@pytest.fixture
def saved(tmp_path):
    def save(model, **changes):
        sim = am.Simulation(model, 4, seed=3)
        sim.run(5)
        for name, value in changes.items():
            sim[name] = value
        sim.save(tmp_path / "a.ckpt")
        return tmp_path / "a.ckpt"

    return save


def assert_decays_with_tau_5(sim):
    sim.run(10 - sim.steps_done)
    np.testing.assert_allclose(sim["v"], math.exp(-10 / 5), rtol=1e-5)


@pytest.mark.parametrize(
    "model",
    [
        Leak(tau=5),
        Leak(tau=2.5, halved=True, bias=np.zeros(4)),
        InSeconds(0.005),
        Undeclared(0.2, label="unused by the rules"),
    ],
    ids=repr,
)
def test_what_init_derives_follows_the_saved_values(saved, model):
    path = saved(model)
    am.load(path, type(model)).save(path)
    assert_decays_with_tau_5(am.load(path, type(model)))
    assert_decays_with_tau_5(am.load(path, model))


def test_a_checkpoint_that_does_not_say_how_its_model_was_made(saved, monkeypatch):
    write = checkpoint.write

    def write_as_released(path, header, *rest):
        write(path, {key: header[key] for key in header if key != "made_with"}, *rest)

    monkeypatch.setattr(saving.checkpoint, "write", write_as_released)
    path = saved(Leak(tau=2.5, halved=True, bias=0))
    assert_decays_with_tau_5(am.load(path, Leak))
    with pytest.warns(am.UsageWarning, match="the 'tau' saved"):
        assert_decays_with_tau_5(am.load(path, Leak(tau=1, v=7)))


def test_a_stored_checkpoint_that_does():
    """It is `Undeclared(0.2)` on 4 cells, after 5 steps."""
    assert_decays_with_tau_5(am.load(STORED / "made-with.ckpt", Undeclared))


def test_resume_on_the_command_line(tmp_path, capsys):
    model, out = f"{__file__}:Leak", str(tmp_path / "run")
    options = ["--size", "4", "--dims", "1", "--set", "tau=5", "--steps", "5", "--out", out]
    assert main(["run", model, *options]) == 0
    assert main(["resume", out, "--model", model, "--steps", "5"]) == 0
    assert "warning" not in capsys.readouterr().err
    assert_decays_with_tau_5(am.load(out, Leak))


def test_a_change_during_the_run_does_not_make_the_loaded_run_differ(saved):
    with pytest.warns(am.UsageWarning, match="derived something from 'tau'"):
        path = saved(Leak(tau=5), tau=20)
    assert_decays_with_tau_5(am.load(path, Leak))
    assert am.load(path, Leak(tau=20)).model.decay == math.exp(-1 / 20)


def test_what_cannot_be_made_again_is_named_and_no_text_is_stored(saved):
    path = saved(Undeclared(0.1, label="fast"))
    with pytest.warns(am.UsageWarning, match="use decay, which differed"):
        am.load(path, Undeclared)
    with zipfile.ZipFile(path) as archive:
        assert "fast" not in json.dumps(json.loads(archive.read("header.json"))["made_with"])


@pytest.mark.parametrize(
    ("name", "value", "fix"),
    [
        ("size", 1.0, r'sim\["size"\] = '),
        ("size", np.ones(4), r'sim\["size"\] = '),
        ("x", 5.0, r'sim\["x"\] = '),
        ("k", [1, 2], r'sim\["k"\] = '),
        ("k", lambda offset, radius: 2, r'sim\["k"\] = '),
        ("mode", "b", "Setting is fixed"),
    ],
)
def test_a_value_of_the_given_model_that_the_checkpoint_overrides(saved, name, value, fix):
    path = saved(Walk(size=2))
    with pytest.warns(am.UsageWarning, match=f"the '{name}' saved.*{fix}") as caught:
        sim = am.load(path, Walk(**{name: value}))
    assert [found.filename for found in caught] == [__file__]
    assert state(sim) == state(am.load(path, Walk))


def test_the_model_that_began_the_run_is_welcome_after_any_change(saved):
    model = Walk(size=np.linspace(0, 1, 4), x=np.arange(4), k=[0.1, 0.2], mode="b")
    path = saved(model, size=0.3, k=7)
    am.load(path, Walk).save(path)
    assert am.load(path, model)["k"].tolist() == [7, 7]
    assert am.load(path, Walk(size=0.3))["size"] == np.float32(0.3)


def test_a_loaded_model_has_the_values_that_it_was_given(saved):
    assert am.load(saved(Walk(size=0.1)), Walk).model.size == 0.1


@pytest.mark.parametrize("backend", ["cpu", "torch"])
def test_a_branch_has_the_saved_state_and_the_draws_of_its_own_seed(saved, backend):
    if backend == "torch":
        pytest.importorskip("torch")
    path = saved(Walk())
    branch, trunk = (am.load(path, Walk, seed=seed, backend=backend) for seed in (0, None))
    assert (branch.seed, trunk.seed, state(branch)) == (0, 3, state(trunk))
    lone = am.Simulation(Walk(), 4, seed=0, backend=backend)
    lone.run(5)
    lone["x"] = branch["x"]
    branch.save(path)
    branch = am.load(path, Walk, backend=backend)
    for sim in branch, trunk, lone:
        sim.run(3)
    assert state(branch) == state(lone) != state(trunk)
    with pytest.raises(am.UsageError, match="seed is a whole number"):
        am.load(path, Walk, seed=-1)
