import contextlib
import pickle

import numpy as np
import pytest
import torch
import xarray
from medley import SHAPE, STATE, Medley, assert_members_are, lone_runs

import adaptomata as am
from adaptomata.analysis import Portrait, in_strength, out_strength
from adaptomata.cli import main
from adaptomata.models import Life
from adaptomata.simulation.core import Core

both = pytest.mark.parametrize("backend", ["cpu", "torch"])


def batch_and_lones(backend="cpu", **options):
    options |= {"backend": backend, "dtype": "float64"}
    return am.Simulation(Medley(), SHAPE, seed=5, batch=3, **options), lone_runs(**options)


def run_and_compare(batch, lones, backend, steps=5):
    for sim in batch, *lones:
        sim.run(steps)
    assert_members_are(batch, lones, 0 if backend == "cpu" else 1e-12)


@both
@pytest.mark.parametrize("boundary", ["wrap", ("open", "wrap")])
def test_state_is_each_members_own_and_parameters_are_shared(backend, boundary):
    batch, lones = batch_and_lones(backend, boundary=boundary)
    assert (batch.shape, batch.batch, lones[0].batch) == (SHAPE, 3, None)
    run_and_compare(batch, lones, backend)
    assert batch["rate"].shape == ()
    assert batch["blur"].shape == (8,)
    for sim in batch, *lones:
        sim["rate", 1:3, 2] = 0.2
        sim["blur", 0] = 0.25
    assert batch["rate"].shape == SHAPE
    run_and_compare(batch, lones, backend)
    for strength in in_strength, out_strength:
        np.testing.assert_allclose(strength(batch), [strength(lone) for lone in lones], 1e-12)


@both
def test_values_are_given_to_all_members_to_each_or_to_one(backend):
    batch, lones = batch_and_lones(backend)
    each = np.random.default_rng(0).random((3, *SHAPE))
    batch["u"], batch["level"], batch["pair"], batch["w"] = each, [1, 2, 3], [4, 5], np.arange(8)
    for i, lone in enumerate(lones):
        lone["u"], lone["level"], lone["pair"], lone["w"] = each[i], i + 1, [4, 5], np.arange(8)
    run_and_compare(batch, lones, backend, 2)
    batch["u", 1] = lones[1]["u"] = each[0]
    batch["level", -1] = lones[2]["level"] = 0.5
    batch["w", 0, 2, 3:5, 1] = lones[0]["w", 2, 3:5, 1] = 9
    batch["pair", [0, 2], 1] = lones[0]["pair", 1] = lones[2]["pair", 1] = 7
    run_and_compare(batch, lones, backend, 3)
    for name, index in [("u", np.s_[::-2, 3, 1:4]), ("total", 1), ("heat", (2, 0)), ("pair", ...)]:
        np.testing.assert_array_equal(batch[name, index], batch[name][index])


@both
def test_a_checkpoint_goes_on_and_branches_as_those_of_lone_runs(backend, tmp_path):
    batch, lones = batch_and_lones(backend)
    run_and_compare(batch, lones, backend, 3)
    for i, sim in enumerate([*lones, batch]):
        sim.save(tmp_path / str(i))
    loaded = am.load(tmp_path / "3", Medley, backend=backend)
    run_and_compare(loaded, lones, backend)
    branch = am.load(tmp_path / "3", Medley, seed=90, backend=backend)
    twigs = [am.load(tmp_path / str(i), Medley, seed=90 + i, backend=backend) for i in range(3)]
    run_and_compare(branch, twigs, backend)
    assert not np.array_equal(branch["u"], loaded["u"])


def test_a_recording_has_a_member_axis(tmp_path):
    batch, lones = batch_and_lones()
    names = [*STATE, "u_mean", "rate"]
    batch.run(4, am.Recorder(*names, every=2, path=tmp_path / "a"), events := am.EventRecorder())
    stored = xarray.open_zarr(tmp_path / "a")
    assert stored.u.dims == ("step", "member", "y", "x")
    assert stored.level.dims == stored.u_mean.dims == ("step", "member")
    assert stored.rate.dims == ("step",)
    member, cells = np.divmod(events.cells, 35)
    for i, lone in enumerate(lones):
        lone.run(4, frames := am.Recorder(*names, every=2), own := am.EventRecorder())
        for name in names[:-1]:
            np.testing.assert_array_equal(stored[name].isel(member=i), frames[name])
        assert len(own)
        np.testing.assert_array_equal(cells[member == i], own.cells)
    with pytest.raises(am.UsageError, match="was recorded with"):
        lones[0].run(2, am.Recorder(*names, every=2, path=tmp_path / "a", resume=True))


class Fuse(am.Model):
    left = am.Field(9.0)
    table = am.Param([1, 2], shape=2)
    place, value = am.Global(0), am.Global(0)

    @am.rule
    def burn(self):
        self.left = self.left - 1 + 0 * am.log(self.left)
        self.value = self.table[self.place]


