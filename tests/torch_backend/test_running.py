"""Devices, divergence, compiling, the command line and mistakes."""

import os
import subprocess
import sys

import numpy as np
import pytest
import torch

import adaptomata as am
from adaptomata.analysis.portrait import Portrait
from adaptomata.cli import main
from adaptomata.models.catalog import BUILT_IN
from adaptomata.simulation.simulation import core_of


@pytest.mark.parametrize("boundary", ["wrap", "open"])
@pytest.mark.parametrize("name", BUILT_IN)
def test_no_step_reads_a_value_back_or_leaves_the_device(name, boundary):
    """A meta tensor has no values to read, and does not mix with the host's arrays."""
    model = BUILT_IN[name].model()
    sim = am.Simulation(model, (6, 8), boundary=boundary, backend="torch", device="meta")
    core_of(sim).engine.steps_done = 19  # so that the slow rules run next
    sim.run(1)
    twin = am.Simulation(model, (6, 8), boundary=boundary, backend="torch")
    for key in core_of(sim).program.variables:
        assert sim.tensor(key).is_meta
        assert sim.tensor(key).shape == twin[key].shape


def test_a_tensor_is_moved_to_the_device_with_its_gradient():
    c = torch.tensor(0.3, device="meta", requires_grad=True)
    model = am.models.Rate(c=c, stimulus=torch.ones(4, 5, dtype=torch.float64))
    sim = am.Simulation(model, (4, 5), backend=am.Torch(recompute=2), device="meta")
    sim.run(3)
    sim.tensor("r").sum().backward()
    assert c.grad.is_meta
    assert sim.tensor("stimulus").is_meta
    assert sim.tensor("stimulus").dtype == torch.float32
    with pytest.raises(am.UsageError, match="no values"):
        sim["r"]


class Countdown(am.Model):
    left = am.Field(6.0)
    inverse = am.Field(0.0)

    @am.rule
    def work(self):
        self.left -= 1
        self.inverse = 1 / self.left


def test_divergence_names_the_first_step_even_if_the_value_recovers():
    sim = am.Simulation(Countdown(left=[20, 3, 4]), 3, backend="torch")
    with pytest.raises(am.DivergenceError) as caught:
        core_of(sim).engine.advance(10)
    assert (caught.value.name, caught.value.step) == ("inverse", 3)
    assert sim["left"][0] == 20 - sim.steps_done


def test_divergence_in_start_is_step_0():
    class Broken(Countdown):
        def start(self):
            self.left = am.log(self.inverse)

    with pytest.raises(am.DivergenceError, match=r"'left' .* step 0"):
        am.Simulation(Broken(), 3, backend="torch")


def test_a_run_in_pieces_is_the_same_run():
    whole, parts = (am.Simulation(am.models.IsingLocal(), (9, 11), backend="torch") for _ in "ab")
    whole.run(25)
    for steps in 7, 1, 17:
        parts.run(steps)
    np.testing.assert_array_equal(parts["T"], whole["T"])
    np.testing.assert_array_equal(parts["spin"], whole["spin"])


def test_a_value_too_large_for_one_piece_arrives_whole():
    w = np.random.default_rng(0).random((150, 160, 48), np.float32)
    np.testing.assert_array_equal(
        am.Simulation(am.models.RatePlastic(w=w), (150, 160), backend="torch")["w"], w
    )


class Noisy(am.Model):
    k = am.Param(0.5)
    x = am.Field(0.0)

    @am.rule
    def work(self):
        near = am.mean(self.x.around(am.Moore(1)))
        self.x = am.where(near > 0, self.k * am.log(near) ** 2, 0) + am.uniform()


@pytest.fixture
def _compiler():
    """Generating C++ takes a minute, so rules are only traced. For all of it: COMPILER=inductor."""
    with torch.compiler.set_stance(force_backend=os.environ.get("COMPILER", "aot_eager")):
        yield


