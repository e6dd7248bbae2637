"""The limits of the WebGPU standard, and what can go wrong with an adapter."""

import numpy as np
import pytest
import wgpu
from building import model_of, state

import adaptomata as am
from adaptomata.backends.gpu import adapters, device, engine
from adaptomata.backends.gpu.compiled import Limits
from adaptomata.simulation.simulation import core_of


def test_the_tests_run_within_the_standards_limits(card):
    assert card.limits == Limits()


def test_a_value_larger_than_a_binding_works():
    def go(self):
        self.x = self.x.at(1, -1) + am.position(0) + am.grid_max(self.x[0])

    shape = (2100, 2001)  # of 134 MB
    sim = am.Simulation(model_of(go, x=am.Field(1, shape=8))(), shape, backend="gpu")
    sim["x", 0, 0] = 5
    sim.run(1)
    expected = np.zeros(shape, np.int32) + np.arange(shape[0])[:, None] + 6
    expected[-1, 1] += 4
    np.testing.assert_array_equal(sim["x", :, :3, 7], expected[:, :3])
    assert "3 bands" in sim.explain()


def test_more_cells_than_one_row_of_groups_work():
    def go(self):
        self.x = am.position(0)

    cells = 64 * 65535 + 999
    sim = am.Simulation(model_of(go, x=am.Field(0))(), cells, backend="gpu")
    sim.run(1)
    np.testing.assert_array_equal(sim["x"], np.arange(cells))


def test_more_fields_than_bindings_work():
    def go(self):
        old = [getattr(self, name) for name in names]
        for name, value in zip(names, old[1:] + old[:1], strict=True):
            setattr(self, name, value.at(1) + 1)

    names = [f"x{n}" for n in range(40)]
    fields = {name: am.Field(np.arange(9) * n) for n, name in enumerate(names)}
    sim = am.Simulation(model_of(go, **fields)(), 9, backend="gpu")
    sim.run(3)
    for n, name in enumerate(names):
        np.testing.assert_array_equal(sim[name], np.roll(np.arange(9), -3) * ((n + 3) % 40) + 3)


def test_a_shared_table_may_take_several_bindings(limit):
    def go(self):
        self.x = self.table[self.x]

    limit(binding_bytes=4096)
    table, x = np.random.default_rng(0).permutation(3000), np.arange(3000)
    model = model_of(go, x=am.Field(x), table=am.Param(table, shape=3000))
    sim = am.Simulation(model(), 3000, backend="gpu")
    sim.run(2)
    np.testing.assert_array_equal(sim["x"], table[table])


@pytest.mark.parametrize("boundary", ["wrap", "open"])
def test_bands_change_no_bit(boundary, limit):
    sims = []
    for size in 128 << 20, 1 << 19:
        limit(binding_bytes=size, groups=7)
        model = am.models.SpikingPlastic()
        sims.append(am.Simulation(model, (83, 23), boundary=boundary, backend="gpu"))
        sims[-1].run(30)
    assert "bands" in sims[1].explain()
    assert state(sims[0]) == state(sims[1])


def test_rows_that_no_shader_can_see_are_refused(limit):
    limit(binding_bytes=1024)
    with pytest.raises(MemoryError, match=r"sees only 7 times 1.02 kB; use shorter rows"):
        am.Simulation(am.models.Life(), (30, 999), backend="gpu")


def test_loops_that_the_adapter_cuts_short_are_an_error():
    def go(self):
        self.x = (self.x + self.ones).sum()

    model = model_of(go, x=am.Field(1), ones=am.Param(1, shape=300_000))
    sim = am.Simulation(model(), 3, backend="gpu")
    try:
        sim.run(1)
    except am.UsageError as error:
        found = str(error)
    else:
        found = sim["x"].tolist()
    assert found == [600_000] * 3 or "cut a cell's loops short" in found


def test_float64_is_refused():
    with pytest.raises(am.UsageError, match='use dtype="float32", or run on the cpu'):
        am.Simulation(am.models.Life(), (5, 7), backend="gpu", dtype="float64")


def test_an_adapter_is_chosen_by_number_or_name():
    first = adapters.adapters()[0]
    assert adapters.chosen("0") is adapters.chosen(first.info["device"][:6].upper()) is first
    with pytest.raises(am.UsageError, match=r"no adapter 'voodoo'; .*\n  0: "):
        am.Simulation(am.models.Life(), (5, 7), backend="gpu", device="voodoo")


def test_no_adapter_is_an_error_with_advice(monkeypatch):
    monkeypatch.setattr(adapters, "adapters", list)
    with pytest.raises(am.UsageError, match=r"finds no adapter; .* or use the cpu back end"):
        am.Simulation(am.models.Life(), (5, 7), backend="gpu")


def test_too_little_memory_leaves_the_simulation_as_it_was(card, monkeypatch):
    def full(**_):
        raise wgpu.GPUOutOfMemoryError("Not enough memory left.")

    sim = am.Simulation(am.models.Ising(), (6, 8), backend="gpu")
    before = state(sim)
    with monkeypatch.context() as patch:
        patch.setattr(card.raw, "create_buffer", full)
        with pytest.raises(MemoryError, match=r"a grid of 6×8 needs .* too little free memory"):
            sim["T"] = np.ones((6, 8))
    assert state(sim) == before


def test_a_lost_device_leaves_the_checkpoint_whole(tmp_path, monkeypatch):
    monkeypatch.setattr(engine, "device_on", device.device_on)
    sim, path = am.Simulation(am.models.Life(), (9, 11), backend="gpu"), tmp_path / "a.ckpt"
    sim.run(4)
    sim.save(path)
    saved = state(sim)
    core_of(sim).engine.device.raw.destroy()
    for action in lambda: sim.run(1), lambda: sim.save(path):
        with pytest.raises(am.UsageError, match=r"was lost.*go on from the last checkpoint"):
            action()
    again = am.load(path, backend="gpu")
    assert (again.steps_done, state(again)) == (4, saved)
