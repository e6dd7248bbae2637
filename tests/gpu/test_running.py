import numpy as np
import pytest
from building import model_of, state

import adaptomata as am
from adaptomata.models.catalog import BUILT_IN
from adaptomata.simulation.simulation import core_of

SHAPE = (38, 54)


def pair(model, shape=SHAPE, **options):
    return [am.Simulation(model, shape, seed=3, backend=b, **options) for b in ("cpu", "gpu")]


def assert_alike(gpu, cpu):
    for name in [*(name for name in cpu if cpu.describe(name).kind != "Setting"), *cpu.readouts]:
        if cpu[name].dtype.kind == "f":
            np.testing.assert_allclose(gpu[name], cpu[name], 1e-4, 1e-5, err_msg=name, strict=True)
        else:
            np.testing.assert_array_equal(gpu[name], cpu[name], err_msg=name, strict=True)


@pytest.mark.filterwarnings("ignore::adaptomata.UsageWarning")
@pytest.mark.parametrize("name", BUILT_IN)
def test_built_in_models_give_what_the_cpu_gives(name):
    cpu, gpu = pair(BUILT_IN[name].model())
    for sim in cpu, gpu:
        sim.run(20)
    assert_alike(gpu, cpu)


def test_a_run_in_pieces_has_the_same_bits():
    whole, pieces = (
        am.Simulation(am.models.SpikingPlastic(), (21, 23), backend="gpu") for _ in "ab"
    )
    whole.run(60)
    for steps in 1, 7, 33, 19:
        pieces.run(steps)
    assert state(pieces) == state(whole)


def test_many_steps_take_one_trip_to_the_device(card):
    sim = am.Simulation(am.models.Life(), SHAPE, backend="gpu")
    before = card.counts.copy()
    core_of(sim).engine.advance(500)
    assert card.counts - before == {"dispatches": 500, "round trips": 1, "bytes": 500 * 256 + 8}


class Doubling(am.Model):
    x, count = am.Field(1.0), am.Global(0)

    @am.rule
    def grow(self):
        self.x = 2 * self.x.at(0, 1)

    @am.rule
    def tally(self):
        self.count += 1


def test_the_step_that_diverges_is_the_last_of_its_submission():
    sim = am.Simulation(Doubling(), (5, 7), backend="gpu")
    with pytest.raises(am.DivergenceError, match="'x' became NaN or infinite in step 128"):
        core_of(sim).engine.advance(301)
    assert (sim.steps_done, sim["count"], np.isinf(sim["x"]).all()) == (128, 128, True)
    sim["x"] = 1.0
    sim.run(3)
    assert (sim["x"] == 8).all()


def test_links_without_an_event_are_not_visited():
    class Quiet(am.Model):
        w, spike, got = am.Links(am.Moore(2), 0.0), am.Event(), am.Field(0.0)

        @am.rule
        def deliver(self):
            self.got = am.sum(self.spike.around(self.w) * (1 / self.w))

    spike, w = np.zeros((9, 11), bool), np.zeros((9, 11, 24), np.float32)
    sim = am.Simulation(Quiet(), spike.shape, backend="gpu")
    spike[0, 10] = True
    for k, (dy, dx) in enumerate(sim.offsets("w")):  # every other link would give NaN
        w[-dy, 10 - dx - 11 * (dx < 0), k] = 0.5
    sim["spike"], sim["w"] = spike, w
    sim.run(1)
    np.testing.assert_array_equal(sim["got"], 4 * w.sum(-1))


@pytest.mark.parametrize("boundary", ["wrap", "open"])
def test_events_arrive_over_offsets_that_repeat_or_fill_several_words(boundary):
    def go(self):
        self.got += am.sum(self.w * self.spike.around(hood))
        self.spike = am.chance(0.2)

    hood = am.Offsets([(1, 2), (1, 2), (-9, 0), *((0, dx) for dx in range(-20, 21))])
    weights = am.Kernel(hood, np.arange(44) ** 2)
    model = model_of(go, spike=am.Event(), got=am.Field(0), w=weights)
    cpu, gpu = pair(model(), (7, 30), boundary=boundary)
    for sim in cpu, gpu:
        sim.run(4)
    assert_alike(gpu, cpu)
    assert "event-driven" in gpu.explain()


def test_a_branch_on_draws_for_the_grid_compiles():
    def go(self):
        self.n += am.step() % am.integers(1, 8, per="grid") + am.chance(0.5, per="grid")

    cpu, gpu = pair(model_of(go, n=am.Global(0))(), 3)
    for sim in cpu, gpu:
        sim.run(30)
    assert_alike(gpu, cpu)


def test_a_large_shape_is_summed_over_the_grid():
    def go(self):
        self.total = am.grid_sum(self.x[:, None] * self.x)

    x = np.random.default_rng(0).integers(-9, 9, (11, 13, 90))
    model = model_of(go, x=am.Field(0, shape=90), total=am.Global(0, shape=(90, 90)))
    sim = am.Simulation(model(x=x), (11, 13), backend="gpu")
    sim.run(1)
    np.testing.assert_array_equal(sim["total"], np.einsum("yxi,yxj->ij", x, x))


