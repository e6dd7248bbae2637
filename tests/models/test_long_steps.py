"""A step that is too long for Euler's method warns."""

import numpy as np
import pytest

import adaptomata as am
from adaptomata.cli import main
from adaptomata.models import GrayScott, IsingLocal, Rate, Spiking, SpikingPlastic
from adaptomata.models.catalog import BUILT_IN

pytest.importorskip("torch")
SHAPE = (12, 12)


def made(model, shape=SHAPE):
    return am.Simulation(model, shape, backend="torch")  # which has nothing to compile


@pytest.mark.parametrize(
    ("model", "name", "fine", "too_far"),
    [
        (Spiking, "tau", 1, 0.4),
        (Spiking, "tau_e", 1, 0.9),
        (Spiking, "replenish", 200, 300),
        (Spiking, "tau_th", 1, 0.9),
        (Spiking, "tau_a", 1, 0.9),
        (Spiking, "dt", 20, 21),
        (SpikingPlastic, "tau", 1, 0.4),
        (SpikingPlastic, "tau_stdp", 1, 0.9),
        (Rate, "tau", 1, np.where(np.eye(12), 0.9, 10)),
        (GrayScott, "diffusion_u", 0.49, 0.51),
        (GrayScott, "diffusion_v", 0.48, 0.51),
        (GrayScott, "dt", 1.2, 1.3),
        (IsingLocal, "eta", 1.4, 1.5),
    ],
)
def test_when_given_set_later_or_loaded(model, name, fine, too_far, tmp_path):
    with pytest.warns(am.UsageWarning, match=f"step is too long.*{name}") as caught:
        made(model(**{name: too_far}))
    assert [found.filename for found in caught] == [__file__]
    sim = made(model(**{name: fine}))
    with pytest.warns(am.UsageWarning, match="step is too long"):
        sim[name] = too_far
    sim[name] = too_far  # it was said
    sim.save(tmp_path)
    with pytest.warns(am.UsageWarning, match="step is too long"):
        am.load(tmp_path, backend="torch")


@pytest.mark.parametrize("shape", [(12,), (1, 12), SHAPE, (4, 4, 4)])
@pytest.mark.parametrize("diffusion", [0.32, 0.34, 0.49, 0.5, 0.98, 1.0])
def test_gray_scott_warns_just_where_a_ripple_grows(shape, diffusion, recwarn):
    sim = made(GrayScott(diffusion_u=diffusion, u=1 + np.indices(shape).sum(0) % 2, v=0), shape)
    sim.run(1)
    assert bool(recwarn) == (np.ptp(sim["u"]) > 1)


@pytest.mark.parametrize("eta", [1.46, 1.49])
def test_ising_local_warns_just_where_stripes_grow(eta, recwarn):
    sim = made(IsingLocal(eta=eta, alpha=0, T=9 + np.indices(SHAPE)[0] % 2, adapt_every=1))
    sim.run(1)
    assert bool(recwarn) == (np.ptp(sim["T"]) > 1)


@pytest.mark.parametrize("name", BUILT_IN)
def test_the_defaults_are_silent_in_three_dimensions_too(name, recwarn):
    made(BUILT_IN[name].model(**{"radius": 2} if name == "lenia" else {}), (2, 2, 2))
    assert not recwarn


def test_a_check_holds_as_long_as_its_rule_runs():
    class Exact(Rate):
        def integrate(self):
            self.r *= am.exp(-self.dt / self.tau)

    class Extended(Rate):
        tau, dt = am.Field(0.4), 1.0

        def integrate(self):
            super().integrate()
            self.r *= 0.5

    made(Exact(tau=0.4))
    with pytest.warns(am.UsageWarning, match="step is too long"):
        made(Extended())


def test_on_the_command_line(tmp_path, capsys):
    options = ["--set", "tau=0.4", "--size", "12", "--steps", "1", "--backend", "torch"]
    assert main(["run", "spiking", *options, "--out", str(tmp_path / "run")]) == 0
    assert capsys.readouterr().err.count("warning: the step is too long") == 1