@both
def test_the_first_member_to_diverge_is_named(backend):
    sim = am.Simulation(Fuse(), (4, 4), batch=5, backend=backend, threads=2)
    sim["left", 0, 1, 1], sim["left", 3, 0, 0], sim["left", 4] = 5, 2, 2
    with pytest.raises(am.DivergenceError, match=r"'left' .* in step 3 of member 3;") as caught:
        sim.run(8)
    assert pickle.loads(pickle.dumps(caught.value)).member == 3
    if backend == "cpu":
        assert sim.steps_done == 3
        assert (sim["left", 1:3] == 6).all()
    sim["left"], sim["place", 2] = 9, 2
    with pytest.raises(IndexError, match="of member 2, the rule 'burn'"):
        sim.run(1)


@both
def test_bad_batches_are_refused(backend):
    with pytest.raises(MemoryError, match=r"a batch of 10,000,000,000 on .* use a smaller batch"):
        am.Simulation(Fuse(), (64, 64), batch=10**10, backend=backend)
    with pytest.raises(am.UsageError, match="batch is a whole number from 1 up"):
        am.Simulation(Fuse(), 4, batch=0, backend=backend)
    with pytest.raises(am.UsageError, match="seed of the last member"):
        am.Simulation(Fuse(), 4, batch=2, seed=2**64 - 1, backend=backend)
    with pytest.raises(am.UsageError, match=r"shape \(3, 4\), not an array of shape \(2, 4\)"):
        am.Simulation(Fuse(left=np.ones((2, 4))), 4, batch=3, backend=backend)


@pytest.mark.parametrize("backend", ["torch", am.Torch(recompute=2)])
def test_gradients_through_a_refilled_member_match_finite_differences(backend):
    def loss(rate, fill):
        model = Medley(rate=rate)
        sim = am.Simulation(model, SHAPE, batch=2, dtype="float64", backend=backend)
        sim.run(1)
        sim["u", 1] = fill
        sim.run(3)
        return sim.tensor("total") * sim.tensor("level")

    rate = torch.tensor(0.1, dtype=torch.float64, requires_grad=True)
    fill = torch.linspace(0, 1, 7, dtype=torch.float64, requires_grad=True)
    assert torch.autograd.gradcheck(loss, (rate, fill), fast_mode=True)


def test_what_shows_one_grid_refuses_a_batch(tmp_path, capsys):
    sim = am.Simulation(Life(), (8, 8), batch=2, seed=4)
    for show in (
        lambda: sim.run(1, am.Video(tmp_path / "a.gif")),
        lambda: Portrait().save(sim, tmp_path / "a.png"),
        lambda: am.view(sim, browser=False),
    ):
        with pytest.raises(am.UsageError, match=r"a batch of 2; .* seed=4 \+ i"):
            show()
    assert not list(tmp_path.iterdir())
    assert sim._repr_png_() is None
    sim.save(tmp_path)
    for command in ["resume", str(tmp_path), "--steps", "1"], ["view", str(tmp_path)]:
        assert main(command) == 2
        assert "takes a lone run" in capsys.readouterr().err


def test_a_sweep_of_seeds_gives_what_lone_runs_give(monkeypatch):
    def measure(sim):
        before = sim["total"]
        sim["rate"] = 0.05
        sim.run(3)
        return {"before": before, "after": sim["total"]}

    def alone(rate, seed):
        sim = am.Simulation(Medley(rate=rate), SHAPE, seed=seed)
        sim.run(5)
        return measure(sim)

    taken, member = [], Core.member
    monkeypatch.setattr(Core, "member", lambda self, i: taken.append(i) or member(self, i))
    seeds = [9, 2, 3]
    found = am.sweep(Medley(), SHAPE, {"rate": [0.1, 0.2]}, measure, steps=5, seeds=seeds)
    assert sorted(taken) == [0, 0, 1, 1]
    expected = [[alone(rate, seed) for seed in seeds] for rate in (0.1, 0.2)]
    for name in "before", "after":
        np.testing.assert_array_equal(found[name], [[x[name] for x in row] for row in expected])


class Gamble(am.Model):
    x = am.Global(1.0)

    @am.rule
    def bet(self):
        self.x = am.log(am.grid_mean(am.uniform(key="luck")) - 0.5)


def test_a_sweep_loses_only_the_seeds_that_diverge():
    def is_lucky(seed):
        with contextlib.suppress(am.DivergenceError):
            am.Simulation(Gamble(), 4, seed=seed).run(3)
            return True
        return False

    with pytest.warns(RuntimeWarning, match="in step 1$"):
        found = am.sweep(Gamble(), 4, {}, lambda sim: sim["x"], steps=3, seeds=6)
    assert np.isfinite(found["value"]).tolist() == [is_lucky(seed) for seed in range(6)]
    assert np.isfinite(found["value"]).any()