@pytest.mark.usefixtures("_compiler")
@pytest.mark.filterwarnings("ignore::DeprecationWarning")  # torch's own, from its compiler
@pytest.mark.filterwarnings("ignore:The .grad attribute")  # it hides this one, unless an error
def test_compiled_rules_give_the_same_values_and_gradients():
    found = []
    for compile in False, True:
        k, x = torch.tensor(0.1, requires_grad=True), torch.zeros(5, 6, requires_grad=True)
        sim = am.Simulation(Noisy(k=k, x=x), (5, 6), backend=am.Torch(compile=compile))
        sim.run(3)
        loss = sim.tensor("x").sum()
        compiled = "Compiled" in sim.tensor("x").grad_fn.name()
        assert compiled == compile
        found.append([sim["x"], *torch.autograd.grad(loss, k)])
    for eager, compiled in zip(*found, strict=True):
        np.testing.assert_allclose(compiled, eager, 1e-5)


def test_the_command_line_runs_and_resumes_on_torch(tmp_path, monkeypatch, capsys):
    used = []
    monkeypatch.setattr(Portrait, "save", lambda _, sim, path: (used.append(sim), path.touch()))
    out, options = str(tmp_path / "run"), ["--backend", "torch", "--device", "cpu"]
    assert main(["run", "life", "--size", "9x14", "--steps", "3", "--out", out, *options]) == 0
    assert main(["resume", out, "--steps", "2", *options]) == 0
    assert [sim.tensor("alive").shape for sim in used] == [(9, 14)] * 2
    expected = am.Simulation(am.models.Life(), (9, 14))
    expected.run(5)
    np.testing.assert_array_equal(am.load(out)["alive"], expected["alive"])
    assert main(["resume", out, "--steps", "2", "--backend", "torch", "--device", "abacus"]) == 2
    assert "cannot use the device 'abacus'" in capsys.readouterr().err


def test_without_torch_the_message_says_what_to_install():
    hidden = "import sys; sys.modules['torch'] = None; import adaptomata as am; "
    code = hidden + "am.Simulation(am.models.Life(), 4, backend='torch')"
    error = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stderr
    assert "UsageError: the torch back end needs PyTorch; install it with `pip install" in error


def test_the_cpu_back_end_takes_the_numbers_of_a_tensor():
    sim = am.Simulation(Countdown(left=torch.tensor([3.0, 5.0], requires_grad=True)), 2)
    sim.run(1)
    assert sim["inverse"].tolist() == [0.5, 0.25]
    with pytest.raises(am.UsageError, match='backend="torch"'):
        sim.tensor("left")


def rate(shape=(4, 5), device=None, **values):
    return am.Simulation(am.models.Rate(**values), shape, backend="torch", device=device)


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda: rate(tau=torch.tensor(-1.0, requires_grad=True)), "'tau' must be at least 0"),
        (lambda: rate(c=torch.tensor(float("nan"))), "'c' must be finite"),
        (lambda: rate(c=torch.tensor(1e300, dtype=torch.float64)), "too large for float32"),
        (lambda: rate(c=torch.tensor(1j)), "'c' takes a number"),
        (lambda: rate(c=torch.zeros(5, 4)), r"not an array of shape \(5, 4\)"),
        (lambda: rate(c=torch.zeros((), device="meta")), "meta tensor"),
        (lambda: rate(w=[torch.ones((), requires_grad=True)] * 48), "torch.stack"),
        (lambda: rate(excitatory=torch.ones(4, 5, requires_grad=True)), "has no gradient"),
        (lambda: rate().tensor("radius"), "is a Setting"),
        (lambda: rate().tensor("gian"), "did you mean 'gain'"),
        (lambda: rate(device="cuda:99"), "cannot use the device 'cuda:99'"),
        (lambda: rate((10**6, 10**6)), "are available"),
        (lambda: am.Torch(recompute=0), "recompute is a whole number from 1 up"),
        (lambda: am.Torch(surrogate=True), "surrogate is a width above 0"),
        (lambda: am.Torch(surrogate=0), "surrogate is a width above 0"),
        (lambda: am.Torch(compile="yes"), "True or False"),
        (lambda: am.Torch(surogate=1), "did you mean 'surrogate'"),
    ],
)
def test_a_mistake_is_named(mistake, message):
    with pytest.raises(am.UsageError, match=message):
        mistake()