def test_windows_maps_and_switched_rules_work_as_on_the_cpu():
    cpu, gpu = pair(am.models.Ising(), boundary=("open", "wrap"))
    for sim in cpu, gpu:
        sim.run(3)
        sim["spin", 3:9, ::7] = -1
        sim["T", 5:20] = 9.0
        sim.run(4)
        sim["T"] = 1.5
        sim.run(2)
    np.testing.assert_array_equal(gpu["spin", 30:, 7], cpu["spin"][30:, 7])
    assert_alike(gpu, cpu)


class Delayed(am.Model):
    spike = am.Event(history=5)
    delay = am.Links(am.Moore(1), 2)
    level = am.Field(0, shape=2, history=2)

    @am.rule
    def go(self):
        arrived = am.sum(self.spike.around(self.delay, delay=self.delay))
        self.level = (self.level.ago(2)[::-1] + am.array([arrived, 1])) % 7
        self.spike = am.chance(0.1) | (self.level[0] == 6)


def test_checkpoints_pass_between_back_ends(tmp_path):
    whole, sim = pair(Delayed(), (13, 17))
    for backend in "cpu", "gpu", "gpu":
        sim.run(7)
        sim.save(tmp_path / "a.ckpt")
        sim = am.load(tmp_path / "a.ckpt", Delayed(), backend=backend)
    sim.run(9)
    whole.run(30)
    assert state(sim) == state(whole)


def test_members_of_a_batch_are_their_lone_runs():
    cpu, gpu = pair(Delayed(), (13, 17), batch=3)
    for sim in cpu, gpu:
        sim.run(9)
    assert state(gpu) == state(cpu)
    assert (gpu["level"][0] != gpu["level"][1]).any()


def test_a_batch_takes_one_trip_to_the_device_for_many_steps(card):
    sim = am.Simulation(am.models.Life(), (9, 11), seed=4, backend="gpu", batch=7)
    before = card.counts["round trips"]
    core_of(sim).engine.advance(333)  # which is more than one submission holds
    assert card.counts["round trips"] - before == 1
    cpu = am.Simulation(am.models.Life(), (9, 11), seed=4, batch=7)
    cpu.run(333)
    assert state(sim) == state(cpu)
    assert sim["alive"].any()


def test_the_first_member_to_diverge_stops_all_after_that_step():
    sim = am.Simulation(Doubling(), (5, 7), backend="gpu", batch=4)
    sim["x", 1:3] = 2.0**27
    with pytest.raises(am.DivergenceError, match=r"'x' became .* in step 101 of member 1"):
        core_of(sim).engine.advance(301)
    assert (sim.steps_done, sim["count"].tolist()) == (101, [101] * 4)
    assert sim["x", :, 0, 0].tolist() == [2.0**101, np.inf, np.inf, 2.0**101]


def test_a_large_value_that_all_cells_share_is_worked_out_once():
    def go(self):
        self.x = am.concatenate([self.table * 3, self.table + am.step()])[self.x]

    table, x = np.arange(300_000), np.arange(0, 600_000, 7)  # a copy for each cell takes 400 GB
    model = model_of(go, x=am.Field(x), table=am.Param(table, shape=table.size))
    sim = am.Simulation(model(), x.size, backend="gpu")
    sim.run(1)
    np.testing.assert_array_equal(sim["x"], np.concatenate([table * 3, table + 1])[x])


def test_large_globals_read_their_old_values_while_they_are_written():
    def go(self):
        product = self.a @ self.b.T
        self.a, self.b = self.b, (product + product.sum() + self.n) % 7
        self.b[self.a[0, 0], 3] = self.n
        self.n += self.a[-1, -1] + am.grid_sum(am.position(0))

    (a, b), n = np.random.default_rng(0).integers(0, 7, (2, 90, 90)), 0
    square = {name: am.Global(0, shape=(90, 90)) for name in "ab"}
    sim = am.Simulation(model_of(go, n=am.Global(0), **square)(a=a, b=b), 3, backend="gpu")
    sim.run(2)
    for _ in range(2):
        a, b = b, (a @ b.T + (a @ b.T).sum() + n) % 7
        b[a[0, 0], 3] = n
        n += a[-1, -1] + 3
    np.testing.assert_equal([sim["a"], sim["b"], sim["n"]], [a, b, n])


def test_a_cell_multiplies_by_a_matrix_of_90_000_numbers():
    def go(self):
        self.x = self.x @ self.w

    rng = np.random.default_rng(0)
    x, w = rng.integers(-9, 9, (3, 301)), rng.integers(-9, 9, (301, 301))
    model = model_of(go, x=am.Field(0, shape=301), w=am.Param(w, shape=w.shape))
    sim = am.Simulation(model(x=x), 3, backend="gpu")
    sim.run(1)
    np.testing.assert_array_equal(sim["x"], x @ w)


def test_a_value_that_no_thread_has_room_for_is_written_out_on_the_device():
    def go(self):
        self.x = am.concatenate([self.x, self.x + 1])[::-1][100:1300]

    x = np.random.default_rng(0).integers(0, 99, (5, 7, 1200), np.int32)
    sim = am.Simulation(model_of(go, x=am.Field(0, shape=1200))(x=x), (5, 7), backend="gpu")
    sim.run(1)
    np.testing.assert_array_equal(
        sim["x"], np.concatenate([x, x + 1], -1)[..., ::-1][..., 100:1300]
    )
